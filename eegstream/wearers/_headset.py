"""What wearers and calibrations need of a running headset."""

from contextlib import AbstractContextManager
from datetime import datetime
from typing import Protocol, SupportsFloat

from eegstream.engine._engine import Engine
from eegstream.model._model import TrainedModel
from eegstream.outlets._outlet import Outlet
from eegstream.sources._source import Source
from eegstream.wearers._wearer import Wearer


class LiveHeadset(Protocol):
    name: str
    device: str | None
    hop: float
    lsl_offset: SupportsFloat
    source: Source
    engine: Engine | None
    model: TrainedModel | None
    model_is_optional: bool
    wearer: Wearer | None

    @property
    def lock(self) -> AbstractContextManager[object]:
        """While it is held, no sample is delivered."""

    def catch_up(self) -> None: ...

    def attach(self, outlet: Outlet) -> None: ...

    def detach(self, outlet: Outlet) -> None: ...

    def mark(self, text: str) -> None: ...

    def warn(self, kind: str, text: str) -> None: ...

    def clear_warning(self, kind: str) -> None: ...

    def use(self, model: TrainedModel | None, calibrated_at: datetime | None = None) -> None: ...

    def wear(
        self, wearer: Wearer | None, model: TrainedModel | None, calibrated_at: datetime | None = None
    ) -> None: ...

    def doubt_model(self) -> None: ...

    def doubt_wearer(self, doubtful: bool) -> None: ...
