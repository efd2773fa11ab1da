"""How much a channel's slow course and muscle band have just done, against the seconds before."""

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import kernel

RECENT_SECONDS, BACKGROUND_SECONDS = 0.3, 4.0
BURST_SECONDS = 0.2  # its median is taken, which a click or a heartbeat is too short to lift
_WAIT_SECONDS = 0.08  # after a burst, to see whether the face lurches too
_MOVE_SECONDS = 0.1
_USUAL_QUANTILE = 0.3  # below the median, which a run of blinks or clenches would lift
_TIMES_REST, _ABOVE_REST_UV = 2.5, 5.0
_TIMES_LOUD_REST = 4.0  # steady noise, or a clench that lasts, reaches less than this by chance
_ZERO, _ONE = np.int64(0), np.int64(1)  # each literal would have `quantile` compiled once more
_SPIKE_RATIO = 2.0  # a lone wild sample moves the muscle band as much as the slow course


@kernel
def measure_activity(slow: FloatArray, fast: FloatArray, point: int, rate: float) -> FloatArray:
    """Shape (n_channels, 6), for the ``RECENT_SECONDS`` up to ``point`` of traces with ``rate`` points a second.

    The columns, of which all but the strains are in microvolts:

    0. the strain a moment ago: the muscle band's level over the least of a clench
    1. the higher of that and the latest strain
    2. the slow course's swing, or 0 for a spike
    3. its largest move in a tenth of a second
    4. its usual such move before
    5. the least level of a clench
    """
    start, burst, lag = point - round(RECENT_SECONDS * rate), round(BURST_SECONDS * rate), round(_MOVE_SECONDS * rate)
    middle = point - round(_WAIT_SECONDS * rate)
    oldest = start - round(BACKGROUND_SECONDS * rate)
    found, moves = np.empty((len(slow), 6)), np.empty(2 * (start - oldest) // (lag - 1))
    for channel in range(len(slow)):
        row, muscle = slow[channel], fast[channel]
        rest = quantile(muscle, oldest, start, lag // 2, _USUAL_QUANTILE)
        limit = max(_TIMES_REST * rest + _ABOVE_REST_UV, _TIMES_LOUD_REST * rest)
        found[channel, 0] = quantile(muscle, middle - burst, middle + 1, _ONE, 0.5) / limit
        found[channel, 1] = max(found[channel, 0], quantile(muscle, point - burst, point + 1, _ONE, 0.5) / limit)
        swing = _range(row, start, point + 1)
        found[channel, 2] = swing if swing > _SPIKE_RATIO * _range(muscle, start, point + 1) else 0.0
        found[channel, 3] = 0
        for end in range(start + lag, point + 1):
            found[channel, 3] = max(found[channel, 3], abs(row[end] - row[end - lag]))
        ends = range(start, oldest + lag, -(lag // 2))
        for index, end in enumerate(ends):
            moves[index] = abs(row[end] - row[end - lag])
        found[channel, 4] = quantile(moves, _ZERO, len(ends), _ONE, _USUAL_QUANTILE)
        found[channel, 5] = limit
    return found


@kernel
def find_stirs(
    slow: FloatArray, fast: FloatArray, first: int, every: int, rate: float, strain: float, swing: float
) -> list[int]:
    """Of every so many points, those at which some channel may reach this strain or this swing. Most hops have none."""
    recent, burst, lag = round(RECENT_SECONDS * rate), round(BURST_SECONDS * rate), round(_MOVE_SECONDS * rate)
    found = []
    for point in range(first, slow.shape[1], every):
        start, middle = point - recent, point - round(_WAIT_SECONDS * rate)
        for channel in range(len(slow)):
            muscle = fast[channel]
            limit = quantile(muscle, middle - burst, middle + 1, _ONE, 0.5) / strain
            rest = min((limit - _ABOVE_REST_UV) / _TIMES_REST, limit / _TIMES_LOUD_REST)  # the most that would do
            below = known = 0
            if rest > 0:
                for earlier in range(start - round(BACKGROUND_SECONDS * rate), start, lag // 2):
                    below += muscle[earlier] <= rest
                    known += muscle[earlier] >= 0
            if below > _USUAL_QUANTILE * known or _range(slow[channel], start, point + 1) >= swing:
                found.append(point)
                break
    return found


@kernel
def _range(row: FloatArray, start: int, stop: int) -> float:
    low = high = row[start]
    for point in range(start, stop):
        if not np.isfinite(row[point]):
            return np.nan
        low, high = min(low, row[point]), max(high, row[point])
    return float(high - low)


@kernel
def quantile(row: FloatArray, start: int | np.int64, stop: int, step: int | np.int64, share: float) -> float:
    """Of those values that are numbers. So few are sorted quickest by insertion."""
    ordered, count = np.empty((stop - start) // step + 1), 0
    for point in range(start, stop, step):
        if np.isfinite(row[point]):
            place = count
            while place and ordered[place - 1] > row[point]:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place] = row[point]
            count += 1
    return float(ordered[int(share * count)]) if count else np.nan
