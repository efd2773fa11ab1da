"""What the columns beside the EEG say about it: packet counters, filled-in samples and contact."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream.intake._counter import NO_BREAK, CounterReader, PacketCounter

NO_CONTACT = 200  # of a poor-signal value, whether it comes in a column or in a packet
_INTERPOLATED = re.compile("interpolate", re.IGNORECASE)
_POOR_SIGNAL = re.compile("poor.?signal", re.IGNORECASE)
SIDE_LABELS = re.compile(f"{_INTERPOLATED.pattern}|{_POOR_SIGNAL.pattern}", re.IGNORECASE)


@dataclass(frozen=True)
class SideValues:
    """Per sample: how many were lost before it (or NO_BREAK), the contact from 0 to 1, and if it is made up.

    ``counter`` is what the breaks were read from, if anything.
    """

    breaks: IntArray
    contact: FloatArray
    filled: BoolArray
    counter: PacketCounter | None = None

    def gaps(self) -> dict[int, int]:
        return {int(i): int(self.breaks[i]) for i in np.flatnonzero(self.breaks != NO_BREAK)}

    def contact_changes(self) -> dict[int, float]:
        return {int(i): float(self.contact[i]) for i in np.flatnonzero(np.diff(self.contact, prepend=1.0))}

    def filled_changes(self) -> dict[int, bool]:
        return {int(i): bool(self.filled[i]) for i in np.flatnonzero(np.diff(self.filled, prepend=False))}


class SideColumns:
    """Reads chunk after chunk, or a whole file at once."""

    def __init__(self, labels: Sequence[str], counter: PacketCounter | None = None) -> None:
        self._interpolated, self._poor_signal = (
            next((i for i, label in enumerate(labels) if pattern.search(label)), None)
            for pattern in (_INTERPOLATED, _POOR_SIGNAL)
        )
        self._counts = CounterReader(counter) if counter else None
        self._contact = 1.0

    def read(self, columns: NDArray[np.number], keep: NDArray[np.bool_] | slice = slice(None)) -> SideValues:
        """``keep`` selects the rows that are samples; contact may be reported in the others."""
        contact = np.ones(columns.shape[1])
        if self._poor_signal is not None and len(contact):
            reported = np.concatenate(([self._contact], 1 - columns[self._poor_signal] / NO_CONTACT))
            latest = np.maximum.accumulate(np.where(np.isfinite(reported), np.arange(len(reported)), 0))
            contact = np.clip(reported[latest][1:], 0, 1)
            self._contact = float(contact[-1])
        columns, contact = columns[:, keep], contact[keep]
        breaks = np.full(len(contact), NO_BREAK)
        filled = np.zeros(len(contact), bool) if self._interpolated is None else columns[self._interpolated] > 0
        if self._counts is None or not len(breaks):
            return SideValues(breaks, contact, filled)
        breaks = self._counts.read(columns[self._counts.column].astype(float))
        return SideValues(breaks, contact, filled, self._counts.counter)
