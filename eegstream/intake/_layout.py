"""Which columns of a stream or file are EEG, what they are called, and how they become microvolts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from eegstream._arrays import BoolArray, FloatArray
from eegstream._errors import EegstreamError
from eegstream._limits import MAX_CHANNELS, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from eegstream._montage import canonical, electrode, electrodes_with_a_word
from eegstream._signal import Rails
from eegstream.intake._columns import Column as Column
from eegstream.intake._columns import pick_eeg, with_numbered_cap
from eegstream.intake._profiles import Profile, recognise_channels
from eegstream.intake._units import VOLTS_BELOW, band_size, size_problem, stated_factor
from eegstream.intake._units import microvolts_per as microvolts_per

NO_NAMES = "The channels have no 10-20 names, so methods that compare left and right cannot run."
_SAMPLES_TO_LOOK_AT = 10_000
STATE_THE_UNIT = (
    "State their unit, as V, mV, uV, nV or microvolts per count: --unit UNIT, replay:FILE,unit=UNIT, "
    "or a unit column in the trial list."
)


@dataclass(frozen=True)
class Layout:
    picks: tuple[int, ...]
    channels: tuple[str, ...]
    scales: FloatArray
    notes: tuple[str, ...]
    unit_doubt: str | None
    """Why the unit is not known, if it is not."""
    rails: Rails | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        assumed = [f"{self.unit_doubt}; the values are taken as microvolts."] if self.unit_doubt else []
        return (*self.notes, *assumed)

    def guess_unit(self, data: FloatArray, sample_rate: float) -> tuple[FloatArray, tuple[str, ...]]:
        """A whole recording's scaled ``data`` and its warnings, once its size has settled an unknown unit."""
        size = band_size(data, sample_rate)
        if self.unit_doubt and size and size < VOLTS_BELOW:
            guess = f"{self.unit_doubt}, and the values are so small that they are taken as volts."
            return data * 1e6, (*self.notes, guess)
        problem = size_problem(size, declared=not self.unit_doubt)
        if not problem and self.unit_doubt and size and not np.nan_to_num(data[:, :_SAMPLES_TO_LOOK_AT] % 1).any():
            problem = "The values are whole numbers, so they may be a converter's counts."
        return data, (*self.warnings, *([f"{problem} {STATE_THE_UNIT}"] if problem else []))

    def without_empty(self, data: FloatArray) -> tuple["Layout", FloatArray]:
        """For a whole recording's ``data``, one row a pick: both without the channels that hold no number at all."""
        filled = np.asarray(~np.isnan(data).all(axis=1))
        if filled.all() or not filled.any():
            return self, data
        empty = ", ".join(compress(self.channels, ~filled))
        notes = (*self.notes, f"Left out, as they are empty: {empty}.")
        picks, channels = tuple(compress(self.picks, filled)), tuple(compress(self.channels, filled))
        return replace(self, picks=picks, channels=channels, scales=self.scales[filled], notes=notes), data[filled]

    def samples_among(self, columns: NDArray[np.number]) -> BoolArray:
        """In a stream without a rate, rows that report something else have NaN for EEG."""
        return np.asarray(np.isfinite(columns[list(self.picks)]).any(axis=0))

    def microvolts(self, columns: NDArray[np.number]) -> FloatArray:
        """Map (n_columns, n_samples) as delivered to (n_channels, n_samples)."""
        return np.ascontiguousarray(columns[list(self.picks)] * self.scales[:, None], dtype=np.float64)


def check_rate(origin: str, sample_rate: float) -> None:
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE:
        raise EegstreamError(
            f"{origin} has a sample rate of {sample_rate:g} Hz, but raw EEG needs {MIN_SAMPLE_RATE:g} to "
            f"{MAX_SAMPLE_RATE:g} Hz. Check that it holds raw EEG, or state the true rate."
        )


def settle_layout(
    origin: str,
    columns: Sequence[Column],
    profile: Profile | None = None,
    *,
    names: Sequence[str] = (),
    unit: str | None = None,
) -> Layout:
    """The user's ``names`` and ``unit`` beat the columns' own, which beat the profile's.

    A profile's ``scale`` beats a declared unit: it says that the values are counts, whatever they are called.
    """
    if len(columns) > MAX_CHANNELS:
        raise EegstreamError(f"{origin} has {len(columns)} channels, over the limit of {MAX_CHANNELS}. Send fewer.")
    if profile and profile.aliases:
        columns = [replace(column, label=profile.alias(column.label) or column.label) for column in columns]
    columns = with_numbered_cap(columns)
    picks, warnings = pick_eeg(origin, columns, profile)
    short = electrodes_with_a_word([columns[i].label for i in picks])
    labels = [short.get(columns[i].label, columns[i].label) for i in picks]
    if names:
        if len(names) == len(columns):
            picks = list(range(len(columns)))
        if len(names) != len(picks):
            raise EegstreamError(
                f"{origin} has {len(picks)} EEG channels, but {len(names)} names were given. "
                'Give one name for each, and "-" for one to leave out.'
            )
        labels = list(names)
    elif profile and len(profile.channels) == len(picks) and not any(map(electrode, labels)):
        labels = list(profile.channels)
        warnings.append(f'The channels are unnamed, so they are taken to be wired as in profile "{profile.name}".')
    named = [
        (pick, canonical(label) or f"Ch{position + 1}")
        for position, (pick, label) in enumerate(zip(picks, labels, strict=True))
        if label != "-"
    ]
    if not named:
        listed = ", ".join(column.label or "unnamed" for column in columns[:40])
        raise EegstreamError(f"{origin} has no EEG channel among {listed}. Check that it holds raw EEG.")
    picks, channels = [pick for pick, _ in named], [name for _, name in named]
    if twice := sorted({name for name in channels if channels.count(name) > 1}):
        raise EegstreamError(f"{origin} has more than one channel called {', '.join(twice)}. Rename them.")
    if not any(map(electrode, channels)):
        warnings.append(NO_NAMES)
    headset = profile or recognise_channels(channels)
    scales = [_scale(origin, columns[i], profile, unit) for i in picks]
    doubt = None
    if None in scales:
        foreign = columns[picks[scales.index(None)]].unit.strip()
        doubt = f'The unit "{foreign}" is no voltage' if foreign.lower() not in ("", "unknown") else "No unit is given"
    factors = np.array([scale or 1.0 for scale in scales])
    return Layout(tuple(picks), tuple(channels), factors, tuple(warnings), doubt, headset.rails if headset else None)


def _scale(origin: str, column: Column, profile: Profile | None, unit: str | None) -> float | None:
    if unit is None and profile and profile.scale:
        return profile.scale
    if unit is None and (declared := column.scale or microvolts_per(column.unit)):
        return declared
    stated = unit or (profile and profile.unit) or None
    return None if stated is None else stated_factor(stated, origin)
