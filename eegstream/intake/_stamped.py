"""Samples that come with their sender's timestamps, cut into chunks."""

from itertools import pairwise

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import Chunk
from eegstream.intake._clock import SenderClock, in_seconds, unix_offset
from eegstream.intake._counter import NO_BREAK
from eegstream.intake._gaps import GapFinder
from eegstream.intake._leaps import LeapRemover
from eegstream.intake._side_columns import SideValues

_TIME, _BREAK, _CONTACT, _FILLED, _SIDE_ROWS = range(5)


class StampedStream:
    """Cuts at gaps, around made-up samples and at changes of contact, and moves the times onto the host's clock."""

    def __init__(self, n_channels: int, sample_rate: float) -> None:
        self._finder = GapFinder(sample_rate)
        self._leaps, self._clock = LeapRemover(sample_rate), SenderClock()
        self._held: FloatArray = np.empty((_SIDE_ROWS + 2 * n_channels, 0))
        self._loose, self._data = slice(_SIDE_ROWS, -n_channels), slice(-n_channels, None)

    def feed(
        self, data: FloatArray, stamps: FloatArray, side_values: SideValues, arrival: float, correction: float = 0.0
    ) -> list[Chunk]:
        """``correction`` is the known offset of the sender's monotonic clock from the host's."""
        if not len(stamps):
            return []
        stamps = np.where(np.isfinite(stamps), in_seconds(stamps), arrival - correction)
        stamps = self._leaps.mend(stamps, arrival + unix_offset())  # unlike the host's clock, that runs during sleep
        times = self._clock.convert(stamps, correction, arrival)
        loose = np.zeros(data.shape) if side_values.loose is None else side_values.loose
        rows = np.vstack((times, side_values.breaks, side_values.contact, side_values.filled, loose, data), dtype=float)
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
        flags = held[_CONTACT : self._loose.stop, :ready]
        cuts = np.flatnonzero((breaks[1:] != NO_BREAK) | (flags[:, 1:] != flags[:, :-1]).any(axis=0)) + 1
        return [
            Chunk(
                held[self._data, a:b],
                held[_TIME, a:b],
                breaks[a] != NO_BREAK,
                max(0, int(breaks[a])),
                float(contact[a]),
                bool(filled[a]),
                tuple(np.flatnonzero(held[self._loose, a]).tolist()),
            )
            for a, b in pairwise([0, *cuts.tolist(), ready])
        ]
