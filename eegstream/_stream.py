"""The service's core for a program that has the samples itself."""

import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_HEADSET, DEFAULT_HOP, DEFAULT_SMOOTHING, check_hop, check_smoothing
from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.messages import Event, State
from eegstream.model._public import Model, trained_of
from eegstream.recordings._array import ArrayLayout, check_unit


class Stream:
    """Samples in; the ``state`` and ``event`` messages of ``eegstream predict --events`` out.

    It has no thread and no clock, so how the samples are cut into pieces changes nothing.

    Parameters
    ----------
    channels : list of str
        The name of each row that you will push. Those that the model reads are picked from them.
    sample_rate : float
        In Hz. It need not be the model's.
    model : Model, optional
        Without one, the output is the rough index.
    hop, smoothing : float
        In seconds, as the command's options.
    unit : {"uV", "V", "mV", "nV"} or float
        A number is the microvolts in one count.
    start_time : float, optional
        The Unix time of the first sample. With it, a model from another day is not sure until it is refreshed.
    simulated : bool
        Marks every state as simulated.

    Attributes
    ----------
    warnings : list of str
        What the command would have printed so far, such as an input that is not wired.
    """

    def __init__(
        self,
        channels: Sequence[str],
        sample_rate: float,
        model: Model | None = None,
        *,
        hop: float = DEFAULT_HOP,
        smoothing: float = DEFAULT_SMOOTHING,
        unit: str | float = "uV",
        start_time: float | None = None,
        simulated: bool = False,
    ) -> None:
        check_hop(hop)
        check_smoothing(smoothing)
        self._rows, self._rate = ArrayLayout(channels, sample_rate, unit), float(sample_rate)
        layout = self._rows.layout
        self.warnings = list(layout.warnings)
        info = SignalInfo("the stream", layout.channels, self._rate, layout.rails, simulated)
        engine = Engine(info, None if model is None else trained_of(model), hop, time.perf_counter, smoothing=smoothing)
        self._labeller = Labeller(engine, DEFAULT_HEADSET, self._warn, start_time=start_time or 0.0)
        self._position = self._lost = 0
        self._unchecked: FloatArray | None = np.empty((len(layout.channels), 0))

    def push(self, samples: ArrayLike, *, lost: int = 0) -> list[State | Event]:
        """The messages of every hop that these samples complete.

        Parameters
        ----------
        samples : array, shape (n_channels, n_samples)
            Of any length. Short runs of NaN are bridged.
        lost : int
            How many samples are missing just before them.

        Raises
        ------
        EegstreamError
            If the shape is wrong, or the first second's size belies the unit. Nothing is taken in then.
        """
        if not isinstance(lost, int | np.integer) or lost < 0:
            raise EegstreamError(f"lost counts samples, so it must be a whole number of 0 or more, not {lost!r}.")
        data = self._rows.microvolts(samples)
        self._check_unit(data)
        self._lost += int(lost)
        if not (count := data.shape[1]):
            return []
        first, lost, self._lost = self._position + self._lost, self._lost, 0
        self._position = first + count
        chunk = Chunk(data, np.arange(first, self._position) / self._rate, gap=lost > 0, lost=lost)
        return list(self._labeller.push([chunk]))

    def _check_unit(self, data: FloatArray) -> None:
        """Once, on the first second that is not flat: later a failing electrode must not raise."""
        if self._unchecked is None:
            return
        seen = np.hstack([self._unchecked, data])
        if seen.shape[1] >= self._rate / 8:
            check_unit(seen, self._rows.unit)
        if seen.shape[1] < self._rate:
            self._unchecked = seen
        else:
            self._unchecked = None if (np.abs(np.diff(np.nan_to_num(seen))) > 0).mean() > 0.5 else seen[:, :0]

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
