"""Finding single slow pulses, the shape that a blink has, as soon as they start to fall."""

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._activity import quantile
from eegstream.dsp._jit import kernel

FALL_SECONDS = 0.08
_FLANK_SECONDS, _LEVEL_SECONDS = 0.12, 0.8
# Of the rise. A glance is a step that does not fall, and a dip just before a pulse is followed by far more than itself.
_LEAST_FALL, _MOST_FALL = 0.15, 2.6
_LEAST_RISE = 0.38  # of the least size
_MOST_MISFIT = 0.4
_MOST_SAG = 0.1  # of the rise: eyes that stay shut for a moment give a top that is nearly level
_NARROWEST_SECONDS = 0.052  # at half the height; smoothing widens a spike to 0.05


@kernel
def find_pulses(
    slow: FloatArray, first: int, rate: float, least: float, longest: float
) -> list[tuple[int, int, float, float]]:
    """The point, channel, signed size and misfit of each pulse that shows from point ``first`` on.

    A pulse shows ``FALL_SECONDS`` after its peak, or after the end of a level top, and began at most ``longest``
    seconds before that. ``slow`` has ``rate`` points a second.

    The misfit is the share by which the height differs from the steepest flank's rise. A lid shuts at once and from
    rest, while a head that turns builds a slope or swings back first.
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
                size, misfit = _measure(slow[channel], peak, sign, fall, rate, _LEAST_RISE * least, longest)
                if size >= least:
                    found.append((peak + after, channel, sign * size, misfit))
    return found


@kernel
def _measure(
    row: FloatArray, peak: int, sign: float, fall: float, rate: float, least_rise: float, longest: float
) -> tuple[float, float]:
    """The size, which is the height above the level before plus the fall, or 0 for another shape; and the misfit."""
    flank = round(_FLANK_SECONDS * rate)
    rise, sag, foot = 0.0, 0.0, peak
    for point in range(peak - 1, peak - round(longest * rate) - 1, -1):
        below = sign * (row[peak] - row[point])
        if rise > least_rise and not below >= rise / 2:  # the end of an earlier pulse
            break
        sag = max(sag, -below)
        gain = sign * (row[min(point + flank, peak)] - row[point])
        foot = point if gain > rise else foot
        rise = max(rise, gain)
    if rise < least_rise or sag > _MOST_SAG * rise or not _LEAST_FALL <= fall / rise <= _MOST_FALL:
        return 0.0, 0.0
    height = sign * (row[peak] - quantile(row, foot - round(_LEVEL_SECONDS * rate), foot, flank // 3, 0.5))
    width = 0.0  # from the area of the upper half, which is finer than a count of points
    for point in range(foot, peak + round(FALL_SECONDS * rate) + 1):
        width += np.pi * max(0.0, 0.5 - sign * (row[peak] - row[point]) / height)
    misfit = float(abs(height / rise - 1))
    is_pulse = misfit <= _MOST_MISFIT and width >= _NARROWEST_SECONDS * rate
    return float(height + fall) if is_pulse else 0.0, misfit
