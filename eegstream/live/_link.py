"""The link to a device: whether it streams, what it has delivered and lost, and at what rate."""

import logging
from dataclasses import replace
from typing import Literal

from eegstream._signal import Chunk, SignalInfo
from eegstream.intake._clock import STALL_SECONDS, SampleClock
from eegstream.intake._rates import rate_advice
from eegstream.sources._options import STATE_THE_RATE

logger = logging.getLogger("eegstream")

LinkState = Literal["connecting", "streaming", "stalled", "ended"]


class Link:
    """``detail`` says what is wrong and what to do about it."""

    def __init__(self, headset: str, moment: float) -> None:
        self.state: LinkState = "connecting"
        self.detail: str | None = None
        self.info: SignalInfo | None = None
        self.samples = self.lost_samples = self.reconnections = 0
        self._headset = headset
        self._last_sample_time: float | None = None
        self._last_delivery = moment
        self._reopened = self._is_unbroken = False
        self._rate_meter = SampleClock(1.0)

    @property
    def streaming(self) -> bool:
        return self.state == "streaming"

    @property
    def measured_rate(self) -> float | None:
        return self._rate_meter.measured_rate

    def opened(self, info: SignalInfo) -> None:
        self._reopened = True
        if info != self.info:
            self.info, self._rate_meter = info, SampleClock(info.sample_rate)

    def receive(self, chunks: list[Chunk], arrival: float) -> list[Chunk]:
        """Count a delivery. The first one after a break comes back marked as a gap."""
        if not self._is_unbroken:
            chunks = [self._resume(chunks[0]), *chunks[1:]]
        # Lost samples were taken too. Only a short loss is counted exactly enough to measure across it.
        taken, longest = 0, self.info.sample_rate if self.info and self._is_unbroken else 0
        for chunk in chunks:
            if chunk.gap and not 0 < chunk.lost <= longest:
                self._rate_meter.restart()
            taken += len(chunk.times) + chunk.lost
            self.samples += len(chunk.times)
            self.lost_samples += chunk.missing
        self._rate_meter.observe(taken, arrival)
        self._last_sample_time, self._reopened, self._is_unbroken = float(chunks[-1].times[-1]), False, True
        return chunks

    def processed(self, moment: float) -> None:
        """Silence counts from here, so that a long computation is not blamed on the device."""
        self._last_delivery = moment

    def is_fresh(self, moment: float) -> bool:
        return self.state == "streaming" and moment - self._last_delivery <= STALL_SECONDS

    def has_stalled(self, last_heard: float, moment: float) -> bool:
        return self.streaming and moment - max(last_heard, self._last_delivery) > STALL_SECONDS

    def change(self, state: LinkState, detail: str | None, hint: str = "") -> bool:
        """False if that is how things stand already. ``hint`` goes only into the log."""
        self._is_unbroken &= state == "streaming"
        if (state, detail) == (self.state, self.detail):
            return False
        if state == "streaming" and self.info:
            logger.info(
                "%s: streaming %s at %g Hz", self._headset, ", ".join(self.info.channels), self.info.sample_rate
            )
        elif detail and detail != self.detail:
            logger.warning("%s: %s%s", self._headset, detail, hint)
        self.state, self.detail = state, detail
        return True

    def rate_warning(self, speed: float) -> str | None:
        if self.info is None:
            return None
        return rate_advice(self.info.sample_rate * speed, self._rate_meter.lasting_rate, STATE_THE_RATE)

    def _resume(self, chunk: Chunk) -> Chunk:
        if self._last_sample_time is None or self.info is None:
            return chunk
        self.reconnections += 1
        if not self._reopened:  # a source that stayed open has counted its own loss
            return replace(chunk, gap=True)
        rate = self.measured_rate or self.info.sample_rate
        missing = round((chunk.times[0] - self._last_sample_time) * rate) - 1
        return replace(chunk, gap=True, lost=max(chunk.lost, missing))
