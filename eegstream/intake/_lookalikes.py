"""Counters, clocks and digital pins among columns whose labels would let them pass for EEG."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from eegstream._arrays import FloatArray
from eegstream._montage import electrode
from eegstream.intake._columns import Column, left_out_note, might_be_picked

ENOUGH_VALUES = 32
UNIX_TIMES_ABOVE = 1e9
_PINS = ("I1", "I2", "O1", "O2")  # a BITalino's inputs and outputs, and also sites of the 10-20 system


def counts_up(values: FloatArray) -> bool:
    """Whole numbers that mostly rise by the same step. They may repeat, wrap and skip."""
    moves = (steps := np.diff(values))[steps != 0]
    if not len(moves) or np.any(values != values.round()):
        return False
    step = np.median(moves)
    return bool(step > 0 and np.mean(moves == step) >= 0.7)


def rises(values: FloatArray) -> bool:
    steps = np.diff(values)
    return bool(np.isfinite(values).all() and np.count_nonzero(steps < 0) < 0.1 * np.count_nonzero(steps > 0))


def is_flag(values: FloatArray) -> bool:
    return bool(np.all((values == 0) | (values == 1)))


def _is_clock(values: FloatArray, rate: float | None) -> bool:
    """An electrode that settles also rises for a while, but not at the pace of seconds or milliseconds."""
    if not rises(values):
        return False
    pace = (values[-1] - values[0]) / (len(values) - 1) * (rate or 0)
    keeps_pace = not rate or any(0.8 < pace / unit < 1.25 for unit in (1, 1e3))
    return bool(values[0] > UNIX_TIMES_ABOVE or (keeps_pace and np.mean(np.diff(values) < 0) < 0.002))


def _is_lookalike(values: FloatArray, rate: float | None) -> bool:
    n_moves = int(np.count_nonzero(np.diff(values)))
    # A flat input stays, for the quality gate to report.
    return bool(n_moves and is_flag(values)) or (n_moves >= 8 and (counts_up(values) or _is_clock(values, rate)))


def suspects(columns: Sequence[Column]) -> list[int]:
    """The columns that only their values can clear. An electrode's name is believed, unless it is also a pin's."""
    names = {name for column in columns if (name := electrode(column.label))}
    if names and not (names <= {*_PINS} and "I1" in names):
        return []
    found = [i for i, column in enumerate(columns) if might_be_picked(column)]
    return found if len(found) > 1 else []


def without_lookalikes(
    columns: Sequence[Column], values: NDArray[np.number], rate: float | None = None
) -> tuple[list[Column], list[str]]:
    """The columns, with those set aside that their values show to be no EEG, and a warning that names them.

    ``values`` has shape (n_columns, n_samples). ``rate`` is needed where they are only the start of a signal.
    """
    doubted = suspects(columns) if values.shape[1] >= ENOUGH_VALUES else []
    named = [i for i in doubted if electrode(columns[i].label)]
    found = [i for i in doubted if i not in named and _is_lookalike(values[i].astype(float), rate)]
    found += named if all(is_flag(values[i].astype(float)) for i in named) else []
    if len(found) in (0, len(doubted)):
        return list(columns), []
    # With its label a pin would still be taken for the electrode.
    kept = [
        replace(each, label=f"pin {each.label}" if i in named else each.label, type="other") if i in found else each
        for i, each in enumerate(columns)
    ]
    return kept, [left_out_note("hold a counter, a time or a digital pin", columns, found)]
