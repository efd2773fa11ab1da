"""A recording in memory."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import Chunk, Rails, SignalInfo
from eegstream.recordings._marks import Mark

_CHUNK_SAMPLES = 4096
_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredSignal:
    """A :class:`eegstream.Recording`, with what only the pipeline needs: rails, contact and made-up samples."""

    data: FloatArray = field(repr=False)
    sample_rate: float
    channels: list[str]
    format: str
    gaps: dict[int, int] = field(default_factory=dict)
    start_time: float | None = None
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list, repr=False)
    # Seconds of filler that were cut from the file's start, on which times from other files still count.
    skipped_start: float = 0.0
    rails: Rails | None = None
    # The device's contact rating from each index on.
    contact: dict[int, float] = field(default_factory=dict, repr=False)
    # Whether the device made the samples up, from each index on.
    filled: dict[int, bool] = field(default_factory=dict, repr=False)
    # The channels whose electrode the device rated as without contact, from each index on.
    loose: dict[int, tuple[int, ...]] = field(default_factory=dict, repr=False)
    unwired: tuple[str, ...] = ()
    # The device's own values, such as attention, from each index on.
    values: dict[int, dict[str, float]] = field(default_factory=dict, repr=False)

    @property
    def duration(self) -> float:
        """Seconds from start to end, gaps included."""
        return (int(self.data.shape[1]) + sum(self.gaps.values())) / self.sample_rate

    @property
    def filled_lengths(self) -> list[int]:
        """The samples in each stretch that the device made up."""
        edges = pairwise([*sorted(self.filled), self.data.shape[1]])
        return [end - first for first, end in edges if self.filled[first]]

    def part(self, start: int, stop: int) -> "StoredSignal":
        return replace(
            self,
            data=self.data[:, start:stop],
            marks=[],
            gaps={index - start: lost for index, lost in self.gaps.items() if start < index < stop},
            contact=_changes_within(self.contact, start, stop),
            filled=_changes_within(self.filled, start, stop),
            loose=_changes_within(self.loose, start, stop),
            values=_changes_within(self.values, start, stop),
        )

    def info(self, name: str) -> SignalInfo:
        return SignalInfo(
            name, tuple(self.channels), self.sample_rate, self.rails, self.simulated, tuple(self.warnings), self.unwired
        )

    def index_at(self, seconds: float) -> int:
        """The first sample at or after a time, on the axis that includes the gaps."""
        index = round(seconds * self.sample_rate)
        for gap, lost in sorted(self.gaps.items()):
            if index <= gap:
                break
            index = max(gap, index - lost)
        return min(index, int(self.data.shape[1]))

    def values_at(self, index: int) -> dict[str, float]:
        change = bisect_right(self._value_changes, index)
        return self.values[self._value_changes[change - 1]] if change else {}

    @cached_property
    def _value_changes(self) -> list[int]:
        return sorted(self.values)

    def chunks(self, start: int = 0, stop: int | None = None) -> Iterator[Chunk]:
        """The samples as a live source would deliver them."""
        stop = self.data.shape[1] if stop is None else stop
        changes, fills, fits = sorted(self.contact), sorted(self.filled), sorted(self.loose)
        cuts = {stop, *range(start, stop, _CHUNK_SAMPLES), *self.gaps, *changes, *fills, *fits}
        lost = sum(n for index, n in self.gaps.items() if index < start)
        for first, end in pairwise(sorted(cut for cut in cuts if start <= cut <= stop)):
            lost += self.gaps.get(first, 0)
            change, fill, fit = (bisect_right(places, first) for places in (changes, fills, fits))
            yield Chunk(
                self.data[:, first:end],
                (np.arange(first, end) + lost) / self.sample_rate,
                gap=first in self.gaps,
                lost=self.gaps.get(first, 0),
                contact=self.contact[changes[change - 1]] if change else 1.0,
                filled=self.filled[fills[fill - 1]] if fill else False,
                loose=self.loose[fits[fit - 1]] if fit else (),
            )


def _changes_within(changes: dict[int, _Value], start: int, stop: int) -> dict[int, _Value]:
    return {max(0, index - start): value for index, value in sorted(changes.items()) if index < stop}
