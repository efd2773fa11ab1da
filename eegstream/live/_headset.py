"""One headset: it passes deliveries through the engine, and keeps messages coming when there are none."""

import logging
import threading
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import SupportsFloat

from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_SMOOTHING
from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._engine import Engine, Prepared, Step
from eegstream.engine._windows import Window
from eegstream.intake._clock import now
from eegstream.live._hub import Hub
from eegstream.live._link import Link, LinkState
from eegstream.live._notices import Notices
from eegstream.live._presence import Presence
from eegstream.live._publisher import Publisher
from eegstream.live._status import headset_status
from eegstream.live._views import HopView, SignalViews
from eegstream.messages import HeadsetInfo, HeadsetStatus
from eegstream.model._model import TrainedModel
from eegstream.model._result import Result
from eegstream.outlets._fanout import Fanout
from eegstream.outlets._flat import signal_row
from eegstream.outlets._outlet import Outlet
from eegstream.sources._source import Source

logger = logging.getLogger("eegstream")


class Headset:
    """Its own thread delivers samples while the event loop ticks; ``lock`` keeps them apart.

    All time comes from ``clock``, so that a test can step it by hand.
    """

    def __init__(
        self,
        name: str,
        device: str,
        source: Source,
        model: TrainedModel | None,
        hop: float,
        hub: Hub,
        *,
        lsl_offset: SupportsFloat = 0.0,
        smoothing: float = DEFAULT_SMOOTHING,
        clock: Callable[[], float] = now,
    ) -> None:
        self.name, self.device, self.source, self.model, self.hop = name, device, source, model, hop
        self.lsl_offset = lsl_offset
        self.lock = threading.RLock()
        self.engine: Engine | None = None
        self.model_is_optional = False
        self.skipped_hops = 0
        self.wearer: str | None = None
        self.presence = Presence(hop)
        self.on_new_signal: Callable[[], None] | None = None
        self.connection = Link(name, clock())
        self.notices = Notices(name)
        self._outlets = Fanout(name)
        self.publisher = Publisher(name, hub, self._outlets, lsl_offset, clock)
        self._hub, self._clock, self._smoothing = hub, clock, smoothing
        self._last_step: Step | None = None
        self._next_heartbeat = clock()

    @property
    def link(self) -> LinkState:
        return self.connection.state

    @property
    def simulated(self) -> bool:
        signal = self.engine is not None and self.engine.info.simulated
        return signal or self.source.simulated or (self.model is not None and self.model.simulated)

    def connect(self, info: SignalInfo) -> None:
        """The source has opened, for the first time or again."""
        with self.lock:
            is_new = self.engine is None or self.engine.info != info
            if is_new:
                self.engine, self._last_step = self._new_engine(info), None
                self._views = SignalViews(self._hub, info)
                for warning in info.warnings:
                    logger.warning("%s: %s", self.name, warning)
                self._outlets.connected(info)
            self.connection.opened(info)
        if is_new and self.on_new_signal:  # outside the lock, which calibration takes after its own
            self.on_new_signal()

    def _new_engine(self, info: SignalInfo) -> Engine:
        try:
            return Engine(info, self.model, self.hop, self._clock, smoothing=self._smoothing)
        except EegstreamError as error:
            if not self.model_is_optional:
                raise
            self.notices.warn("model", f"The last active model is not used. {error}")
            self.model = None
            self.presence.model_changed(None)
            return Engine(info, None, self.hop, self._clock, smoothing=self._smoothing)

    def attach(self, outlet: Outlet) -> None:
        with self.lock:
            self._outlets.attach(outlet)
            if recording := outlet.recording:
                logger.info("%s: RECORDING raw EEG to %s.", self.name, recording["file"])
                self.publisher.hasten_status()

    def detach(self, outlet: Outlet) -> None:
        with self.lock:
            if recording := outlet.recording:
                logger.info("%s: stopped recording after %.0f s.", self.name, recording["seconds"])
                self.publisher.hasten_status()
            self._outlets.detach(outlet)

    def mark(self, text: str) -> None:
        with self.lock:
            self._outlets.marker(text)

    def warn(self, kind: str, text: str) -> None:
        self.notices.warn(kind, text)

    def use(self, model: TrainedModel | None, calibrated_at: datetime | None = None) -> None:
        """Swap the model between two hops."""
        with self.lock:
            if self.engine is not None:
                self.engine.use(model)
            self.model = model
            self.presence.model_changed(calibrated_at)
            self.notices.clear("model")
            self.publisher.status(self.status)

    def wear(self, wearer: str | None, model: TrainedModel | None, calibrated_at: datetime | None = None) -> None:
        """Start over for another person. A model that does not fit is refused and changes nothing."""
        with self.lock:
            if self.engine is not None:
                self.engine.start_over(model)
            self.wearer = wearer
            self.presence.confirm()
            self.use(model, calibrated_at)

    def doubt_wearer(self, doubtful: bool) -> None:
        with self.lock:
            self.presence.confirm()
            self.presence.ask_wearer = doubtful
            self.publisher.hasten_status()

    def deliver(self, chunks: list[Chunk], arrival: float) -> None:
        with self.lock:
            for window in self.due_windows(chunks, arrival):
                self.judge(window, arrival)

    def due_windows(self, chunks: list[Chunk], arrival: float) -> Iterator[Window]:
        """Take a delivery in. The caller holds the lock until it has passed every window to ``judge``."""
        assert self.engine is not None
        waiting: Window | None = None
        for chunk in self.connection.receive(chunks, arrival):
            self._outlets.samples(chunk)
            for window in self.engine.windows(chunk):
                for blink in self.engine.blinks(window):
                    self.publisher.blink(blink)
                # A backlog that has cost a whole hop is overload: only its newest window still matters.
                if self._clock() - arrival > self.hop:
                    self.skipped_hops += waiting is not None
                    waiting = window
                else:
                    yield window
        if waiting:
            yield waiting
        self.connection.processed(self._clock())
        if not self.connection.streaming:
            self.set_link("streaming", None)

    def judge(self, window: Window, arrival: float, prepared: Prepared | None = None) -> None:
        assert self.engine is not None
        self._last_step = step = self.engine.judge(window, prepared)
        self._publish(step, window.end, window.time, arrival, window)

    def tick(self) -> None:
        """Notice silence, and keep states and statuses coming. Never waits for the headset's thread."""
        if self.connection.is_fresh(moment := self._clock()) and moment < self.publisher.next_status:
            self._next_heartbeat = moment
            return
        if not self.lock.acquire(blocking=False):
            return
        try:
            if self.connection.has_stalled(self.source.last_heard, moment):
                self.set_link("stalled", "The device has stopped sending. Check its battery, range and cable.")
            if self.connection.streaming:
                self._next_heartbeat = moment
            elif moment >= self._next_heartbeat:
                self._next_heartbeat = max(self._next_heartbeat + self.hop, moment)
                self._last_step = None
                self._publish(Step(Result("disconnected"), {}), self.connection.samples, moment, moment)
            if moment >= self.publisher.next_status:
                if warning := self.connection.rate_warning(self.source.speed):
                    self.notices.warn("rate", warning)
                else:
                    self.notices.clear("rate")
                self.notices.mirror("signal", self.engine.warnings if self.engine else ())
                self.publisher.status(self.status)
        finally:
            self.lock.release()

    def set_link(self, state: LinkState, detail: str | None) -> None:
        with self.lock:
            if self.connection.change(state, detail):
                self.publisher.status(self.status)

    def _publish(self, step: Step, sample: int, time: float, arrival: float, window: Window | None = None) -> None:
        values = self.source.values if window else {}
        state = self.publisher.state(
            step, sample, time, arrival, model=self.model, simulated=self.simulated, wearer=self.wearer, values=values
        )
        self.presence.observe(state)
        view = HopView(step, self.connection.info)

        def signals() -> list[float]:
            bands = {name: float(powers.sum()) for name, powers in view.bands.items()}
            return signal_row(state, self.publisher.blinks, values, bands)

        self._outlets.signals(state, signals)
        if window:
            self._views.publish(state, window, view)

    def describe(self) -> HeadsetInfo:
        info = self.engine.info if self.engine else None
        return {
            "device": self.device,
            "channels": list(info.channels) if info else [],
            "sample_rate": info.sample_rate if info else None,
            "simulated": self.simulated,
            "wearer": self.wearer,
            "model": self.model.info if self.model else None,
        }

    def status(self) -> HeadsetStatus:
        return headset_status(
            self.describe(),
            self.connection,
            self.presence,
            self._last_step,
            warnings=[*self.notices.texts, *self._outlets.problems],
            recordings=self._outlets.recordings,
            skipped_hops=self.skipped_hops,
            values=self.source.values,
        )

    def close(self) -> None:
        with self.lock:
            self._outlets.close()
