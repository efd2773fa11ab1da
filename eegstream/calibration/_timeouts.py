"""When a calibration counts as abandoned, and how long a browser tab keeps the lead of it."""

import math
from collections.abc import Callable

from eegstream._errors import Conflict

IDLE_SECONDS = 110.0
# A tab reports every three seconds.
_LEAD_SECONDS = 12.0


class IdleTimeout:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.restart()

    @property
    def expired(self) -> bool:
        return self._clock() > self._deadline

    def restart(self, busy_seconds: float = 0.0) -> None:
        """``busy_seconds`` is the stated length of what begins now, during which no request is expected."""
        self._deadline = self._clock() + busy_seconds + IDLE_SECONDS

    def extend(self) -> None:
        """Never cuts a stated length short."""
        self._deadline = max(self._deadline, self._clock() + IDLE_SECONDS)


class LeadingTab:
    """Only the dashboard names its tab, and a program is never turned away."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._tab: str | None = None
        self._seen = -math.inf

    def is_other_than(self, tab: str | None) -> bool:
        return self._tab not in (None, tab) and self._clock() - self._seen < _LEAD_SECONDS

    def admit(self, tab: str | None) -> None:
        if tab is not None and self.is_other_than(tab):
            raise Conflict("This headset is being calibrated in another tab or window. Finish or close it there first.")

    def give_to(self, tab: str | None) -> None:
        self.admit(tab)
        self._tab, self._seen = tab, self._clock()

    def is_held_by(self, tab: str) -> bool:
        return tab == self._tab
