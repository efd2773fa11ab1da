"""Playing ready-made samples at the speed of the clock."""

import time
from collections.abc import Iterator
from dataclasses import replace

from eegstream._signal import Chunk, SignalInfo
from eegstream.intake._clock import now
from eegstream.sources._source import Source, SourceEnded

_LONGEST_SLEEP = 0.3
_MOST_CHUNKS = 64


class PacedSource(Source):
    """``chunks`` are timed in seconds since their start."""

    reopens = False

    def __init__(self, info: SignalInfo, chunks: Iterator[Chunk], speed: float) -> None:
        super().__init__()
        self.simulated = info.simulated
        self._info, self._chunks, self.speed = info, chunks, speed
        self._next: Chunk | None = None
        self._start: float | None = None
        self._played = -1 / info.sample_rate

    def open(self) -> SignalInfo:
        return self._info

    def read(self, wanted: int) -> list[Chunk]:
        self._wait_for(wanted)
        return self._play_until(now())

    def _wait_for(self, wanted: int) -> None:
        self._start = self._start or now()
        due = self._start + (self._played + (wanted + 0.01) / self._info.sample_rate) / self.speed
        time.sleep(min(max(due - now(), 0.001), _LONGEST_SLEEP))

    def _play_until(self, moment: float) -> list[Chunk]:
        assert self._start is not None
        position = (moment - self._start) * self.speed
        ready: list[Chunk] = []
        while len(ready) < _MOST_CHUNKS and (chunk := self._next or next(self._chunks, None)):
            n = int(chunk.times.searchsorted(position, side="right"))
            self._next = chunk
            if n:
                times = self._start + chunk.times[:n] / self.speed
                ready.append(replace(chunk, data=chunk.data[:, :n], times=times))
                self._played, self.last_heard = float(chunk.times[n - 1]), now()
            if n < len(chunk.times):
                if n:
                    self._next = replace(chunk, data=chunk.data[:, n:], times=chunk.times[n:], gap=False, lost=0)
                return ready
            self._next = None
        if not ready:
            raise SourceEnded
        return ready
