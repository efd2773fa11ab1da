"""Rows that a program has written more than once."""

import numpy as np

from eegstream._arrays import BoolArray, FloatArray

_ENOUGH_ROWS = 32
_MOST_COPIES = 8


def repeated_rows(eeg: FloatArray, stamps: FloatArray | None, counts: FloatArray | None) -> BoolArray:
    """Which rows copy the one before, in their samples and in their packet number or else their time.

    A flat signal under a coarse clock gives equal rows too, so they count only in a pattern that it would not give.
    """
    place = stamps if counts is None else counts
    repeats = np.zeros(eeg.shape[1], bool)
    if place is None or len(place) < _ENOUGH_ROWS:
        return repeats
    same_place, same_eeg = place[1:] == place[:-1], np.ones(len(place) - 1, bool)
    for row in eeg:
        same_eeg &= (row[1:] == row[:-1]) | np.isnan(row[1:])
    repeats[1:] = same_place & same_eeg
    if not repeats.any():
        return repeats
    starts = np.flatnonzero(~repeats)
    runs = np.diff(starts, append=len(repeats))
    copies = int(np.median(runs))
    is_alive = np.mean(same_eeg[~repeats[1:]]) < 0.5 if len(starts) > 1 else False
    if is_alive and 1 < copies <= _MOST_COPIES and np.mean(runs % copies == 0) > 0.95:
        return np.asarray((np.arange(len(repeats)) - np.repeat(starts, runs)) % copies > 0)
    is_place_unique = not np.any(same_place & ~same_eeg)
    return repeats if is_alive and is_place_unique and runs.max() <= _MOST_COPIES else np.zeros_like(repeats)
