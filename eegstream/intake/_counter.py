"""Packet counters: what kind a column holds, and the losses that it shows."""

from dataclasses import dataclass, replace

import numpy as np

from eegstream._arrays import FloatArray, IntArray
from eegstream.intake._profiles import Profile

NO_BREAK = -1
_ENOUGH_PACKETS = 16
_REMEMBERED_SAMPLES = 2048
_ENDLESS = 2**32
_LONG_CYCLE = 2**14


@dataclass(frozen=True)
class PacketCounter:
    """It rises by ``step`` after every ``samples`` samples, and wraps at ``modulus``.

    With ``lone_zero`` each round starts with an extra packet 0 of one sample, as on a Ganglion with firmware 2.
    """

    column: int
    step: int
    modulus: int = 256
    samples: int = 1
    lone_zero: bool = False

    @property
    def cycle(self) -> int:
        """The samples in one round."""
        return self.modulus // self.step * self.samples + self.lone_zero

    @property
    def wraps(self) -> bool:
        """Then the headset itself counts. An endless count may be a program's, of the rows that it has written."""
        return self.modulus < _ENDLESS

    def breaks(self, counts: FloatArray) -> IntArray:
        """For each sample, how many were lost before it, short of whole rounds; or NO_BREAK."""
        starts = _packet_starts(counts)
        numbers = counts[starts]
        places = (numbers - self.lone_zero) % self.modulus // self.step * self.samples
        if self.lone_zero:
            places = np.where(numbers == 0, 0, places + 1)
        sizes = np.diff(starts)
        sizes[:1] = np.maximum(sizes[:1], self.samples)  # we may have joined in the middle of a packet
        lost = np.diff(places) % self.cycle - sizes
        breaks = np.full(len(counts), NO_BREAK)
        # A long counter that falls has started over or repeats itself, which says nothing of how much is missing.
        most = self.cycle if self.cycle < _LONG_CYCLE else min(_ENDLESS / 4, 0.99 * self.cycle)
        breaks[starts[1:][lost > 0]] = np.where(lost < most, lost, 0)[lost > 0]
        return breaks


def profile_counter(profile: Profile | None, column: int | None) -> PacketCounter | None:
    if profile is None or profile.counter_step is None or column is None:
        return None
    return PacketCounter(column, profile.counter_step, profile.counter_modulus, profile.counter_samples)


def fit_counter(counts: FloatArray, expected: PacketCounter | None) -> PacketCounter | None:
    """The counter that explains the numbers best, or None if they count nothing. ``expected`` wins a tie."""
    if not np.all(np.abs(counts) < 2**40):
        return None
    starts = _packet_starts(counts)
    if len(starts) < _ENOUGH_PACKETS:
        return None
    numbers, steps = counts[starts], np.diff(counts[starts])
    step, samples = int(np.median(steps)), int(np.median(np.diff(starts)))
    candidates = [expected] if expected else []
    if step >= 1:
        modulus = max(_modulus(numbers, step, expected), 2 * step)
        candidates.append(PacketCounter(expected.column if expected else 0, step, modulus, samples))
    if samples > 1 and np.any((numbers[1:-1] == 0) & (np.diff(starts)[1:] == 1)):
        candidates += [replace(each, lone_zero=True) for each in candidates]
    faults = [np.count_nonzero(each.breaks(counts) != NO_BREAK) for each in candidates]
    if not faults or min(faults) > len(starts) / 3 or np.mean(steps == step) < 0.5:
        return None
    best = candidates[int(np.argmin(faults))]
    return None if _leaps_by_design(counts, best) else best


def _leaps_by_design(counts: FloatArray, counter: PacketCounter) -> bool:
    """A long leap from the same number in every round is no loss. An Emotiv's last number is its battery level."""
    origins = counts[np.flatnonzero(counter.breaks(counts) > counter.cycle / 10) - 1]
    numbers, leaps = np.unique(origins, return_counts=True)
    if not len(leaps) or leaps.max() < 2:
        return False
    visits = np.count_nonzero(counts[_packet_starts(counts)[:-1]] == numbers[np.argmax(leaps)])
    return bool(leaps.max() == visits)


def packet_stamps(stamps: FloatArray, counts: FloatArray) -> FloatArray:
    """Each sample gets the last stamp of its packet. The others may be a driver's guess."""
    ends = np.append(_packet_starts(counts)[1:], len(counts))
    return np.repeat(stamps[ends - 1], np.diff(ends, prepend=0))


def _packet_starts(counts: FloatArray) -> IntArray:
    return np.flatnonzero(np.diff(counts, prepend=np.nan) != 0)


def _modulus(numbers: FloatArray, step: int, expected: PacketCounter | None) -> int:
    low, high = numbers.min(), numbers.max()
    span = int(high - low) + step
    is_binary = span & (span - 1) == 0
    wraps = np.count_nonzero((numbers[:-1] == high) & (numbers[1:] == low))
    # A span just short of the expected one means that the last packets of each round were lost.
    nearly_expected = expected is not None and 0.9 * expected.modulus < span < expected.modulus and not is_binary
    # One fall to zero is the wrap of a short counter, but the restart of a long one.
    is_short = expected is None or expected.modulus <= 256
    if not nearly_expected and (wraps > 1 or (wraps and low <= 1 and is_short and (span < 256 or is_binary))):
        return span
    if expected and span <= expected.modulus:
        return expected.modulus
    return 256 if high < 256 else _ENDLESS


class CounterReader:
    """Reads a live counter, and believes its profile only as long as the numbers bear that out."""

    def __init__(self, expected: PacketCounter) -> None:
        self.column = expected.column
        self.counter: PacketCounter | None = None
        self._expected = expected
        self._recent: FloatArray = np.empty(0)
        self._unchecked = 0

    def read(self, counts: FloatArray) -> IntArray:
        """The breaks before these samples, as ``counter`` sees them afterwards."""
        self._recent = recent = np.concatenate((self._recent[-_REMEMBERED_SAMPLES:], counts))
        self._unchecked += len(counts)
        trusted = self.counter is not None and self._unchecked < _REMEMBERED_SAMPLES / 8 and np.isfinite(counts).all()
        if trusted and np.all((breaks := self._breaks(len(counts))) == NO_BREAK):
            return breaks
        self.counter, self._unchecked = fit_counter(recent, self._expected), 0
        return self._breaks(len(counts))

    def _breaks(self, n: int) -> IntArray:
        if self.counter is None:
            return np.full(n, NO_BREAK)
        return self.counter.breaks(self._recent[-n - 4 * self.counter.samples :])[-n:]
