"""The real command, in its own process."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
from websockets.sync.client import connect

COMMAND = [sys.executable, "-m", "eegstream"]


def check_no_crash(text):
    assert "Traceback" not in text, text
    assert "Something unforeseen" not in text, text


def run(*arguments, env=None, check=True):
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | (env or {}),
        timeout=280,
    )
    check_no_crash(result.stderr)
    assert not check or result.returncode == 0, result.stderr
    return result


def refusal(*arguments, env=None):
    """The message of a command that must fail."""
    result = run(*arguments, env=env, check=False)
    assert result.returncode != 0
    assert result.stdout == ""
    return result.stderr


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result


class Server:
    def __init__(self, *arguments, command="serve", port=None, env=None, launcher=COMMAND, **popen):
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=60)
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name) / "log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*launcher, command, "--port", str(self.port), *map(str, arguments)],
                stdout=log,
                stderr=log,
                env=os.environ | (env or {}),
                **popen,
            )

    def __enter__(self):
        try:
            wait_for(self._serves, 120)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
            log = self.log
            self.http.close()
            self._folder.cleanup()
        check_no_crash(log)

    def _serves(self):
        assert self.process.poll() is None, self.log
        with contextlib.suppress(httpx.TransportError):
            return self.http.get("/healthz").status_code == 200

    @property
    def log(self):
        return self._log.read_text("utf-8", "replace")

    def status(self, headset="default"):
        return self.http.get("/api/status").json()["headsets"][headset]

    def wait_until_open(self):
        """Windows drops what a headset sends before its port is opened."""
        wait_for(lambda: all(each["channels"] for each in self.http.get("/api/status").json()["headsets"].values()))

    def websocket(self, query="", **options):
        return connect(f"ws://127.0.0.1:{self.port}/ws?{query}", proxy=None, max_queue=None, **options)


def receive(client):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(client.recv(60), parse_constant=refuse)


def states_until(client, done, timeout=90):
    """All states up to and including the first for which ``done`` holds."""
    states, deadline = [], time.monotonic() + timeout
    while not states or not done(states[-1]):
        assert time.monotonic() < deadline, states[-1:]
        if (message := receive(client))["type"] == "state":
            states.append(message)
    return states
