"""The host and port in a device's SPEC."""

import re
import socket
from typing import NamedTuple

import psutil

from eegstream._errors import EegstreamError

LOOPBACK, EVERY_ADDRESS = "127.0.0.1", "0.0.0.0"
_LABELS = r"(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?"
_ENDPOINT = re.compile(rf"(?:(?:\[([0-9A-Fa-f:.]+)\]|({_LABELS})):)?(\d{{1,5}})", re.ASCII)


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def network_addresses() -> list[str]:
    """Those at which a phone may reach this computer. The usual ones of a home network come first."""
    adapters = psutil.net_if_stats()
    addresses = [
        each.address
        for name, own in psutil.net_if_addrs().items()
        for each in own
        if each.family == socket.AF_INET and name in adapters and adapters[name].isup
    ]
    reachable = [address for address in addresses if not address.startswith(("127.", "169.254."))]
    # Virtual machines' adapters mostly end in 1.
    return sorted(reachable, key=lambda address: (address.endswith(".1"), not address.startswith("192.168.")))


def parse_endpoint(kind: str, text: str, default_port: int) -> Endpoint:
    """``text`` is empty, PORT or HOST:PORT. The host is loopback unless it is given."""
    match = _ENDPOINT.fullmatch(text or str(default_port))
    if not match or not 0 < int(match[3]) < 2**16:
        raise EegstreamError(
            f'"{text}" is no address for {kind}. Give PORT or HOST:PORT with a port from 1 to 65535, '
            f"like {kind}:{LOOPBACK}:{default_port}."
        )
    return Endpoint(match[1] or match[2] or LOOPBACK, int(match[3]))
