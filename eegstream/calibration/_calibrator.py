"""One headset's calibration, from the first trial to a live model."""

import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from pydantic import BaseModel

from eegstream._errors import Conflict, EegstreamError, NotFound
from eegstream.calibration._attendance import ABANDONED_SECONDS, Attendance
from eegstream.calibration._guide import Guide, GuideStatus, Outcome
from eegstream.calibration._protocols import Protocol
from eegstream.calibration._requests import EndTrial, StartCalibration, TrialLabels
from eegstream.calibration._session import Session
from eegstream.calibration._training import TrainingJob, TrainingStatus
from eegstream.training._recipes import peek_recipe
from eegstream.wearers._headset import LiveHeadset
from eegstream.wearers._library import StoredModel, load_stored
from eegstream.wearers._play import PlayRecording
from eegstream.wearers._store import MODEL_SUFFIX, Store, new_file
from eegstream.wearers._wearing import Wearing, same_person


class CalibrationStatus(BaseModel):
    """``trials`` counts all of the wearer's trials with this headset, by label.

    ``untrained`` counts those that no model had learnt from. While ``recording`` is false, the next trial resumes it.
    """

    wearer: str
    trial_list: str
    trials: dict[str, int]
    untrained: int
    trial_running: bool
    recording: bool
    abandoned: bool
    last: Outcome | None
    problem: str | None
    guide: GuideStatus | None
    training: TrainingStatus | None


class Calibrator:
    """Requests come from several threads; callers hold ``lock``."""

    def __init__(
        self,
        headset: LiveHeadset,
        store: Store,
        protocols: dict[str, Protocol],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.headset = headset
        self.lock = threading.RLock()
        self.wearing, self.attendance = Wearing(headset, store), Attendance(clock)
        self.play = PlayRecording(headset, store)
        self.last: Outcome | None = None
        self._store, self._protocols = store, protocols
        self._session: Session | None = None
        self._guide: Guide | None = None
        self._job: TrainingJob | None = None

    @property
    def session(self) -> Session:
        if self._session is None:
            raise Conflict("No calibration is running on this headset. Start one first.")
        return self._session

    @property
    def guide(self) -> Guide:
        if self._guide is None:
            raise Conflict("No guided calibration is running. Start one with a protocol.")
        return self._guide

    def status(self) -> CalibrationStatus | None:
        if (session := self._session) is None:
            return None
        return CalibrationStatus(
            wearer=session.wearer,
            trial_list=str(session.trial_list),
            trials=session.counts,
            untrained=session.untrained,
            trial_running=session.trial_running,
            recording=session.recording and not session.problem,
            abandoned=self.attendance.abandoned,
            last=self.last,
            problem=session.problem,
            guide=self._guide.status() if self._guide else None,
            training=self._job.status if self._job else None,
        )

    def fitting_protocols(self) -> list[Protocol]:
        engine = self.headset.engine
        channels = engine.live_info.channels if engine else ()
        return [protocol for protocol in self._protocols.values() if peek_recipe(protocol.recipe).suits(channels)]

    def start(self, request: StartCalibration) -> None:
        """Replaces a running calibration, whose finished trials are on disk."""
        if request.protocol is not None and request.protocol not in self._protocols:
            raise NotFound(f'There is no protocol "{request.protocol}". Choose from {", ".join(self._protocols)}.')
        protocol = self._protocols.get(request.protocol or "")
        if protocol and self.headset.engine and protocol not in (fitting := self.fitting_protocols()):
            raise Conflict(
                f'Protocol "{protocol.name}" needs other electrodes than this headset has. '
                f"Choose from {', '.join(each.name for each in fitting)}."
            )
        self._begin(request.wearer, protocol)

    def start_guided_refresh(self) -> None:
        """With the protocol that the live model most likely came from."""
        stored = self._live_stored()
        fitting = [protocol for protocol in self._protocols.values() if protocol.could_have_made(stored.model.info)]
        if not fitting:
            raise Conflict("No protocol has the classes of this model. Refresh it from the game that calibrated it.")
        self._begin(stored.wearer, fitting[0].for_refresh(), refresh=True)

    def _begin(self, wearer: str, protocol: Protocol | None, *, refresh: bool = False) -> None:
        self.stop()
        self._session = Session(self.headset, self._store, wearer, protocol.recipe if protocol else "auto")
        self._guide = Guide(protocol, self._session, refresh=refresh) if protocol else None
        self.attendance.touch()
        self._switch(wearer)

    def stop(self) -> None:
        if self._job:
            self._job.cancel()
        if self._session:
            self._session.close()
        self._session = self._guide = self._job = self.last = None
        self.attendance.release()

    def suspend(self) -> None:
        """Stop recording, and keep the place."""
        if self._guide:
            self._guide.pause()
        if self._session:
            self._session.suspend()

    def suspend_if_abandoned(self) -> None:
        if self._session and self._session.recording and self.attendance.abandoned:
            self.suspend()

    def refit(self) -> None:
        """Takes the lock itself, since the headset's thread calls it."""
        with self.lock:
            self.wearing.refit()

    def switch_wearer(self, wearer: str | None) -> None:
        self._switch(wearer)
        self._stop_if_another_wears_it()

    def _switch(self, wearer: str | None) -> None:
        if not same_person(wearer, self.headset.wearer):
            self.play.stop_for_next_wearer()
        self.wearing.switch(wearer)

    def activate(self, model_id: str | None) -> None:
        with self.headset.lock:  # no sample may come between a change of wearer and the end of their recording
            before = self.headset.wearer
            self.wearing.activate(model_id)
            if self.headset.wearer != before and not same_person(before, self.headset.wearer):
                self.play.stop_for_next_wearer()
        self._stop_if_another_wears_it()

    def _stop_if_another_wears_it(self) -> None:
        if self._session and not same_person(self._session.wearer, self.headset.wearer):
            self.stop()

    def mark(self, text: str) -> None:
        """Between trials a mark is no sign of a calibration: a game may send them all day."""
        if self._session and self._session.trial_running:
            self.attendance.touch()
        self.headset.mark(text)

    def start_trial(self, request: TrialLabels) -> None:
        self.session.start_trial(request.labels)
        self.attendance.touch()

    def end_trial(self, request: EndTrial) -> None:
        session = self.session
        labels = (session.take.labels if session.take else {}) | request.labels
        if session.take and not (labels or request.discard):
            raise EegstreamError('The trial has no label. Give one, such as {"emotion": "fear"}, or discard it.')
        problem = session.end_trial()
        self.attendance.touch()
        if why := "It was discarded." if request.discard else problem:
            session.drop_trial(why)
            self.last = Outcome(kept=False, message=f"That trial was dropped. {why}")
            return
        try:
            session.keep_trial(labels, request.group)
        finally:
            session.drop_trial("It could not be saved.")
        cut = f" Recording stopped {ABANDONED_SECONDS:g} s after the last request; send marks during longer trials."
        self.last = Outcome(kept=True, message="Trial kept." + cut * (not session.recording))

    def add_trials(self) -> None:
        info = self._job.status.info if self._job else None
        self.guide.add_more(
            max((each.get("more_trials", 0) for each in info["targets"].values()), default=0) if info else 0
        )
        if self._job:
            self._job.cancel()
        self._job = self.last = None

    def train(self) -> None:
        self._run_job(self.session.recipe)

    def refresh(self) -> None:
        """Test the wearer's model on this sitting's trials, and then adapt it to them."""
        session, stored = self.session, self._live_stored()
        if stored.path.parent != session.folder:
            raise Conflict("The live model was made with other channels or another rate. Train a new one instead.")
        recipes = [session.recipe, *(protocol.recipe for protocol in self._protocols.values())]
        recipe = next((each for each in recipes if peek_recipe(each).name == stored.model.recipe), stored.model.recipe)
        self._run_job(recipe, stored)

    def _live_stored(self) -> StoredModel:
        if (stored := self.wearing.active) is None:
            raise Conflict("No stored model is live, so there is none to refresh. Choose the wearer, or calibrate.")
        return stored

    def _run_job(self, recipe: str, refreshed: StoredModel | None = None) -> None:
        session = self.session
        if self._job and self._job.status.state == "running":
            raise Conflict("A model is being trained. Wait for it.")
        if not session.counts:
            raise Conflict("There is no trial to train on. Record some first.")
        if not session.trial_running:
            session.suspend()
        self.attendance.touch()
        out = new_file(session.folder, MODEL_SUFFIX)
        arguments = [session.trial_list, recipe, out, *((refreshed.path, session.name) if refreshed else ())]
        self._job = TrainingJob(arguments, partial(self._adopt, out, refreshed))

    def _adopt(self, path: Path, refreshed: StoredModel | None, job: TrainingJob) -> TrainingStatus:
        """A model goes live unasked only if it has been shown to work, or replaces one that had not been either."""
        stored = load_stored(self._store, self._store.model_id(path))
        with self.lock:
            wanted = job is self._job and (stored.model.verified or bool(refreshed and not refreshed.model.verified))
            if wanted:
                self.wearing.adopt(stored)
        return TrainingStatus(state="done", model=stored.id, info=stored.model.info, activated=wanted)

    def forget(self, wearer_folder: Path) -> None:
        """Let go of everything that belongs to a wearer who is about to be deleted."""
        if self._session and self._session.folder.parent == wearer_folder:
            self.stop()
        if self.play.path and self.play.path.is_relative_to(wearer_folder):
            self.play.stop()
        self.wearing.forget(wearer_folder)
