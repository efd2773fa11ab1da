"""Telling signal that comes from no head. benchmarks/gate.py measures this both ways."""

import math
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.dsp._jit import kernel
from eegstream.dsp._spectra import SingleArray
from eegstream.dsp._texture import BACKGROUND, BANDS, BEYOND, DENSITIES, LEVEL, REPETITION, RMS, SKIRTS, SWING

NOT_EEG = "not_eeg"

_FAINTEST_UV = 0.6  # the quietest worn electrodes have about 1.1
_STEADIEST_SWING, _SPIKY_SWING = 0.55, 3.0
_HIGHEST_REPETITION = 0.88
_LEAST_BACKGROUND = 0.24
_ALIKE = 0.985
# Limits of the departure from a flat spectrum, which for noise is about chi-squared with 5 degrees of freedom.
_TYPICAL_DEPARTURE, _CLEAR_DEPARTURE = 5.0, 24.0
# Evidence of a head is on the same scale. Noise seldom has more than the typical amount plus the margin.
_TYPICAL_EVIDENCE, _EVIDENCE_MARGIN, _CLEAR_EVIDENCE = 8.0, 12.5, 32.0
_HINT = 8.0  # what one sign of a head counts for, and so does a past that was all head
_ENOUGH = _TYPICAL_EVIDENCE + _EVIDENCE_MARGIN
# The leaning from which a channel may be noisy. Any lower, and a headset taken off could stay valid for 10 s.
_TRUSTED = 0.35
# In hertz: where white noise is flat, bare or on a drift; and where it is behind ever lower filters.
_SPANS = ((2, 40), (4, 40), (1, 40), (1, 30), (1, 20))
_BARE, _LIFTED, _UP_TO_30_HZ = np.int64(0), np.int64(1), np.int64(3)  # no literals, which each compile apart
_WIDTHS = np.array([[(high - low) * (start <= low < stop) for start, stop in _SPANS] for low, high in BANDS], float)


class Finding(NamedTuple):
    """What one channel shows in one window. The first three are 1 for yes and 0 for no.

    Attributes
    ----------
    tonal : it is a generator's signal.
    refused : it is that, or too faint, and nothing else can speak for it.
    noisy : it is white or an antenna, as an electrode on a head also is for a moment.
    evidence : how much speaks for a head and against filtered noise.
    benefit_of_doubt : evidence that counts for less the more channels there are, since noise would have it in all.
    vote : for the channel's history: 1 for a head, -1 against one, or 0.
    fast : the Fourier coefficients of its fast activity.
    """

    tonal: float
    refused: float
    noisy: float
    evidence: float
    benefit_of_doubt: float
    vote: float
    fast: SingleArray


def findings(texture: FloatArray, fast: SingleArray, hum: FloatArray, seconds: float) -> list[Finding]:
    """One for each channel. ``hum`` is the power that was removed from it, in square microvolts."""
    found = np.empty((len(Finding._fields) - 1, len(texture)))
    _apply_rules(texture, hum, seconds, found)
    return list(map(Finding, *found.tolist(), fast))


def find_not_eeg(suspects: Mapping[int, Finding], leanings: Sequence[float], *, allow_tones: bool) -> set[int]:
    """Of the channels with no other fault, those that hold no EEG: judged together, and by their past."""
    if allow_tones and 4 * sum(finding.tonal for finding in suspects.values()) > len(suspects):
        return set()  # its other channels hold tones above the EEG band
    evidence = {i: each.evidence + _HINT * leanings[i] for i, each in suspects.items()}
    excused = {i for i in suspects if leanings[i] >= _TRUSTED and evidence[i] >= _ENOUGH}
    found = {i for i, each in suspects.items() if each.refused or (each.noisy and i not in excused)}
    if doubtful := suspects.keys() - found:
        # Cleaned EEG can be as flat as filtered noise in one channel, but not in most of them at once.
        chance = len(doubtful) ** -0.5
        amounts = {i: evidence[i] + chance * suspects[i].benefit_of_doubt for i in doubtful}
        if median(amounts.values()) < _TYPICAL_EVIDENCE + chance * _EVIDENCE_MARGIN:
            found.update(i for i, amount in amounts.items() if amount < _CLEAR_EVIDENCE)
    return found | _alike(suspects)


@kernel
def _apply_rules(texture: FloatArray, hum: FloatArray, seconds: float, out: FloatArray) -> None:
    """Fill a column of ``out`` with the numbers of each channel's finding."""
    for i in range(len(texture)):
        row = texture[i]
        tonal = _is_tonal(row, seconds)
        refused = tonal or row[LEVEL] < _FAINTEST_UV
        noisy = _is_white(row, seconds) or _is_antenna(row, hum[i])
        evidence, benefit = _evidence(row, seconds)
        # One spike whitens every window that holds it, and hides what lies under it.
        against = 0 if noisy and row[SWING] > _SPIKY_SWING else -1
        out[0, i], out[1, i], out[2, i], out[3, i], out[4, i] = tonal, refused, noisy, evidence, benefit
        out[5, i] = against if refused or noisy or evidence + benefit < _ENOUGH else 1


@kernel
def _flatness(row: FloatArray, span: np.int64, seconds: float) -> tuple[float, float]:
    """The mean density in a span, and the likelihood-ratio statistic against all bands' having it."""
    hertz = total = logarithms = 0.0
    for band in range(len(_WIDTHS)):
        density, width = row[DENSITIES + band], _WIDTHS[band, span]
        if density > 0 and width:  # a low rate lacks the upper bands
            hertz += width
            total += width * density
            logarithms += width * math.log(density)
    # The taper leaves nine in ten of the bins independent.
    return total / hertz, 1.8 * seconds * (hertz * math.log(total / hertz) - logarithms)


@kernel
def _is_white(row: FloatArray, seconds: float) -> bool:
    """As strong above the EEG band as inside it. Drift or a slow tone may lift the lowest bands."""
    strictness = min(1.0, seconds / 4)
    mean, departure = _flatness(row, _BARE, seconds)
    if row[BEYOND] > 0.6 * mean and row[DENSITIES + 1] < 5 * mean:
        return departure < _CLEAR_DEPARTURE * math.sqrt(strictness)
    mean, departure = _flatness(row, _LIFTED, seconds)
    return row[BEYOND] > 0.75 * mean and departure < 2 * _TYPICAL_DEPARTURE * strictness


@kernel
def _evidence(row: FloatArray, seconds: float) -> tuple[float, float]:
    """The departure from the closest filtered noise plus the signs of a head; and the benefit of the doubt."""
    slowest, delta, high_beta, gamma = row[DENSITIES], row[DENSITIES + 2], row[DENSITIES + 6], row[DENSITIES + 7]
    # Up to 30 Hz; but a filter can only lower what lies above, and a steep one may cut in from 20 Hz.
    mean = _flatness(row, _UP_TO_30_HZ, seconds)[0]
    span = _UP_TO_30_HZ - (gamma > mean) + (gamma < 0.005 * mean and high_beta < 0.8 * mean)
    plateau, departure = _flatness(row, span, seconds)
    # Noise departs from flat in any direction, EEG towards slow waves. The weights were chosen on recordings.
    # Too little below 1 Hz tells nothing, as most amplifiers filter there.
    slow_waves = math.sqrt(seconds) * (4.6 * math.log(max(slowest / plateau, 1.0)) + 5.6 * math.log(delta / plateau))
    unsteadiness = (row[SWING] - 1) * math.sqrt(seconds)  # about 0.14 either way for noise
    bursts, too_even = min(max(unsteadiness - 0.25, 0.0) / 0.4, 3.0), unsteadiness < -0.26
    falls_gently = gamma < 0.42 * plateau and row[BEYOND] > 0.03 * plateau
    # A short window gives EEG less time to show itself, and a long one shows up a filter's gentle slope too.
    evidence = (departure + slow_waves + _HINT * (bursts + too_even + falls_gently)) * (4 / seconds) ** 0.15
    # The shape of EEG that was cut off at about 45 Hz and processed further. A filter alone leaves no level floor.
    has_floor = max(0.001 * plateau, 0.7 * _skirts(row)) < row[BEYOND] < 0.1 * gamma
    return evidence, _HINT * (has_floor and gamma > 0.4 * plateau)


@kernel
def _is_tonal(row: FloatArray, seconds: float) -> bool:
    """A generator's signal keeps its strength, repeats itself, or is all lines. Alpha waxes and wanes."""
    # In a short window a real rhythm has less time to change.
    strictness = min(1.0, seconds / 4)
    return bool(
        row[SWING] < _STEADIEST_SWING * math.sqrt(strictness)
        or row[REPETITION] > 1 - (1 - _HIGHEST_REPETITION) * strictness
        or row[BACKGROUND] < _LEAST_BACKGROUND * strictness
    )


@kernel
def _is_antenna(row: FloatArray, hum: float) -> bool:
    """An electrode in the air: its hum jumps with every movement, or has only hiss and no slow waves under it."""
    slow, beta = row[DENSITIES] + row[DENSITIES + 1], (row[DENSITIES + 5] + row[DENSITIES + 6]) / 2
    jumps = _skirts(row) > 3 * beta and 200 * _skirts(row) > hum
    return bool(jumps or (hum > 10 * row[RMS] * row[RMS] and slow < 1.6 * beta and row[BEYOND] > 0.04 * beta))


@kernel
def _skirts(row: FloatArray) -> float:
    """The density that both sides of 50 Hz, or of 60 Hz, reach."""
    return float(min(row[SKIRTS + 1], max(row[SKIRTS], row[SKIRTS + 2])))


def _alike(suspects: Mapping[int, Finding]) -> set[int]:
    """Channels whose fast activity is that of most others. Hum and blinks, which real ones share, play no part."""
    if len(suspects) < 2:
        return set()
    rows = np.array([finding.fast for finding in suspects.values()])
    products = rows @ rows.T
    norms = np.sqrt(products.diagonal())
    counts = (products > _ALIKE * norms * norms[:, None]).sum(axis=1).tolist()
    return {channel for channel, count in zip(suspects, counts, strict=True) if 2 * count > len(suspects)}
