"""The Godot add-on in Godot 3, installed as the manual says, and in a tree that is paused with its time stopped."""

import shutil
from pathlib import Path

from tests.clients.drivers._puppet import ROOT, Puppet, tool

ADD_ON = ROOT / "clients/godot"
PROJECT = """config_version=4
[application]
run/main_scene="res://game.tscn"
[autoload]
EegStream="*res://addons/eegstream/eegstream.gd"
[debug]
settings/fps/force_fps=60
"""
SCENE = """[gd_scene load_steps=2 format=2]
[ext_resource path="res://godot_game.gd" type="Script" id=1]
[node name="Game" type="Node"]
script = ExtResource( 1 )
"""


def install(project):
    shutil.copytree(ADD_ON / "addons", project / "addons")
    shutil.copytree(ADD_ON / "godot3", project / "addons/eegstream", dirs_exist_ok=True)


class Driver(Puppet):
    def __init__(self, port, tmp_path, **settings):
        install(tmp_path)
        shutil.copy(Path(__file__).with_name("godot_game.gd"), tmp_path)
        (tmp_path / "project.godot").write_text(PROJECT)
        (tmp_path / "game.tscn").write_text(SCENE)
        super().__init__([tool("godot3-server")], tmp_path, {"url": f"ws://127.0.0.1:{port}/ws", **settings})
