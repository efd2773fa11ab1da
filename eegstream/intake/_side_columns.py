"""What the columns beside the EEG say about it: packet counters, filled-in samples and contact."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegstream._arrays import BoolArray, FloatArray, IntArray
from eegstream._montage import electrode
from eegstream.intake._counter import NO_BREAK, CounterReader, PacketCounter

NO_CONTACT = 200  # of a poor-signal value, whether it comes in a column or in a packet
_INTERPOLATED = re.compile("interpolate", re.IGNORECASE)
_POOR_SIGNAL = re.compile("poor.?signal", re.IGNORECASE)
BAD_FIT = 3  # a Muse's horseshoe is 1 for good, 2 for fair, and 3 or 4 for bad
_ON_HEAD = re.compile(r"headband.?on|touching.?forehead", re.IGNORECASE)
# Of one electrode, by its name or its place: a Muse's horseshoe, and Emotiv's contact quality from 0 (none) to 4.
_FIT = re.compile(r"^(?:hsi(?:_precision)?|horseshoe)[._ ](\w+)$", re.IGNORECASE)
_QUALITY = re.compile(r"^cq[._ ](\w+)$|^(\w+)[._ ]cq$", re.IGNORECASE)
SIDE_LABELS = re.compile(
    "|".join(each.pattern for each in (_INTERPOLATED, _POOR_SIGNAL, _ON_HEAD, _FIT, _QUALITY)), re.IGNORECASE
)


@dataclass(frozen=True)
class SideValues:
    """Per sample: how many were lost before it (or NO_BREAK), the contact from 0 to 1, and if it is made up.

    ``loose`` has a row for each channel, if the headset rates them.
    ``counter`` is what the breaks were read from, if anything.
    """

    breaks: IntArray
    contact: FloatArray
    filled: BoolArray
    counter: PacketCounter | None = None
    loose: BoolArray | None = None

    def gaps(self) -> dict[int, int]:
        return {int(i): int(self.breaks[i]) for i in np.flatnonzero(self.breaks != NO_BREAK)}

    def contact_changes(self) -> dict[int, float]:
        return {int(i): float(self.contact[i]) for i in np.flatnonzero(np.diff(self.contact, prepend=1.0))}

    def loose_changes(self) -> dict[int, tuple[int, ...]]:
        if self.loose is None:
            return {}
        changes = np.flatnonzero(np.diff(self.loose, prepend=False).any(axis=0))
        return {int(i): tuple(np.flatnonzero(self.loose[:, i]).tolist()) for i in changes}

    def filled_changes(self) -> dict[int, bool]:
        return {int(i): bool(self.filled[i]) for i in np.flatnonzero(np.diff(self.filled, prepend=False))}


class SideColumns:
    """Reads chunk after chunk, or a whole file at once."""

    def __init__(
        self, labels: Sequence[str], counter: PacketCounter | None = None, channels: Sequence[str] = ()
    ) -> None:
        self._interpolated, self._poor_signal, self._on_head = (
            next((i for i, label in enumerate(labels) if pattern.search(label)), None)
            for pattern in (_INTERPOLATED, _POOR_SIGNAL, _ON_HEAD)
        )
        self._channels = channels
        self._fits, self._qualities = (_by_channel(pattern, labels, channels) for pattern in (_FIT, _QUALITY))
        self._counts = CounterReader(counter) if counter else None
        self._latest: dict[int, float] = {}

    def read(self, columns: NDArray[np.number], keep: NDArray[np.bool_] | slice = slice(None)) -> SideValues:
        """``keep`` selects the rows that are samples; contact may be reported in the others."""

        def held(column: int) -> FloatArray:
            """Each report lasts until the next. Before the first it is NaN, which no comparison holds for."""
            reported = np.concatenate(([self._latest.get(column, np.nan)], columns[column]))
            values = reported[np.maximum.accumulate(np.where(np.isfinite(reported), np.arange(len(reported)), 0))]
            self._latest[column] = float(values[-1])
            return np.asarray(values[1:][keep], dtype=np.float64)

        count = len(np.arange(columns.shape[1])[keep])
        contact, loose = np.ones(count), None
        if self._poor_signal is not None:
            contact = np.clip(1 - np.nan_to_num(held(self._poor_signal)) / NO_CONTACT, 0, 1)
        if self._on_head is not None:
            contact[held(self._on_head) == 0] = 0
        if self._fits or self._qualities:
            loose = np.zeros((len(self._channels), count), bool)
            for channel, column in self._fits.items():
                loose[channel] = held(column) >= BAD_FIT
            for channel, column in self._qualities.items():
                loose[channel] = held(column) == 0
        filled = np.zeros(count, bool) if self._interpolated is None else columns[self._interpolated, keep] > 0
        if self._counts is None or not count:
            return SideValues(np.full(count, NO_BREAK), contact, filled, None, loose)
        breaks = self._counts.read(columns[self._counts.column, keep].astype(float))
        return SideValues(breaks, contact, filled, self._counts.counter, loose)

    def unwired(self, values: SideValues) -> tuple[str, ...]:
        """Of a whole recording: the electrodes that never had any contact. A Muse tells only how well they fit."""
        loose = values.loose
        return tuple(self._channels[i] for i in sorted(self._qualities) if loose is not None and loose[i].all())


def _by_channel(pattern: re.Pattern[str], labels: Sequence[str], channels: Sequence[str]) -> dict[int, int]:
    """The column that rates each channel."""
    places = {name: i for i, channel in enumerate(channels) for name in (channel, str(i + 1))}
    named = (
        (column, match[match.lastindex or 0])
        for column, label in enumerate(labels)
        if (match := pattern.search(label.strip()))
    )
    return {places[key]: column for column, name in named if (key := electrode(name) or name) in places}
