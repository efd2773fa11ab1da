"""One trial as it is recorded, and whether its signal will do."""

from collections import Counter
from dataclasses import dataclass, field

from eegstream._signal import SignalInfo
from eegstream.messages import State
from eegstream.outlets._recorder import Recorder

Labels = dict[str, str | float]

_MIN_GOOD_SHARE = 0.5
_CAUSES = {
    "no_contact": "the sensor did not touch the skin",
    "flat": "the signal was flat",
    "clipped": "the signal was overloaded",
    "artifact": "there was too much movement",
    "gap": "the link lost samples",
    "disconnected": "the headset was disconnected",
}


@dataclass
class TrialRecording:
    """A trial as recorded. ``verdicts`` counts the reasons of its windows, with None for valid."""

    labels: Labels
    onset: float
    end: float | None = None
    verdicts: Counter[str | None] = field(default_factory=Counter)

    @property
    def lost_headset(self) -> bool:
        return self.verdicts["disconnected"] > 0 or 2 * self.verdicts["no_contact"] > self.verdicts.total()

    def problem(self, window: float) -> str | None:
        """What is wrong with the signal of an ended trial."""
        assert self.end is not None
        if self.verdicts[None] < _MIN_GOOD_SHARE * self.verdicts.total():
            commonest = next(reason for reason, _ in self.verdicts.most_common() if reason)
            return f"The signal was poor: {_CAUSES[commonest]}."
        if self.end - self.onset < window:
            return f"It held less than the {window:g} s of signal that one window needs."
        return None


class TrialRecorder(Recorder):
    """Also watches the signal of the running trial."""

    purpose = "calibration"
    trial: TrialRecording | None = None
    window = 0.0

    def connected(self, info: SignalInfo) -> None:
        if not self._signals:
            super().connected(info)
        else:  # another montage cannot go into this wearer's list
            self.file.fail("the headset came back with other channels or another rate", "Start calibrating again.")

    def state(self, state: State) -> None:
        super().state(state)
        if self.trial is None or self.trial.end is not None:
            return
        if state["reason"] == "disconnected" or self.seconds >= self.trial.onset + self.window:
            # That the running model needs a dead input is a reason to calibrate, and no fault of the trial.
            good = state["reason"] == "warming_up" or state["cause"] == "dead_input"
            self.trial.verdicts[None if good else state["reason"]] += 1
