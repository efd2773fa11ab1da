"""From the times of an XDF file's marks to seconds into its EEG."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.recordings._marking import MARKER_LABEL, code_changes, code_text, held_marks, places
from eegstream.recordings._marks import Mark
from eegstream.recordings._stored import StoredSignal

_NEARBY_SECONDS = 5


def stream_marks(series: Any, stamps: FloatArray, labels: Sequence[str], rate: float) -> Iterator[Mark]:
    """On the stream's clock. Each sample is a mark, unless the stream holds a code from sample to sample."""
    picks = [i for i, label in enumerate(labels) if MARKER_LABEL.fullmatch(label)] or range(len(labels))
    # Some senders declare a rate for marks that come now and then.
    is_steady = rate > 1 and len(stamps) > 1 and np.median(np.diff(stamps)) < 2 / rate
    is_numeric = isinstance(series, np.ndarray)
    if is_steady and is_numeric:
        for pick in picks:
            yield from held_marks(code_changes(series[:, pick]), np.append(stamps, stamps[-1] + 1 / rate))
        return
    cells = ([code_text(row[i]) for i in picks] if is_numeric else row for row in series)
    texts = [" ".join(filter(None, row)) for row in cells]
    if is_steady:
        changes = [(i, text) for i, text in enumerate(texts) if not i or text != texts[i - 1]]
        yield from held_marks(changes, np.append(stamps, stamps[-1] + 1 / rate))
    else:
        yield from (Mark(float(stamp), 0.0, text) for stamp, text in zip(stamps, texts, strict=True))


class Timeline:
    """Places a time among a signal's samples, by their ``stamps`` on the same clock.

    One stamp may be late, and the device's rate is never quite the declared one. So the samples around vote.
    """

    def __init__(self, signal: StoredSignal, stamps: FloatArray) -> None:
        self._rate, self._stamps, self._places = signal.sample_rate, stamps, places(signal)
        self._edges = [0, *sorted(signal.gaps), len(stamps)]
        self._order = np.argsort(stamps, kind="stable")
        self._sorted = stamps[self._order]
        self._reach = max(1, round(_NEARBY_SECONDS * self._rate))
        self._period = self._measure_period()

    def place(self, mark: Mark) -> Mark:
        start = self._seconds(mark.time)
        return Mark(start, self._seconds(mark.time + mark.duration) - start if mark.duration else 0.0, mark.text)

    def _measure_period(self) -> float:
        step = min(self._reach, int(np.diff(self._edges).max()) // 2)
        if step < self._rate / 2:  # too short to outweigh jitter, so the spans must cross gaps
            step = min(self._reach, len(self._stamps) // 2)
        if not step:
            return 1 / self._rate
        spans, counts = self._stamps[step:] - self._stamps[:-step], self._places[step:] - self._places[:-step]
        parts = np.searchsorted(self._edges, np.arange(len(self._stamps)), "right")
        unbroken = parts[step:] == parts[:-step]
        period = float(np.median((spans / counts)[unbroken if unbroken.any() else slice(None)]))
        return period if period > 0 else 1 / self._rate

    def _seconds(self, time: float) -> float:
        after = int(np.searchsorted(self._sorted, time))
        nearest = int(min(self._order[max(0, after - 1) : after + 1], key=lambda i: abs(self._stamps[i] - time)))
        part = bisect_right(self._edges, nearest)
        first, end = self._edges[part - 1], self._edges[part]
        near = slice(max(first, nearest - self._reach), min(end, nearest + self._reach))
        place = np.median(self._places[near] + (time - self._stamps[near]) / self._period)
        # A gap may have been longer than it counts for.
        earliest = self._places[first - 1] + 1 if first else -np.inf
        latest = self._places[end] if end < len(self._places) else np.inf
        return float(np.clip(place, earliest, latest)) / self._rate
