"""Telling signal that comes from no head. benchmarks/gate.py measures this both ways."""

import math
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from eegstream._arrays import BoolArray, FloatArray
from eegstream.dsp._spectra import SingleArray
from eegstream.dsp._texture import BANDS, Texture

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
_WIDTHS = np.array([[(high - low) * (start <= low < stop) for start, stop in _SPANS] for low, high in BANDS], float)


class Finding(NamedTuple):
    """What one channel shows in one window.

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

    tonal: bool
    refused: bool
    noisy: bool
    evidence: float
    benefit_of_doubt: float
    vote: int
    fast: SingleArray


def findings(texture: Texture, hum: FloatArray, seconds: float) -> list[Finding]:
    """One for each channel. ``hum`` is the power that was removed from it, in square microvolts."""
    means, departures = _flatness(texture, seconds)
    tonal = _is_tonal(texture, seconds)
    refused = tonal | (texture.level < _FAINTEST_UV)
    noisy = _is_white(texture, means[:2], departures[:2], seconds) | _is_antenna(texture, hum)
    evidence, benefit = _evidence(texture, means[2:], departures[2:], seconds)
    # One spike whitens every window that holds it, and hides what lies under it.
    against = np.where(noisy & (texture.swing > _SPIKY_SWING), 0, -1)
    votes = np.where(refused | noisy | (evidence + benefit < _ENOUGH), against, 1)
    columns = (tonal, refused, noisy, evidence, benefit, votes)
    return list(map(Finding, *(column.tolist() for column in columns), texture.fast))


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


def _flatness(texture: Texture, seconds: float) -> tuple[FloatArray, FloatArray]:
    """For each span and channel: the mean density, and the likelihood-ratio statistic against all bands' having it."""
    held = texture.densities > 0  # a low rate lacks the upper bands
    hertz = held @ _WIDTHS
    means = texture.densities @ _WIDTHS / hertz
    logarithms = np.log(np.where(held, texture.densities, 1)) @ _WIDTHS
    # The taper leaves nine in ten of the bins independent.
    return means.T, 1.8 * seconds * (hertz * np.log(means) - logarithms).T


def _is_white(texture: Texture, means: FloatArray, departures: FloatArray, seconds: float) -> BoolArray:
    """As strong above the EEG band as inside it. Drift or a slow tone may lift the lowest bands."""
    strictness = min(1.0, seconds / 4)
    bare = (texture.beyond > 0.6 * means[0]) & (texture.densities[:, 1] < 5 * means[0])
    lifted = (texture.beyond > 0.75 * means[1]) & (departures[1] < 2 * _TYPICAL_DEPARTURE * strictness)
    white: BoolArray = np.where(bare, departures[0] < _CLEAR_DEPARTURE * math.sqrt(strictness), lifted)
    return white


def _evidence(
    texture: Texture, means: FloatArray, departures: FloatArray, seconds: float
) -> tuple[FloatArray, FloatArray]:
    """The departure from the closest filtered noise plus the signs of a head; and the benefit of the doubt."""
    slowest, _, delta, _, _, _, high_beta, gamma = texture.densities.T
    # Up to 30 Hz; but a filter can only lower what lies above, and a steep one may cut in from 20 Hz.
    span = 1 - (gamma > means[1]) + ((gamma < 0.005 * means[1]) & (high_beta < 0.8 * means[1]))
    plateau, departure = span.choose(means), span.choose(departures)
    # Noise departs from flat in any direction, EEG towards slow waves. The weights were chosen on recordings.
    # Too little below 1 Hz tells nothing, as most amplifiers filter there.
    slow_waves = math.sqrt(seconds) * (4.6 * np.log(np.maximum(slowest / plateau, 1)) + 5.6 * np.log(delta / plateau))
    unsteadiness = (texture.swing - 1) * math.sqrt(seconds)  # about 0.14 either way for noise
    bursts, too_even = np.minimum(np.maximum(unsteadiness - 0.25, 0) / 0.4, 3), unsteadiness < -0.26
    falls_gently = (gamma < 0.42 * plateau) & (texture.beyond > 0.03 * plateau)
    # A short window gives EEG less time to show itself, and a long one shows up a filter's gentle slope too.
    evidence = (departure + slow_waves + _HINT * (bursts + too_even + falls_gently)) * (4 / seconds) ** 0.15
    # The shape of EEG that was cut off at about 45 Hz and processed further. A filter alone leaves no level floor.
    has_floor = (np.maximum(0.001 * plateau, 0.7 * texture.skirts) < texture.beyond) & (texture.beyond < 0.1 * gamma)
    return evidence, _HINT * (has_floor & (gamma > 0.4 * plateau))


def _is_tonal(texture: Texture, seconds: float) -> BoolArray:
    """A generator's signal keeps its strength, repeats itself, or is all lines. Alpha waxes and wanes."""
    # In a short window a real rhythm has less time to change.
    strictness = min(1.0, seconds / 4)
    return (
        (texture.swing < _STEADIEST_SWING * math.sqrt(strictness))
        | (texture.repetition > 1 - (1 - _HIGHEST_REPETITION) * strictness)
        | (texture.background < _LEAST_BACKGROUND * strictness)
    )


def _is_antenna(texture: Texture, hum: FloatArray) -> BoolArray:
    """An electrode in the air: its hum jumps with every movement, or has only hiss and no slow waves under it."""
    slowest, slow, _, _, _, low_beta, high_beta, _ = texture.densities.T
    beta = (low_beta + high_beta) / 2
    jumps = (texture.skirts > 3 * beta) & (200 * texture.skirts > hum)
    hisses = (hum > 10 * texture.rms**2) & (slowest + slow < 1.6 * beta) & (texture.beyond > 0.04 * beta)
    return np.asarray(jumps | hisses)


def _alike(suspects: Mapping[int, Finding]) -> set[int]:
    """Channels whose fast activity is that of most others. Hum and blinks, which real ones share, play no part."""
    if len(suspects) < 2:
        return set()
    rows = np.array([finding.fast for finding in suspects.values()])
    products = rows @ rows.T
    norms = np.sqrt(products.diagonal())
    counts = (products > _ALIKE * norms * norms[:, None]).sum(axis=1).tolist()
    return {channel for channel, count in zip(suspects, counts, strict=True) if 2 * count > len(suspects)}
