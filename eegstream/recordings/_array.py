"""Samples that a program hands over as an array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._signal import looks_like_volts
from eegstream.intake._layout import Column, Layout, check_rate, settle_layout

_STATE_THE_UNIT = 'Pass unit="V" if they are volts, as in MNE, and unit="uV" if they are microvolts.'
_CHECKED_SAMPLES = 100_000


class ArrayLayout:
    """Rows are named, picked and scaled as a file's columns are."""

    def __init__(self, channels: Sequence[str], sample_rate: float, unit: str | float) -> None:
        if isinstance(channels, str) or not len(channels) or not all(isinstance(name, str) for name in channels):
            raise EegstreamError(f'channels must be a list of names, such as ["Fp1"], not {channels!r}.')
        check_rate("The array", sample_rate)
        self.layout: Layout = settle_layout("The array", [Column(name) for name in channels], unit=str(unit))
        self.unit, self._count = unit, len(channels)

    def microvolts(self, samples: ArrayLike) -> FloatArray:
        """A copy of the EEG rows."""
        try:
            given: Any = np.ma.asarray(samples)
            if given.dtype.kind not in "iufO":
                raise TypeError(f"their type is {given.dtype}")
            data: FloatArray = np.ma.filled(given.astype(float), np.nan)
        except (TypeError, ValueError) as error:
            raise EegstreamError(f"The samples must be an array of real numbers ({error}).") from error
        count = self._count
        data = data[None] if data.ndim == 1 and count == 1 else data
        if data.ndim != 2 or len(data) != count:
            transposed = data.ndim == 2 and data.shape[1] == count
            raise EegstreamError(
                f"The samples have the shape {data.shape}, but must have (n_channels, n_samples), here ({count}, ...). "
                + ("The array seems to be transposed: pass its .T." if transposed else "Give one row for each channel.")
            )
        return self.layout.microvolts(data)


def check_unit(microvolts: FloatArray, taken_as: str | float, remedy: str = _STATE_THE_UNIT) -> None:
    for gain, wrong in ((1.0, "small"), (1e-12, "large")):
        if looks_like_volts(gain * microvolts[:, :_CHECKED_SAMPLES]):
            raise EegstreamError(f"Taken as {taken_as}, the samples are a million times too {wrong} for EEG. {remedy}")
