"""A recording as other programs want it: on an unbroken grid of samples, with all else as annotations."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eegstream._arrays import BoolArray, FloatArray
from eegstream._limits import DEFAULT_HOP, MAX_RECORDING_BYTES, MIN_SAMPLE_RATE, check_size
from eegstream.engine._engine import Engine
from eegstream.gate._quality import MIN_CONTACT
from eegstream.recordings._marks import Mark
from eegstream.recordings._stored import StoredSignal

# MNE leaves out of epochs and spectra whatever starts with BAD, and its filters do not cross the first.
SKIPPED, JOINED = "BAD_ACQ_SKIP", "BAD boundary"
_MISSING, _MADE_UP, _NO_CONTACT = "BAD_missing_values", "BAD_interpolated", "BAD_no_contact"


@dataclass(frozen=True)
class Annotated:
    """In ``data``, which is in microvolts, the last known value stands in for each missing one."""

    data: FloatArray
    annotations: list[Mark]


def annotated(signal: StoredSignal, multiple: int = 1) -> Annotated:
    """Its length is made a ``multiple`` of samples by a last gap."""
    rate, count = signal.sample_rate, signal.data.shape[1]
    length = count + sum(signal.gaps.values())
    length += -length % multiple
    check_size("With its gaps filled, the recording", 2 * length * len(signal.data), MAX_RECORDING_BYTES)
    lost = np.zeros(count, np.int64)
    lost[list(signal.gaps)] = list(signal.gaps.values())
    places = np.arange(count) + np.cumsum(lost)
    data = np.full((len(signal.data), length), np.nan)
    data[:, places] = signal.data
    known = np.isfinite(data)
    some, every = np.asarray(known.any(axis=0)), np.asarray(known.all(axis=0))

    def stretches(text: str, within: BoolArray) -> list[Mark]:
        edges = np.flatnonzero(np.diff(within, prepend=False, append=False)).reshape(-1, 2)
        return [Mark(start / rate, (end - start) / rate, text) for start, end in edges.tolist()]

    def flagged(changes: dict[int, bool]) -> BoolArray:
        flags = np.zeros(length, bool)
        for first, end in pairwise([*sorted(changes), count]):
            flags[places[first:end]] = changes[first]
        return flags

    notes = [
        *(mark for mark in signal.marks if 0 <= mark.time <= length / rate),
        *_events(signal),
        *stretches(SKIPPED, ~some),
        *(Mark(int(places[index]) / rate, 0.0, JOINED) for index, samples in signal.gaps.items() if not samples),
        *stretches(_MISSING, some & ~every),
        *stretches(_MADE_UP, flagged(signal.filled)),
        *stretches(_NO_CONTACT, flagged({index: value < MIN_CONTACT for index, value in signal.contact.items()})),
    ]
    for row, is_known in zip(data, known, strict=True):
        latest = np.maximum.accumulate(np.where(is_known, np.arange(length), is_known.argmax()))
        row[:] = np.nan_to_num(row[latest], posinf=0, neginf=0)
    return Annotated(data, sorted(notes))


def _events(signal: StoredSignal) -> list[Mark]:
    """Those that are not among the marks, as they are in a file that was exported before."""
    if signal.sample_rate < MIN_SAMPLE_RATE:
        return []
    engine = Engine(signal.info(""), None, DEFAULT_HOP)
    windows = (window for chunk in signal.chunks() for window in engine.windows(chunk))
    found = [Mark(gesture.time, 0.0, gesture.name) for window in windows for gesture in engine.gestures(window)]
    marked = {mark.text for mark in signal.marks}
    times = {
        text: np.array([mark.time for mark in signal.marks if mark.text == text])
        for text in marked & {event.text for event in found}
    }
    return [event for event in found if event.text not in times or abs(times[event.text] - event.time).min() > 0.02]
