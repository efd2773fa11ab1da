"""Samples that come with their sender's timestamps, cut into chunks."""

from itertools import pairwise

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import Chunk
from eegstream.intake._clock import SenderClock, in_seconds
from eegstream.intake._counter import NO_BREAK
from eegstream.intake._gaps import GapFinder
from eegstream.intake._side_columns import SideValues

_TIME, _BREAK, _CONTACT, _FILLED, _DATA = 0, 1, 2, 3, slice(4, None)


class StampedStream:
    """Cuts at gaps, around made-up samples and at changes of contact, and moves the times onto the host's clock."""

    def __init__(self, n_channels: int, sample_rate: float) -> None:
        self._finder = GapFinder(sample_rate)
        self._clock = SenderClock()
        self._held: FloatArray = np.empty((_DATA.start + n_channels, 0))

    def feed(
        self, data: FloatArray, stamps: FloatArray, side_values: SideValues, arrival: float, correction: float = 0.0
    ) -> list[Chunk]:
        """``correction`` is the known offset of the sender's monotonic clock from the host's."""
        if not len(stamps):
            return []
        stamps = np.where(np.isfinite(stamps), in_seconds(stamps), arrival - correction)
        times = self._clock.convert(stamps, correction, arrival)
        rows = np.vstack((times, side_values.breaks, side_values.contact, side_values.filled, data), dtype=np.float64)
        held = np.hstack((self._held, rows))
        ready = 0
        for stretch in self._finder.feed(stamps, side_values.breaks, side_values.counter):
            if stretch.lost is not None:
                held[_BREAK, ready] = stretch.lost
            ready += stretch.n
        self._held = held[:, ready:]
        if not ready:
            return []
        breaks, contact, filled = held[_BREAK, :ready], held[_CONTACT, :ready], held[_FILLED, :ready]
        cuts = (
            np.flatnonzero((breaks[1:] != NO_BREAK) | (contact[1:] != contact[:-1]) | (filled[1:] != filled[:-1])) + 1
        )
        return [
            Chunk(
                held[_DATA, a:b],
                held[_TIME, a:b],
                breaks[a] != NO_BREAK,
                max(0, int(breaks[a])),
                float(contact[a]),
                bool(filled[a]),
            )
            for a, b in pairwise([0, *cuts.tolist(), ready])
        ]
