"""Whose windows are judged next, and when hops are skipped."""

import contextlib
import threading
from collections.abc import Sequence
from itertools import islice

from eegstream.intake._clock import now
from eegstream.live._headset import Headset
from eegstream.live._turn import BATCH, take_turn

# After a shorter spell of lateness the scheduler catches up, and skips nothing.
_OVERLOAD_SECONDS = 1.0
_SLOW_TURN_SECONDS, _LAST_TURN_WEIGHT = 0.025, 0.25
# A window costs half as much in a batch as alone, so in a crowd each turn waits for more of them.
_GATHERING_PER_HEADSET, _LONGEST_GATHERING = 0.0006, 0.03
_LOCK_PATIENCE, _IDLE_SECONDS = 0.005, 0.1


class Scheduler:
    """Gives headsets their turns in the order in which their samples came, so that overload costs each the same.

    Headsets whose turns take long queue on a second thread, where they hold up only each other.
    """

    def __init__(self, hop: float, n_headsets: int) -> None:
        gathering = min(_GATHERING_PER_HEADSET * (n_headsets - 1), _LONGEST_GATHERING, hop / 4)
        self._turn_seconds: dict[Headset, float] = {}
        self.quick = Lane("scheduler", self, hop, BATCH, gathering)
        self.slow = Lane("scheduler-slow", self, hop, 1)

    def wake(self, headset: Headset) -> None:
        """From any thread: this headset has had a delivery."""
        is_slow = self._turn_seconds.get(headset, 0.0) > _SLOW_TURN_SECONDS
        (self.slow if is_slow else self.quick).enqueue(headset)

    def serve(self, headsets: Sequence[Headset], *, newest_only: bool) -> None:
        with contextlib.ExitStack() as locks:
            spent: dict[Headset, float] = {}
            for headset in headsets:
                if headset.lock.acquire(timeout=_LOCK_PATIENCE):
                    locks.callback(headset.lock.release)
                    spent[headset] = headset.judging_seconds
                else:  # a request is changing it
                    self.wake(headset)
            take_turn(list(spent), newest_only=newest_only)
            for headset, before in spent.items():
                usual = self._turn_seconds.get(headset, 0.0)
                self._turn_seconds[headset] = usual + _LAST_TURN_WEIGHT * (headset.judging_seconds - before - usual)


class Lane(threading.Thread):
    def __init__(self, name: str, scheduler: Scheduler, hop: float, most_at_once: int, gathering: float = 0.0) -> None:
        super().__init__(name=name, daemon=True)
        self.stopping = threading.Event()
        self._scheduler, self._hop, self._most_at_once = scheduler, hop, most_at_once
        self._gathering = gathering
        self._waiting_since: dict[Headset, float] = {}
        self._changed = threading.Condition()

    def enqueue(self, headset: Headset) -> None:
        with self._changed:
            self._waiting_since.setdefault(headset, now())
            if len(self._waiting_since) in (1, self._most_at_once):
                self._changed.notify()

    def run(self) -> None:
        last_on_time = now()
        while not self.stopping.is_set():
            with self._changed:
                if not self._changed.wait_for(lambda: self._waiting_since, _IDLE_SECONDS):
                    last_on_time = now()
                    continue
                patience = next(iter(self._waiting_since.values())) + self._gathering - now()
                self._changed.wait_for(lambda: len(self._waiting_since) >= self._most_at_once, patience)
                headsets = list(islice(self._waiting_since, self._most_at_once))
                earliest = min([self._waiting_since.pop(headset) for headset in headsets])
            if (moment := now()) - earliest <= self._hop:
                last_on_time = moment
            self._scheduler.serve(headsets, newest_only=moment - last_on_time > _OVERLOAD_SECONDS)
