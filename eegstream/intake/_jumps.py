"""What a jump in the timestamps means: the rules that live streams and files share.

A sample's *lateness* is its timestamp less the time that its place in the signal gives. A delay raises it for a
while, a loss for good.
"""

import math

import numpy as np

from eegstream._arrays import FloatArray, IntArray
from eegstream.intake._counter import NO_BREAK, PacketCounter

CLOCK_RESET_SECONDS = 2.0
PACKET_SECONDS = 0.04  # just under one radio packet of a Muse
_DISAGREEMENT_SECONDS = 5.0
_ROUND_SECONDS, _ROUND_SHARE = 0.08, 0.005  # how well stamps tell the length of a dropout


def lateness(stamps: FloatArray, breaks: IntArray, period: float, counter: PacketCounter | None) -> FloatArray:
    late: FloatArray = stamps - stamps[0] - period * np.cumsum(1 + np.maximum(breaks, 0))
    if counter and counter.samples > 1:
        # Some drivers spread a pause over the samples of the next packet, so only its last stamp counts.
        packets = np.minimum(np.flatnonzero(breaks > 0)[:, None] + np.arange(counter.samples), len(late) - 1)
        late[packets] = late[packets[:, -1:]]
    return late


def jitter_tolerance(jitter: float, period: float) -> float:
    return min(max(period / 2, 1.5 * jitter, min(4 * jitter, PACKET_SECONDS)), CLOCK_RESET_SECONDS)


def counter_tolerance(counter: PacketCounter, period: float) -> float:
    """The rise in lateness below which the clock has nothing to add to a counter."""
    return min(counter.cycle * period / 2, _DISAGREEMENT_SECONDS)


def find_jumps(stamps: FloatArray, late: FloatArray, tolerance: float) -> IntArray:
    """The samples before which the clock runs back, or moves much more or less than the signal."""
    rise = np.diff(late)
    falls = (np.diff(stamps) < -CLOCK_RESET_SECONDS) | (rise < -_DISAGREEMENT_SECONDS)
    return np.flatnonzero((rise > tolerance) | falls) + 1


def runs_on(breaks: IntArray, at: int, period: float, counter: PacketCounter | None) -> bool:
    """Whether the headset's own count is unbroken in the delivery that starts at sample ``at``."""
    return counter is not None and counter.wraps and bool(np.all(breaks[at : at + round(0.5 / period)] == NO_BREAK))


def book_loss(breaks: IntArray, at: int, deficit: float, period: float, counter: PacketCounter | None) -> None:
    """Enter in ``breaks`` that lateness has changed for good by ``deficit`` seconds at sample ``at``."""
    lost = round(deficit / period)
    if counter is None:
        breaks[at] = max(1, lost)
        return
    is_long = counter.cycle * period > 2 * _DISAGREEMENT_SECONDS
    if runs_on(breaks, at, period, counter):
        # Only a loss of whole rounds leaves the count unbroken, and for a long counter that is too great a chance.
        miss = abs(math.remainder(deficit, counter.cycle * period))
        if is_long or miss > _ROUND_SECONDS + _ROUND_SHARE * deficit + counter.samples * period:
            return
    # The loss may lie inside the delivery whose stamp has jumped.
    at += int(np.argmax(breaks[at : at + round(0.5 / period)] != NO_BREAK))
    counted, rounds = max(0, breaks[at]), max(0, round(lost / counter.cycle))
    leeway = _DISAGREEMENT_SECONDS / period + 0.05 * (counted + rounds * counter.cycle)
    if is_long and abs(lost - rounds * counter.cycle) > leeway:
        breaks[at] = max(0, counted + lost)  # the counter has started over, or only numbers the rows
    elif rounds:
        breaks[at] = counted + rounds * counter.cycle
