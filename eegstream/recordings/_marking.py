"""Putting marks on a recording's time axis, whichever format they come from."""

import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from eegstream._arrays import FloatArray, IntArray
from eegstream.recordings._marks import Mark, printable
from eegstream.recordings._stored import StoredSignal

MARKER_LABEL = re.compile(
    r"(eeg\.)?(hardware[ _]?)?(markers?|mrk|trig(gers?)?|trg|stim(ulus)?|events?|annotations?)"
    r"[ _]?(channel|value(int)?|hardware|code|id|\d+)?|sti[ _]?\d*",
    re.IGNORECASE,
)
_SKIPPED = re.compile("(comment/)?bad_acq_skip", re.IGNORECASE)
_JOINED = re.compile("(comment/)?((bad|edge)[ _])?boundary|new segment(/.*)?", re.IGNORECASE)
_EDGE_SECONDS = 1  # a program's first mark often just precedes the first sample
_PULSE_SECONDS = 1  # the width of a trigger's pulse is not the length of what it marks
_MOST_CODES_A_SECOND, _FEW_CODES = 25, 100
_Value = TypeVar("_Value")

Changes = list[tuple[int, str]]
"""The code that a column holds from each index on, or "" for none."""


def places(signal: StoredSignal) -> IntArray:
    """Where each sample lies, in samples and with the gaps counted."""
    lost = np.zeros(signal.data.shape[1], dtype=np.int64)
    lost[list(signal.gaps)] = list(signal.gaps.values())
    return np.arange(len(lost)) + np.cumsum(lost)


def with_marks(
    signal: StoredSignal, source: str, read: Callable[[], Iterable[Mark]], *, may_lie_outside: bool = False
) -> StoredSignal:
    """Add the marks of one ``source``. Whatever is wrong with them gives a warning, and leaves the EEG as it is."""
    source = printable(source)
    try:
        found = [mark for mark in read() if mark.text.strip()]
    except Exception as error:
        logging.getLogger("eegstream").debug("Reading the marks of %s failed.", source, exc_info=True)
        return warned(signal, f"The marks of {source} are left out: {printable(str(error)).rstrip('.')}.")
    end = signal.duration
    inside = [_within(m, end) for m in found if m.time + m.duration >= -_EDGE_SECONDS and m.time <= end + _EDGE_SECONDS]
    if len(inside) < len(found) and not may_lie_outside:
        outside = f"{len(found) - len(inside)} of {len(found)}"
        signal = warned(signal, f"Marks of {source} that lie outside the EEG are left out: {outside}.")
    return replace(signal, marks=sorted({*signal.marks, *inside}))


def warned(signal: StoredSignal, warning: str) -> StoredSignal:
    return replace(signal, warnings=[*signal.warnings, warning])


def _within(mark: Mark, end: float) -> Mark:
    duration = max(0.0, mark.duration + min(0.0, mark.time)) if math.isfinite(mark.duration) else 0.0
    return Mark(round(float(min(max(0.0, mark.time), end)), 6), round(float(duration), 6), mark.text.strip())


def with_annotations(signal: StoredSignal, source: str, read: Callable[[], Iterable[Mark]]) -> StoredSignal:
    """As :func:`with_marks`, but MNE's words for a gap become gaps.

    ``BAD_ACQ_SKIP`` covers a stretch that was filled with zeros, and a boundary joins two parts.
    """
    signal = with_marks(signal, source, read)
    breaks = {mark for mark in signal.marks if _SKIPPED.fullmatch(mark.text) or _JOINED.fullmatch(mark.text)}
    if not breaks:
        return signal
    keep, joins = np.ones(signal.data.shape[1], dtype=bool), list(signal.gaps)
    for mark in breaks:
        joins.append(signal.index_at(mark.time))
        if _SKIPPED.fullmatch(mark.text):
            keep[joins[-1] : signal.index_at(mark.time + mark.duration)] = False
    kept = np.flatnonzero(keep)
    at = places(signal)[kept]
    gaps = dict.fromkeys(np.searchsorted(kept, joins).tolist(), 0)
    gaps |= {int(i) + 1: int(at[i + 1] - at[i] - 1) for i in np.flatnonzero(np.diff(at) > 1)}
    skipped = int(at[0]) / signal.sample_rate if len(at) else 0.0

    def moved(changes: dict[int, _Value]) -> dict[int, _Value]:
        return {int(np.searchsorted(kept, index)): value for index, value in sorted(changes.items())}

    cut = replace(
        signal,
        data=np.compress(keep, signal.data, axis=1),
        gaps={index: lost for index, lost in sorted(gaps.items()) if 0 < index < len(kept)},
        start_time=signal.start_time and signal.start_time + skipped,
        skipped_start=signal.skipped_start + skipped,
        marks=[],
        contact=moved(signal.contact),
        filled=moved(signal.filled),
        loose=moved(signal.loose),
        values=moved(signal.values),
    )
    others = [replace(mark, time=mark.time - skipped) for mark in signal.marks if mark not in breaks]
    return with_marks(cut, source, lambda: others)


def code_text(value: float) -> str:
    return str(int(value)) if float(value).is_integer() else f"{value:.7g}"


def code_changes(codes: NDArray[np.number]) -> Changes:
    """Zero is no code."""
    codes = np.where(np.isfinite(codes), codes, 0)
    return [(int(i), code_text(codes[i]) if codes[i] else "") for i in np.flatnonzero(np.diff(codes, prepend=0))]


def status_codes(status: FloatArray) -> IntArray:
    """BioSemi's triggers are the low 16 bits. Where only eight are wired, the other eight stay high."""
    codes = np.round(status).astype(np.int64) & 0xFFFF
    return codes & 0xFF if np.all(codes >= 0xFF00) else codes


def held_marks(changes: Changes, times: FloatArray) -> Iterator[Mark]:
    """One mark for each stretch with one code. ``times`` has each index's time, and then the end's."""
    count = sum(bool(text) for _, text in changes)
    if count > max(_FEW_CODES, _MOST_CODES_A_SECOND * (times[-1] - times[0])):
        raise ValueError(f"it changes {count} times, which is too often for marks")
    edges: Sequence[tuple[int, str]] = [*changes, (len(times) - 1, "")]
    for (first, text), (end, _) in pairwise(edges):
        if text and end - first < len(times) - 1:  # a code that never changes marks nothing
            held = float(times[end] - times[first])
            lasts = times[end - 1] - times[first] > _PULSE_SECONDS / 2 and round(held, 6) >= _PULSE_SECONDS
            yield Mark(float(times[first]), held if lasts else 0.0, text)


def sample_times(signal: StoredSignal) -> FloatArray:
    """Each sample's time, and then the end's."""
    return np.append(places(signal) / signal.sample_rate, signal.duration)


def column_marks(signal: StoredSignal, codes: NDArray[np.number]) -> Iterator[Mark]:
    """Of a channel beside the EEG, which may have a rate of its own."""
    times, n = sample_times(signal), signal.data.shape[1]
    if len(codes) != n:
        index, part = np.divmod(np.arange(len(codes) + 1) * n, len(codes))
        times = times[index] + part / len(codes) / signal.sample_rate
    return held_marks(code_changes(codes), times)
