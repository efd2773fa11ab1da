"""What the service needs from a device."""

import math
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping

from eegstream._errors import DeviceUnavailable
from eegstream._signal import Chunk, SignalInfo

READ_TIMEOUT = 0.1
NO_DEVICE = "No headset is chosen. Choose yours on the dashboard."


def port_claim(name: str) -> str:
    """The same for each of a serial port's names."""
    return "port " + (os.path.realpath(name) if name.startswith("/") else name.removeprefix("\\\\.\\").upper())


class SourceEnded(Exception):
    """A recording has been played to its end."""


class Source(ABC):
    """One thread opens, reads and closes a source, again and again.

    Attributes
    ----------
    last_heard : float
        When samples last arrived, even if they are still held back.
    notice : str or None
        Why an open device gives no samples, if it can tell.
    stopping : threading.Event
        Set by another thread when the source is no longer wanted, so that a slow ``open`` or ``close`` can give up.
    unit_problem : str or None
        Why the samples cannot be microvolts, if the sender gives no unit.
    values : dict
        The device's own figures, such as attention.
    """

    present = True
    simulated = False
    reopens = True
    speed = 1.0

    def __init__(self) -> None:
        self.last_heard = -math.inf
        self.notice: str | None = None
        self.unit_problem: str | None = None
        self.stopping = threading.Event()
        self.values: dict[str, float] = {}

    @abstractmethod
    def open(self) -> SignalInfo:
        """Connect, or raise DeviceUnavailable if that may work later and EegstreamError if it cannot."""

    @abstractmethod
    def read(self, wanted: int) -> list[Chunk]:
        """Return all that has arrived as soon as that is ``wanted`` samples, or after a fraction of a second."""

    def take_marks(self) -> list[str]:
        """The marks that the device has sent since the last call, as from a button."""
        return []

    @property
    def claims(self) -> set[str]:
        """Two sources that have one of these in common would read the same device."""
        return set()

    def close(self) -> None:  # noqa: B027 - not every source holds something
        """Release the device. Safe to call at any time."""

    def prompt(self, feeling: Mapping[str, float] | None) -> None:  # noqa: B027 - only the simulator listens
        """Learn the valence and arousal that the wearer is being asked to feel."""


class NoSource(Source):
    """What a headset has until a device is chosen."""

    present = False

    def open(self) -> SignalInfo:
        raise DeviceUnavailable(NO_DEVICE)

    def read(self, wanted: int) -> list[Chunk]:
        raise DeviceUnavailable(NO_DEVICE)
