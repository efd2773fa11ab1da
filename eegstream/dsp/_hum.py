"""Finding mains hum in a window, and subtracting it.

A notch filter rings for a large part of a window, which under thousands of microvolts buries the EEG. So each
line is fitted by least squares, as a sinusoid whose amplitude and phase may wander.
"""

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np

from eegstream._arrays import FloatArray, IntArray
from eegstream.dsp._jit import kernel, long_kernel
from eegstream.dsp._spectra import SingleArray, tapered_spectra

_MAINS = (50.0, 60.0)
_HARMONICS = 9
_TOLERANCE_HZ = 0.7  # the grid's error and the headset clock's together
_EEG_TOP_HZ = 45.0
_FAINTEST_UV = 1.5
# A line's power over that of its neighbours. One that aliases into the EEG band must not be mistaken for a rhythm.
_PROMINENCE, _PROMINENCE_IN_BAND = 12.0, 40.0
# Less proves it when it lies just where much stronger hum puts a harmonic.
_PROMINENCE_IF_EXPECTED, _EXPECTED_SHARE = 7.0, 0.02
# The number of polynomials that describe a line's wandering, and the drift beneath it.
_TERMS, _TERMS_IN_BAND, _TERMS_OF_DRIFT = 10, 5, 8


def subtract_hum(signal: FloatArray, sample_rate: float) -> None:
    """Subtract 50 or 60 Hz, its harmonics and their aliases from each channel in which they stand out, in place.

    ``signal`` must be detrended, finite and C-contiguous. It may be left with a slight trend.
    """
    n = signal.shape[1]
    lines = np.zeros((len(signal), 2 * _HARMONICS), np.int64)
    _find_lines(tapered_spectra(signal, _hann(n)).view(np.float32), n, n / sample_rate, lines)
    alike = defaultdict(list)
    for channel, found in enumerate(lines.tolist()):
        if any(found):
            alike[tuple(found)].append(channel)
    for places, channels in alike.items():
        _subtract(signal, np.array(channels), *_plan(n, sample_rate, places))


def load_hum_fit() -> None:
    """Have the kernel ready that only a signal with hum reaches."""
    _subtract(np.zeros((1, 128)), np.array([0]), *_plan(128, 128.0, (100,)))


@lru_cache(maxsize=8)
def _hann(n: int) -> FloatArray:
    """Scaled so that a sinusoid's bin holds its amplitude."""
    return np.hanning(n + 1)[:-1] * 4


@lru_cache(maxsize=16)
def _polynomials(n: int, terms: int) -> FloatArray:
    """Over the first half of the window."""
    places = np.linspace(-1, 1, n)[: (n + 1) // 2]
    return np.ascontiguousarray(np.polynomial.legendre.legvander(places, terms - 1).T)


@lru_cache(maxsize=96)  # about 6 MB; artifacts would fill any size with plans that are used once
def _plan(n: int, sample_rate: float, found: tuple[int, ...]) -> tuple[FloatArray, FloatArray, IntArray, FloatArray]:
    """The arguments of ``_subtract`` for lines of these many half cycles.

    Lines and drift are fitted together, since at the window's ends each could pass for another.
    """
    seconds = n / sample_rate
    most = max(4, round(_TERMS * min(seconds / 4, 2) ** 0.5))
    polynomials = _polynomials(n, max(most, _TERMS_OF_DRIFT))
    from_middle = np.arange((n + 1) // 2) - (n - 1) / 2
    carriers: list[FloatArray] = []
    waves = []
    for place in sorted(set(found) - {0}):
        terms = most if place > 2 * seconds * _EEG_TOP_HZ else min(most, _TERMS_IN_BAND)
        for odd, shape in enumerate((np.cos, np.sin)):
            waves += [(len(carriers), term, (odd + term) % 2) for term in range(terms)]
            carriers.append(shape(np.pi * place / n * from_middle))
    n_hum = len(waves)
    waves += [(len(carriers), term, term % 2) for term in range(_TERMS_OF_DRIFT)]
    table, recipes = np.array([*carriers, np.ones(len(from_middle))]), np.array(waves, np.int64)
    design = table[recipes[:, 0]] * polynomials[recipes[:, 1]]
    design[:, n // 2 :] *= 0.5**0.5  # a sample in the very middle has no mirror image
    products = 2 * (design @ design.T) * (recipes[:, 2] == recipes[:, 2:])
    # The ridge settles lines that coincide, with each other or with their own alias.
    solver = np.linalg.inv(products + 1e-9 * n * np.eye(len(design)))
    return table, polynomials, recipes, np.array(solver[:n_hum], np.float64)


@long_kernel
def _subtract(
    signal: FloatArray,
    channels: IntArray,
    carriers: FloatArray,
    polynomials: FloatArray,
    waves: IntArray,
    solver: FloatArray,
) -> None:
    """Fit the waves to each of these channels, and take those of the hum, which come first, out of it.

    A wave is given by its carrier, its polynomial, and whether it is odd or even about the window's middle.
    That symmetry halves the work. ``solver`` turns a row's products with the waves into the hum's weights.
    """
    n, half = signal.shape[1], carriers.shape[1]
    # The even and odd parts of the row, and then of the hum; and the same for one carrier.
    parts, carried, products = np.empty((2, half)), np.empty((2, half)), np.empty((1, len(waves)))[0]
    for channel in channels:
        row = signal[channel]
        parts[0, half - 1], parts[1, half - 1] = row[half - 1], 0.0  # for a sample in the very middle
        for i in range(n // 2):
            mirrored = row[np.uint64(n - 1 - i)]
            parts[0, i], parts[1, i] = row[i] + mirrored, row[i] - mirrored
        for wave in range(len(waves)):
            carrier, term, odd = np.uint64(waves[wave, 0]), np.uint64(waves[wave, 1]), np.uint64(waves[wave, 2])
            if term == 0:
                for i in range(half):
                    carried[0, i], carried[1, i] = (
                        carriers[carrier, i] * parts[0, i],
                        carriers[carrier, i] * parts[1, i],
                    )
            total = 0.0
            for i in range(half):
                total += polynomials[term, i] * carried[odd, i]
            products[wave] = total
        for i in range(half):
            parts[0, i] = parts[1, i] = 0.0
        for wave in range(len(solver)):
            carrier, term, odd = np.uint64(waves[wave, 0]), np.uint64(waves[wave, 1]), np.uint64(waves[wave, 2])
            weight = 0.0
            for other in range(len(waves)):
                weight += solver[wave, other] * products[other]
            for i in range(half):
                parts[odd, i] += weight * carriers[carrier, i] * polynomials[term, i]
        for i in range(half):
            row[i] -= parts[0, i] + parts[1, i]
        for i in range(n // 2):
            row[np.uint64(n - 1 - i)] -= parts[0, i] - parts[1, i]


@kernel
def _power_at(spectrum: SingleArray, n: int, cycles: int) -> float:
    while 2 * abs(cycles) > n:  # seldom more than once, and quicker than dividing
        cycles = abs(cycles) - n
    real, imaginary = np.float64(spectrum[2 * abs(cycles)]), np.float64(spectrum[2 * abs(cycles) + 1])
    return float(real * real + imaginary * imaginary)


@kernel
def _find_lines(spectra: SingleArray, n: int, seconds: float, found: IntArray) -> None:
    """Put each line's half cycles in the window, after aliasing, into the zeros of (n_channels, n_candidates)."""
    for channel in range(len(spectra)):
        spectrum = spectra[channel]
        for grid in range(2):
            fundamental, strength = _MAINS[grid] * seconds, 0.0
            for harmonic in range(1, _HARMONICS + 1):
                reach = 1 if strength else int(_TOLERANCE_HZ * seconds + 0.99)
                centre = int(harmonic * fundamental + 0.5)
                top, power = centre, 0.0
                for cycles in range(centre - reach, centre + reach + 1):
                    here = _power_at(spectrum, n, cycles)
                    if here > power:
                        top, power = cycles, here
                if power < _FAINTEST_UV * _FAINTEST_UV:
                    continue
                left, right = math.sqrt(_power_at(spectrum, n, top - 1)), math.sqrt(_power_at(spectrum, n, top + 1))
                exact = top + 2 * (right - left) / (left + 2 * math.sqrt(power) + right)
                folded = abs(exact - n * math.floor(exact / n + 0.5))
                in_band = folded < _EEG_TOP_HZ * seconds
                if in_band and harmonic > 1 and power > strength / harmonic:
                    continue
                # Outside the band the neighbours lie further off, beyond the skirts of unsteady hum.
                nearest = 3 if in_band else 3 + int(seconds)
                below = above = 0.0
                for step in range(nearest, nearest + 5):
                    below += _power_at(spectrum, n, top - step) / 5
                    above += _power_at(spectrum, n, top + step) / 5
                if in_band:
                    expected = power < _EXPECTED_SHARE * strength and abs(exact - harmonic * fundamental) < 0.4
                    stands_out = (
                        power > (_PROMINENCE_IF_EXPECTED if expected else _PROMINENCE_IN_BAND) * (below + above) / 2
                    )
                else:
                    stands_out = power > _PROMINENCE * min(below, above)
                if stands_out and folded > seconds:
                    found[channel, grid * _HARMONICS + harmonic - 1] = int(2 * folded + 0.5)
                    if harmonic == 1:
                        fundamental, strength = exact, power
