"""A headset's outputs as curves over time, and their mean around marks."""

import json
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.recordings._xdf_play import Track

BEFORE, AFTER = 5, 15
# A reaction to a mark. The start of a clench or a flinch is an estimate, which can be a little early.
_EARLIEST_REACTION, LATEST_REACTION = -0.1, 2
# Calibration's own bookkeeping, to which nobody responds.
_NO_STIMULI = {"trial_end", "trial_kept", "trial_dropped"}
LAGS = np.arange(-BEFORE, AFTER + 0.01, 0.25)


@dataclass(frozen=True)
class ShadedSpan:
    start: float
    end: float
    why: str


class OutputHistory:
    """Times are seconds since ``start``. ``curves`` go by target and then by name, and are NaN without an output."""

    def __init__(self, track: Track, start: float) -> None:
        states = track.states
        self.times = np.array([state["lsl_time"] for state in states]) - start
        self.hop = (float(np.median(np.diff(self.times))) if len(states) > 1 else 0.0) or 0.25
        self.marks = [(time - start, text) for time, text in track.marks]
        self.events = {name: np.array(times) - start for name, times in track.events.items()}
        self.curves: dict[str, dict[str, FloatArray]] = {}
        whys: dict[str, list[str | None]] = {}
        for index, state in enumerate(states):
            for target, output in state["outputs"].items() if state["valid"] else ():
                if target not in whys:
                    whys[target], self.curves[target] = [None] * len(states), {}
                whys[target][index] = "unsure" if output.get("sure") is False else None
                for name, value in (output.get("probabilities") or {target: output.get("value", np.nan)}).items():
                    if name not in self.curves[target]:
                        self.curves[target][name] = np.full(len(states), np.nan)
                    self.curves[target][name][index] = value
        self.unsure = {target: self._stretches(each) for target, each in whys.items()}
        self.invalid = self._stretches([None if each["valid"] else each.get("reason") or "invalid" for each in states])

    def _stretches(self, whys: list[str | None]) -> list[ShadedSpan]:
        found: list[ShadedSpan] = []
        for index, (time, why) in enumerate(zip(self.times.tolist(), whys, strict=True)):
            if why:
                goes_on = index and whys[index - 1] == why and time - found[-1].end < 2 * self.hop
                found.append(ShadedSpan(found.pop().start if goes_on else time - self.hop, time, why))
        return found

    def kinds(self) -> dict[str, list[float]]:
        """The times of each kind of mark, the commonest kind first."""
        times = defaultdict(list)
        for time, text in self.marks:
            if (kind := kind_of(text)).split()[0] not in _NO_STIMULI or kind == text.strip():
                times[kind].append(time)
        return dict(sorted(times.items(), key=lambda entry: -len(entry[1])))

    def reactions(self, name: str, marks: list[float]) -> tuple[int, float]:
        """How many of these events came just after a mark, and how many would if they were spread evenly."""
        times, begins = self.events[name], np.sort(marks) + _EARLIEST_REACTION
        length, end = LATEST_REACTION - _EARLIEST_REACTION, max(self.hop, self.times[-1])
        latest = np.searchsorted(begins, times, "right") - 1
        covered = np.minimum(np.diff(begins, append=end), length).clip(0).sum()
        return int(np.sum((latest >= 0) & (times - begins[latest] <= length))), float(len(times) * covered / end)

    def around(self, curve: FloatArray, marks: list[float]) -> FloatArray:
        """Shape (n_marks, n_lags): the output that a game held at each lag, or NaN if it had none."""
        wanted = np.add.outer(marks, LAGS)
        latest = np.searchsorted(self.times, wanted, "right") - 1
        return np.where((latest >= 0) & (wanted - self.times[latest] < 2 * self.hop), curve[latest], np.nan)


def kind_of(text: str) -> str:
    """The text itself. Of a JSON object with an ``event``, as calibration writes, the event and its class."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    if isinstance(content, dict) and isinstance(content.get("event"), str):
        text = " ".join(str(content[key]) for key in ("event", "emotion", "condition") if content.get(key))
    return text.strip() or "(empty)"


def mean_and_spread(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Over the first axis, without the NaNs. The standard deviation needs two values."""
    count = np.isfinite(values).sum(axis=0)
    mean = np.nansum(values, axis=0) / np.where(count, count, np.nan)
    return mean, np.sqrt(np.nansum((values - mean) ** 2, axis=0) / np.where(count > 1, count - 1, np.nan))


def changes(around: FloatArray) -> FloatArray:
    """The mean after less the mean before, for each mark that has an output on both sides."""
    change = mean_and_spread(around[:, LAGS > 0].T)[0] - mean_and_spread(around[:, LAGS <= 0].T)[0]
    return np.asarray(change[np.isfinite(change)])
