"""Serial ports for tests on Windows, which has no pseudo-terminals.

EEGSTREAM_PORT_PAIRS names ports that are wired to each other, as com0com makes them: "COM10:COM11,COM12:COM13".
Under Wine this module makes such pairs for a command:  python -m rigs.port_pairs WINEPREFIX COMMAND...
"""

import contextlib
import os
import subprocess
import sys
import threading
import unittest
from pathlib import Path

import serial

_VARIABLE = "EEGSTREAM_PORT_PAIRS"
_WINE_PORTS = range(10, 20)
_taken = set()


class PortPair:
    """The headset's end of a pair. Windows drops what was sent before ``port`` was opened."""

    def __init__(self):
        pairs = [pair for pair in os.environ.get(_VARIABLE, "").split(",") if pair]
        if not (free := [pair for pair in pairs if pair not in _taken]):
            raise unittest.SkipTest(f"needs more than the {len(pairs)} pairs of ports in {_VARIABLE}")
        self._pair = free[0]
        self.port, own = self._pair.split(":")
        self._end = serial.Serial(own, 57600, timeout=0.1, write_timeout=60)
        with serial.Serial(self.port, timeout=0.1) as other:
            while other.read(4096) + self._end.read(4096):  # what an earlier test left under way
                pass
        _taken.add(self._pair)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._end.close()
        _taken.remove(self._pair)

    def write(self, data):
        for start in range(0, len(data), 512):
            self._end.write(data[start : start + 512])

    def received(self):
        return self._end.read(self._end.in_waiting)


def _relay(source, sink):
    while True:
        os.write(sink, os.read(source, 4096))


def _run_with_wine_ports(prefix, *command):
    """Wine clears its ports when it starts, so it has to be running."""
    import tty

    with contextlib.ExitStack() as stack:
        masters = {}
        for number in _WINE_PORTS:
            masters[number], slave = os.openpty()
            tty.setraw(slave)
            (link := Path(prefix, "dosdevices", f"com{number}")).symlink_to(os.ttyname(slave))
            stack.callback(link.unlink, missing_ok=True)
        pairs = list(zip(_WINE_PORTS[::2], _WINE_PORTS[1::2], strict=True))
        for one, other in pairs:
            for ends in ((masters[one], masters[other]), (masters[other], masters[one])):
                threading.Thread(target=_relay, args=ends, daemon=True).start()
        names = ",".join(f"COM{one}:COM{other}" for one, other in pairs)
        return subprocess.call(command, env=os.environ | {_VARIABLE: names})


if __name__ == "__main__":
    sys.exit(_run_with_wine_ports(*sys.argv[1:]))
