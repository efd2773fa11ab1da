"""Open Sound Control over UDP."""

import contextlib
import math
import re
import socket
from collections.abc import Callable, Iterable, Sequence
from typing import Any, get_args

from pythonosc.udp_client import SimpleUDPClient

from eegstream._errors import EegstreamError
from eegstream.messages import Event, EventName, State
from eegstream.outlets._flat import PLAY_CHANNELS, SIGNAL_CHANNELS, STATE_CHANNELS, flatten
from eegstream.outlets._outlet import Outlet

_PREFIX = re.compile(r"(/[\w.+-]+)+/?|/", re.ASCII)
# VRChat passes a parameter on to other players only every 0.1 to 1 s, so they can miss a pulse of one hop.
_RECENT_SECONDS = 1.2
_OUTLAST_THE_SERVICE = ("blinks", "clenches", "flinches", "simulated")
_WITHOUT_A_SIGNAL = {"label": "invalid", "label_index": -1.0, "attention": -1.0, "meditation": -1.0, "familiar": 1.0}


def resolve_target(text: str) -> tuple[str, int]:
    """Looked up once, so that no hop waits for a name server."""
    host, _, port = text.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise EegstreamError(f'--osc takes HOST:PORT, such as 127.0.0.1:9000, not "{text}".')
    try:
        found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError) as error:
        raise EegstreamError(f'The OSC host "{host}" is unknown. Give its IP address.') from error
    # Most receivers listen on IPv4 alone, also where "localhost" means ::1 first.
    return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0]), int(port)


def address_prefixes(prefix: str | None, headsets: Sequence[str]) -> dict[str, str]:
    """Each headset's. Several cannot share addresses, so their names follow a given prefix."""
    if prefix is None:
        return {name: f"/eegstream/{name}" for name in headsets}
    if not _PREFIX.fullmatch(prefix):
        raise EegstreamError(
            f'--osc-prefix takes a path such as /avatar/parameters, without spaces or wildcards, not "{prefix}".'
        )
    return {name: prefix.rstrip("/") + (f"/{name}" if len(headsets) > 1 else "") for name in headsets}


class OscOutlet(Outlet):
    """VRChat shares a float only from -1 to 1, so an avatar cannot follow a count. So events go as pulses too."""

    def __init__(self, prefix: str, target: tuple[str, int]) -> None:
        self._prefix, self._client = prefix, SimpleUDPClient(*target)
        self._pending: set[EventName] = set()
        self._last_seen: dict[EventName, float] = dict.fromkeys(get_args(EventName), -math.inf)
        self._sent: dict[str, None] = {}

    def state(self, state: State) -> None:
        row, label = flatten(state)
        singles = zip((*STATE_CHANNELS, "simulated"), (*row, float(state["simulated"])), strict=True)
        self._send([("state", row), ("label", label), *singles])

    def signals(self, state: State, row: Callable[[], list[float]]) -> None:
        self._send(zip(SIGNAL_CHANNELS, row(), strict=True))

    def play(self, state: State, row: list[float]) -> None:
        found, self._pending, time = self._pending, set(), state["lsl_time"]
        self._last_seen |= dict.fromkeys(found, time)
        pulses = [(name, float(name in found)) for name in self._last_seen]
        recent = [(f"recent_{name}", float(time - seen < _RECENT_SECONDS)) for name, seen in self._last_seen.items()]
        self._send([*pulses, *recent, *zip(PLAY_CHANNELS, row, strict=True)])

    def event(self, event: Event) -> None:
        self._pending.add(event["event"])

    def _send(self, messages: Iterable[tuple[str, Any]]) -> None:
        with contextlib.suppress(BlockingIOError, ConnectionError):  # the next hop replaces a lost one
            for name, value in messages:
                self._sent[name] = None
                self._client.send_message(f"{self._prefix}/{name}", value)

    def close(self) -> None:
        """A receiver keeps the last value, so that must not be a feeling."""
        last = {**_WITHOUT_A_SIGNAL, "state": [_WITHOUT_A_SIGNAL.get(name, 0.0) for name in STATE_CHANNELS]}
        with contextlib.closing(self._client):
            self._send([(name, last.get(name, 0.0)) for name in self._sent if name not in _OUTLAST_THE_SERVICE])
