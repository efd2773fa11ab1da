"""Telling signal that comes from no head. benchmarks/gate.py measures these rules both ways."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from eegstream.dsp._spectra import SingleArray
from eegstream.dsp._texture import BANDS, Texture

NOT_EEG = "not_eeg"

_FAINTEST_UV = 0.6  # the quietest worn electrodes have about 1.1
_STEADIEST_SWING = 0.55
_HIGHEST_REPETITION = 0.88
_LEAST_BACKGROUND = 0.24
_ALIKE = 0.985
# Limits of the departure from a flat spectrum, which for noise is about chi-squared with 5 degrees of freedom.
_TYPICAL_DEPARTURE, _CLEAR_DEPARTURE = 5.0, 24.0
# Evidence of a head is on the same scale. Noise seldom has more than the typical amount plus the margin.
_TYPICAL_EVIDENCE, _EVIDENCE_MARGIN, _CLEAR_EVIDENCE = 8.0, 12.5, 32.0
_HINT = 8.0
_WIDTHS = [float(high - low) for low, high in BANDS]


class Finding(NamedTuple):
    """What one channel shows by itself.

    Attributes
    ----------
    tonal : it is a generator's signal.
    refused : it is that, or otherwise no EEG whatever the other channels hold.
    evidence : how much speaks for a head and against filtered noise.
    benefit_of_doubt : evidence that counts for less the more channels there are, since noise would have it in all.
    fast : the Fourier coefficients of its fast activity.
    """

    tonal: bool
    refused: bool
    evidence: float
    benefit_of_doubt: float
    fast: SingleArray


def examine(texture: Texture, fast: SingleArray, hum: float, seconds: float) -> Finding:
    """For a channel with no other fault. ``hum`` is the power that was removed from it, in square microvolts."""
    tonal = _is_tonal(texture, seconds)
    if tonal or texture.level < _FAINTEST_UV or _is_white(texture, seconds) or _is_antenna(texture, hum):
        return Finding(tonal, True, 0.0, 0.0, fast)
    plateau, departure = _plateau(texture, seconds)
    # A short window gives EEG less time to show itself, and a long one shows up a filter's gentle slope too.
    evidence = (departure + _signs_of_a_head(texture, plateau, seconds)) * (4 / seconds) ** 0.15
    return Finding(False, False, evidence, _HINT * _has_cliff_and_floor(texture, plateau), fast)


def find_not_eeg(findings: Sequence[Finding | None], *, allow_tones: bool) -> set[int]:
    """The channels that hold no EEG, judged together. One with another fault has no finding."""
    suspects = {channel: finding for channel, finding in enumerate(findings) if finding}
    if allow_tones and 4 * sum(finding.tonal for finding in suspects.values()) > len(suspects):
        return set()  # its other channels hold tones above the EEG band
    found = _alike(suspects) | {channel for channel, finding in suspects.items() if finding.refused}
    doubtful = {channel: finding for channel, finding in suspects.items() if not finding.refused}
    if doubtful:
        # Cleaned EEG can be as flat as filtered noise in one channel, but not in most of them at once.
        chance = len(doubtful) ** -0.5
        evidence = {channel: each.evidence + chance * each.benefit_of_doubt for channel, each in doubtful.items()}
        if median(evidence.values()) < _TYPICAL_EVIDENCE + chance * _EVIDENCE_MARGIN:
            found.update(channel for channel, amount in evidence.items() if amount < _CLEAR_EVIDENCE)
    return found


def _is_tonal(texture: Texture, seconds: float) -> bool:
    """A generator's signal keeps its strength, repeats itself, or is all lines. Alpha waxes and wanes."""
    # In a short window a real rhythm has less time to change.
    strictness = min(1.0, seconds / 4)
    return (
        texture.swing < _STEADIEST_SWING * strictness**0.5
        or 1 - texture.repetition < (1 - _HIGHEST_REPETITION) * strictness
        or texture.background < _LEAST_BACKGROUND * strictness
    )


def _is_white(texture: Texture, seconds: float) -> bool:
    """As strong above the EEG band as inside it. Drift or a slow tone may lift the lowest bands."""
    if texture.beyond < 0.6 * min(texture.densities[2:]):  # as for most EEG
        return False
    mean, departure = _flatness(texture, 2, len(BANDS), seconds)
    strictness = min(1.0, seconds / 4)
    if texture.beyond > 0.6 * mean and texture.densities[1] < 5 * mean:
        return departure < _CLEAR_DEPARTURE * math.sqrt(strictness)
    mean, departure = _flatness(texture, 3, len(BANDS), seconds)
    return texture.beyond > 0.75 * mean and departure < 2 * _TYPICAL_DEPARTURE * strictness


def _is_antenna(texture: Texture, hum: float) -> bool:
    """An electrode in the air: its hum jumps with every movement, or has only hiss and no slow waves under it."""
    slowest, slow, _, _, _, low_beta, high_beta, _ = texture.densities
    beta = (low_beta + high_beta) / 2
    jumps = texture.skirts > 3 * beta and 200 * texture.skirts > hum
    return jumps or (hum > 10 * texture.rms**2 and slowest + slow < 1.6 * beta and texture.beyond > 0.04 * beta)


def _plateau(texture: Texture, seconds: float) -> tuple[float, float]:
    """The density of the white noise that, behind an amplifier's filters, comes closest; and the departure from it."""
    high_beta, gamma = texture.densities[-2:]
    mean, departure = _flatness(texture, 1, len(BANDS) - 1, seconds)
    if gamma > mean:  # a filter can only lower it
        return _flatness(texture, 1, len(BANDS), seconds)
    if gamma < 0.005 * mean and high_beta < 0.8 * mean:  # a steep filter between 20 and 30 Hz
        return _flatness(texture, 1, len(BANDS) - 2, seconds)
    return mean, departure


def _signs_of_a_head(texture: Texture, plateau: float, seconds: float) -> float:
    """Noise departs from flat in any direction, EEG towards slow waves. And noise swings just as much as chance."""
    slowest, _, delta, _, _, _, _, gamma = texture.densities
    if delta <= 0:
        return 0.0
    # The weights were chosen on recordings. Too little below 1 Hz tells nothing, as most amplifiers filter there.
    slow_waves = math.sqrt(seconds) * (4.6 * math.log(max(slowest / plateau, 1)) + 5.6 * math.log(delta / plateau))
    unsteadiness = (texture.swing - 1) * math.sqrt(seconds)  # about 0.14 either way for noise
    bursts = min(max(unsteadiness - 0.25, 0) / 0.4, 3)
    too_even = unsteadiness < -0.26
    falls_gently = gamma < 0.42 * plateau and texture.beyond > 0.03 * plateau
    return slow_waves + _HINT * (bursts + too_even + falls_gently)


def _has_cliff_and_floor(texture: Texture, plateau: float) -> bool:
    """The shape of EEG that was cut off at about 45 Hz and processed further. A filter alone leaves no level floor."""
    gamma = texture.densities[-1]
    return gamma > 0.4 * plateau and max(0.001 * plateau, 0.7 * texture.skirts) < texture.beyond < 0.1 * gamma


def _flatness(texture: Texture, first: int, stop: int, seconds: float) -> tuple[float, float]:
    """The mean density over these bands, and the likelihood-ratio statistic against their all having it."""
    hertz = power = logarithms = 0.0
    densities = texture.densities
    for band in range(first, stop):
        if (density := densities[band]) > 0:
            width = _WIDTHS[band]
            hertz += width
            power += width * density
            logarithms += width * math.log(density)
    if not hertz:
        return 0.0, math.inf
    mean = power / hertz
    # The taper leaves nine in ten of the bins independent.
    return mean, 1.8 * seconds * (hertz * math.log(mean) - logarithms)


def _alike(suspects: dict[int, Finding]) -> set[int]:
    """Channels whose fast activity is that of most others. Hum and blinks, which real ones share, play no part."""
    if len(suspects) < 2:
        return set()
    rows = np.array([finding.fast for finding in suspects.values()])
    products = rows @ rows.T
    norms = np.sqrt(products.diagonal())
    counts = (products > _ALIKE * norms * norms[:, None]).sum(axis=1).tolist()
    return {channel for channel, count in zip(suspects, counts, strict=True) if 2 * count > len(suspects)}
