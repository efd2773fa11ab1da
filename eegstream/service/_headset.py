"""One headset's state: it turns deliveries and the passing of time into messages."""

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from eegstream._errors import EegstreamError
from eegstream.edge._clock import STALL_SECONDS, SampleClock, now, unix_offset
from eegstream.edge._layout import rate_mismatch
from eegstream.messages import HeadsetInfo, HeadsetStatus, State, Status
from eegstream.outlets._outlet import Outlet
from eegstream.pipeline._engine import Engine, Step, state_message
from eegstream.pipeline._model import Model
from eegstream.pipeline._result import Result
from eegstream.pipeline._signal import Chunk, SignalInfo
from eegstream.pipeline._windows import Window
from eegstream.service._hub import Hub
from eegstream.service._views import SignalViews
from eegstream.sources._source import Source

logger = logging.getLogger("eegstream")

Link = Literal["connecting", "streaming", "stalled", "ended"]


class Headset:
    """Its own thread delivers samples while the event loop ticks; ``lock`` keeps them apart.

    All time comes from ``clock``, so that a test can step it by hand.
    """

    def __init__(
        self,
        name: str,
        device: str,
        source: Source,
        model: Model | None,
        hop: float,
        hub: Hub,
        *,
        lsl_offset: float = 0.0,
        clock: Callable[[], float] = now,
    ) -> None:
        self.name, self.device, self.source, self.model, self.hop = name, device, source, model, hop
        self.lsl_offset = lsl_offset
        self.lock = threading.RLock()
        self.outlets: list[Outlet] = []
        self.engine: Engine | None = None
        self.link: Link = "connecting"
        self.detail: str | None = None
        self.model_is_optional = False
        self.samples = self.lost_samples = self.reconnections = self.skipped_hops = 0
        self._hub, self._clock = hub, clock
        self.published = 0
        self._last_step: Step | None = None
        self._last_sample_time: float | None = None
        self._last_state_time = -math.inf
        self._last_delivery = self._next_heartbeat = self._next_status = clock()
        self._reopened = False
        self._rate_meter = SampleClock(1.0)
        self._warnings: dict[str, str] = {}

    @property
    def simulated(self) -> bool:
        signal = self.engine is not None and self.engine.info.simulated
        return signal or self.source.simulated or (self.model is not None and self.model.simulated)

    @property
    def measured_rate(self) -> float | None:
        return self._rate_meter.measured_rate

    def connect(self, info: SignalInfo) -> None:
        """The source has opened, for the first time or again."""
        with self.lock:
            self._reopened = True
            if self.engine is not None and self.engine.info == info:
                return
            try:
                self.engine = Engine(info, self.model, self.hop, self._clock)
            except EegstreamError as error:
                if not self.model_is_optional:
                    raise
                self.warn("model", f"The last active model is not used. {error}")
                self.model, self.engine = None, Engine(info, None, self.hop, self._clock)
            self._views = SignalViews(self._hub, info)
            self._rate_meter, self._last_step = SampleClock(info.sample_rate), None
            for warning in info.warnings:
                logger.warning("%s: %s", self.name, warning)
            self._tell(lambda outlet: outlet.connected(info))

    def attach(self, outlet: Outlet) -> None:
        with self.lock:
            if self.engine is not None:
                outlet.connected(self.engine.info)
            self.outlets = [*self.outlets, outlet]

    def detach(self, outlet: Outlet) -> None:
        with self.lock:
            self.outlets = [each for each in self.outlets if each is not outlet]
            outlet.close()

    def mark(self, text: str) -> None:
        with self.lock:
            self._tell(lambda outlet: outlet.marker(text))

    def use(self, model: Model | None) -> None:
        """Swap the model between two hops."""
        with self.lock:
            if self.engine is not None:
                self.engine.use(model)
            self.model = model
            self._warnings.pop("model", None)
            self._publish_status()

    def deliver(self, chunks: list[Chunk], arrival: float) -> None:
        with self.lock:
            assert self.engine is not None
            if self.link != "streaming":
                chunks = [self._resume(chunks[0], self.engine.info), *chunks[1:]]
            if any(chunk.gap for chunk in chunks):
                self._rate_meter.restart()
            self._rate_meter.observe(sum(len(chunk.times) for chunk in chunks), arrival)
            waiting: Window | None = None
            for chunk in chunks:
                self.samples += len(chunk.times)
                self.lost_samples += chunk.lost
                self._tell(lambda outlet: outlet.samples(chunk))  # noqa: B023 - called at once
                for window in self.engine.windows(chunk):
                    # A backlog that has cost a whole hop is overload: only its newest window still matters.
                    if self._clock() - arrival > self.hop:
                        self.skipped_hops += waiting is not None
                        waiting = window
                    else:
                        self._judge(self.engine, window, arrival)
            if waiting:
                self._judge(self.engine, waiting, arrival)
            self._last_sample_time = float(chunks[-1].times[-1])
            self._last_delivery, self._reopened = self._clock(), False
            self.set_link("streaming", None)

    def _resume(self, chunk: Chunk, info: SignalInfo) -> Chunk:
        if self._last_sample_time is None:
            return chunk
        self.reconnections += 1
        if not self._reopened:  # a source that stayed open has counted its own loss
            return replace(chunk, gap=True)
        rate = self.measured_rate or info.sample_rate
        missing = round((chunk.times[0] - self._last_sample_time) * rate) - 1
        return replace(chunk, gap=True, lost=max(chunk.lost, missing))

    def tick(self) -> None:
        """Notice silence, and keep states and statuses coming. Never waits for the headset's thread."""
        if not self.lock.acquire(blocking=False):
            return
        try:
            moment = self._clock()
            silence = moment - max(self.source.last_heard, self._last_delivery)
            if self.link == "streaming" and silence > STALL_SECONDS:
                self.set_link("stalled", "The device has stopped sending. Check its battery, range and cable.")
            if self.link == "streaming":
                self._next_heartbeat = moment
            elif moment >= self._next_heartbeat:
                self._next_heartbeat = max(self._next_heartbeat + self.hop, moment)
                self._last_step = None
                self._publish(Step(Result("disconnected"), {}), self.samples, moment, moment)
            if moment >= self._next_status:
                self._check_rate()
                self._publish_status()
        finally:
            self.lock.release()

    def set_link(self, link: Link, detail: str | None) -> None:
        with self.lock:
            if (link, detail) == (self.link, self.detail):
                return
            if link == "streaming" and self.engine:
                info = self.engine.info
                logger.info("%s: streaming %s at %g Hz", self.name, ", ".join(info.channels), info.sample_rate)
            elif detail and detail != self.detail:
                logger.warning("%s: %s", self.name, detail)
            self.link, self.detail = link, detail
            self._publish_status()

    def warn(self, kind: str, text: str) -> None:
        """Show ``text`` in the status, and log it if it is the first of its kind."""
        if kind not in self._warnings:
            logger.warning("%s: %s", self.name, text)
        self._warnings = self._warnings | {kind: text}

    def _judge(self, engine: Engine, window: Window, arrival: float) -> None:
        self._last_step = step = engine.judge(window)
        self._views.publish(self._publish(step, window.end, window.time, arrival), window, step)

    def _publish(self, step: Step, sample: int, time: float, arrival: float) -> State:
        # Samples that were held up are older than the heartbeats sent meanwhile, and time must not run back.
        self._last_state_time = time = max(time, self._last_state_time + 1e-5)
        state = state_message(
            step,
            headset=self.name,
            seq=self.published,
            sample=sample,
            time=time + unix_offset(),
            lsl_time=time + self.lsl_offset,
            calibrated=self.model is not None,
            simulated=self.simulated,
            latency=self._clock() - arrival,
        )
        self.published += 1
        self._hub.publish("state", self.name, state)
        self._tell(lambda outlet: outlet.state(state))
        return state

    def _tell(self, call: Callable[[Outlet], None]) -> None:
        for outlet in self.outlets:
            try:
                call(outlet)
            except Exception as error:  # one failing outlet must not silence the others
                self.warn(type(outlet).__name__, f"An outlet failed: {error}")

    def _check_rate(self) -> None:
        measured, declared = self.measured_rate, self.engine and self.engine.info.sample_rate
        if measured and declared and (mismatch := rate_mismatch(declared * self.source.speed, measured)):
            self.warn("rate", f"{mismatch} If that is the true rate, state it with ,rate=HZ after the device.")
        elif "rate" in self._warnings:
            self._warnings = {kind: text for kind, text in self._warnings.items() if kind != "rate"}

    def hasten_status(self) -> None:
        """For a new client. Waiting for the next tick lets a crowd that connects at once share one message."""
        self._next_status = -math.inf

    def _publish_status(self) -> None:
        self._next_status = self._clock() + 1
        if self._hub.wants("status", self.name):
            status: Status = {"type": "status", "headset": self.name, **self.status()}
            self._hub.publish("status", self.name, status)

    def describe(self) -> HeadsetInfo:
        info = self.engine.info if self.engine else None
        return {
            "device": self.device,
            "channels": list(info.channels) if info else [],
            "sample_rate": info.sample_rate if info else None,
            "simulated": self.simulated,
            "model": self.model.info if self.model else None,
        }

    def status(self) -> HeadsetStatus:
        info = self.describe()
        step, rate = self._last_step, self.measured_rate
        assessment = step.assessment if step else None
        judged = zip(info["channels"], assessment.scores, assessment.faults, strict=False) if assessment else ()
        untouched = step is not None and step.result.reason == "no_contact"
        problems = [outlet.problem for outlet in self.outlets if outlet.problem]
        return {
            **info,
            "state": self.link,
            "detail": self.detail,
            "warnings": [*(self.engine.info.warnings if self.engine else ()), *self._warnings.values(), *problems],
            "samples": self.samples,
            "lost_samples": self.lost_samples,
            "measured_rate": rate and round(rate, 2),
            "reconnections": self.reconnections,
            "skipped_hops": self.skipped_hops,
            "contact": {
                name: {"quality": 0.0, "fault": "no_contact"}
                if untouched
                else {"quality": round(quality, 2), "fault": fault}
                for name, quality, fault in judged
            },
            "device_values": self.source.values if self.link == "streaming" else {},
        }

    def close(self) -> None:
        with self.lock:
            self._tell(lambda outlet: outlet.close())
            self.outlets = []
