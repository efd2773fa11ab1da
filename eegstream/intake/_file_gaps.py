"""Finding the lost samples of a whole recording, where hindsight tells a delay from a loss."""

import numpy as np

from eegstream._arrays import FloatArray, IntArray
from eegstream.intake._counter import NO_BREAK, PacketCounter
from eegstream.intake._jumps import (
    CLOCK_RESET_SECONDS,
    book_loss,
    counter_tolerance,
    find_jumps,
    jitter_tolerance,
    lateness,
    runs_on,
)
from eegstream.intake._leaps import without_detours
from eegstream.intake._rates import grid_period, usual_jump

_CATCH_UP_SECONDS = 15
_LEVEL_SECONDS = 2


def as_gaps(breaks: IntArray) -> dict[int, int]:
    at = np.flatnonzero(breaks != NO_BREAK)
    return dict(zip(at.tolist(), breaks[at].tolist(), strict=True))


def find_gaps(
    stamps: FloatArray, sample_rate: float, counter: PacketCounter | None = None, counted: IntArray | None = None
) -> dict[int, int]:
    """The index of the first sample after each gap, and the samples lost there.

    ``sample_rate`` is the measured one, and ``counted`` are the breaks that ``counter`` shows.
    """
    breaks = np.full(len(stamps), NO_BREAK) if counted is None else counted.copy()
    if len(stamps) < 2:
        return {}
    period, steps = 1 / sample_rate, np.diff(stamps)
    jitter = 0.0 if grid_period(steps) else usual_jump(np.abs(steps - period), max(1, round(sample_rate)))
    tolerance = max(jitter_tolerance(jitter, period), counter_tolerance(counter, period) if counter else 0)
    stamps = without_detours(stamps, period, jitter_tolerance(jitter, period))
    resets = (np.flatnonzero(np.diff(stamps) < -CLOCK_RESET_SECONDS) + 1).tolist()
    for start, end in zip([0, *resets], [*resets, len(stamps)], strict=True):
        _book_losses(stamps[start:end], breaks[start:end], period, tolerance, counter)
    breaks[[reset for reset in resets if not runs_on(breaks, reset, period, counter)]] = 0
    return as_gaps(breaks)


def _book_losses(
    stamps: FloatArray, breaks: IntArray, period: float, tolerance: float, counter: PacketCounter | None
) -> None:
    late = lateness(stamps, breaks, period, counter)
    jumps = find_jumps(stamps, late, tolerance)
    if not len(jumps):
        return
    from scipy.ndimage import minimum_filter1d  # slow to import and seldom needed

    horizon, level = (max(1, round(seconds / period)) for seconds in (_CATCH_UP_SECONDS, _LEVEL_SECONDS))
    floor = minimum_filter1d(late, horizon, mode="nearest", origin=-(horizon // 2))
    packet = counter.samples if counter else 1
    settled = since = 0
    for jump in jumps.tolist():
        end = min(jump + packet, len(late)) - 1
        if jump < settled or (late[jump] > late[jump - 1] and floor[end] - late[jump - 1] <= tolerance and not counter):
            continue
        before, after = late[max(since, jump - level) : jump].min(), late[end : end + level]
        # The nearby level is the more exact, unless the sender is still catching up.
        lowest = after.min() if after.min() - floor[end] <= tolerance / 2 else floor[end]
        if abs(lowest - before) > tolerance and (counter or lowest > before):
            book_loss(breaks, jump, lowest - before, period, counter)
        since = end + int(np.argmax(after <= lowest + tolerance))
        settled = since + 1 if counter else 0
