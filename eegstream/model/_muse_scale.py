"""The two scales of a Muse. Its programs disagree on the microvolts in one count of the headband's converter.

Signals stay as their program gave them, so that stored trials and models keep their meaning. A model remembers the
scales that it has learnt from, and is told apart from a signal on the other one.
"""

from collections.abc import Sequence

import numpy as np

from eegstream._arrays import FloatArray

_ELECTRODES = {"TP9", "AF7", "AF8", "TP10"}
_STEPS = {"app": 1650 / 4095, "direct": 2000 / 4096}
_PROGRAMS = {"app": "Mind Monitor or Muse Direct", "direct": "muse-lsl, BlueMuse or BrainFlow"}
_APP_LEVELS = (780, 950)  # the apps do not centre the signal. An Athena, which has one scale only, rests at 725
_LEAST_STEPS = 64
_MOST_SAMPLES = 2048
_ON_THE_GRID = 0.6

MUSE_SCALES = tuple(_STEPS)
MIXED_SCALES = (
    f"Some trials came through {_PROGRAMS['app']}, and others through {_PROGRAMS['direct']}, which make the same "
    "signal 21% larger. The model may learn that difference. Record all trials through one program."
)


def muse_scale(data: FloatArray, present: Sequence[str], used: Sequence[str]) -> str | None:
    """The scale that the ``used`` channels show by their steps, or else by their level. None if they show neither."""
    if not _ELECTRODES.issuperset(used):
        return None
    rows = data[[i for i, name in enumerate(present) if name in used], :_MOST_SAMPLES]
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(rows))
    steps = steps[np.isfinite(steps) & (steps > min(_STEPS.values()) / 2)]
    if len(steps) < _LEAST_STEPS:
        return None
    for scale, step in _STEPS.items():
        if np.cos(2 * np.pi * (steps % step) / step).mean() > _ON_THE_GRID:
            return scale
    return "app" if _APP_LEVELS[0] < np.median(rows[np.isfinite(rows)]) < _APP_LEVELS[1] else None


def scale_warning(model: str, learnt: str, met: str) -> str:
    change = _STEPS[met] / _STEPS[learnt] - 1
    return (
        f'Model "{model}" learnt from a Muse on the scale of {_PROGRAMS[learnt]}. This signal has the scale of '
        f"{_PROGRAMS[met]}, where the same EEG is {abs(change):.0%} {'larger' if change > 0 else 'smaller'} in "
        "microvolts, which can change labels. Go back to the first program, or calibrate again with this one."
    )
