"""How far a measure stands from the wearer's resting level."""

import math
from collections.abc import Iterable

from eegstream._limits import DEFAULT_SMOOTHING

BASELINE_SECONDS = 30.0
# Half a minute can be an unusual one, so calm signal goes on counting up to this total. Calm is in resting spreads.
_REFINED_SECONDS = 90.0
_CALM_RISE = 0.5
# Slow enough to leave a scene standing, and still follows electrodes that settle or dry over an hour.
_DRIFT_SECONDS = 1800.0
# The rise is noisier than a model's output, so it is averaged before the smoothing that all outputs get.
_AVERAGE_SECONDS = 3.0
# Half a minute says little about a wearer's spread, so it counts only as much as that of most people at rest.
_TYPICAL_SPREAD = 0.25
# Someone who did not rest at first would otherwise never show a rise.
_MAX_SPREAD = 0.35


class RestingBaseline:
    """The resting level of one measure at several sites, each learnt from that site's first half minute.

    If ``rest_is_low``, a large rise in that time is taken for a reaction, and only a small part of it is learnt;
    and the next minute without a rise counts as rest too.
    A ``smoothing`` below the default shortens the rise's own average in proportion, down to none.
    """

    def __init__(
        self, n_sites: int, hop: float, smoothing: float = DEFAULT_SMOOTHING, *, rest_is_low: bool = False
    ) -> None:
        self._largest_resting_rise = _TYPICAL_SPREAD if rest_is_low else math.inf
        self._level, self._count = [0.0] * n_sites, [0] * n_sites
        self._needed, self._memory = math.ceil(BASELINE_SECONDS / hop), _DRIFT_SECONDS / hop
        self._refined = math.ceil(_REFINED_SECONDS / hop) if rest_is_low else self._needed
        seconds = _AVERAGE_SECONDS * min(smoothing / DEFAULT_SMOOTHING, 1)
        self._weight = 1 - math.exp(-hop / seconds) if seconds else 1.0
        self._windows, self._squares, self._average = 0, 0.0, 0.0

    def rise(self, values: Iterable[float]) -> float | None:
        """Take in a window's ``values``, NaN where unknown, and give the last seconds' rise in resting spreads.

        The rise is scaled down while the baseline forms. It is None if no value is known.
        """
        level, count = self._level, self._count
        distances = {site: value - level[site] for site, value in enumerate(values) if math.isfinite(value)}
        if not distances:
            return None
        if voting := [distance for site, distance in distances.items() if count[site] >= self._needed]:
            # A site that joins in a tense moment must not take that for rest.
            rise = reaction = sum(voting) / len(voting)
        else:
            total = sum(count[site] for site in distances)
            rise = sum(count[site] * distance for site, distance in distances.items()) / total if total else 0.0
            reaction = max(rise - self._largest_resting_rise, 0)
        if self._windows < self._needed:
            self._windows += 1
            self._squares += rise**2
        spread = min(math.sqrt((self._squares / self._windows + _TYPICAL_SPREAD**2) / 2), _MAX_SPREAD)
        self._average += self._weight * (rise - self._average)
        self._learn(distances, reaction, calm=self._average < _CALM_RISE * spread)
        return self._windows / self._needed * self._average / spread

    def _learn(self, distances: dict[int, float], reaction: float, *, calm: bool) -> None:
        level, count = self._level, self._count
        for site, distance in distances.items():
            if count[site] < self._needed:
                count[site] += 1
                level[site] += (distance - reaction) / count[site]
            elif calm and count[site] < self._refined:
                count[site] += 1
                level[site] += distance / count[site]
            else:
                level[site] += distance / self._memory
