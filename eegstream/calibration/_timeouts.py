"""When a calibration counts as abandoned."""

from collections.abc import Callable

IDLE_SECONDS = 110.0
# Without a client that shows its steps, a guided run pauses.
UNATTENDED_SECONDS = 10.0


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
