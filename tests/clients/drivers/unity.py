"""The Unity package under Mono, compiled into the assemblies that Unity would make of it."""

import json
import subprocess
from importlib.util import find_spec
from pathlib import Path

from tests.clients.drivers._puppet import ROOT, Puppet, tool

PACKAGE = ROOT / "clients/unity"
STAND_INS = ROOT / "tests/examples/unity"


def build(folder, scripts, lsl):
    """Without `lsl` there is no LSL4Unity to refer to."""
    built = []

    def assembly(name, *sources):
        target = "exe" if name.endswith(".exe") else "library"
        references = [f"-r:{each}" for each in built]
        command = [tool("mcs"), "-warnaserror", f"-target:{target}", f"-out:{name}", *references, *sources]
        subprocess.run(command, cwd=folder, check=True)
        built.append(name)

    assembly("UnityEngine.dll", STAND_INS / "UnityEngine.cs", *[STAND_INS / "TestBindings.cs"] * lsl)
    for part in ["Runtime", "Runtime/Lsl"][: 1 + lsl]:
        [definition] = (PACKAGE / part).glob("*.asmdef")
        assembly(json.loads(definition.read_text())["name"] + ".dll", *(PACKAGE / part).glob("*.cs"))
    assembly("game.exe", Path(__file__).with_name("UnityGame.cs"), *scripts)


class Driver(Puppet):
    def __init__(self, port, tmp_path, scripts=(), lsl=False, **settings):
        build(tmp_path, scripts, lsl)
        component = "EegStream.EegStreamLslEmotion, EegStream.Lsl" if lsl else "EegStream.EegStreamEmotion, EegStream"
        liblsl = {"LD_LIBRARY_PATH": str(Path(find_spec("pylsl").origin).with_name("lib"))} if lsl else {}
        settings = {"component": component, "port": port, **settings}
        super().__init__([tool("mono"), "game.exe"], tmp_path, settings, **liblsl)
