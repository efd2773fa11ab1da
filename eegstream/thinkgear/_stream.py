"""ThinkGear bytes and their arrival times in, timed chunks out."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from eegstream._signal import Chunk
from eegstream.intake._clock import STALL_SECONDS, SampleClock
from eegstream.thinkgear._packets import SAMPLES_PER_STATUS, Parser
from eegstream.thinkgear._runs import RunDecoder

_PAUSE_SECONDS = 0.25
LONGEST_HOLD = 1.2


@dataclass(frozen=True)
class _Pause:
    """When the bytes stopped and came back, and the decoder's counts in between."""

    began: float
    ended: float
    samples: int
    lost: int
    status_packets: int


class ThinkGearStream:
    """After a pause, only a burst that makes up for it or the next status packet can show that nothing
    was lost. Until then the samples are held back, so that no label rests on a hidden gap. The same goes for
    damage that may have cost any number of samples.
    """

    def __init__(self, sample_rate: float, scale: float, parser: Parser | None = None) -> None:
        self.decoder = RunDecoder(parser)
        self.last_heard: float | None = None
        self._rate, self._scale = sample_rate, np.float64(scale)
        self._clock = SampleClock(sample_rate)
        self._pause: _Pause | None = None
        self._doubt_since: float | None = None

    def feed(self, data: bytes, arrival: float) -> list[Chunk]:
        decoder = self.decoder
        before = (decoder.samples, decoder.lost, decoder.status_packets)
        decoder.feed(data)
        if decoder.samples > before[0]:
            if self._pause is None and self.last_heard is not None and arrival - self.last_heard > _PAUSE_SECONDS:
                self._pause = _Pause(self.last_heard, arrival, *before)
            self.last_heard = arrival
        if self._pause and self._holds(self._pause, arrival):
            return []
        self._pause = None
        if decoder.in_doubt:
            self._doubt_since = arrival if self._doubt_since is None else self._doubt_since
            if arrival - self._doubt_since < LONGEST_HOLD:
                return []
        self._doubt_since = None
        runs = decoder.take()
        if not runs or self.last_heard is None:
            return []
        if any(run.gap for run in runs):
            self._clock.restart()
        ends = list(accumulate(len(run.counts) for run in runs))
        times = self._clock.stamp(ends[-1], self.last_heard)
        return [
            Chunk(run.counts[None] * self._scale, times[end - len(run.counts) : end], run.gap, run.lost, run.contact)
            for run, end in zip(runs, ends, strict=True)
        ]

    def _holds(self, pause: _Pause, arrival: float) -> bool:
        assert self.last_heard is not None
        decoder, rate = self.decoder, self._clock.measured_rate or self._rate
        accounted = decoder.samples - pause.samples + decoder.lost - pause.lost
        behind = self.last_heard - pause.began - accounted / rate
        if behind < _PAUSE_SECONDS / 2:
            return False
        waiting = arrival - pause.ended < LONGEST_HOLD
        if pause.ended - pause.began <= STALL_SECONDS and decoder.lost == pause.lost:
            return waiting and decoder.status_packets == pause.status_packets
        # The count is blind to whole intervals, so once a backlog has had time to arrive, the clock supplies those.
        if not waiting and (intervals := round(behind * rate / SAMPLES_PER_STATUS)):
            decoder.add_loss(intervals * SAMPLES_PER_STATUS)
        return waiting
