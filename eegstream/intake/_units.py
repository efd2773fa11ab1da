"""Units of voltage, and whether a signal's size fits the one that it is taken to have."""

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._tables import parse_number

_UNITS = {
    1e6: ("v", "volt", "volts", "0"),
    1e3: ("mv", "millivolt", "millivolts", "-3"),
    1.0: ("uv", "\u03bcv", "\u00e2\u03bcv", "microvolt", "microvolts", "-6"),
    1e-3: ("nv", "nanovolt", "nanovolts", "-9"),
}
_MICROVOLTS_PER = {name: factor for factor, names in _UNITS.items() for name in names}
# Above drift and settling, and below mains hum.
_BAND = (4.0, 30.0)
_MOST_SECONDS = 120
# In that band, 485 real recordings have 1.2 to 48 uV.
_PLAUSIBLE = (0.5, 80.0)
_PLAUSIBLE_IF_DECLARED = (0.1, 1000.0)
VOLTS_BELOW = 5e-4


def microvolts_per(unit: str) -> float | None:
    """For a unit that a file or a stream declares."""
    return _MICROVOLTS_PER.get(unit.strip().casefold())


def stated_factor(unit: str, origin: str) -> float:
    """For one that the user states, which can also be the microvolts in one count."""
    number = parse_number(unit.strip())
    factor = number if number is not None and number > 0 else microvolts_per(unit)
    if factor is None or not 1e-12 <= factor <= 1e12:
        raise EegstreamError(f'The unit "{unit}" for {origin} is unknown. Use V, mV, uV, nV, or microvolts per count.')
    return factor


def band_size(data: FloatArray, sample_rate: float) -> float | None:
    """The RMS in the EEG band of a usual second of a usual channel, or None if nothing moves there."""
    size = min(round(sample_rate), data.shape[1])
    if size < 16 or sample_rate < 2 * _BAND[1]:
        return None
    starts = np.unique(np.linspace(0, data.shape[1] // size - 1, _MOST_SECONDS).astype(int)) * size
    taper, hertz = np.hanning(size), np.fft.rfftfreq(size, 1 / sample_rate)
    usual = []
    with np.errstate(all="ignore"):
        for row in data:
            # Differences have no offset, and turn a settling electrode's slope into one.
            steps = np.diff(row, append=row[-1])[starts[:, None] + np.arange(size)]
            spectra = np.fft.rfft((steps - steps.mean(axis=1, keepdims=True)) * taper)
            inside = (hertz >= _BAND[0]) & (hertz <= _BAND[1])
            undone = spectra[:, inside] / (2 * np.sin(np.pi * hertz[inside] / sample_rate))
            sizes = np.sqrt(2 * (np.abs(undone) ** 2).sum(axis=1) / (size * (taper**2).sum()))
            moving = sizes[np.isfinite(sizes) & (np.count_nonzero(steps, axis=1) > size / 8)]
            if 2 * len(moving) >= len(sizes):
                usual.append(np.median(moving))
    return float(np.median(usual)) if usual else None


def size_problem(size: float | None, *, declared: bool) -> str | None:
    """A sentence, if ``band_size`` is no EEG's. A unit that is ``declared`` gets the benefit of more doubt."""
    least, most = _PLAUSIBLE_IF_DECLARED if declared else _PLAUSIBLE
    if size is None or least <= size <= most:
        return None
    wrong, likely = (
        ("small", "volts, millivolts or a share of the range") if size < least else ("large", "counts or nanovolts")
    )
    shown = f"{size:.2g}" if size < 10 else f"{size:.0f}"
    return f"The signal is too {wrong} for EEG: {shown} uV, where a head gives about 10. Its values may be {likely}."
