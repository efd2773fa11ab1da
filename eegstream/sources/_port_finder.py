"""Finding a ThinkGear headset among the serial ports, by listening only."""

import contextlib
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass

from serial.tools.list_ports_common import ListPortInfo

from eegstream._errors import DeviceUnavailable, EegstreamError, hinted
from eegstream.intake._clock import now
from eegstream.sources import _serial_ports as ports
from eegstream.sources._serial_ports import PAIRING, PORT_ERRORS, Port
from eegstream.thinkgear._link import BAUDS, BRAIN_LIBRARY, NOISE_BYTES, is_brain_library_text
from eegstream.thinkgear._packets import ThinkGearParser

_LISTEN_SECONDS = 1.2  # status packets come once a second
_CONNECT_SECONDS = 4.0  # a Bluetooth port may open before its link is up
# The pauses after a port was silent. A Bluetooth port is that while its headset is off, so it is never given up.
_WIRED_PAUSES, _BLUETOOTH_PAUSES = (2.0, 8.0, 30.0, math.inf), (0.0, 2.0, 8.0, 30.0)
_PAUSES_AFTER_FAILURE = (0.0, 2.0, 5.0)
_LEFT_ALONE = "left alone until it is plugged in anew"


@dataclass
class _PortHistory:
    note: str = ""
    misses: int = 0
    due: float = -math.inf

    def missed(self, note: str, pauses: Sequence[float]) -> None:
        self.note, self.due = note, now() + pauses[min(self.misses, len(pauses) - 1)]
        self.misses += 1


class _PortListener(threading.Thread):
    """Listens to one port. A daemon, because opening a Bluetooth port can take longer than a command may."""

    def __init__(self, info: ListPortInfo, bauds: Sequence[int], any_found: threading.Event) -> None:
        super().__init__(daemon=True)
        self.info, self._bauds, self._any_found = info, bauds, any_found
        self.port: Port | None = None
        self.problem: Exception | None = None
        self.noise = b""

    def run(self) -> None:
        try:
            with contextlib.ExitStack() as undo:
                port = ports.open_port(
                    self.info.device, self._bauds[0], gently=not ports.named_like_neurosky(self.info)
                )
                undo.callback(port.give_back)
                if self._speaks_thinkgear(port):
                    undo.pop_all()
                    self.port = port
                    self._any_found.set()
        except Exception as error:
            self.problem = error

    def _speaks_thinkgear(self, port: Port) -> bool:
        link_due = now() + _CONNECT_SECONDS * ports.is_bluetooth(self.info)
        for baud in self._bauds:
            if port.baudrate != baud:
                port.baudrate = baud
            parser, deadline = ThinkGearParser(), now() + _LISTEN_SECONDS
            while now() < deadline or (not self.noise and now() < link_due and not self._any_found.is_set()):
                data, _ = port.receive(64)
                if data and not self.noise:
                    deadline = now() + _LISTEN_SECONDS
                self.noise = (self.noise + data)[-NOISE_BYTES:]
                if parser.feed(data) and parser.packets > parser.bad_checksums:
                    return True
            if not self.noise or is_brain_library_text(self.noise):
                break
        return False


class PortFinder:
    """``bauds`` are the rates to listen at."""

    def __init__(self, bauds: Sequence[int] = BAUDS) -> None:
        self._bauds = bauds
        self._histories: dict[tuple[str, str], _PortHistory] = {}
        self._found: tuple[str, str] | None = None
        self._own: tuple[str, str] | None = None

    def find(self) -> Port:
        """The one port with a headset: open, since Windows may refuse to reopen it, and at the right baud rate."""
        seen = ports.serial_ports()
        # What is known of a port is forgotten when it is unplugged.
        self._histories = {key: self._histories.get(key, _PortHistory()) for key in map(_key, seen)}
        if self._own:
            return self._find_again(seen, *self._own)
        candidates = []
        for info in seen:
            history = self._histories[_key(info)]
            if ports.is_arduino(info):
                history.note = "an Arduino, which opening would restart"
            elif ports.could_be_headset(info) and now() >= history.due:
                candidates.append(info)
        named = [info for info in candidates if ports.named_like_neurosky(info)]
        if port := self._choose(named) or self._choose([info for info in candidates if info not in named]):
            return port
        listed = ", ".join(f"{info.device} ({self._histories[_key(info)].note or info.description})" for info in seen)
        raise DeviceUnavailable(f"No NeuroSky headset found. Serial ports seen: {listed or 'none'}. {PAIRING}")

    def stay(self) -> None:
        """From here on, accept only the headset that was found last: any other is on someone else's head."""
        self._own = self._own or self._found

    def _find_again(self, seen: list[ListPortInfo], device: str, identity: str) -> Port:
        same = [info for info in seen if ports.identity(info) == identity]
        if port := self._choose([info for info in same if info.device == device] or same):
            return port
        notes = "".join(f" ({note})" for info in same if (note := self._histories[_key(info)].note))
        raise DeviceUnavailable(
            f"The headset that was on {device} has not come back{notes}. Switch it on, or plug it into the same "
            "socket. To use another one, choose the headset again."
        )

    def _choose(self, candidates: list[ListPortInfo]) -> Port | None:
        any_found = threading.Event()
        listeners = [_PortListener(info, self._bauds, any_found) for info in candidates]
        for listener in listeners:
            listener.start()
        for listener in listeners:
            listener.join()
        found = [(listener.info, listener.port) for listener in listeners if listener.port]
        with contextlib.ExitStack() as undo:
            for _, port in found:
                undo.callback(port.give_back)
            for listener in listeners:
                self._remember(listener)
            if len(found) > 1:
                listed = ", ".join(info.device for info, _ in found)
                raise hinted(
                    EegstreamError(f"Several ports have a NeuroSky headset: {listed}. Choose one."),
                    f"For example: --device neurosky:{found[0][0].device}",
                )
            undo.pop_all()
        if not found:
            return None
        [(info, port)] = found
        self._found = _key(info)
        port.adopt(stale=len(listeners) > 1)
        return port

    def _remember(self, listener: _PortListener) -> None:
        info = listener.info
        history = self._histories[_key(info)]
        if listener.port:
            self._histories[_key(info)] = _PortHistory()
        elif listener.problem:
            if not isinstance(listener.problem, (DeviceUnavailable, *PORT_ERRORS)):
                raise listener.problem
            history.missed(str(listener.problem).removesuffix(PAIRING).strip(), _PAUSES_AFTER_FAILURE)
        elif is_brain_library_text(listener.noise):
            history.missed(BRAIN_LIBRARY, [math.inf])
        elif self._own or ports.named_like_neurosky(info):
            history.missed("it sends no packets of ThinkGear" if listener.noise else "silent", [0.0])
        elif listener.noise:
            history.missed(f"another device's data; {_LEFT_ALONE}", [math.inf])
        else:
            history.missed("", _BLUETOOTH_PAUSES if ports.is_bluetooth(info) else _WIRED_PAUSES)
            if history.due == math.inf:
                history.note = f"silent; {_LEFT_ALONE}"


def _key(info: ListPortInfo) -> tuple[str, str]:
    return info.device, ports.identity(info)
