"""Putting packets that have swapped places back in order, by their numbers or else by their timestamps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegstream._arrays import FloatArray, IntArray
from eegstream.intake._clock import in_seconds
from eegstream.intake._counter import PacketCounter

_REACH_SECONDS = 0.4  # under half a round of the shortest counter
_SEAM_SHARE = 0.4  # of a packet's length, by which its stamps may miss its place. Those of muse-lsl do by 0.38
_STEADY_SAMPLES = 8
_HOLES_TO_WAIT = 4

Swap = tuple[int, IntArray]
"""Where a muddled stretch starts, and its samples in their true order."""


class PacketOrder:
    """A packet is moved only into a hole that it fits, so jittery stamps and repeated numbers move nothing."""

    def __init__(self, sample_rate: float, counter: PacketCounter | None) -> None:
        self._period, self._counter = 1 / sample_rate, counter
        self._reach = max(_STEADY_SAMPLES, round(_REACH_SECONDS * sample_rate))

    def swaps(self, keys: FloatArray) -> list[Swap]:
        """``keys`` are the packet numbers if there is a counter, and else the stamps in seconds."""
        found, end = [], 0
        for fall in self._falls(keys).tolist():
            if fall < end:
                continue
            start = max(0, end - 1, fall - self._reach)
            near = self._places(keys[start : fall + self._reach], keys[fall])
            ranks = near if self._counter else _run_middles(near)
            # Everything before a cut belongs before everything after it.
            cuts = 1 + np.flatnonzero(np.maximum.accumulate(ranks)[:-1] < np.minimum.accumulate(ranks[:0:-1])[::-1])
            if len(cuts) and cuts[0] < fall - start < cuts[-1]:
                first, last = int(cuts[cuts < fall - start][-1]), int(cuts[cuts > fall - start][0])
                order = np.argsort(ranks[first:last], kind="stable")
                near[first:last] = near[first + order]
                if self._fits(near[max(0, first - _STEADY_SAMPLES) : last + 1], order):
                    found.append((start + first, start + first + order))
                    end = start + last
        return found

    def first_awaited(self, keys: FloatArray, released: int) -> int:
        """The first sample after a hole that a late packet may yet fill, from ``released`` on; or else their number."""
        steps = self._steps(keys)
        for after in (np.flatnonzero(steps > 1.5) + 1).tolist():
            hole = (steps[after - 1] - 1) * (self._counter.samples if self._counter else 1)
            wait = min(self._reach, max(_STEADY_SAMPLES, _HOLES_TO_WAIT * hole))
            if after < released or hole > self._reach or len(keys) - after > wait:
                continue
            before = steps[max(0, after - 1 - self._reach) : after - 1]
            if self._counter or (len(before) >= _STEADY_SAMPLES and np.all(np.abs(before - 1) <= hole / 2)):
                return int(after)
        return len(keys)

    def _places(self, keys: FloatArray, origin: FloatArray | float) -> FloatArray:
        """How many packets, or without a counter samples, each key lies after ``origin``."""
        with np.errstate(all="ignore"):
            if self._counter is None:
                return (keys - origin) / self._period
            half = self._counter.modulus / 2
            return ((keys - origin + half) % self._counter.modulus - half) / self._counter.step

    def _steps(self, keys: FloatArray) -> FloatArray:
        return self._places(keys[1:], keys[:-1])

    def _falls(self, keys: FloatArray) -> IntArray:
        steps = self._steps(keys)
        falls = np.flatnonzero(steps < -0.5) + 1
        if self._counter or not len(falls):
            return falls
        # Stamps that are counted back from their arrival fall too, but end no earlier than the packet before.
        ends = np.append(np.flatnonzero(np.abs(steps - 1) > 0.5), len(steps))
        return falls[self._places(keys[ends[np.searchsorted(ends, falls)]], keys[falls - 1]) < -0.5]

    def _fits(self, places: FloatArray, order: IntArray) -> bool:
        if self._counter:
            return bool(np.unique(places, return_counts=True)[1].max() <= self._counter.samples)
        shortest = np.diff(np.flatnonzero(np.diff(order, prepend=-2, append=-2) != 1)).min()
        return bool(np.abs(np.diff(places) - 1).max() <= _SEAM_SHARE * shortest)


def _run_middles(places: FloatArray) -> FloatArray:
    """The middle of each sample's evenly stamped run. Packets move whole, since their stamps may overlap a little."""
    starts = np.flatnonzero(~(np.abs(np.diff(places, prepend=np.nan) - 1) <= 0.6))
    lengths = np.diff(starts, append=len(places))
    return np.repeat(np.add.reduceat(places, starts) / lengths, lengths)


def restore_order(swaps: list[Swap], stamps: FloatArray | None, *arrays: NDArray[Any]) -> None:
    """In place, along the last axis. The stamps are sorted, as they may be of the packets' arrival."""
    for first, order in swaps:
        stretch = slice(first, first + len(order))
        for array in arrays:
            array[..., stretch] = array[..., order]
        if stamps is not None:
            stamps[stretch].sort()


class Reorderer:
    """For a live stream. After a short hole the samples wait a few packets, in case the missing one is only late."""

    def __init__(self, sample_rate: float, counter: PacketCounter | None) -> None:
        self._order, self._counter = PacketOrder(sample_rate, counter), counter
        self._remembered = round(_REACH_SECONDS * sample_rate) + 1
        self._released: FloatArray = np.empty(0)
        self._held: tuple[NDArray[Any], FloatArray] | None = None

    def feed(self, columns: NDArray[Any], stamps: FloatArray) -> tuple[NDArray[Any], FloatArray]:
        """``columns`` has shape (n_columns, n_samples), with the counter among them. Gives those that are ready."""
        held_columns, held_stamps = self._held or (columns[:, :0], stamps[:0])
        columns, stamps = np.hstack((held_columns, columns)), np.concatenate((held_stamps, stamps))
        own = columns[self._counter.column].astype(float) if self._counter else in_seconds(stamps)
        keys, past = np.concatenate((self._released, own)), len(self._released)
        swaps = [(first - past, order - past) for first, order in self._order.swaps(keys) if first >= past]
        restore_order(swaps, stamps, columns, keys[past:])
        ready = self._order.first_awaited(keys, past) - past
        self._released = keys[: past + ready][-self._remembered :]
        self._held = columns[:, ready:], stamps[ready:]
        return columns[:, :ready], stamps[:ready]
