"""The Unity package under Mono, compiled into the assemblies that Unity would make of it."""

import atexit
import functools
import json
import shutil
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path

from tests.clients.drivers._puppet import ROOT, Puppet, tool

PACKAGE = ROOT / "clients/unity"
STAND_INS = ROOT / "tests/examples/unity"


def compile_into(folder, name, *sources):
    """It may refer to the libraries that are there already."""
    target = "exe" if name.endswith(".exe") else "library"
    references = [f"-r:{each.name}" for each in folder.glob("*.dll")]
    command = [tool("mcs"), "-warnaserror", f"-target:{target}", f"-out:{name}", *references, *sources]
    subprocess.run(command, cwd=folder, check=True)


@functools.cache
def built_game(lsl):
    """Without `lsl` there is no LSL4Unity to refer to."""
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    compile_into(folder, "UnityEngine.dll", STAND_INS / "UnityEngine.cs", *[STAND_INS / "TestBindings.cs"] * lsl)
    for part in ["Runtime", "Runtime/Lsl"] if lsl else ["Runtime"]:
        [definition] = (PACKAGE / part).glob("*.asmdef")
        compile_into(folder, json.loads(definition.read_text())["name"] + ".dll", *(PACKAGE / part).glob("*.cs"))
    compile_into(folder, "game.exe", Path(__file__).with_name("UnityGame.cs"))
    return folder


class Driver(Puppet):
    def __init__(self, port, tmp_path, scripts=(), lsl=False, **settings):
        for built in built_game(lsl).iterdir():
            shutil.copy(built, tmp_path)
        if scripts:
            compile_into(tmp_path, "Scripts.dll", *scripts)
        component = "EegStream.EegStreamLslEmotion, EegStream.Lsl" if lsl else "EegStream.EegStreamEmotion, EegStream"
        liblsl = {"LD_LIBRARY_PATH": str(Path(find_spec("pylsl").origin).with_name("lib"))} if lsl else {}
        settings = {"component": component, "port": port, **settings}
        super().__init__([tool("mono"), "game.exe"], tmp_path, settings, **liblsl)
