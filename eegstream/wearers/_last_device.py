"""The device that was last chosen for each service: the file device.json."""

import contextlib
from pathlib import Path

from pydantic import BaseModel, ValidationError

from eegstream._errors import EegstreamError
from eegstream._files import read_json, write_atomically
from eegstream.wearers._locks import Locks, Release
from eegstream.wearers._wearer import digest

FORMAT_VERSION = 3
_MOST_SERVICES = 32  # one that takes any free port is a new service at each start


class Choice(BaseModel):
    """``phone``: the player has allowed it to listen on the network."""

    device: str | None = None
    phone: bool = False


class _File(BaseModel):
    """By service id, the latest last."""

    format_version: int = FORMAT_VERSION
    chosen: dict[str, Choice]


class LastDevice:
    def __init__(self, path: Path, locks: Locks) -> None:
        self._path, self._locks = path, locks
        self._release: Release | None = None

    def claim(self, service_id: str) -> Choice:
        """A service's own choice. One that has made none gets the latest that no running service uses."""
        choice = Choice()
        with contextlib.suppress(EegstreamError), self._locks.writing():  # serving matters more
            entries = self._read()
            running = [each for other, each in entries.items() if self._locks.is_taken(_lock_name(other))]
            in_use = {each.device for each in running}
            free = [each for each in entries.values() if each.device not in in_use]
            choice = entries.get(service_id, free[-1] if free else choice)
            if choice.device is not None:
                self.remember(service_id, choice)
        return choice

    def remember(self, service_id: str, choice: Choice) -> None:
        with self._locks.writing():
            self._release = self._release or self._locks.take(_lock_name(service_id))
            before = list(self._read().items())
            after = [*(each for each in before if each[0] != service_id), (service_id, choice)][-_MOST_SERVICES:]
            if after != before:
                write_atomically(self._path, _File(chosen=dict(after)).model_dump_json(indent=1).encode())

    def release(self) -> None:
        if self._release:
            self._release()
        self._release = None

    def _read(self) -> dict[str, Choice]:
        try:
            return _File.model_validate(read_json(self._path)).chosen
        except (ValidationError, RecursionError):
            return {}


def _lock_name(service_id: str) -> str:
    return f"device{digest(service_id)}"
