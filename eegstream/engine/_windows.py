"""Sliding windows, whose places depend on the sample count alone and so not on chunking."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._ring import RingBuffer
from eegstream.gate._bridge import bridge, is_short
from eegstream.gate._quality import MIN_CONTACT, RawWindow
from eegstream.messages import Reason

# Covers the window of every shipped recipe, so that swapping the model needs no new warm-up.
_HISTORY_SECONDS = 8
LONGEST_SKIP_SECONDS = 1.5  # the search for gestures keeps room for this much unseen signal
_BATCH_VALUES = 65_536  # a larger batch would leave the processor's cache


class Window(NamedTuple):
    """The signal up to the end of a hop.

    ``end`` counts the samples received so far, and ``fresh`` holds those of this hop as they came. In ``data`` short
    losses are filled, and ``bridged`` gives their share by channel. ``problem`` says why the window is unusable
    whatever its values are, and ``loose`` which channels the device rated as without contact at some time in it.
    ``unbroken`` counts the samples since the last gap that was too long to fill. ``fresh_times`` come in pieces.
    """

    data: FloatArray
    fresh: FloatArray
    fresh_times: list[FloatArray]
    end: int
    time: float
    contact: float
    problem: Reason | None
    bridged: dict[int, float]
    unbroken: int
    loose: tuple[int, ...] = ()

    @property
    def raw(self) -> RawWindow:
        return RawWindow(self.data, self.bridged, self.loose)

    @property
    def batch_size(self) -> int:
        """How many such windows go through a step together."""
        return max(1, _BATCH_VALUES // self.data.size)


def batches(windows: Iterable[Window]) -> Iterator[list[Window]]:
    """A recording's windows a few at a time, so that they are never all in memory."""
    batch = []
    for window in windows:
        batch.append(window)
        if len(batch) >= window.batch_size:
            yield batch
            batch = []
    if batch:
        yield batch


class Windower:
    """Hops count received samples. The ring also keeps a place, as NaN, for each sample of a short loss."""

    def __init__(self, info: SignalInfo, seconds: float, hop: float, *, first_end: int | None = None) -> None:
        """Windows end every ``hop`` seconds, from sample ``first_end`` on (by default from the first hop)."""
        self._info = info
        self._hop_samples = max(1.0, hop * info.sample_rate)
        self._origin = self._hop_samples if first_end is None else first_end
        self._hops = self._count = self._places = self._last_end = 0
        self._last_gap, self._first_place = -1, 0
        self._poor_contact: deque[tuple[int, float]] = deque()
        self._times: list[FloatArray] = []
        self._last_loose: dict[int, int] = {}
        history = max(_HISTORY_SECONDS * info.sample_rate, self._hop_samples + 1)
        self._ring = RingBuffer(len(info.channels), round(history))
        self._longest_hop = max(self._hop_samples, LONGEST_SKIP_SECONDS * info.sample_rate)
        self._received = RingBuffer(len(info.channels), round(max(self._origin, self._longest_hop)) + 1)
        self.resize(seconds)

    def resize(self, seconds: float) -> None:
        self.size = round(seconds * self._info.sample_rate)
        if self.size > self._ring.capacity:
            kept = self._ring.latest(self.size)
            self._ring = RingBuffer(len(kept), self.size)
            self._ring.write(kept)

    def start_over(self) -> None:
        """No window that holds any of the samples so far is usable."""
        self._first_place = self._places

    @property
    def wanted(self) -> int:
        """Samples still needed for the next window."""
        return round(self._origin + self._hops * self._hop_samples) - self._count

    def skip(self, coming: int) -> int:
        """Of the hops that so many samples will complete, join the next ones into one. Gives the number saved."""
        limit, first = min(self._count + coming, self._last_end + self._longest_hop), self._hops
        while round(self._origin + (self._hops + 1) * self._hop_samples) <= limit:
            self._hops += 1
        return self._hops - first

    def push(self, chunk: Chunk) -> Iterator[Window]:
        if chunk.gap and self._count and is_short(chunk.lost, self._info.sample_rate):
            self._place(np.full((len(chunk.data), chunk.lost), np.nan))
        elif chunk.gap:
            self._last_gap = self._places
        taken, n = 0, chunk.data.shape[1]
        while taken < n:
            step = min(self.wanted, n - taken)
            samples = chunk.data[:, taken : taken + step]
            self._received.write(samples)
            self._times.append(chunk.times[taken : taken + step])
            # A device fills with a straight line, which breaks rhythms and hum.
            self._place(np.full(samples.shape, np.nan) if chunk.filled else samples)
            taken += step
            self._count += step
            if chunk.contact < 1:
                self._poor_contact.append((self._places, chunk.contact))
            for channel in chunk.loose:
                self._last_loose[channel] = self._places
            if self.wanted == 0:
                self._hops += 1
                yield self._window(float(chunk.times[taken - 1]))

    def _place(self, samples: FloatArray) -> None:
        self._ring.write(samples)
        self._places += samples.shape[1]

    def _window(self, time: float) -> Window:
        start = self._places - self.size
        while self._poor_contact and self._poor_contact[0][0] <= self._places - self._ring.capacity:
            self._poor_contact.popleft()
        contact = 1.0
        for end, value in self._poor_contact:
            if end > start:
                contact = min(contact, value)
        problem: Reason | None = None
        if contact < MIN_CONTACT:
            problem = "no_contact"
        elif self._last_gap > max(start, 0):
            problem = "gap"
        elif self._ring.filled < self.size or start < self._first_place:
            problem = "warming_up"
        fresh = self._received.latest(self._count - self._last_end)
        times, self._times, self._last_end = self._times, [], self._count
        data = self._ring.latest(self.size)
        bridged = bridge(data, self._info.sample_rate)
        loose = tuple(sorted([channel for channel, end in self._last_loose.items() if end > start]))
        unbroken = self._places - max(self._last_gap, 0)
        return Window(data, fresh, times, self._count, time, contact, problem, bridged, unbroken, loose)
