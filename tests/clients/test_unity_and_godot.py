"""What is particular to the two engines. test_scenarios.py has what every client must do."""

import json
import re
import shutil
import subprocess
import sys
import time

import psutil
import pytest

from eegstream import __version__
from eegstream.outlets._flat import SIGNAL_CHANNELS, STATE_CHANNELS
from eegstream.outlets._lsl import _open_outlet
from rigs.game import TEXT, TOKEN, blink_until, marks, steer
from rigs.process import Server, free_port, wait_for
from tests.clients.drivers import godot, unity
from tests.clients.drivers._puppet import ROOT

BOTH = pytest.mark.parametrize("engine", [unity, godot], ids=["unity", "godot"])


def snippets(section, language):
    text = (ROOT / "docs/engines.md").read_text("utf-8").split(f"\n## {section}\n")[1].split("\n## ")[0]
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


def for_godot_3(code):
    code = re.sub(r"\.(\w+)\.connect\((\w+)\.(\w+)\.bind\((.*)\)\)", r'.connect("\1", \2, "\3", [\4])', code)
    code = re.sub(r"\.(\w+)\.connect\((\w+)\.(\w+)\)", r'.connect("\1", \2, "\3")', code)
    return re.sub(r"\.(\w+)\.connect\((\w+)\)", r'.connect("\1", self, "\2")', code).replace("Sprite2D", "Sprite")


def with_the_manuals_snippets(engine, port, folder, **settings):
    """The game, and the names under which to attach its fog and its calibration."""
    if engine is unity:
        names = ["Fog", "Calibration"]
        for name, code in zip(names, snippets("Unity", "csharp"), strict=True):
            (folder / f"{name}.cs").write_text(code)
        return unity.Driver(port, folder, scripts=[f"{name}.cs" for name in names], **settings), *names
    names = ["fog.gd", "calibration.gd"]
    for name, code in zip(names, snippets("Godot", "gdscript"), strict=True):
        (folder / name).write_text(for_godot_3(code))
    return godot.Driver(port, folder, **settings), *names


def press(game, label):
    wait_for(lambda: label in game.tell("screen"))
    game.tell("press", label)


def click_through_one_trial(game):
    ratings = set()

    def rated():
        step = game.values()["step"]
        if step and step["kind"] == "question":
            game.tell("press", step["choices"][0]["label"])
        elif step and step["kind"] == "rating":
            ratings.add(step["id"])
            game.tell("press", str(int(step["scales"][0]["highest" if step["condition"] == "fear" else "lowest"])))
        return ratings and step["id"] not in ratings and step["kind"] != "paused"

    press(game, "Calibrate")
    wait_for(rated)
    assert game.values()["recording"]
    wait_for(lambda: game.tell("press", "Close") or "Calibrate" in game.tell("screen"))


@pytest.fixture(scope="module")
def server(model_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    arguments = ["--device", "simulator:speed=10", "--device", "engines=simulator:speed=4", "--model", model_file]
    with Server(*arguments, "--data-dir", folder) as server:
        yield server


@BOTH
def test_the_manuals_fog_follows_tension(engine, server, tmp_path):
    game, fog, _ = with_the_manuals_snippets(engine, server.port, tmp_path, headset="engines")
    thickest = 0.1 if engine is unity else 1
    with game:
        game.tell("attach", fog)
        steer(server, "engines", emotion="fear")
        wait_for(lambda: game.tell("fog") > 0.6 * thickest)
        steer(server, "engines", emotion="relax")
        wait_for(lambda: game.tell("fog") < 0.4 * thickest)


@BOTH
def test_the_manuals_calibration_can_be_clicked_through(engine, server, tmp_path):
    game, _, calibration = with_the_manuals_snippets(engine, server.port, tmp_path)
    with game:
        game.tell("attach", calibration)
        click_through_one_trial(game)


def test_unitys_sample_chooses_a_headset_and_calibrates(tmp_path):
    port = free_port()
    with (
        Server("--no-lsl", port=port) as server,
        unity.Driver(port, tmp_path, scripts=[*unity.PACKAGE.glob("Samples~/*/*.cs")]) as game,
    ):
        game.tell("attach", "TensionTint")
        game.tell("attach", "HeadsetScreen")
        press(game, "Find headsets")
        offer = next(each for each in game.call("devices") if each["device"].startswith("simulator"))
        press(game, offer["label"])
        wait_for(lambda: server.status()["device"] == offer["device"])
        game.call("choose_device", "simulator:speed=10")
        click_through_one_trial(game)


@BOTH
def test_what_the_player_did_while_a_scene_loaded_is_dropped(engine, server, tmp_path):
    with engine.Driver(server.port, tmp_path, headset="engines") as game:
        wait_for(lambda: game.values()["valid"])
        game.tell("freeze", True)
        steer(server, "engines", event="clench")
        time.sleep(3)
        game.tell("freeze", False)
        seen = server.status("engines")["samples"]
        wait_for(lambda: server.status("engines")["samples"] > seen + 1000 and game.values()["valid"])
        assert "clench" not in game.events()
        steer(server, "engines", event="clench")
        wait_for(lambda: "clench" in game.events())


@BOTH
def test_the_other_events_come_under_their_released_names_too(engine, server, tmp_path):
    names = {
        unity: "State Status Blinked LabelChanged CommandFailed",
        godot: "state state_received status_received blinked label_changed command_done command_failed",
    }[engine]
    with engine.Driver(server.port, tmp_path, headset="engines") as game:
        game.tell("listen")
        game.call("mark", "boss")
        with pytest.raises(RuntimeError, match="No calibration is running"):
            game.call("train")
        for feeling in ("fear", "relax"):
            steer(server, "engines", emotion=feeling)
            wait_for(lambda feeling=feeling: game.values()["label"] == feeling)
        blink_until(server, lambda: set(game.events()) >= set(names.split()), "engines")


def test_a_script_for_the_copied_unity_files_compiles_with_the_package(tmp_path):
    shutil.copytree(unity.built_game(False), tmp_path, dirs_exist_ok=True)
    unity.compile_into(tmp_path, "player.exe", unity.STAND_INS / "Player.cs")
    assert (tmp_path / "player.exe").exists()


@BOTH
def test_an_unknown_headset_is_named_as_the_problem(engine, server, tmp_path):
    with engine.Driver(server.port, tmp_path, headset="nobody") as game:
        wait_for(lambda: "Unknown headset. Choose from default, engines." in game.values()["problem"])


def test_tokens_and_awkward_words_get_through(tmp_path):
    recording = tmp_path / "play.xdf"
    with Server("--device", "simulator", "--no-lsl", "--token", TOKEN, "--record", recording) as server:
        for engine in (unity, godot):
            for token in ("wrong", TOKEN):
                folder = tmp_path / f"{engine.__name__} {token == TOKEN}"
                folder.mkdir()
                with engine.Driver(server.port, folder, token=token) as game:
                    if token != TOKEN:
                        wait_for(lambda game=game: "A token is needed" in game.values()["problem"])
                        continue
                    wait_for(lambda game=game: game.values()["recording"])
                    assert game.call("mark", TEXT)["recorded"]
    assert marks(recording).count(TEXT) == 2


@BOTH
def test_a_service_that_cannot_start_says_so(engine, tmp_path):
    program = tmp_path / "a folder é" / "eegstream"
    program.parent.mkdir()
    program.write_text("#!/bin/sh\necho 'The port is in use.' >&2\nexit 1\n")
    program.chmod(0o755)
    with engine.Driver(free_port(), tmp_path) as game, pytest.raises(RuntimeError) as failure:
        game.call("start_service", str(program))
    assert "before it was ready" in str(failure.value)
    assert engine is godot or "The port is in use." in str(failure.value)


@BOTH
def test_a_silent_service_counts_as_lost_and_may_return(engine, server, tmp_path):
    with engine.Driver(server.port, tmp_path, headset="engines") as game:
        wait_for(lambda: game.values()["valid"])
        process = psutil.Process(server.process.pid)
        process.suspend()
        try:
            wait_for(lambda: not game.values()["connected"], 20)
            assert not game.values()["valid"]
        finally:
            process.resume()
        wait_for(lambda: game.values()["valid"])


def test_unity_reads_lsl_and_finds_the_port_by_it(server, tmp_path):
    with unity.Driver(free_port(), tmp_path, lsl=True, headset="engines") as game:
        steer(server, "engines", emotion="fear")
        values = wait_for(lambda: (now := game.values())["tension"] > 0.5 and now["sure"] and now["status"] and now)
        assert (values["connected"], values["label"], values["simulated"]) == (True, "fear", True)
        assert values["attention"] is None
        for name in ("clench", "flinch", "blink"):
            wait_for(lambda: game.values()["valid"])
            steer(server, "engines", event=name)
            wait_for(lambda name=name: name in game.events())
        assert game.call("mark", "over LSL")["recorded"] is False


def test_unity_goes_by_the_labels_of_lsl_channels(tmp_path):
    rows = {
        "state": dict.fromkeys(STATE_CHANNELS, 1),
        "label": {"label": "fear"},
        "signals": dict.fromkeys(SIGNAL_CHANNELS, 0.5),
        "play": {"later": 1, "flinches": 3, "clenches": 2, "tension": -0.25},
    }
    port = str(free_port())
    outlets = {
        name: _open_outlet(
            f"eegstream-later-{name}", "", "string" if name == "label" else "float32", 20, row, True, port
        )
        for name, row in rows.items()
    }

    def send():
        stamp = time.monotonic()
        for name, outlet in outlets.items():
            outlet.push_sample(list(rows[name].values()), stamp)
        return game.values()

    with unity.Driver(int(port), tmp_path, lsl=True, headset="later") as game:
        wait_for(lambda: send()["tension"] == -0.25)
        assert game.events() == [], "counts from before the game are no events"
        rows["play"]["flinches"] += 1
        assert wait_for(lambda: send() and game.events()) == ["flinch"]
        assert game.values()["attention"] == 50


def test_a_disabled_unity_component_is_neutral_and_comes_back(server, tmp_path):
    with unity.Driver(server.port, tmp_path, headset="engines") as game:
        wait_for(lambda: game.values()["valid"])
        game.tell("send", "OnDisable")
        assert [game.values()[name] for name in ("connected", "valid", "tension")] == [False, False, 0]
        game.tell("send", "OnEnable")
        wait_for(lambda: game.values()["valid"])


def test_unity_ignores_no_file_of_the_package():
    """In a package from git, Unity cannot write a missing .meta file, and skips the asset."""
    files = {path for path in unity.PACKAGE.rglob("*") if "Samples~" not in (path.name, path.parent.name)}
    metas = {path for path in files if path.suffix == ".meta"}
    assert {path.with_suffix("") for path in metas} == files - metas
    assert len({re.search(r"^guid: ([0-9a-f]{32})$", path.read_text(), re.MULTILINE)[1] for path in metas}) == len(
        metas
    )
    manifest = json.loads((unity.PACKAGE / "package.json").read_text())
    assert all((unity.PACKAGE / sample["path"]).is_dir() for sample in manifest["samples"])


def test_both_carry_the_services_version():
    assert json.loads((unity.PACKAGE / "package.json").read_text())["version"] == __version__
    assert f'version="{__version__}"' in (godot.ADD_ON / "addons/eegstream/plugin.cfg").read_text()


def test_godot_4_files_and_snippets_pass_gdtoolkit(tmp_path):
    for number, code in enumerate(snippets("Godot", "gdscript")):
        (tmp_path / f"snippet{number}.gd").write_text(code)
    command = [sys.executable, "-m", "gdtoolkit.linter", godot.ADD_ON / "addons", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, "no problems" in result.stdout) == (0, True), result.stderr


def test_both_godot_versions_have_the_same_engine_parts():
    """Godot 4 cannot be run here."""
    third, fourth = (
        re.findall(r"^func ([a-z]\w*)\(", (godot.ADD_ON / folder / "engine.gd").read_text(), re.MULTILINE)
        for folder in ("godot3", "addons/eegstream")
    )
    assert third == fourth
