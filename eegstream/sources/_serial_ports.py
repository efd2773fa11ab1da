"""Serial ports: opening one, and what the system's list tells about it."""

import contextlib
import errno
import re
import select
import sys
import time
from pathlib import Path
from typing import Any

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from eegstream._errors import DeviceUnavailable
from eegstream._instant import read_ready
from eegstream.intake._clock import now
from eegstream.sources._source import READ_TIMEOUT

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS: tuple[type[Exception], ...] = (OSError, termios.error)  # pyserial lets the latter through

_OPENING_ERRORS: tuple[type[Exception], ...] = (*PORT_ERRORS, ValueError)
PERMISSION_REMEDY = "Have your account added to the port's group (dialout on Debian and Ubuntu), and log in again."
_IN_USE = "{name} is in use. Close the program that holds it, or, if that is ThinkGear Connector, connect through that."
_LONGEST_WAIT = 0.3  # of a port's samples for the rest of their hop
_TRICKLE_BYTES, _BITS_A_BYTE = 128, 10
_BINDING = "; on Linux also give it an RFCOMM port" if sys.platform == "linux" else ""
PAIRING = f"Switch the headset on and pair it (PIN 0000{_BINDING}) or plug in its dongle."
_MISSING = "Cannot open {name}: it does not exist. " + PAIRING
_NO_ANSWER = "Cannot open {name}: nothing answers on it. " + PAIRING
_POSIX_REFUSALS = {
    errno.ENOENT: _MISSING,
    errno.EACCES: "You may not open {name}. " + PERMISSION_REMEDY,
    **dict.fromkeys((errno.EBUSY, errno.EAGAIN), _IN_USE),
}
_WINDOWS_REFUSALS = {
    **dict.fromkeys((2, 3), _MISSING),
    # "Access is denied" is nearly always another program, but Windows says the same of a port that a policy bars.
    5: _IN_USE + " If no program does, ask this computer's administrator to allow the port.",
    **dict.fromkeys((32, 170), _IN_USE),
    **dict.fromkeys((1260, 1314), "You may not open {name}. Ask this computer's administrator to allow the port."),
    **dict.fromkeys((121, 1167, 1168, 1231, 1256), _NO_ANSWER),
}
# pyserial keeps Windows' error only as text: OSError(errno, 'in the user's language', None, number).
_WINDOWS_ERROR = re.compile(r"Error\(\d+, ['\"](?P<text>.*)['\"], None, (?P<number>\d+)\)$")
_CONTROL_FLAGS = 2  # their place in termios' list
_ARDUINO_VENDORS = (0x2341, 0x2A03)
_HEADSET_NAMES = ("mindwave", "mindset", "neurosky", "thinkgear", "brainlink")
# macOS's own ports, and the ports on which a computer waits for Bluetooth calls.
_NO_DEVICE = re.compile(r"cu\.(bluetooth-|blth|debug-console|wlan-debug|mals$|soc$)|bthenum.*&0{12}_")
_WINDOWS_BLUETOOTH_ADDRESS = re.compile(r"bthenum.*&([0-9a-f]{12})_")
_SHORTEST_UNIQUE_SERIAL = 5  # many adapters are all numbered 0001


class Port(serial.Serial):
    _settings_before: list[Any] | None = None

    def _reconfigure_port(self, *arguments: Any, **options: Any) -> None:
        if sys.platform != "win32" and self._settings_before is None:
            with contextlib.suppress(termios.error):  # pyserial explains it
                self._settings_before = termios.tcgetattr(self.fd)  # type: ignore[arg-type]
        super()._reconfigure_port(*arguments, **options)  # type: ignore[misc]

    def give_back(self) -> None:
        """Close another device's port with the settings that it had.

        POSIX raises DTR on every opening, and the rise restarts an Arduino. So DTR is left up, and rises only once.
        """
        if sys.platform != "win32" and (settings := self._settings_before):
            settings[_CONTROL_FLAGS] &= ~termios.HUPCL
            with contextlib.suppress(*PORT_ERRORS):
                termios.tcsetattr(self.fileno(), termios.TCSANOW, settings)
        with contextlib.suppress(*PORT_ERRORS):
            self.close()

    def adopt(self, *, stale: bool) -> None:
        """Use a port that was only listened to. If it lay unread, its buffer is ``stale`` and may have overflowed."""
        if stale:
            with contextlib.suppress(*PORT_ERRORS):  # a port that is gone fails at the next read
                self.reset_input_buffer()
        for line in ("dtr", "rts"):
            with contextlib.suppress(*PORT_ERRORS):  # not every port has them
                setattr(self, line, True)

    def _reset_input_buffer(self) -> None:
        """pyserial would throw away the samples that arrive while the port opens."""
        if self.is_open:
            super()._reset_input_buffer()  # type: ignore[misc]

    def receive(self, wanted: int) -> tuple[bytes, float]:
        """All bytes there are, once they are ``wanted`` many or a moment has passed, and when the last came."""
        if sys.platform != "linux":
            return self.read(wanted) + self.read(self.in_waiting), now()
        # pyserial's select() fails on the high file numbers that many LSL outlets lead to, and costs more.
        data, poller, deadline = b"", select.poll(), (arrival := now()) + _LONGEST_WAIT
        poller.register(self.fileno(), select.POLLIN)
        while len(data) < wanted and (left := deadline - now()) > 0 and poller.poll(1000 * left):
            if not (more := read_ready(self.fileno())):
                raise serial.SerialException("the device is gone")
            data, arrival = data + more, now()
            if len(more) <= _TRICKLE_BYTES and (missing := wanted - len(data)) > 0:
                # Waking for every packet would cost more than all the processing, and the rest cannot come sooner.
                time.sleep(min(missing * _BITS_A_BYTE / self.baudrate, left))
        return data, arrival if data else now()


def open_port(name: str, baud: int, *, gently: bool = False) -> Port:
    """``gently`` keeps DTR and RTS down where the system allows it, which only Windows does."""
    try:
        port = Port(None, baud, timeout=READ_TIMEOUT, write_timeout=0, exclusive=True)
        port.port = name
        if gently and sys.platform == "win32":
            port.dtr = port.rts = False
        port.open()
    except _OPENING_ERRORS as error:
        raise DeviceUnavailable(_explain_refusal(name, error)) from error
    return port


def _explain_refusal(name: str, error: Exception) -> str:
    if windows := _WINDOWS_ERROR.search(str(error)):
        known, cause = _WINDOWS_REFUSALS.get(int(windows["number"])), windows["text"].rstrip(".")
    else:
        known, cause = _POSIX_REFUSALS.get(getattr(error, "errno", 0)), str(error)
    return known.format(name=name) if known else f"Cannot open {name}: {cause}. {PAIRING}"


def serial_ports() -> list[ListPortInfo]:
    return sorted(list_ports.comports())


def _text(port: ListPortInfo) -> str:
    return f"{port.device} {port.description} {port.hwid}".lower()


def named_like_neurosky(port: ListPortInfo) -> bool:
    return any(word in _text(port) for word in _HEADSET_NAMES)


def is_arduino(port: ListPortInfo) -> bool:
    return port.vid in _ARDUINO_VENDORS


def is_bluetooth(port: ListPortInfo) -> bool:
    """macOS describes a Bluetooth port by nothing but its device's name."""
    text = _text(port)
    wired = port.vid is not None or "usb" in text
    return any(word in text for word in ("rfcomm", "bluetooth", "bthenum")) or ("/cu." in text and not wired)


def could_be_headset(port: ListPortInfo) -> bool:
    text = _text(port)
    possible = port.vid is not None or "usb" in text or is_bluetooth(port) or named_like_neurosky(port)
    return possible and not _NO_DEVICE.search(text)


def identity(port: ListPortInfo) -> str:
    """What tells a device from another of its kind, also when its port has got a new number."""
    if address := _WINDOWS_BLUETOOTH_ADDRESS.search(_text(port)):
        return address[1]
    if port.name.startswith("rfcomm"):
        with contextlib.suppress(OSError):
            return Path("/sys/class/tty", port.name, "address").read_text(encoding="ascii").strip()
    if len(port.serial_number or "") >= _SHORTEST_UNIQUE_SERIAL:
        return f"{port.vid}:{port.pid} number {port.serial_number}"
    return f"{port.vid}:{port.pid} in socket {port.location}" if port.location else port.device
