"""One wearer's sitting: a recording that runs while trials are being made, and the trials cut from it."""

import json
import time
from collections.abc import Mapping

from eegstream._errors import Conflict
from eegstream.calibration._take import Labels, Take, TrialRecorder
from eegstream.recordings._xdf_file import XdfFile
from eegstream.sources._simulator import FEELINGS
from eegstream.training._recipes import peek_recipe
from eegstream.training._trials import class_of
from eegstream.wearers._headset import LiveHeadset
from eegstream.wearers._store import MODEL_SUFFIX, Store, made_at, new_file, wearer_id
from eegstream.wearers._trial_list import TRIAL_LIST, Row, append_trial, count_labels, listed_trials, remove_trial

# After a break this long the headset has most likely been put on anew.
_NEW_SITTING_SECONDS = 3600


class Session:
    """``name`` goes into the ``session`` column. ``untrained`` counts the trials that no model has learnt from."""

    def __init__(self, headset: LiveHeadset, store: Store, wearer: str, recipe: str) -> None:
        self._window = peek_recipe(recipe).window
        if headset.engine is None:
            raise Conflict(f'Headset "{headset.name}" is not connected yet. Calibrate once it streams.')
        self.wearer, self.recipe = wearer, recipe
        self.folder = store.setup_folder(wearer, headset.engine.live_info)
        self.trial_list = self.folder / TRIAL_LIST
        self._headset, self._signal = headset, (headset.engine.info.channels, headset.engine.info.sample_rate)
        self._suspended_at: float | None = None
        self._count()
        self._open()
        self.name = self._recorder.file.path.stem

    @property
    def take(self) -> Take | None:
        return self._recorder.take

    @property
    def trial_running(self) -> bool:
        return self.take is not None and self.take.end is None

    @property
    def awaits_rating(self) -> bool:
        return self.take is not None and self.take.end is not None

    @property
    def recording(self) -> bool:
        return self._suspended_at is None

    @property
    def problem(self) -> str | None:
        return self._recorder.problem

    def start_trial(self, labels: Labels, settle: float = 0.0) -> None:
        """The first ``settle`` seconds are left out of the trial."""
        if not self.recording:
            self.drop_trial("It was never ended.")
        if self.take is not None:
            raise Conflict("A trial is already running. End it first.")
        if self.problem:
            raise Conflict(self.problem)
        self._resume()
        self._recorder.take = Take(labels, self._recorder.seconds + settle)
        self._headset.source.prompt(_feeling(labels))
        self._headset.mark(json.dumps({"event": "trial_start", **labels}))

    def end_trial(self) -> str | None:
        """Stop the running trial, and say what is wrong with its signal, if anything."""
        take = self.take
        if take is None or take.end is not None:
            raise Conflict("No trial is running. Start one first.")
        with self._headset.lock:
            take.end = self._recorder.seconds
        self._headset.source.prompt(None)
        self._headset.mark(json.dumps({"event": "trial_end"}))
        return self.problem or take.problem(self._window)

    def save_take(self, group: str | None) -> Row:
        """Where the ended trial lies, once its samples are safely on disk. It is not listed yet."""
        take, file = self.take, self._recorder.file
        assert take is not None
        assert take.end is not None
        file.flush(to_disk=True)
        if self.problem:
            raise Conflict(self.problem)
        self._recorder.take = None
        return {
            "file": file.path.name,
            "subject": wearer_id(self.wearer),
            "group": group and f"{self.name}-{group}",
            "session": self.name,
            "onset": take.onset,
            "duration": take.end - take.onset,
        }

    def list_trial(self, place: Row, labels: Labels) -> None:
        append_trial(self.trial_list, {**place, **labels})
        self._headset.mark(json.dumps({"event": "trial_kept", **labels}))
        self._count()

    def unlist_trial(self, place: Row) -> None:
        remove_trial(self.trial_list, place)
        self._count()

    def keep_trial(self, labels: Labels, group: str | None) -> None:
        self.list_trial(self.save_take(group), labels)

    def drop_trial(self, why: str) -> None:
        if self.take is not None:
            self._recorder.take = None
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

    def close(self) -> None:
        self.drop_trial("The calibration was stopped.")
        self.suspend()

    def _open(self) -> None:
        headset = self._headset
        recorder = TrialRecorder(XdfFile(new_file(self.folder, ".xdf")), headset.name, headset.hop, headset.lsl_offset)
        recorder.window = self._window
        self._recorder = recorder
        self._suspended_at = None
        headset.attach(recorder)

    def _resume(self) -> None:
        if self._suspended_at is None:
            return
        engine = self._headset.engine
        if engine is None or (engine.info.channels, engine.info.sample_rate) != self._signal:
            raise Conflict("The headset came back with other channels or another rate. Start calibrating again.")
        is_new_sitting = time.time() - self._suspended_at > _NEW_SITTING_SECONDS
        self._open()
        if is_new_sitting:
            self.name = self._recorder.file.path.stem

    def _count(self) -> None:
        """All of the wearer's trials with this setup, earlier sittings included."""
        trials = listed_trials(self.trial_list)
        trained = max(map(made_at, self.folder.glob(f"*{MODEL_SUFFIX}")), default=None)
        self.counts = count_labels(trials)
        self.untrained = sum(not (each.is_baseline or (trained and made_at(each.file) <= trained)) for each in trials)


def _feeling(labels: Labels) -> Mapping[str, float]:
    """For a simulator that follows the prompts."""
    feeling = dict(FEELINGS.get(str(labels.get("emotion")), {"valence": 0.0, "arousal": 0.0}))
    return feeling | {key: 1.0 if class_of(labels[key]) == "high" else -1.0 for key in feeling if key in labels}
