"""Shared by sources whose samples come with the sender's timestamps."""

from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from eegstream._arrays import FloatArray
from eegstream._settings import Settings
from eegstream.edge._clock import SenderClock, now
from eegstream.edge._gaps import GapFinder
from eegstream.pipeline._signal import Chunk


def _split_names(value: object) -> object:
    return value.replace("+", " ").replace(",", " ").split() if isinstance(value, str) else value


Names = Annotated[tuple[str, ...], BeforeValidator(_split_names)]


class LayoutOptions(Settings):
    """What the user can state about a stream that does not describe itself, or does so wrongly."""

    channels: Names = ()
    unit: str | None = None
    rate: float | None = None


class StampedStream:
    """Cuts samples into chunks at their gaps and moves their times onto the host's clock."""

    def __init__(self, n_channels: int, sample_rate: float) -> None:
        self._finder = GapFinder(sample_rate)
        self._clock = SenderClock()
        self._data, self._times = np.empty((n_channels, 0)), np.empty(0)

    def feed(self, data: FloatArray, stamps: FloatArray, correction: float = 0.0) -> list[Chunk]:
        if not np.isfinite(stamps).all():
            stamps = np.where(np.isfinite(stamps), stamps, now() - correction)
        self._data = np.concatenate((self._data, data), axis=1)
        self._times = np.concatenate((self._times, self._clock.convert(stamps, correction, now())))
        chunks = []
        for stretch in self._finder.feed(stamps):
            n = stretch.n
            chunks.append(Chunk(self._data[:, :n], self._times[:n], stretch.lost is not None, stretch.lost or 0))
            self._data, self._times = self._data[:, n:], self._times[n:]
        return chunks
