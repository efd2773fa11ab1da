"""The headsets of one process, with their outlets and calibrations."""

import asyncio
import contextlib
import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from eegstream import __version__
from eegstream._errors import Conflict, EegstreamError, NotFound
from eegstream._limits import DEFAULT_HEADSET, DEFAULT_HOP, DEFAULT_SMOOTHING, check_hop, check_smoothing
from eegstream._native import load_lsl
from eegstream.calibration._calibrator import Calibrator
from eegstream.calibration._protocols import load_protocols
from eegstream.engine._batches import warm_up
from eegstream.intake._clock import ClockOffset, now
from eegstream.live._crowd import on_one_core
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.live._lsl_outlets import LslOutlets
from eegstream.live._markers import MarkerListener
from eegstream.live._reader import Reader
from eegstream.live._scheduler import Lane, Scheduler
from eegstream.live._shared_recorder import SharedRecorder
from eegstream.messages import PROTOCOL_VERSION, Guide, GuideUpdate, HeadsetInfo, Hello
from eegstream.model._model import TrainedModel
from eegstream.outlets._osc import OscOutlet, address_prefixes, resolve_target
from eegstream.recordings._xdf_file import XdfFile, check_xdf_name
from eegstream.sources._allowed import allowed_source
from eegstream.sources._source import NoSource, Source
from eegstream.sources._spec import make_source
from eegstream.wearers._last_device import Choice
from eegstream.wearers._store import Store

logger = logging.getLogger("eegstream")

UNRECORDED = "A mark was not kept, because nothing is recording. Start a recording first."

_TICK_SECONDS = 0.05
# The dashboard knows the wait by its first two words.
_GETTING_READY = "Getting ready: compiling the signal processing for this computer. Later starts are quicker."
_STOP_SECONDS, _CLOSE_SECONDS = 0.8, 0.2


@dataclass(frozen=True)
class HeadsetPlan:
    """``make_model`` is called during the start, since loading a model can mean compiling its kernels.

    Without a ``device`` the headset gets the one that was last chosen, or none.
    """

    name: str
    device: str | None
    wearer: str | None = None
    make_model: Callable[[], TrainedModel] | None = None
    model_is_for_anyone: bool = False


@dataclass(frozen=True)
class ServiceSettings:
    """Without a ``data_dir`` there is no calibration."""

    hop: float = DEFAULT_HOP
    smoothing: float = DEFAULT_SMOOTHING
    lsl: bool = True
    lsl_raw: bool = False
    osc: str | None = None
    osc_prefix: str | None = None
    record: Path | None = None
    data_dir: Path | None = None
    protocols: tuple[str, ...] = ()
    markers: str | None = None


class _Repeater(threading.Thread):
    def __init__(self, name: str, seconds: float, work: Callable[[], None]) -> None:
        super().__init__(name=name, daemon=True)
        self.stopping, self._seconds, self._work = threading.Event(), seconds, work

    def run(self) -> None:
        while not self.stopping.wait(self._seconds):
            self._work()


def guide_update(headset: str, guide: Guide | None) -> GuideUpdate:
    return {"type": "guide", "headset": headset, "guide": guide}


class Service:
    def __init__(self, plans: Sequence[HeadsetPlan], settings: ServiceSettings) -> None:
        """Checks everything that can be checked without touching a device or creating a file."""
        check_hop(settings.hop)
        check_smoothing(settings.smoothing)
        if settings.record:
            check_xdf_name(settings.record)
        self.settings = settings
        self.started = time.time()
        self.id = ""
        """Tells this service from others on its computer, and outlasts a restart. The server sets it to its port."""
        self.hub = Hub()
        sources = [NoSource() if plan.device is None else make_source(plan.device) for plan in plans]
        self._osc_target = resolve_target(settings.osc) if settings.osc else None
        self._osc_prefixes = address_prefixes(settings.osc_prefix, [plan.name for plan in plans])
        if settings.lsl_raw:
            load_lsl()  # asked for by name, so its absence is an error
        self.has_lsl = settings.lsl and _lsl_loads()
        offset = ClockOffset(load_lsl().local_clock) if self.has_lsl else 0.0
        scheduler = Scheduler(settings.hop, len(plans))
        self.headsets = {
            plan.name: Headset(
                plan.name,
                plan.device,
                source,
                None,
                settings.hop,
                self.hub,
                lsl_offset=offset,
                smoothing=settings.smoothing,
                wake=scheduler.wake,
            )
            for plan, source in zip(plans, sources, strict=True)
        }
        self.protocols = load_protocols(settings.protocols)
        self.store = Store(settings.data_dir) if settings.data_dir else None
        self.calibrators = {
            name: Calibrator(headset, self.store, self.protocols)
            for name, headset in self.headsets.items()
            if self.store
        }
        for name, calibrator in self.calibrators.items():
            calibrator.guide.publish = partial(self._publish_guide, name)
            calibrator.guide.is_followed = partial(self.hub.wants, "guide", name)
        self.recorders: dict[str, SharedRecorder] = {}
        self._plans = {plan.name: plan for plan in plans}
        self._file: XdfFile | None = None
        # Headsets that started together would have all their hops fall due at the same moment.
        stagger = min(settings.hop, 1.0) / len(plans)
        # A lone headset's refusal ends the command, which prints it.
        self._readers = {
            name: Reader(headset, i * stagger, reports_refusal=len(plans) > 1)
            for i, (name, headset) in enumerate(self.headsets.items())
        }
        self._lsl_outlets: dict[str, LslOutlets] = {}
        self._chosen: set[str] = set()  # the headsets whose device does not come from the command line
        self._choosing = threading.Lock()
        self._busy_threads: list[Lane | Reader] = [scheduler.quick, *self._readers.values()]
        self._threads: list[Lane | Reader | _Repeater | MarkerListener] = [*self._busy_threads, scheduler.slow]
        self._threads += [_Repeater("janitor", 1, self.tidy), _Repeater("guide", _TICK_SECONDS, self.keep_time)]
        if settings.markers:
            self._threads.append(MarkerListener(settings.markers, self.calibrators, self._check_marks))

    def start(self) -> None:
        """After ``equip``."""
        with on_one_core(len(self.headsets), int(self.id) if self.id.isdecimal() else 0):
            for busy in self._busy_threads:
                busy.start()
        for thread in self._threads[len(self._busy_threads) :]:
            thread.start()

    def say_getting_ready(self, waiting: bool) -> None:
        """A device's own trouble matters more, and stays."""
        for headset in self.headsets.values():
            with headset.lock:
                if headset.link == "connecting" and headset.connection.detail in (None, _GETTING_READY):
                    headset.set_link("connecting", _GETTING_READY if waiting else None)

    def equip(self) -> None:
        """Give each headset its model, wearer and outlets."""
        self._file = XdfFile(self.settings.record) if self.settings.record else None
        warm_up()
        for name in (name for name, plan in self._plans.items() if plan.device is None):
            self._restore_device(self.headsets[name])
        devices = {name: headset.device for name, headset in self.headsets.items()}
        last_worn = self.store.last_worn.claim(devices, self.id) if self.store else {}
        for name, headset in self.headsets.items():
            plan = self._plans[name]
            if plan.make_model:
                headset.use(plan.make_model())
            if self.store:
                calibrator = self.calibrators[name]
                named = None if plan.wearer is None else self.store.resolve(plan.wearer)
                with calibrator.lock:
                    calibrator.wearer_control.restore(named, last_worn.get(name))
                    if plan.model_is_for_anyone:
                        calibrator.wearer_control.share_model()
            headset.on_new_signal = partial(self._meet_signal, headset)
            self._lsl_outlets[name] = LslOutlets(headset, self.id, states=self.has_lsl, raw=self.settings.lsl_raw)
            if self._osc_target:
                headset.attach(OscOutlet(self._osc_prefixes[name], self._osc_target))
            if self._file:
                self.recorders[name] = SharedRecorder(self._file, headset)
                headset.attach(self.recorders[name])

    def _restore_device(self, headset: Headset) -> None:
        choice, problem = self.store.last_device.claim(self.id) if self.store else Choice(), None
        try:
            device, source = choice.device, allowed_source(choice.device, phone=choice.phone)
        except EegstreamError as error:
            device, source, problem = None, NoSource(), f"The headset that was chosen last is not used. {error}"
        with self._readers[headset.name].handing_over(source):
            self._chosen.add(headset.name)
            headset.change_source(device, source)
        if problem:
            headset.warn("device", problem)

    def choose_device(self, name: str, choice: Choice) -> HeadsetInfo:
        """A device that is refused changes nothing, and neither does choosing the one that is streaming."""
        headset = self._headset(name)
        source = allowed_source(choice.device, phone=choice.phone)
        with self._choosing:
            for other in self.headsets.values():
                if other is not headset and other.source.claims & source.claims:
                    raise Conflict(
                        f'Headset "{other.name}" uses that device. Choose another, or change that one first.'
                    )
            if choice.device != headset.device or headset.link != "streaming":
                self._change_device(headset, choice.device, source)
            if self.store and name == DEFAULT_HEADSET:  # any other is named by a command line, with its device
                try:
                    self.store.last_device.remember(self.id, choice)
                except EegstreamError as error:
                    headset.warn("device", f"This choice of headset will be forgotten at a restart. {error}")
                else:
                    headset.clear_warning("device")
            return headset.describe()

    def _change_device(self, headset: Headset, device: str | None, source: Source) -> None:
        calibrator = self.calibrators.get(headset.name)
        with (
            self._readers[headset.name].handing_over(source),
            calibrator.lock if calibrator else contextlib.nullcontext(),
        ):
            self._chosen.add(headset.name)
            try:
                if calibrator:
                    calibrator.wearer_control.leave_device()
            finally:
                headset.change_source(device, source)
            logger.info("%s: the device is now %s.", headset.name, device or "none")
            if self.store and calibrator:
                self.store.last_worn.move(headset.name, device, self.id)
                calibrator.wearer_control.meet_device()
            self._lsl_outlets[headset.name].drop_signal()
            self._announce(headset)

    def _meet_signal(self, headset: Headset) -> None:
        if calibrator := self.calibrators.get(headset.name):
            calibrator.refit()
        if headset.name in self._chosen:
            self._announce(headset)

    def _announce(self, headset: Headset) -> None:
        self._lsl_outlets[headset.name].renew()
        with headset.lock:
            for names in {(headset.name,), tuple(self.headsets)}:
                self.hub.greet(self.hello(names))
            headset.publisher.status(headset.status)

    async def watch(self) -> None:
        """Tick for ever, or raise if no headset can work as the user has set it up."""
        while True:
            self.tick()
            await asyncio.sleep(min(_TICK_SECONDS, self.settings.hop / 2))

    def tick(self) -> None:
        for headset in self.headsets.values():
            _clear_once_recording(headset)
            headset.tick()
        refusals = [reader.refusal for reader in self._readers.values()]
        if refusals[0] and all(refusals) and not self._chosen:
            raise refusals[0]

    def tidy(self) -> None:
        """End abandoned calibrations, and let go of deleted wearers."""
        self._for_each_calibrator(Calibrator.tidy)

    def keep_time(self) -> None:
        self._for_each_calibrator(lambda calibrator: calibrator.guide.tick())

    def _for_each_calibrator(self, work: Callable[[Calibrator], None]) -> None:
        """A bug in one turn spares the others."""
        for name, calibrator in self.calibrators.items():
            try:
                work(calibrator)
            except Exception as error:
                self.headsets[name].log_failure(error)

    def _publish_guide(self, name: str, guide: Guide | None) -> None:
        self.hub.publish("guide", name, guide_update(name, guide))

    def _headset(self, name: str) -> Headset:
        if name not in self.headsets:
            raise NotFound(f'There is no headset "{name}". Choose from {", ".join(self.headsets)}.')
        return self.headsets[name]

    def mark(self, name: str, text: str) -> bool:
        """False if nothing recorded it."""
        headset = self._headset(name)
        headset.mark(text)
        return _check_recorded([headset])

    def _check_marks(self) -> None:
        """A marker stream addresses every headset, and one that records is enough."""
        _check_recorded(list(self.headsets.values()))

    def start_recording(self, name: str) -> None:
        headset = self._headset(name)
        if (calibrator := self.calibrators.get(name)) is None:
            raise Conflict("This service has no data directory to record into.")
        with calibrator.in_use():
            if any(each["purpose"] == "recording" for each in headset.status()["recordings"]):
                raise Conflict(f'Headset "{name}" is already being recorded. Stop that recording first.')
            calibrator.wearer_control.start_recording()
            headset.notices.clear("recording")
            _clear_once_recording(headset)

    def stop_recording(self, name: str) -> None:
        self._headset(name)
        if recorder := self.recorders.get(name):
            recorder.stop()
        if calibrator := self.calibrators.get(name):
            with calibrator.lock:
                calibrator.stop()
                calibrator.wearer_control.stop_recording()

    def hello(self, names: Sequence[str]) -> Hello:
        return {
            "type": "hello",
            "protocol": PROTOCOL_VERSION,
            "version": __version__,
            "hop": self.settings.hop,
            "headsets": {name: self.headsets[name].describe() for name in names},
        }

    def stop(self) -> bool:
        """False if a thread is stuck in a driver."""
        for thread in self._threads:
            thread.stopping.set()
        for reader in self._readers.values():
            reader.stop()
        deadline = now() + _STOP_SECONDS
        for calibrator in self.calibrators.values():
            with calibrator.lock:
                calibrator.stop()
                calibrator.wearer_control.stop_recording()
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0.0, deadline - now()))
        for recorder in self.recorders.values():
            recorder.stop()
        if self.store:
            self.store.last_worn.release()
            self.store.last_device.release()
        # An LSL outlet takes some 25 ms to close.
        closers = [threading.Thread(target=headset.close, daemon=True) for headset in self.headsets.values()]
        for closer in closers:
            closer.start()
        if self._file:
            self._file.close()
            has_samples = any(headset.connection.samples for headset in self.headsets.values())
            if not (has_samples or any(recorder.wearers for recorder in self.recorders.values())):
                self._file.path.unlink(missing_ok=True)  # it would only block the next try
        for closer in closers:
            closer.join(max(0.0, deadline + _CLOSE_SECONDS - now()))
        return not any(thread.is_alive() for thread in (*self._threads, *closers))


def _check_recorded(headsets: Sequence[Headset]) -> bool:
    """Whether a mark that was just made went into a file. If not, the headsets' warnings say so."""
    recorded = any(headset.status()["recordings"] for headset in headsets)
    for headset in () if recorded else headsets:
        headset.warn("mark", UNRECORDED)
    return recorded


def _clear_once_recording(headset: Headset) -> None:
    if "mark" in headset.notices and headset.status()["recordings"]:
        headset.notices.clear("mark")


def _lsl_loads() -> bool:
    try:
        load_lsl()
    except EegstreamError as error:
        logger.warning("%s Serving without LSL outlets; --no-lsl silences this.", error)
        return False
    return True
