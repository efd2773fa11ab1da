"""What the service needs from a device."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Protocol

from eegstream._signal import Chunk, SignalInfo

READ_TIMEOUT = 0.1
LONGEST_WAIT = 0.3
"""How long a port's samples may wait for the rest of their hop."""


class SourceEnded(Exception):
    """A recording has been played to its end."""


class Gathering(Protocol):
    """A source that can be waited for along with others. Once it has gathered anything, ``read`` does not wait."""

    @property
    def has_gathered(self) -> bool: ...

    def fileno(self) -> int: ...

    def gather(self, wanted: int) -> float | None:
        """Take in what has arrived. Gives None once that is ``wanted`` samples, or else the seconds to leave it be."""


class Source(ABC):
    """One thread opens, reads and closes a source, again and again.

    Attributes
    ----------
    last_heard : float
        When samples last arrived, even if they are still held back.
    notice : str or None
        Why an open device gives no samples, if it can tell.
    stopping : threading.Event
        Set by another thread when the service stops, so that a slow ``open`` or ``close`` can give up.
    values : dict
        The device's own figures, such as attention.
    """

    simulated = False
    reopens = True
    speed = 1.0

    def __init__(self) -> None:
        self.last_heard = -math.inf
        self.notice: str | None = None
        self.stopping = threading.Event()
        self.values: dict[str, float] = {}

    @abstractmethod
    def open(self) -> SignalInfo:
        """Connect, or raise DeviceUnavailable if that may work later and EegstreamError if it cannot."""

    @abstractmethod
    def read(self, wanted: int) -> list[Chunk]:
        """Return all that has arrived as soon as that is ``wanted`` samples, or after a fraction of a second."""

    def gathering(self) -> Gathering | None:
        """For a source that is open."""
        return None

    def close(self) -> None:  # noqa: B027 - not every source holds something
        """Release the device. Safe to call at any time."""

    def prompt(self, feeling: Mapping[str, float] | None) -> None:  # noqa: B027 - only the simulator listens
        """Learn the valence and arousal that the wearer is being asked to feel."""
