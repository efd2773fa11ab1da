"""The npm package: that it installs, that its types are true, and that under Node it starts the service."""

import json
import re
import shutil
import socket
import subprocess
import typing

import httpx
import pytest

import eegstream
from eegstream import messages
from eegstream.sources._offers import Offer
from rigs.browser import ROOT
from rigs.process import COMMAND, Server, free_port, wait_for

PACKAGE = ROOT / "clients/js"
TYPES = re.sub(r"/\*\*.*?\*/", "", (PACKAGE / "eegstream.d.ts").read_text("utf-8"), flags=re.DOTALL)
START = """
import { once } from "node:events";
import { EegStream } from "eegstream/node";
const [port, program] = JSON.parse(process.argv[2]);
const eeg = new EegStream({ url: `ws://127.0.0.1:${port}/ws` });
try {
    await eeg.startService(program);
    await eeg.chooseDevice("simulator:speed=8");
    while (!eeg.current.valid) await once(eeg, "state");
    console.log(JSON.stringify(eeg.current.simulated));
} catch (error) {
    console.log(JSON.stringify(error.message));
}
eeg.close();
"""
MEMBERS = """
import { EegStream } from "eegstream";
const eeg = new EegStream({ url: `ws://127.0.0.1:${JSON.parse(process.argv[2])}/ws` });
eeg.close();
const names = [...Object.keys(eeg), ...Object.getOwnPropertyNames(EegStream.prototype)];
console.log(JSON.stringify([Object.keys(eeg.current), names]));
"""


def tool(name, *arguments, cwd):
    if not (path := shutil.which(name)):
        pytest.skip("install Node 20 or later, with npm")
    result = subprocess.run([path, *map(str, arguments)], cwd=cwd, capture_output=True, encoding="utf-8", timeout=200)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a script in a project that has installed the packed package."""
    project = tmp_path_factory.mktemp("project")
    (project / "package.json").write_text('{"type": "module"}')
    offline = ["--offline", "--no-audit", "--no-update-notifier", "--cache", project / "cache"]
    tool("npm", "install", tool("npm", "pack", PACKAGE, *offline, cwd=project).split()[-1], *offline, cwd=project)
    assert {path.name for path in (project / "node_modules/eegstream").iterdir()} == {
        path.name for path in PACKAGE.iterdir() if path.suffix != ".tgz"
    }
    flags = ["--experimental-websocket"] * tool("node", "--version", cwd=project).startswith("v20.")

    def run(script, given):
        (project / "game.js").write_text(script)
        return json.loads(tool("node", *flags, "game.js", json.dumps(given), cwd=project))

    return run


def declared(name):
    """The members of an interface or class, each with the rest of its line."""
    base, body = re.search(rf"^export \w+ {name} (?:extends (\w+) )?{{(.*?)^}}", TYPES, re.DOTALL | re.M).groups()
    own = dict(re.findall(r"^  (?:readonly )?(\w+)(.*)", body, re.MULTILINE))
    return own | (declared(base) if base and base != "EventTarget" else {})


def test_the_example_has_the_same_file_and_the_version_is_the_services():
    copy, source = (folder / "eegstream.js" for folder in (ROOT / "examples/browser", PACKAGE))
    assert copy.read_text("utf-8") == source.read_text("utf-8"), f"Copy {source} to {copy}."
    assert json.loads((PACKAGE / "package.json").read_text("utf-8"))["version"] == eegstream.__version__


def test_the_types_name_every_value_and_command(run):
    values, members = run(MEMBERS, free_port())
    assert set(declared("Current")) == set(values)
    assert set(declared("EegStream")) == {*members, "addEventListener", "removeEventListener"}


@pytest.mark.parametrize(
    "name", ["Gesture", "Advice", "ModelInfo", "Status", "Offer", "Choice", "Scale", "Step", "Outcome", "Guide"]
)
def test_the_types_have_the_services_keys_words_and_nulls(name):
    hints = typing.get_type_hints({"Gesture": messages.Event, "Offer": Offer}.get(name) or getattr(messages, name))
    lines = declared(name)
    assert set(lines) == set(hints)
    for key, line in lines.items():
        if "{" not in line:
            words = re.findall(r"(?<!class )'(\w+)'", str(hints[key]))
            assert set(re.findall(r'"(\w+)"', line)) == set(words), key
            assert line.endswith("| null;") == (type(None) in typing.get_args(hints[key])), key


@pytest.mark.parametrize("name", ["Reason", "Doubt"])
def test_the_types_have_every_reason_and_doubt(name):
    words = re.findall(r'"(\w+)"', re.search(f"export type {name} = .*", TYPES)[0])
    assert set(words) == set(typing.get_args(getattr(messages, name)))


def test_node_starts_the_service_which_ends_with_it(run):
    port = free_port()
    assert run(START, [port, COMMAND]) is True

    def has_ended():
        try:
            httpx.get(f"http://127.0.0.1:{port}/healthz", trust_env=False)
        except httpx.TransportError:
            return True

    wait_for(has_ended)


def test_node_uses_a_service_that_runs_and_leaves_it_running(run):
    with Server("--no-lsl") as server:
        assert run(START, [server.port, "no-such-program"]) is True
        assert server.status()["device"] == "simulator:speed=8"


def test_node_says_why_the_service_did_not_start(run):
    assert 'Cannot start "no-such-program"' in run(START, [free_port(), "no-such-program"])
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert "in use by another program" in run(START, [other.getsockname()[1], COMMAND])
