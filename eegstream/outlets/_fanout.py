"""Several outlets as one."""

from collections.abc import Callable

from eegstream._signal import Chunk, SignalInfo
from eegstream.messages import Event, RecordingInfo, State
from eegstream.outlets._outlet import Outlet


class Fanout:
    """A failing outlet is reported to ``warn``, with its kind, and never silences the others."""

    def __init__(self, warn: Callable[[str, str], None]) -> None:
        self._warn = warn
        self._outlets: list[Outlet] = []
        self._info: SignalInfo | None = None

    def attach(self, outlet: Outlet) -> None:
        if self._info is not None:
            outlet.connected(self._info)
        self._outlets = [*self._outlets, outlet]

    def detach(self, outlet: Outlet) -> None:
        self._outlets = [each for each in self._outlets if each is not outlet]
        outlet.close()

    def connected(self, info: SignalInfo) -> None:
        self._info = info
        self._tell(lambda outlet: outlet.connected(info))

    def samples(self, chunk: Chunk) -> None:
        self._tell(lambda outlet: outlet.samples(chunk))

    def state(self, state: State) -> None:
        self._tell(lambda outlet: outlet.state(state))

    def signals(self, state: State, row: Callable[[], list[float]]) -> None:
        self._tell(lambda outlet: outlet.signals(state, row))

    def event(self, event: Event) -> None:
        self._tell(lambda outlet: outlet.event(event))

    def marker(self, text: str) -> None:
        self._tell(lambda outlet: outlet.marker(text))

    def close(self) -> None:
        self._tell(lambda outlet: outlet.close())
        self._outlets = []

    @property
    def problems(self) -> list[str]:
        return [outlet.problem for outlet in self._outlets if outlet.problem]

    @property
    def recordings(self) -> list[RecordingInfo]:
        return [recording for outlet in self._outlets if (recording := outlet.recording)]

    def _tell(self, call: Callable[[Outlet], None]) -> None:
        for outlet in self._outlets:
            try:
                call(outlet)
            except Exception as error:
                self._warn(type(outlet).__name__, f"An outlet failed: {error}")
