"""Finding single slow pulses, the shape that a blink has, as soon as they start to fall."""

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._activity import quantile
from eegstream.dsp._jit import kernel

FALL_SECONDS = 0.08
_RISE_SECONDS, _FLANK_SECONDS, _LEVEL_SECONDS = 0.32, 0.12, 0.8
# Of the rise. A glance is a step that does not fall, and a dip just before a pulse is followed by far more than itself.
_LEAST_FALL, _MOST_FALL = 0.15, 2.6
_LEAST_RISE = 0.38  # of the least size
# Of the rise. A lid shuts at once and from rest, while a head that turns builds a slope or swings back first.
_LEAST_HEIGHT, _MOST_HEIGHT = 0.6, 1.4
_MOST_SAG = 0.1  # of the rise: eyes that stay shut for a moment give a top that is nearly level
_NARROWEST_SECONDS = 0.052  # at half the height; smoothing widens a spike to 0.05


@kernel
def find_pulses(slow: FloatArray, first: int, rate: float, least: float) -> list[tuple[int, int, float]]:
    """The point, channel and signed size of each pulse that shows from point ``first`` on.

    A pulse shows ``FALL_SECONDS`` after its peak. ``slow`` has ``rate`` points a second.
    """
    after, found = round(FALL_SECONDS * rate), []
    for peak in range(first - after, slow.shape[1] - after):
        for channel in range(len(slow)):
            sign = 1.0 if slow[channel, peak] > slow[channel, peak + 1] else -1.0
            fall = 0.0
            for point in range(peak + 1, peak + after + 1):
                below = sign * (slow[channel, peak] - slow[channel, point])
                if not below >= 0:  # no peak, or not a number
                    fall = 0.0
                    break
                fall = max(fall, below)
            if fall >= _LEAST_FALL * _LEAST_RISE * least:
                size = _size(slow[channel], peak, sign, fall, rate, _LEAST_RISE * least)
                if size >= least:
                    found.append((peak + after, channel, sign * size))
    return found


@kernel
def _size(row: FloatArray, peak: int, sign: float, fall: float, rate: float, least_rise: float) -> float:
    """The height above the level before, plus the fall; or 0 for another shape. The rise is the steepest flank's."""
    flank = round(_FLANK_SECONDS * rate)
    rise, sag, foot = 0.0, 0.0, peak
    for point in range(peak - 1, peak - round(_RISE_SECONDS * rate) - 1, -1):
        below = sign * (row[peak] - row[point])
        if rise > least_rise and not below >= rise / 2:  # the end of an earlier pulse
            break
        sag = max(sag, -below)
        gain = sign * (row[min(point + flank, peak)] - row[point])
        foot = point if gain > rise else foot
        rise = max(rise, gain)
    if rise < least_rise or sag > _MOST_SAG * rise or not _LEAST_FALL <= fall / rise <= _MOST_FALL:
        return 0.0
    height = sign * (row[peak] - quantile(row, foot - round(_LEVEL_SECONDS * rate), foot, flank // 3, 0.5))
    width = 0.0  # from the area of the upper half, which is finer than a count of points
    for point in range(foot, peak + round(FALL_SECONDS * rate) + 1):
        width += np.pi * max(0.0, 0.5 - sign * (row[peak] - row[point]) / height)
    is_pulse = _LEAST_HEIGHT <= height / rise <= _MOST_HEIGHT and width >= _NARROWEST_SECONDS * rate
    return float(height + fall) if is_pulse else 0.0
