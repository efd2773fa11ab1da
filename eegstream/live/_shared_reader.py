"""One thread that reads many ports.

With a thread for each of hundreds of ports, waking them and handing the interpreter lock round costs more than their
work. So while samples flow, a headset's thread lends its port to this one, and takes it back at the first trouble.
"""

import heapq
import itertools
import selectors
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from eegstream.intake._clock import now
from eegstream.sources._source import LONGEST_WAIT, Gathering

_ROUND_SECONDS = 0.05
# Rounds that lie a little apart find more ports ready, and those share their work. The first still need not wait long.
_SPACING_PER_PORT, _WIDEST_SPACING, _MOST_AT_ONCE = 50e-6, 0.0125, 32

Owner = TypeVar("Owner")


@dataclass(eq=False)
class _Loan(Generic[Owner]):
    port: Gathering
    wanted: Callable[[], int]
    owner: Owner
    number: int
    due: float
    watched: bool = False
    error: Exception | None = None
    returned: threading.Event = field(default_factory=threading.Event)


class SharedReader(threading.Thread, Generic[Owner]):
    """``deliver`` gets the owners whose samples wait, and since when. It gives each one's error, or if it goes on."""

    def __init__(self, deliver: Callable[[list[Owner], float], Sequence[bool | Exception]]) -> None:
        super().__init__(name="ports", daemon=True)
        self.stopping = threading.Event()
        self._deliver_to = deliver
        self._selector = selectors.DefaultSelector()
        self._offered: deque[_Loan[Owner]] = deque()
        self._loans: set[_Loan[Owner]] = set()
        self._naps: list[tuple[float, int, _Loan[Owner]]] = []
        self._order = itertools.count()
        self._ended = False

    def lend(self, port: Gathering, wanted: Callable[[], int], owner: Owner) -> None:
        """Returns when the port falls silent or a delivery does not go on, and raises a delivery's error."""
        loan = _Loan(port, wanted, owner, port.fileno(), now() + LONGEST_WAIT)
        self._offered.append(loan)
        if not self._ended:
            loan.returned.wait()
        if loan.error:
            raise loan.error

    def run(self) -> None:
        try:
            next_sweep = now()
            while not self.stopping.is_set():
                while self._offered:
                    self._loans.add(loan := self._offered.popleft())
                    self._watch(loan)
                while self._naps and self._naps[0][0] <= now():
                    self._watch(heapq.heappop(self._naps)[-1])
                timeout = min(self._naps[0][0] - now(), _ROUND_SECONDS) if self._naps else _ROUND_SECONDS
                # All are read before any is computed, so that each knows when its samples came.
                events, moment = self._selector.select(timeout), now()
                ready = [key.data for key, _ in events if self._gather(key.data)]
                self._deliver(ready, moment)
                if moment >= next_sweep:
                    next_sweep = moment + _ROUND_SECONDS
                    self._sweep(moment)
                if ready and (rest := moment + min(_SPACING_PER_PORT * len(self._loans), _WIDEST_SPACING) - now()) > 0:
                    time.sleep(rest)
        finally:
            self._ended = True
            self._selector.close()
            for loan in (*self._loans, *self._offered):
                loan.returned.set()

    def _watch(self, loan: _Loan[Owner]) -> None:
        if loan in self._loans:
            try:
                self._selector.register(loan.number, selectors.EVENT_READ, loan)
                loan.watched = True
            except OSError:
                self._give_back(loan)

    def _unwatch(self, loan: _Loan[Owner]) -> None:
        if loan.watched:
            self._selector.unregister(loan.number)
            loan.watched = False

    def _gather(self, loan: _Loan[Owner]) -> bool:
        try:
            nap = loan.port.gather(loan.wanted())
        except OSError:  # its own thread will meet the error too, and explain it
            self._give_back(loan)
            return False
        if nap:
            self._unwatch(loan)
            heapq.heappush(self._naps, (now() + nap, next(self._order), loan))
        return nap is None

    def _deliver(self, ready: list[_Loan[Owner]], arrival: float) -> None:
        for first in range(0, len(ready), _MOST_AT_ONCE):
            loans = ready[first : first + _MOST_AT_ONCE]
            for loan, outcome in zip(loans, self._deliver_to([each.owner for each in loans], arrival), strict=True):
                loan.due = now() + LONGEST_WAIT
                if outcome is not True:
                    loan.error = outcome or None
                    self._give_back(loan)

    def _sweep(self, moment: float) -> None:
        """Give back the ports that are silent, and pass on what has waited long enough, as with a long hop."""
        overdue = [loan for loan in self._loans if loan.due <= moment]
        waiting = [loan for loan in overdue if loan.port.has_gathered]
        for loan in set(overdue).difference(waiting):
            self._give_back(loan)
        self._deliver(waiting, moment)

    def _give_back(self, loan: _Loan[Owner]) -> None:
        self._unwatch(loan)
        self._loans.remove(loan)
        loan.returned.set()
