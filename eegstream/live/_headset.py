"""One headset: its deliveries become states, and messages keep coming when there are none."""

import contextlib
import logging
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import SupportsFloat

from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_SMOOTHING
from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._engine import Engine, Step
from eegstream.engine._tension import Tension
from eegstream.engine._windows import Window
from eegstream.intake._clock import now
from eegstream.live._advice import Adviser
from eegstream.live._hub import Hub
from eegstream.live._link import Link, LinkState
from eegstream.live._publisher import Publisher
from eegstream.live._status import Notices, headset_status
from eegstream.live._turn import DueWindow, take_turn
from eegstream.live._views import HopView, SignalViews
from eegstream.live._wearer_check import WearerCheck
from eegstream.messages import HeadsetInfo, HeadsetStatus
from eegstream.model._model import TrainedModel
from eegstream.model._result import Result
from eegstream.outlets._fanout import Fanout
from eegstream.outlets._flat import signal_row
from eegstream.outlets._outlet import Outlet
from eegstream.sources._replay import ReplaySource
from eegstream.sources._source import NO_DEVICE, Source
from eegstream.wearers._wearer import Wearer

logger = logging.getLogger("eegstream")

_LOOK_AGAIN_SECONDS = 0.5


class Headset:
    """Its reader delivers samples, the scheduler judges them, and the event loop ticks. The last two hold ``lock``.

    ``wake`` tells the scheduler of a delivery. Without one, and with all time from ``clock``, a test steps it by hand.
    """

    def __init__(
        self,
        name: str,
        device: str | None,
        source: Source,
        model: TrainedModel | None,
        hop: float,
        hub: Hub,
        *,
        lsl_offset: SupportsFloat = 0.0,
        smoothing: float = DEFAULT_SMOOTHING,
        clock: Callable[[], float] = now,
        wake: "Callable[[Headset], None] | None" = None,
    ) -> None:
        self.name, self.device, self.source, self.model, self.hop = name, device, source, model, hop
        self.lsl_offset = lsl_offset
        self.lock = threading.RLock()
        self.engine: Engine | None = None
        self.model_is_optional = False
        self.skipped_hops = 0
        self.wearer: Wearer | None = None
        self.wearer_check = WearerCheck(hop)
        self._tension, self._adviser = Tension(hop), Adviser(hop)
        self._note_model(None)
        self.on_new_signal: Callable[[], None] | None = None
        self.connection = Link(name, clock())
        self.notices = Notices(name)
        self._outlets = Fanout(name)
        self.publisher = Publisher(name, hub, self._outlets, lsl_offset, clock)
        self._hub, self._clock, self._smoothing = hub, clock, smoothing
        self._last_step: Step | None = None
        self._next_heartbeat = clock()
        self._wake = wake or Headset.catch_up
        self._inbox: deque[tuple[list[Chunk], float]] = deque()
        self._worked_off = threading.Event()
        self._logged_failures: set[tuple[object, ...]] = set()
        self._delivered, self._turn_is_sound = 0, False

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
            self.catch_up()
            is_new = self.engine is None or replace(self.engine.info, warnings=info.warnings) != info
            if is_new:
                self.engine, self._last_step, self._delivered = self._new_engine(info), None, 0
                self._views = SignalViews(self._hub, info)
                self._outlets.connected(info)
            for warning in info.warnings if is_new or info != self.connection.info else ():
                logger.warning("%s: %s", self.name, warning)
            self.connection.opened(info)
        if is_new and self.on_new_signal:  # outside the lock, which calibration takes after its own
            self.on_new_signal()

    def change_source(self, device: str | None, source: Source) -> None:
        """Nothing of the last device's signal carries over. A model that does not fit the new one is put aside."""
        with self.lock:
            self.catch_up()
            self.device, self.source, self.model_is_optional = device, source, True
            self.engine = self._last_step = None
            self.connection = Link(self.name, self._clock())
            self.connection.detail = None if source.present else NO_DEVICE
            self._outlets.forget_signal()
            for kind in ("failure", "rate", "device"):
                self.notices.clear(kind)
            self.notices.mirror("signal", ())

    def _new_engine(self, info: SignalInfo) -> Engine:
        try:
            return Engine(info, self.model, self.hop, self._clock, smoothing=self._smoothing)
        except EegstreamError as error:
            if not self.model_is_optional:
                raise
            self.notices.warn("model", f"The last active model is not used. {error}")
            self.model = None
            self.wearer_check.model_changed(None)
            return Engine(info, None, self.hop, self._clock, smoothing=self._smoothing)

    def attach(self, outlet: Outlet) -> None:
        with self.lock:
            self.catch_up()
            self._outlets.attach(outlet)
            if recording := outlet.recording:
                logger.info("%s: RECORDING raw EEG to %s.", self.name, recording["file"])
                self.publisher.hasten_status()

    def detach(self, outlet: Outlet) -> None:
        with self.lock:
            self.catch_up()
            if recording := outlet.recording:
                logger.info("%s: stopped recording after %.0f s.", self.name, recording["seconds"])
                self.publisher.hasten_status()
            self._outlets.detach(outlet)

    def mark(self, text: str) -> None:
        with self.lock:
            self._outlets.marker(text)

    def warn(self, kind: str, text: str) -> None:
        self.notices.warn(kind, text)

    def clear_warning(self, kind: str) -> None:
        self.notices.clear(kind)

    def use(self, model: TrainedModel | None, calibrated_at: datetime | None = None) -> None:
        """Swap the model between two hops."""
        with self.lock:
            if self.engine is not None:
                self.engine.use(model)
            self.model = model
            self._note_model(calibrated_at)
            self.notices.clear("model")
            self.publisher.status(self.status)

    def _note_model(self, calibrated_at: datetime | None) -> None:
        """Today's date says nothing about a replay, which may well be of the model's own sitting."""
        dated = None if isinstance(self.source, ReplaySource) else self.model
        self.wearer_check.model_changed(calibrated_at, dated.recorded_at if dated else None)

    def doubt_model(self) -> None:
        """It has failed a refresh. No label is sure until the model is changed."""
        if not self.wearer_check.failed_refresh:
            with self.lock:
                self.wearer_check.failed_refresh = True
                self.publisher.hasten_status()

    def wear(self, wearer: Wearer | None, model: TrainedModel | None, calibrated_at: datetime | None = None) -> None:
        """Start over for another person. A model that does not fit is refused and changes nothing."""
        with self.lock:
            self.catch_up()
            if self.engine is not None:
                self.engine.start_over(model)
            self.wearer, self._tension = wearer, Tension(self.hop)
            self.wearer_check.confirm()
            self.use(model, calibrated_at)

    def doubt_wearer(self, doubtful: bool) -> None:
        with self.lock:
            self.wearer_check.confirm()
            self.wearer_check.ask_wearer = doubtful
            self.publisher.hasten_status()

    def deliver(self, chunks: list[Chunk], arrival: float) -> None:
        """From the reader's thread, which thereby waits for no lock and computes nothing."""
        self._delivered += sum(len(chunk.times) for chunk in chunks)
        self._inbox.append((chunks, arrival))
        self._wake(self)

    @property
    def wanted(self) -> int:
        """The samples that complete the next hop. The engine cannot tell, as it may not have seen the last ones."""
        assert self.engine is not None
        hop = max(1.0, self.hop * self.engine.info.sample_rate)
        return max(1, round(((self._delivered + 0.5) // hop + 1) * hop) - self._delivered)

    @property
    def awaits_turn(self) -> bool:
        return bool(self._inbox)

    def wait_for_turn(self, stopping: threading.Event) -> None:
        """For the reader: until the scheduler has taken in all that was delivered."""
        self._worked_off.clear()
        while self._inbox and not stopping.is_set():
            self._worked_off.wait(_LOOK_AGAIN_SECONDS)
            self._worked_off.clear()

    def catch_up(self) -> None:
        """Take a turn now, so that what has arrived belongs to the time before a change."""
        with self.lock:
            if self._inbox:
                take_turn([self])

    def due_windows(self, *, newest_only: bool) -> Iterator[DueWindow]:
        """Every sample is recorded and every event found. Only the judging of a window can be skipped."""
        deadline = self._clock() + self.hop
        held: DueWindow | None = None
        deliveries = [self._inbox.popleft() for _ in range(len(self._inbox))]
        coming = sum(len(chunk.times) for chunks, _ in deliveries for chunk in chunks)
        for chunks, arrival in deliveries:
            assert self.engine is not None
            self._turn_is_sound = True
            self.engine.needs_refresh = self.wearer_check.needs_refresh
            for chunk in self.connection.receive(chunks, arrival):
                self._outlets.samples(chunk)
                if newest_only:
                    self.skipped_hops += self.engine.skip(coming)
                    coming -= len(chunk.times)
                for window in self.engine.windows(chunk):
                    gestures = [*(held.gestures if held else ()), *self.engine.gestures(window)]
                    due = DueWindow(self, self.engine, window, arrival, gestures)
                    if newest_only or self._clock() > deadline:
                        self.skipped_hops += held is not None
                        held = due
                    else:
                        yield due
        if held:
            yield held

    def publish(self, due: DueWindow, step: Step) -> None:
        for gesture in due.gestures:
            self.publisher.event(gesture)
        self._last_step = step
        self._publish(step, due.window.end, due.window.time, due.arrival, due.window)

    def end_turn(self) -> None:
        if self._turn_is_sound:
            self._turn_is_sound = False
            self.connection.processed(self._clock())
            self.set_link("streaming", None)
        self._worked_off.set()

    @property
    def judging_seconds(self) -> float:
        return sum(self.engine.stage_seconds.values()) if self.engine else 0.0

    @contextlib.contextmanager
    def containing_failure(self) -> Iterator[None]:
        """A bug stalls this headset until its next samples, and no other."""
        try:
            yield
        except Exception as error:
            self.log_failure(error)
            detail = f"Processing failed and is being restarted: {type(error).__name__}: {error}"
            with self.lock:
                self._turn_is_sound = False
                self.warn("failure", detail)
                self.set_link("stalled", detail)

    def log_failure(self, error: Exception) -> None:
        """Once. An error is known by its type and the lines that led to it, since its text may change every time."""
        lines = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
        if (key := (type(error), *lines)) not in self._logged_failures:
            self._logged_failures.add(key)
            logger.error("%s: an internal error. Please report it.", self.name, exc_info=error)

    def tick(self) -> None:
        """Notice silence, and keep states and statuses coming. Never waits for the scheduler."""
        if self.connection.is_fresh(moment := self._clock()) and moment < self.publisher.next_status:
            self._next_heartbeat = moment
            return
        if not self.lock.acquire(blocking=False):
            return
        try:
            if not self._inbox and self.connection.has_stalled(self.source.last_heard, moment):
                self.set_link("stalled", "The device has stopped sending. Check its battery, range and cable.")
            if self.connection.streaming:
                self._next_heartbeat = moment
            elif moment >= self._next_heartbeat:
                self._next_heartbeat = max(self._next_heartbeat + self.hop, moment)
                self._last_step = None
                result = Result("disconnected", cause=None if self.source.present else "no_device")
                self._publish(Step(result, {}), self.connection.samples, moment, moment)
            if moment >= self.publisher.next_status:
                if warning := self.connection.rate_warning(self.source.speed):
                    self.notices.warn("rate", warning)
                else:
                    self.notices.clear("rate")
                unit = [problem] if (problem := self.source.unit_problem) else []
                self.notices.mirror("signal", [*unit, *(self.engine.warnings if self.engine else ())])
                self.publisher.status(self.status)
        finally:
            self.lock.release()

    def set_link(self, state: LinkState, detail: str | None, hint: str = "") -> None:
        with self.lock:
            if self.connection.change(state, detail, hint):
                self.publisher.status(self.status)

    def _publish(self, step: Step, sample: int, time: float, arrival: float, window: Window | None = None) -> None:
        values, wearer = self.source.values if window else {}, self.wearer.name if self.wearer else None
        state = self.publisher.state(
            step,
            self._tension,
            sample,
            time,
            arrival,
            model=self.model,
            simulated=self.simulated,
            wearer=wearer,
            values=values,
        )
        self.wearer_check.observe(state)
        self._adviser.observe(state)
        view, counts = HopView(step, self.connection.info), self.publisher.counts

        def signals() -> list[float]:
            bands = {name: float(powers.sum()) for name, powers in view.bands.items()}
            return signal_row(state, counts["blink"], values, bands)

        self._outlets.signals(state, signals)
        self._outlets.play(state, [state["tension"], float(counts["clench"]), float(counts["flinch"])])
        if window:
            self._views.publish(state, window, view)

    def describe(self) -> HeadsetInfo:
        info, wearer = self.engine.info if self.engine else None, self.wearer
        return {
            "device": self.device,
            "channels": list(info.channels) if info else [],
            "sample_rate": info.sample_rate if info else None,
            "simulated": self.simulated,
            "wearer": wearer.name if wearer else None,
            "model": self.model.info if self.model else None,
        }

    def status(self) -> HeadsetStatus:
        return headset_status(
            self.describe(),
            self.connection,
            self.wearer_check,
            self._last_step,
            warnings=[*self.notices.texts, *self._outlets.problems],
            recordings=self._outlets.recordings,
            skipped_hops=self.skipped_hops,
            values=self.source.values,
            advice=self._adviser.advice(self.connection, self.wearer_check, self.source),
        )

    def close(self) -> None:
        with self.lock:
            self._outlets.close()
