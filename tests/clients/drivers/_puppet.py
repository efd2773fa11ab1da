"""A game in a process of its own, which does in its next frame what it is told over a socket."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


def tool(name):
    return shutil.which(name) or pytest.skip(f"install {name}")


class Puppet:
    """Each way, a message is its length in four bytes and then JSON. The first one holds the client's settings."""

    can_start_service = True

    def __init__(self, command, folder, settings, **environment):
        self._command, self._folder, self._settings, self._environment = command, folder, settings, environment

    def __enter__(self):
        with contextlib.ExitStack() as exits, socket.create_server(("127.0.0.1", 0)) as listener:
            environment = {"PUPPET_PORT": str(listener.getsockname()[1]), "LC_ALL": "C.UTF-8", **self._environment}
            log = exits.enter_context((self._folder / "game.log").open("w"))
            self.process = exits.enter_context(
                subprocess.Popen(self._command, cwd=self._folder, env=os.environ | environment, stdout=log, stderr=log)
            )
            exits.callback(self.process.kill)
            listener.settimeout(30)
            connection = exits.enter_context(listener.accept()[0])
            connection.settimeout(120)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._wire = exits.enter_context(connection.makefile("rwb"))
            self.tell("open", self._settings)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_):
        self._exits.close()
        assert "SCRIPT ERROR" not in self.log, self.log

    @property
    def log(self):
        return (self._folder / "game.log").read_text("utf-8", "replace")

    def tell(self, order, *arguments):
        message = json.dumps([order, *arguments]).encode()
        self._wire.write(len(message).to_bytes(4, "little") + message)
        self._wire.flush()
        length = self._wire.read(4)
        assert length, self.log
        return json.loads(self._wire.read(int.from_bytes(length, "little")), strict=False)

    def values(self):
        values = self.tell("values")
        nothing = {"attention": -1, "meditation": -1}
        return {name: None if value == nothing.get(name, "") else value for name, value in values.items()}

    def events(self):
        return self.tell("events")

    def call(self, name, *arguments):
        answer = self.tell("call", name, arguments)
        if answer["error"]:
            raise RuntimeError(answer["error"])
        return answer["value"]
