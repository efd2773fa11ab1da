"""What calibration needs of a running headset."""

from contextlib import AbstractContextManager
from datetime import datetime
from typing import Protocol, SupportsFloat

from eegstream.engine._engine import Engine
from eegstream.model._model import TrainedModel
from eegstream.outlets._outlet import Outlet
from eegstream.sources._source import Source


class LiveHeadset(Protocol):
    name: str
    device: str
    hop: float
    lsl_offset: SupportsFloat
    source: Source
    engine: Engine | None
    model: TrainedModel | None
    model_is_optional: bool
    wearer: str | None

    @property
    def lock(self) -> AbstractContextManager[object]:
        """While it is held, no sample is delivered."""

    def attach(self, outlet: Outlet) -> None: ...

    def detach(self, outlet: Outlet) -> None: ...

    def mark(self, text: str) -> None: ...

    def warn(self, kind: str, text: str) -> None: ...

    def use(self, model: TrainedModel | None, calibrated_at: datetime | None = None) -> None: ...

    def wear(self, wearer: str | None, model: TrainedModel | None, calibrated_at: datetime | None = None) -> None: ...

    def doubt_wearer(self, doubtful: bool) -> None: ...
