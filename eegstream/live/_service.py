"""The headsets of one process, with their outlets and calibrations."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegstream import __version__
from eegstream._errors import Conflict, EegstreamError, NotFound
from eegstream._limits import DEFAULT_HOP, DEFAULT_SMOOTHING, check_hop, check_smoothing
from eegstream._native import load_lsl
from eegstream.calibration._calibrator import Calibrator
from eegstream.calibration._protocols import load_protocols
from eegstream.engine._warm_up import warm_up
from eegstream.intake._clock import ClockOffset, now
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.live._janitor import Janitor
from eegstream.live._markers import MarkerListener
from eegstream.live._marks import check_recorded, clear_once_recording
from eegstream.live._reader import Reader
from eegstream.live._scheduler import Lane, Scheduler
from eegstream.messages import PROTOCOL_VERSION, Hello
from eegstream.model._model import TrainedModel
from eegstream.outlets._lsl import LslRawOutlet, LslStateOutlet
from eegstream.outlets._osc import OscOutlet, address_prefixes, resolve_target
from eegstream.outlets._recorder import Recorder
from eegstream.recordings._xdf_file import XdfFile, check_xdf_name
from eegstream.sources._spec import make_source
from eegstream.wearers._store import Store

logger = logging.getLogger("eegstream")

_TICK_SECONDS = 0.05
# The dashboard knows the wait by its first two words.
_GETTING_READY = "Getting ready: compiling the signal processing for this computer. Later starts are quicker."
_STOP_SECONDS, _CLOSE_SECONDS = 0.8, 0.2


@dataclass(frozen=True)
class HeadsetPlan:
    """``make_model`` is called during the start, since loading a model can mean compiling its kernels."""

    name: str
    device: str
    wearer: str | None = None
    make_model: Callable[[], TrainedModel] | None = None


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
        sources = [make_source(plan.device) for plan in plans]
        self._osc_target = resolve_target(settings.osc) if settings.osc else None
        self._osc_prefixes = address_prefixes(settings.osc_prefix, [plan.name for plan in plans])
        if settings.lsl_raw:
            load_lsl()  # asked for by name, so its absence is an error
        self.has_lsl = settings.lsl and _lsl_loads()
        offset = ClockOffset(load_lsl().local_clock) if self.has_lsl else 0.0
        scheduler = Scheduler(settings.hop)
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
        self.recorders: dict[str, Recorder] = {}
        self._plans = {plan.name: plan for plan in plans}
        self._file: XdfFile | None = None
        # Headsets that started together would have all their hops fall due at the same moment.
        stagger = min(settings.hop, 1.0) / len(plans)
        # A lone headset's refusal ends the command, which prints it.
        self._readers = [
            Reader(headset, i * stagger, reports_refusal=len(plans) > 1)
            for i, headset in enumerate(self.headsets.values())
        ]
        self._threads: list[Lane | Reader | Janitor | MarkerListener] = [*scheduler.lanes, *self._readers]
        self._threads.append(Janitor(self.calibrators.values()))
        if settings.markers:
            self._threads.append(MarkerListener(settings.markers, self.calibrators, self._check_marks))

    def start(self) -> None:
        """After ``equip``."""
        for thread in self._threads:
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
        for name, headset in self.headsets.items():
            plan = self._plans[name]
            if plan.make_model:
                headset.use(plan.make_model())
            if calibrator := self.calibrators.get(name):
                calibrator.wearing.restore(plan.wearer)
                headset.on_new_signal = calibrator.refit
            if self.has_lsl:
                headset.attach(LslStateOutlet(name, headset.hop, headset.simulated, self.id))
            if self.settings.lsl_raw:
                headset.attach(LslRawOutlet(name, headset.lsl_offset, self.id))
            if self._osc_target:
                headset.attach(OscOutlet(self._osc_prefixes[name], self._osc_target))
            if self._file:
                self.recorders[name] = Recorder(self._file, name, headset.hop, headset.lsl_offset)
                headset.attach(self.recorders[name])

    async def watch(self) -> None:
        """Tick for ever, or raise if no headset can work as the user has set it up."""
        while True:
            self.tick()
            await asyncio.sleep(min(_TICK_SECONDS, self.settings.hop / 2))

    def tick(self) -> None:
        for headset in self.headsets.values():
            clear_once_recording(headset)
            headset.tick()
        if (refusal := self._readers[0].refusal) and all(each.refusal for each in self._readers):
            raise refusal

    def _headset(self, name: str) -> Headset:
        if name not in self.headsets:
            raise NotFound(f'There is no headset "{name}". Choose from {", ".join(self.headsets)}.')
        return self.headsets[name]

    def mark(self, name: str, text: str) -> bool:
        """False if nothing recorded it."""
        headset = self._headset(name)
        if calibrator := self.calibrators.get(name):
            with calibrator.lock:
                calibrator.mark(text)
        else:
            headset.mark(text)
        return check_recorded(headset)

    def _check_marks(self) -> None:
        """A marker stream addresses every headset, and one that records is enough."""
        if not any(headset.status()["recordings"] for headset in self.headsets.values()):
            for headset in self.headsets.values():
                check_recorded(headset)

    def start_recording(self, name: str) -> None:
        headset = self._headset(name)
        if (calibrator := self.calibrators.get(name)) is None:
            raise Conflict("This service has no data directory to record into. Start it with --data-dir.")
        with calibrator.lock:
            if any(each["purpose"] == "recording" for each in headset.status()["recordings"]):
                raise Conflict(f'Headset "{name}" is already being recorded. Stop that recording first.')
            calibrator.play.start()
            headset.notices.clear("recording")
            clear_once_recording(headset)

    def stop_recording(self, name: str) -> None:
        headset = self._headset(name)
        if recorder := self.recorders.pop(name, None):
            headset.detach(recorder)
            recorder.file.flush()
        if calibrator := self.calibrators.get(name):
            with calibrator.lock:
                calibrator.stop()
                calibrator.play.stop()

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
        deadline = now() + _STOP_SECONDS
        for calibrator in self.calibrators.values():
            with calibrator.lock:
                calibrator.stop()
                calibrator.play.stop()
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0.0, deadline - now()))
        for name, recorder in self.recorders.items():
            self.headsets[name].detach(recorder)
        # An LSL outlet takes some 25 ms to close.
        closers = [threading.Thread(target=headset.close, daemon=True) for headset in self.headsets.values()]
        for closer in closers:
            closer.start()
        if self._file:
            self._file.close()
            if not any(headset.connection.samples for headset in self.headsets.values()):
                self._file.path.unlink(missing_ok=True)  # it would only block the next try
        for closer in closers:
            closer.join(max(0.0, deadline + _CLOSE_SECONDS - now()))
        return not any(thread.is_alive() for thread in (*self._threads, *closers))


def _lsl_loads() -> bool:
    try:
        load_lsl()
    except EegstreamError as error:
        logger.warning("%s Serving without LSL outlets; --no-lsl silences this.", error)
        return False
    return True
