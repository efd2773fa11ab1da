"""Doubts about who wears a headset, and about whether their model still fits."""

import math
from datetime import datetime
from typing import Literal

from eegstream.messages import State
from eegstream.model._model import is_another_day

_OFF_SECONDS = 20.0
_UNFAMILIAR_SECONDS = 15.0
# The share of unfamiliar windows at which a refresh is offered, and the lower one at which the offer ends.
_UNFAMILIAR_FROM, _UNFAMILIAR_UNTIL = 0.5, 0.2


class WearerCheck:
    """Follows one wearer's states. ``calibrated_at`` is None unless their model is one that can be refreshed."""

    def __init__(self, hop: float) -> None:
        self.ask_wearer = False
        self.calibrated_at: datetime | None = None
        self.failed_refresh = False
        self._recorded_at: datetime | None = None
        self._hop, self._weight = hop, 1 - math.exp(-hop / _UNFAMILIAR_SECONDS)
        self._worn, self._off_seconds = False, 0.0
        self._unfamiliar_share, self._unfamiliar = 0.0, False

    def confirm(self) -> None:
        """Someone has said who wears it. If it lies on the table yet, that is no reason to ask again."""
        self.ask_wearer, self._worn, self._off_seconds = False, False, 0.0

    def model_changed(self, calibrated_at: datetime | None, recorded_at: datetime | None = None) -> None:
        """``recorded_at`` is the date in the model's own file, for one that is not a stored wearer's."""
        self._recorded_at, self.failed_refresh = calibrated_at or recorded_at, False
        self.calibrated_at, self._unfamiliar_share, self._unfamiliar = calibrated_at, 0.0, False

    def observe(self, state: State) -> None:
        if state["valid"]:
            # A headset on the table gives a valid window now and then, which must not reset the count.
            self._worn, self._off_seconds = True, max(0.0, self._off_seconds - 2 * self._hop)
            self._unfamiliar_share += self._weight * ((not state["familiar"]) - self._unfamiliar_share)
            self._unfamiliar = self._unfamiliar_share > (_UNFAMILIAR_UNTIL if self._unfamiliar else _UNFAMILIAR_FROM)
        elif self._worn and state["reason"] not in ("warming_up", "gap"):
            self._off_seconds = min(self._off_seconds + self._hop, _OFF_SECONDS)
            self.ask_wearer |= self._off_seconds == _OFF_SECONDS

    @property
    def needs_refresh(self) -> bool:
        """While it does, no label is sure."""
        return self.failed_refresh or self._is_another_day

    @property
    def _is_another_day(self) -> bool:
        return self._recorded_at is not None and is_another_day(self._recorded_at, datetime.now())

    @property
    def refresh(self) -> Literal["another_day", "unfamiliar"] | None:
        if self.calibrated_at is None:
            return None
        if self._is_another_day:
            return "another_day"
        return "unfamiliar" if self._unfamiliar or self.failed_refresh else None
