"""ThinkGear bytes, and a pseudo-terminal to send them through."""

import os
import select

from rigs.port_pairs import PortPair


def packet(*payload):
    return bytes([0xAA, 0xAA, len(payload), *payload, ~sum(payload) & 0xFF])


def raw(*counts):
    return b"".join(packet(0x80, 2, *int(count).to_bytes(2, signed=True)) for count in counts)


def status(poor_signal=0, attention=50, meditation=50):
    return packet(2, poor_signal, 0x83, 24, *[1] * 24, 4, attention, 5, meditation)


class Pty:
    """Stands in for the headset's end of a serial port. On Windows a pair of ports takes its place."""

    def __new__(cls):
        return PortPair() if os.name == "nt" else super().__new__(cls)

    def __init__(self):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self._master)
        os.close(self._slave)

    def write(self, data):
        for start in range(0, len(data), 512):
            assert select.select([], [self._master], [], 60)[1], "nobody reads the port"
            os.write(self._master, data[start : start + 512])

    def received(self):
        return os.read(self._master, 4096) if select.select([self._master], [], [], 0)[0] else b""

    @property
    def settings(self):
        import termios

        return termios.tcgetattr(self._slave)

    @settings.setter
    def settings(self, settings):
        import termios

        termios.tcsetattr(self._slave, termios.TCSANOW, settings)

    @property
    def baud(self):
        import termios

        speeds = {termios.B9600: 9600, termios.B57600: 57600, termios.B115200: 115200}
        return speeds.get(termios.tcgetattr(self._slave)[4])
