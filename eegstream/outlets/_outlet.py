"""What a headset tells its outlets."""

from collections.abc import Callable

from eegstream._signal import Chunk, SignalInfo
from eegstream.messages import Event, RecordingInfo, State


class Outlet:
    """Calls come one at a time, so none may wait for a consumer."""

    def connected(self, info: SignalInfo) -> None:
        """The signal is new, or has other channels or another rate than before."""

    def samples(self, chunk: Chunk) -> None:
        """Raw samples, before the states that they lead to."""

    def state(self, state: State) -> None:
        """One hop's result."""

    def signals(self, state: State, row: Callable[[], list[float]]) -> None:
        """The same hop's further signals. ``row`` costs a spectrum, so call it only for a consumer."""

    def play(self, state: State, row: list[float]) -> None:
        """The same hop's ``PLAY_CHANNELS``."""

    def event(self, event: Event) -> None:
        """A blink, clench or flinch, before the state of the hop in which it was found."""

    def marker(self, text: str) -> None:
        """Something happened just now, such as the start of a trial."""

    def failed(self, error: Exception) -> None:
        """One of the other calls raised, so it missed something. Further calls follow."""

    def close(self) -> None:
        """Nothing follows."""

    @property
    def recording(self) -> RecordingInfo | None:
        """What it stores of the wearer, so that nothing records unseen."""
        return None

    @property
    def problem(self) -> str | None:
        """A failure to show in the headset's status."""
        return None
