"""One wearer's sitting: a recording that runs while trials are being made, and the trials cut from it."""

import json
import time
from collections.abc import Mapping

from eegstream._errors import Conflict
from eegstream.calibration._trial_recording import Labels, TrialRecorder, TrialRecording
from eegstream.sources._simulator import FEELINGS
from eegstream.training._recipes import peek_recipe
from eegstream.training._trials import class_of
from eegstream.wearers._headset import LiveHeadset
from eegstream.wearers._store import MODEL_SUFFIX, Store, made_at, stamp_of
from eegstream.wearers._trial_list import TRIAL_LIST, Row, append_trial, count_labels, listed_trials, remove_trial

# After a break this long the headset has most likely been put on anew.
_NEW_SITTING_SECONDS = 3600


class Session:
    """It records the headset's wearer, who is enrolled, and ends before the next one comes.

    ``name`` goes into the ``session`` column. ``untrained`` counts the trials that no model has learnt from.
    """

    def __init__(self, headset: LiveHeadset, store: Store, recipe: str) -> None:
        self._window = peek_recipe(recipe).window
        assert headset.engine is not None
        assert headset.wearer is not None
        self._store, self.recipe = store, recipe
        self.folder = store.setup_folder(headset.wearer, headset.engine.live_info)
        self.trial_list = self.folder / TRIAL_LIST
        self._headset, self._signal = headset, (headset.engine.info.channels, headset.engine.info.sample_rate)
        self._suspended_at: float | None = None
        self.recount()
        self._open()
        self.name = stamp_of(self._recorder.file.path)

    @property
    def trial(self) -> TrialRecording | None:
        return self._recorder.trial

    @property
    def trial_running(self) -> bool:
        return self.trial is not None and self.trial.end is None

    @property
    def awaits_rating(self) -> bool:
        return self.trial is not None and self.trial.end is not None

    @property
    def recording(self) -> bool:
        return self._suspended_at is None

    @property
    def problem(self) -> str | None:
        return self._recorder.problem

    @property
    def was_deleted(self) -> bool:
        return not self._recorder.file.path.exists()

    def has_file_of(self, place: Row) -> bool:
        return (self.folder / str(place["file"])).exists()

    def start_trial(self, labels: Labels, settle: float = 0.0) -> None:
        """The first ``settle`` seconds are left out of the trial."""
        if not self.recording:
            self.drop_trial("It was never ended.")
        if self.trial is not None:
            raise Conflict("A trial is already running. End it first.")
        if self.problem:
            raise Conflict(self.problem)
        self.resume()
        with self._headset.lock:
            self._headset.catch_up()
            self._recorder.trial = TrialRecording(labels, self._recorder.seconds + settle)
        self._headset.source.prompt(_feeling(labels))
        self._headset.mark(json.dumps({"event": "trial_start", **labels}))

    def end_trial(self) -> str | None:
        """Stop the running trial, and say what is wrong with its signal, if anything."""
        trial = self.trial
        if trial is None or trial.end is not None:
            raise Conflict("No trial is running. Start one first.")
        with self._headset.lock:
            self._headset.catch_up()
            trial.end = self._recorder.seconds
        self._headset.source.prompt(None)
        self._headset.mark(json.dumps({"event": "trial_end"}))
        return self.problem or trial.problem(self._window)

    def save_trial(self, group: str | None) -> Row:
        """Where the ended trial lies, once its samples are safely on disk. It is not listed yet."""
        trial, file = self.trial, self._recorder.file
        assert trial is not None
        assert trial.end is not None
        file.flush(to_disk=True)
        if self.problem:
            raise Conflict(self.problem)
        self._recorder.trial = None
        return {
            "file": file.path.name,
            "subject": self.folder.parent.name,
            "group": group and f"{self.name}-{group}",
            "session": self.name,
            "onset": trial.onset,
            "duration": trial.end - trial.onset,
        }

    def list_trial(self, place: Row, labels: Labels) -> None:
        with self._store.locks.writing():
            if not self.has_file_of(place):
                raise Conflict("The recording of this trial has been deleted. Start calibrating again.")
            append_trial(self.trial_list, {**place, **labels})
        self._headset.mark(json.dumps({"event": "trial_kept", **labels}))
        self.recount()

    def unlist_trial(self, place: Row) -> None:
        with self._store.locks.writing():
            remove_trial(self.trial_list, place)
        self.recount()

    def keep_trial(self, labels: Labels, group: str | None) -> None:
        self.list_trial(self.save_trial(group), labels)

    def drop_trial(self, why: str) -> None:
        if self.trial is not None:
            self._recorder.trial = None
            self._headset.source.prompt(None)
            self.note_drop(why)

    def note_drop(self, why: str) -> None:
        self._headset.mark(json.dumps({"event": "trial_dropped", "why": why}))

    def suspend(self) -> None:
        """Stop recording until the next trial. A trial that is running gets no more signal, but can still be ended."""
        if self.recording:
            self._suspended_at = time.time()
            self._headset.source.prompt(None)
            self._headset.detach(self._recorder)
            self._recorder.file.close()

    def close_if_failed(self) -> None:
        if self.problem:
            self._recorder.file.close()

    def close(self) -> None:
        self.drop_trial("The calibration was stopped.")
        self.suspend()

    def _open(self) -> None:
        headset = self._headset
        file = self._store.new_recording(self.folder, headset.name)
        recorder = TrialRecorder(file, headset.name, headset.lsl_offset)
        recorder.window = self._window
        self._recorder = recorder
        self._suspended_at = None
        headset.attach(recorder)

    def resume(self) -> None:
        if self._suspended_at is None:
            return
        engine = self._headset.engine
        if engine is None or (engine.info.channels, engine.info.sample_rate) != self._signal:
            raise Conflict("The headset came back with other channels or another rate. Start calibrating again.")
        is_new_sitting = time.time() - self._suspended_at > _NEW_SITTING_SECONDS
        self._open()
        if is_new_sitting:
            self.name = stamp_of(self._recorder.file.path)

    def recount(self) -> None:
        """All of the wearer's trials with this setup, earlier sittings included."""
        with self._store.locks.writing():
            trials = listed_trials(self.trial_list)
            trained = max(map(made_at, self.folder.glob(f"*{MODEL_SUFFIX}")), default=None)
        self.counts = count_labels(trials)
        self.n_trials = sum(not each.is_baseline for each in trials)
        self.untrained = sum(not (each.is_baseline or (trained and made_at(each.file) <= trained)) for each in trials)


def _feeling(labels: Labels) -> Mapping[str, float]:
    """For a simulator that follows the prompts."""
    feeling = dict(FEELINGS.get(str(labels.get("emotion")), {"valence": 0.0, "arousal": 0.0}))
    return feeling | {key: 1.0 if class_of(labels[key]) == "high" else -1.0 for key in feeling if key in labels}
