"""A model of how headsets' programs stamp, number and lose samples, with the truth beside it."""

from dataclasses import dataclass

import numpy as np

from eegstream._signal import SignalInfo
from eegstream.intake._order import Reorderer
from eegstream.intake._side_columns import SideColumns
from eegstream.intake._stamped import StampedStream
from eegstream.live._link import Link

UNIX = 1.7e9


@dataclass(frozen=True)
class Sender:
    """Times are in seconds.

    ``stamping`` is "taken", "arrival", "backdated" (as liblsl does with a chunk), "spread" (as BrainFlow does with
    a Muse) or "seconds". ``bunch`` is the time between deliveries. ``losses`` are pairs of a time and a number of
    packets, and ``freeze`` is a time, a length, and the seconds regained in each second afterwards.
    """

    rate: float = 250
    packet: int = 1
    stamping: str = "taken"
    delay: float = 0.0
    bunch: float = 0.0
    losses: tuple[tuple[float, int], ...] = ()
    freeze: tuple[float, float, float] | None = None
    modulus: int = 256
    unit: float = 1.0
    seconds: float = 40
    seed: int = 0

    def send(self):
        rng, interval = np.random.default_rng(self.seed), self.packet / self.rate
        advance = np.ones(round(self.seconds / interval), int)
        for time, packets in self.losses:
            advance[round(time / interval)] += packets
        numbers = np.cumsum(advance)
        arrivals = numbers * interval
        if self.freeze:
            start, length, gain = self.freeze
            since = arrivals - start
            arrivals = arrivals + np.where(since > 0, np.maximum(0, length - gain * since), 0)
        if self.bunch:
            arrivals = np.ceil(arrivals / self.bunch) * self.bunch
        arrivals = np.maximum.accumulate(arrivals + rng.uniform(0, self.delay, len(numbers)))
        back = np.arange(self.packet - 1, -1, -1)
        taken = (numbers * interval)[:, None] - back / self.rate
        stamps = {
            "taken": taken,
            "seconds": np.floor(taken),
            "arrival": arrivals[:, None] + 0 * back,
            "backdated": arrivals[:, None] - back / self.rate,
            "spread": arrivals[:, None] - back / self.packet * np.diff(arrivals, prepend=0)[:, None],
        }[self.stamping]
        gaps = {int(i) * self.packet: int(advance[i] - 1) * self.packet for i in np.flatnonzero(advance > 1)}
        counts = np.repeat((numbers + self.seed) % self.modulus, self.packet).astype(float)
        return Sent((UNIX + stamps.ravel()) * self.unit, counts, np.repeat(arrivals, self.packet), gaps)


@dataclass(frozen=True)
class Sent:
    stamps: np.ndarray
    counts: np.ndarray
    arrivals: np.ndarray
    gaps: dict[int, int]

    def receive(self, declared, counter=None, poll=0.1):
        """The gaps that the live path finds, and every rate warning that it gives on the way."""
        stream, side, link = StampedStream(1, declared), SideColumns([], counter), Link("sender", 0.0)
        link.opened(SignalInfo("sender", ("Fp1",), declared))
        gaps, warnings, position, reorderer = {}, [], 0, Reorderer(declared, counter)
        for part in np.split(np.arange(len(self.stamps)), np.flatnonzero(np.diff(self.arrivals // poll)) + 1):
            counts, stamps = reorderer.feed(self.counts[None, part], self.stamps[part])
            arrival = self.arrivals[part[-1]]
            if chunks := stream.feed(counts, stamps, side.read(counts), arrival):
                for chunk in link.receive(chunks, arrival):
                    gaps |= {position: chunk.lost} if chunk.gap else {}
                    position += len(chunk.times)
                link.change("streaming", None)
                warnings += filter(None, [link.rate_warning(1.0)])
        assert position > len(self.stamps) - 2 * declared, "samples were held back for good"
        return gaps, warnings
