"""Install as users do, outside the checkout and without the development extras: make check-install

One clean environment gets the package by the Dockerfile's own command, then from a wheel, then from a git URL.
For the last, every direct dependency is taken back to the lowest version that pyproject.toml allows.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from websockets.exceptions import InvalidStatus

from rigs.lsl import confine_lsl, open_inlet, pull_until
from rigs.process import Server, free_port, states_until, wait_for
from rigs.signals import write_trials
from rigs.thinkgear import Pty, raw

ROOT = Path(__file__).parents[1]
DOCKERFILE = (ROOT / "docker/Dockerfile").read_text()
TOKEN = {"token": "secret"}


def check(eegstream, command, healthcheck=None):
    # The last --host wins, which keeps the image's 0.0.0.0 on loopback here.
    with Server(*command[1:], "--host", "127.0.0.1", command=command[0], launcher=[eegstream]) as server:
        assert server.http.get("/").status_code == 401
        for path in ("/", "/docs", "/static/main.js", "/static/calibration/wizard.js", "/static/icon.svg"):
            assert server.http.get(path, params=TOKEN).status_code == 200, path
        if "lsl" not in command:
            wait_for(lambda: server.http.get("/readyz").status_code == 200)
            assert server.http.get("/api/headsets/default/guide/protocols").json()
        if healthcheck:
            subprocess.run([sys.executable, "-c", healthcheck.replace("8765", str(server.port))], check=True)
    print("ok: eegstream", *command)


def lowest_versions():
    requirements = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    for requirement in requirements:
        if not requirement.marker or requirement.marker.evaluate():
            lowest = [each.version for each in requirement.specifier if each.operator == ">="]
            assert lowest or requirement.marker, f"{requirement} needs a lower bound"
            yield from (f"{requirement.name}=={version}" for version in lowest)


def check_in_depth(eegstream, folder):
    """The commands, training, the routes, the outlets and a recording."""

    def run(*arguments, code=0):
        result = subprocess.run([eegstream, *arguments], capture_output=True, text=True)
        assert result.returncode == code, result.stderr
        return result.stdout + result.stderr

    assert "serve" in run("--help")
    assert "--device" in run("serve", "--help")
    assert "Missing option" in run("train", "trials.csv", code=2)
    model, recording = folder / "small.eegmodel", folder / "small.xdf"
    run("train", write_trials(folder), "--recipe", "riemann", "--target", "emotion", "--out", model)
    arguments = ["--device", "simulator", "--model", model, "--record", recording, "--osc", f"127.0.0.1:{free_port()}"]
    with Server(*arguments, launcher=[eegstream]) as server:
        server.http.params = TOKEN
        with server.websocket(f"token={TOKEN['token']}") as client:
            assert states_until(client, lambda state: state["valid"])[-1]["calibrated"]
        pull_until(open_inlet("eegstream-default-label"), lambda sample: sample != ["invalid"])
        routes = server.http.get("/openapi.json").json()["paths"]
        for path in (path.replace("{headset}", "default") for path in routes if "get" in routes[path]):
            assert "{" in path or server.http.get(path).status_code in (200, 404), path
        assert server.http.post("/api/headsets/default/wearer", json={"wearer": "Sam"}).status_code == 200
        assert server.http.post("/api/headsets/default/wearer", json={"wearer": 1}).status_code == 422
        with pytest.raises(InvalidStatus, match="401"):
            server.websocket()
    assert '"valid": true' in run("predict", recording, "--model", model)
    print("ok: help, train, routes, WebSocket, LSL and predict")


def main(folder):
    environment, context = folder / "environment", folder / "context"
    for name in re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        context.mkdir(exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, context / name)
    install = re.search(r"^RUN python (-m venv .*)", DOCKERFILE, re.MULTILINE)[1]
    install = install.replace("/opt/eegstream", str(environment)).replace("/src", str(context))
    subprocess.run(f"{sys.executable} {install} --quiet", shell=True, check=True)
    shutil.rmtree(context)

    eegstream = environment / "bin/eegstream"
    healthcheck = json.loads(re.search(r"^HEALTHCHECK .* CMD (.*)", DOCKERFILE, re.MULTILINE)[1])[2]
    services = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
    assert services["demo"]["command"] == json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
    with Pty() as pty:
        pty.write(raw(*range(400)))
        for service in services.values():
            check(eegstream, [part.replace("/dev/headset", pty.port) for part in service["command"]], healthcheck)

    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, capture_output=True)
    pip = [environment / "bin/pip", "install", "--quiet"]

    def reinstall(source):
        subprocess.run([*pip, "--force-reinstall", "--no-deps", source], check=True)
        assert next(environment.glob("lib/*/site-packages/eegstream/py.typed"))
        shipped = next(environment.glob("lib/*/site-packages/eegstream/_data"))
        assert all((shipped / path.relative_to(ROOT)).exists() for path in ROOT.glob("protocols/*.toml"))
        check(eegstream, ["serve", "--device", "brainflow:synthetic"])

    reinstall(next(folder.glob("*.whl")))
    check(eegstream, ["demo", "--no-browser"])

    pins = list(lowest_versions())
    # Packages that only the newer versions needed stay behind, unused, and pip would complain of them.
    subprocess.run([*pip, "--no-warn-conflicts", "--no-compile", "--only-binary", ":all:", *pins], check=True)
    print("with", *pins)
    reinstall(f"git+{ROOT.as_uri()}")
    check_in_depth(eegstream, folder)


if __name__ == "__main__":
    confine_lsl()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        os.environ |= {
            "EEGSTREAM_TOKEN": TOKEN["token"],
            "XDG_DATA_HOME": scratch,
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        }
        main(Path(scratch))
