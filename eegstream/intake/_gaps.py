"""Finding lost samples in a live stream's timestamps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eegstream._arrays import FloatArray, IntArray
from eegstream.intake._counter import NO_BREAK, PacketCounter
from eegstream.intake._file_gaps import as_gaps
from eegstream.intake._jumps import (
    PACKET_SECONDS,
    book_loss,
    counter_tolerance,
    find_jumps,
    jitter_tolerance,
    lateness,
    runs_on,
)
from eegstream.intake._rates import estimate_rate, grid_period, usual_jump

_EXACT_JITTER = 5e-5
_FIRST_TOLERANCE = 0.6  # until the jitter is known; serial drivers deliver half a second at once
_WAIT_SECONDS = 0.6
_LEAST_GAIN = 0.006  # in half the wait, by a sender that is catching up
_REMEMBERED_SECONDS = 20


@dataclass(frozen=True)
class Stretch:
    """The next ``n`` samples are consecutive; ``lost`` is None unless a gap lies before them."""

    n: int
    lost: int | None = None


class GapFinder:
    """A jump in the timestamps is a gap unless the following ones make up for it.

    Senders that stamp on arrival jump after every radio pause and then bunch up. So after a jump the samples are
    held back until either that has happened or it is too late for it. A sender that is steadily catching up is let
    through, and what it never makes up for becomes a gap then.
    """

    def __init__(self, sample_rate: float) -> None:
        self._period = 1 / sample_rate
        self._second = max(1, round(sample_rate))
        self._stamps: FloatArray = np.empty(0)  # the last released stamp, then the held ones
        self._breaks: IntArray = np.array([NO_BREAK])
        self._seen: list[tuple[FloatArray, IntArray]] = []
        self._unlearnt = -self._second
        self._tolerance, self._exact = _FIRST_TOLERANCE, False
        self._behind = self._least_behind = self._gained_at = 0.0

    def feed(
        self,
        stamps: FloatArray,
        counted: IntArray | None = None,
        counter: PacketCounter | None = None,
        *,
        last: bool = False,
    ) -> list[Stretch]:
        """The stretches that are now certain. With ``last``, nothing is held back.

        ``counted`` are the breaks that ``counter`` shows. The timestamps then only tell how often it has wrapped.
        """
        counted = np.full(len(stamps), NO_BREAK) if counted is None else counted
        if not len(self._stamps) and len(stamps):
            self._stamps = stamps[:1] - self._period
        self._learn(stamps, counted)
        stamps, breaks = np.concatenate((self._stamps, stamps)), np.concatenate((self._breaks, counted))
        end = self._settle(stamps, breaks, counter, last)
        self._stamps, self._breaks = stamps[end - 1 :], breaks[end - 1 :]
        gaps = as_gaps(breaks[1:end])
        return [Stretch(b - a, gaps.get(a)) for a, b in pairwise([0, *gaps, end - 1]) if b > a]

    def _settle(self, stamps: FloatArray, breaks: IntArray, counter: PacketCounter | None, last: bool) -> int:
        """Enter the losses in ``breaks``, and return the first sample that must wait."""
        tolerance = max(self._tolerance, counter_tolerance(counter, self._period) if counter else 0)
        late, settled = lateness(stamps, breaks, self._period, counter), 0
        ready, level = len(stamps), late[0] - self._behind
        for jump in find_jumps(stamps, late, tolerance).tolist():
            if jump < settled:
                continue
            if stamps[jump] < stamps[jump - 1]:
                breaks[jump], self._behind = NO_BREAK if runs_on(breaks, jump, self._period, counter) else 0, 0
                continue
            end = min(jump + (counter.samples if counter else 1), len(stamps) + (not last)) - 1  # of the packet
            ahead = slice(end, end + 10 * self._second)
            before = level if self._behind else late[jump - 1]
            is_plain = self._exact and not counter and stamps[jump] - stamps[jump - 1] < PACKET_SECONDS
            verdict = _deficit(stamps[ahead], late[ahead] - before, tolerance, last or is_plain)
            if verdict is None:
                ready = jump
                break
            deficit, catching_up = verdict
            settled = end + 1 + int(np.argmax(late[ahead] - before <= deficit + tolerance))
            self._behind = 0.0
            if catching_up:
                level, self._behind, self._least_behind, self._gained_at = before, deficit, np.inf, stamps[jump]
            elif deficit > tolerance or (counter and deficit < -tolerance):
                book_loss(breaks, jump, deficit, self._period, counter)
        if self._behind and ready > 1:
            start = min(max(1, settled - 1), ready - 1)
            unmade = self._follow(stamps[ready - 1], late[start:ready] - level, tolerance)
            if unmade:
                book_loss(breaks[:ready], ready - 1, unmade, self._period, counter)
        return ready

    def _follow(self, stamp: float, behind: FloatArray, tolerance: float) -> float:
        """Watch a sender catch up. Once it gains no more, return the seconds that it still lacks."""
        self._behind, least = float(behind[-1]), float(behind.min())
        if least < self._least_behind - _LEAST_GAIN:
            self._least_behind, self._gained_at = least, stamp
        if least > tolerance and stamp - self._gained_at < _WAIT_SECONDS:
            return 0.0
        self._behind = 0.0
        return min(least, self._least_behind) if least > tolerance else 0.0

    def _learn(self, stamps: FloatArray, counted: IntArray) -> None:
        """Once a second, update the sender's period and jitter."""
        self._seen.append((stamps, counted))
        self._unlearnt += len(stamps)
        if self._unlearnt < self._second:
            return
        stamps, counted = (
            np.concatenate(part)[-_REMEMBERED_SECONDS * self._second :] for part in zip(*self._seen, strict=True)
        )
        self._seen, self._unlearnt = [(stamps, counted)], 0
        measured = estimate_rate(stamps, as_gaps(np.concatenate(([NO_BREAK], counted[1:]))))
        # A sender that is catching up only seems faster.
        if measured and not self._behind and measured.high < 1.02 * measured.low:
            self._period = 1 / measured.rate
        steps = np.diff(stamps[-5 * self._second - 1 :])
        on_grid = grid_period(steps) is not None
        periods = steps / self._period
        self._exact = on_grid and np.quantile(np.abs(periods - periods.round()), 0.99) * self._period < _EXACT_JITTER
        jitter = usual_jump(np.abs(steps - self._period), self._second)
        usual = max(PACKET_SECONDS, jitter_tolerance(jitter, self._period))
        self._tolerance = self._period / 2 if self._exact else PACKET_SECONDS if on_grid else usual


def _deficit(stamps: FloatArray, behind: FloatArray, tolerance: float, at_once: bool) -> tuple[float, bool] | None:
    """The seconds that the samples after a jump stay behind, and whether they are still gaining. None: too early."""
    if not len(stamps):
        return None
    elapsed = np.maximum.accumulate(stamps - stamps[0])
    ends = np.searchsorted(elapsed, _WAIT_SECONDS / 2 * np.arange(1, 5), side="right")
    least = np.minimum.accumulate(behind)[ends - 1]
    gaining = np.diff(least) < -_LEAST_GAIN
    verdict_at = 3 if gaining.all() else 1 + int(np.argmin(gaining))
    deficit = float(least[verdict_at])
    if abs(deficit) <= tolerance or at_once or ends[verdict_at] < len(stamps) or deficit < 0:
        return deficit, bool(gaining.all()) and deficit > tolerance
    return None
