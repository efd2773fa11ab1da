"""Several outlets as one."""

import logging
from collections.abc import Callable

from eegstream._signal import Chunk, SignalInfo
from eegstream.messages import Event, RecordingInfo, State
from eegstream.outlets._outlet import Outlet

logger = logging.getLogger("eegstream")


class Fanout:
    """A failing outlet never silences the others. It is among the ``problems`` until the same call works again."""

    def __init__(self, headset: str) -> None:
        self._headset = headset
        self._outlets: list[Outlet] = []
        self._info: SignalInfo | None = None
        # Replaced, never changed, like the list of outlets, so that any thread may read it.
        self._failures: dict[tuple[Outlet, str], str] = {}
        self._logged: set[tuple[type, str, type]] = set()

    def attach(self, outlet: Outlet) -> None:
        if self._info is not None:
            outlet.connected(self._info)
        self._outlets = [*self._outlets, outlet]

    def detach(self, outlet: Outlet) -> None:
        self._outlets = [each for each in self._outlets if each is not outlet]
        self._call(outlet, "close")
        self._failures = {key: text for key, text in self._failures.items() if key[0] is not outlet}

    def connected(self, info: SignalInfo) -> None:
        self._info = info
        self._tell("connected", info)

    def forget_signal(self) -> None:
        """An outlet that is attached from now on waits for the next one."""
        self._info = None

    def samples(self, chunk: Chunk) -> None:
        self._tell("samples", chunk)

    def state(self, state: State) -> None:
        self._tell("state", state)

    def signals(self, state: State, row: Callable[[], list[float]]) -> None:
        self._tell("signals", state, row)

    def play(self, state: State, row: list[float]) -> None:
        self._tell("play", state, row)

    def event(self, event: Event) -> None:
        self._tell("event", event)

    def marker(self, text: str) -> None:
        self._tell("marker", text)

    def close(self) -> None:
        for outlet in self._outlets:
            self.detach(outlet)

    @property
    def problems(self) -> list[str]:
        failures = [text for (outlet, _), text in self._failures.items() if not outlet.problem]
        return [*dict.fromkeys(failures), *(outlet.problem for outlet in self._outlets if outlet.problem)]

    @property
    def recordings(self) -> list[RecordingInfo]:
        return [recording for outlet in self._outlets if (recording := outlet.recording)]

    def _tell(self, method: str, *arguments: object) -> None:
        for outlet in self._outlets:
            self._call(outlet, method, *arguments)

    def _call(self, outlet: Outlet, method: str, *arguments: object) -> None:
        try:
            getattr(outlet, method)(*arguments)
        except Exception as error:
            if (kind := (type(outlet), method, type(error))) not in self._logged:
                self._logged.add(kind)
                logger.exception("%s: An outlet failed: %s.%s", self._headset, type(outlet).__name__, method)
            self._failures = self._failures | {(outlet, method): f"An outlet failed: {error}"}
            outlet.failed(error)
        else:
            if (outlet, method) in self._failures:
                self._failures = {key: text for key, text in self._failures.items() if key != (outlet, method)}
