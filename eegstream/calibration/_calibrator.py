"""One headset's calibration, from the first trial to a live model."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from pydantic import BaseModel

from eegstream._errors import Conflict, EegstreamError, NotFound
from eegstream.calibration._course import TrialOutcome
from eegstream.calibration._guide import GuidedRun
from eegstream.calibration._look import FIRST_LOOK, Look
from eegstream.calibration._lookout import Lookout
from eegstream.calibration._protocols import Protocol
from eegstream.calibration._requests import EndTrial, SetWearer, StartCalibration, StartTrial
from eegstream.calibration._session import Session
from eegstream.calibration._timeouts import IDLE_SECONDS, IdleTimeout
from eegstream.calibration._training import TrainingJob, TrainingStatus
from eegstream.messages import Guide
from eegstream.training._recipes import peek_recipe
from eegstream.wearers._control import WearerControl
from eegstream.wearers._headset import LiveHeadset
from eegstream.wearers._models import StoredModel, load_stored
from eegstream.wearers._store import MODEL_SUFFIX, Store, recorded_after
from eegstream.wearers._trial_list import listed_trials
from eegstream.wearers._wearer import Wearer

_DELETED = "Its recording was deleted."


class CalibrationStatus(BaseModel):
    """``trials`` counts all of the wearer's trials with this headset, by label.

    ``untrained`` counts those that no model had learnt from. While ``recording`` is false, the next trial resumes it.
    ``look`` is what the latest test of the trials found, and ``looking`` whether another is under way.
    """

    wearer: str
    trial_list: str
    trials: dict[str, int]
    untrained: int
    trial_running: bool
    recording: bool
    abandoned: bool
    last: TrialOutcome | None
    problem: str | None
    guide: Guide | None
    training: TrainingStatus | None
    look: Look | None
    looking: bool


class Calibrator:
    """Requests come from several threads; callers hold ``lock``, mostly by way of ``in_use``."""

    def __init__(
        self,
        headset: LiveHeadset,
        store: Store,
        protocols: dict[str, Protocol],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.headset = headset
        self.lock = threading.RLock()
        self.wearer_control = WearerControl(headset, store, self.stop)
        self.idle_timeout = IdleTimeout(clock)
        self.guide = GuidedRun(self, clock)
        self.last: TrialOutcome | None = None
        self._store, self._protocols = store, protocols
        self._session: Session | None = None
        self._job: TrainingJob | None = None
        self.lookout = Lookout()
        self._held_for_job = contextlib.ExitStack()

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Take the lock, and first let go of what has been deleted meanwhile, so that no request brings it back."""
        with self.lock:
            if self._job is None or self._job.status.state != "running":
                self._held_for_job.close()
                if self._session and self._session.was_deleted:
                    self.stop(_DELETED)
            self.wearer_control.let_go_of_deleted()
            yield

    def tidy(self) -> None:
        """Once a second."""
        with self.in_use():
            self.wearer_control.close_if_failed()
            if session := self._session:
                session.close_if_failed()
                if session.recording and self.idle_timeout.expired:
                    session.suspend()

    @property
    def session(self) -> Session:
        if self._session is None:
            raise Conflict("No calibration is running on this headset. Start one first.")
        return self._session

    def status(self) -> CalibrationStatus | None:
        if (session := self._session) is None or self.headset.wearer is None:
            return None
        with contextlib.suppress(Conflict):
            session.recount()  # another headset may add to the same list
        return CalibrationStatus(
            wearer=self.headset.wearer.name,
            trial_list=str(session.trial_list),
            trials=session.counts,
            untrained=session.untrained,
            trial_running=session.trial_running,
            recording=session.recording and not session.problem,
            abandoned=self.idle_timeout.expired,
            last=self.last,
            problem=session.problem,
            guide=self.guide.describe(),
            training=self._job.status if self._job else None,
            looking=self.lookout.busy,
            look=self.lookout.latest,
        )

    def fitting_protocols(self) -> list[Protocol]:
        engine = self.headset.engine
        channels = engine.live_info.channels if engine else ()
        return [protocol for protocol in self._protocols.values() if peek_recipe(protocol.recipe).suits(channels)]

    def protocol_named(self, name: str | None) -> Protocol:
        """By default the first that fits."""
        if name is not None and name not in self._protocols:
            raise NotFound(f'There is no protocol "{name}". Choose from {", ".join(self._protocols)}.')
        fitting = self.fitting_protocols() or list(self._protocols.values())
        protocol = fitting[0] if name is None else self._protocols[name]
        if protocol not in fitting:
            raise Conflict(
                f'Protocol "{name}" needs other electrodes than this headset has. '
                f"Choose from {', '.join(each.name for each in fitting)}."
            )
        return protocol

    def is_worn_by(self, name: str) -> bool:
        return self._store.resolve(name) == self.headset.wearer

    def start(self, request: StartCalibration) -> None:
        """Replaces a running calibration, whose finished trials are on disk."""
        recipe = "auto" if request.protocol is None else self.protocol_named(request.protocol).recipe
        self._begin(self._store.resolve(request.wearer), recipe, afresh=request.afresh)

    def start_refresh(self) -> Protocol:
        """With the protocol that the live model most likely came from."""
        stored = self._live_stored()
        fitting = [protocol for protocol in self._protocols.values() if protocol.could_have_made(stored.model.info)]
        if not fitting:
            raise Conflict("No protocol has the classes of this model. Refresh it from the game that calibrated it.")
        self._begin(stored.wearer, fitting[0].recipe)
        return fitting[0].for_refresh()

    def _begin(self, wearer: Wearer, recipe: str, *, afresh: bool = False) -> None:
        headset, store = self.headset, self._store
        if headset.engine is None:
            raise Conflict(f'Headset "{headset.name}" is not connected yet. Calibrate once it streams.')
        if afresh:
            with store.locks.writing():
                folder = store.setup_folder(wearer, headset.engine.live_info)
                store.locks.check_free(folder, besides=[headset.name])
                self.stop(_DELETED)
                store.delete_setups([folder])
            self.wearer_control.let_go_of_deleted()
        self.stop("Another calibration was started.")
        self.wearer_control.switch(wearer)
        self.wearer_control.enrol()
        self._session = Session(headset, store, recipe)
        self.idle_timeout.restart()

    def stop(self, why: str = "Your finished trials are saved.") -> None:
        """``why`` goes into the outcome of a guided run."""
        self.guide.end(why)
        self._cancel_job()
        self.forget_looks()
        session, self._session = self._session, None
        if session:
            session.close()

    def _cancel_job(self) -> None:
        if self._job:
            self._job.cancel()
        self._held_for_job.close()
        self._job = self.last = None

    def forget_looks(self) -> None:
        self.lookout.cancel()
        self.lookout = Lookout()

    def look_if_due(self) -> None:
        """A wearer whose model works is here to replace or refresh it, so only their new trials make a look due."""
        session, live = self.session, self.wearer_control.active
        if not (live and live.model.verified and session.untrained < FIRST_LOOK):
            self.lookout.look_if_due(session, session.n_trials)

    def refit(self) -> None:
        """Takes the lock itself, since the headset's thread calls it."""
        with self.lock:
            self.wearer_control.refit()

    def switch_wearer(self, request: SetWearer) -> None:
        self.wearer_control.switch(None if request.wearer is None else self._store.resolve(request.wearer))

    def keep_alive(self) -> None:
        """A mark does not do this: a game may send marks all day."""
        if self.session.recording:
            self.idle_timeout.extend()

    def start_trial(self, request: StartTrial) -> None:
        self.session.start_trial(request.labels)
        self.idle_timeout.restart(request.seconds or 0.0)

    def end_trial(self, request: EndTrial) -> None:
        session = self.session
        labels = (session.trial.labels if session.trial else {}) | request.labels
        if session.trial and not (labels or request.discard):
            raise EegstreamError('The trial has no label. Give one, such as {"emotion": "fear"}, or discard it.')
        problem = session.end_trial()
        self.idle_timeout.restart()
        if why := "It was discarded." if request.discard else problem:
            session.drop_trial(why)
            self.last = TrialOutcome(kept=False, message=f"That trial was dropped. {why}")
            return
        try:
            session.keep_trial(labels, request.group)
        finally:
            session.drop_trial("It could not be saved.")
        cut = f' Recording stopped after {IDLE_SECONDS:g} s without a request; start a long trial with its "seconds".'
        self.last = TrialOutcome(kept=True, message="Trial kept." + cut * (not session.recording))
        self.look_if_due()

    def train(self) -> TrainingJob:
        return self._run_job(self.session.recipe)

    def refresh(self) -> TrainingJob:
        """Test the wearer's model on this sitting's trials, and then adapt it to them."""
        if self._session is None:
            raise Conflict(
                "A refresh needs new trials. Start a calibration and record one of each class first, "
                'or let the service lead: POST {"refresh": true} to the headset\'s /guide.'
            )
        session, stored = self._session, self._live_stored()
        if stored.path.parent != session.folder:
            raise Conflict("The live model was made with other channels or another rate. Train a new one instead.")
        with self._store.locks.writing():
            trials = listed_trials(session.trial_list)
        if not any(recorded_after(stored.path, trial) for trial in trials):
            raise Conflict("The live model has learnt from all these trials. First record a new one of each class.")
        recipes = [session.recipe, *(protocol.recipe for protocol in self._protocols.values())]
        recipe = next((each for each in recipes if peek_recipe(each).name == stored.model.recipe), stored.model.recipe)
        return self._run_job(recipe, stored)

    def _live_stored(self) -> StoredModel:
        if (stored := self.wearer_control.active) is None:
            raise Conflict("No stored model is live, so there is none to refresh. Choose the wearer, or calibrate.")
        return stored

    def _run_job(self, recipe: str, refreshed: StoredModel | None = None) -> TrainingJob:
        session = self.session
        if self._job and self._job.status.state == "running":
            raise Conflict("A model is being trained. Wait for it.")
        session.recount()
        if not session.counts:
            raise Conflict("There is no trial to train on. Record some first.")
        if not session.trial_running:
            session.suspend()
        self.idle_timeout.restart()
        self._held_for_job.close()
        with self._store.locks.writing():
            out, release = self._store.reserve(session.folder, MODEL_SUFFIX, self.headset.name)
            self._held_for_job.callback(release)
            self._held_for_job.callback(self._store.locks.hold(session.trial_list, self.headset.name))
        arguments = [session.trial_list, recipe, out, *((refreshed.path, session.name) if refreshed else ())]
        self.lookout.cancel()
        self._job = TrainingJob(arguments, partial(self._adopt, out, refreshed))
        self.lookout.follow(self._job, session.n_trials)
        return self._job

    def _adopt(self, path: Path, refreshed: StoredModel | None, job: TrainingJob) -> TrainingStatus:
        """A model goes live unasked only if it has been shown to work, or replaces one that had not been either."""
        stored = load_stored(self._store, self._store.model_id(path))
        with self.lock:
            wanted = job is self._job and (stored.model.verified or bool(refreshed and not refreshed.model.verified))
            if wanted:
                self.wearer_control.adopt(stored)
            elif refreshed and job is self._job:
                self.wearer_control.doubt(refreshed)
            if job is self._job:
                self._held_for_job.close()
        return TrainingStatus(state="done", model=stored.id, info=stored.model.info, activated=wanted)


def delete_data(
    calibrators: Mapping[str, Calibrator], store: Store, wearer: Wearer, *, only_calibrations: bool
) -> None:
    """This service's headsets let go of it. While another service records or trains, it is refused as a whole."""
    with contextlib.ExitStack() as locks:
        for calibrator in calibrators.values():
            locks.enter_context(calibrator.lock)
        locks.enter_context(store.locks.writing())
        for folder in store.setup_folders(wearer) if only_calibrations else [store.folder(wearer)]:
            store.locks.check_free(folder, besides=calibrators)
        theirs = [each for each in calibrators.values() if each.headset.wearer == wearer]
        for calibrator in theirs:
            calibrator.stop(_DELETED)
            if not only_calibrations:
                calibrator.wearer_control.switch(None)
        if only_calibrations:
            store.delete_setups(store.setup_folders(wearer))
        else:
            store.delete(wearer)
        for calibrator in theirs:
            calibrator.wearer_control.let_go_of_deleted()
