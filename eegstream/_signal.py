"""What every source and recording hands to the pipeline."""

from dataclasses import dataclass

import numpy as np

from eegstream._arrays import FloatArray

Rails = tuple[float, float]


@dataclass(frozen=True)
class SignalInfo:
    """``rails`` are the amplifier's limits in microvolts, where known. The headset has found no contact at all
    for the ``unwired`` channels.
    """

    name: str
    channels: tuple[str, ...]
    sample_rate: float
    rails: Rails | None = None
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    unwired: tuple[str, ...] = ()


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples.

    Attributes
    ----------
    data : ndarray, shape (n_channels, n_samples)
        Microvolts.
    times : ndarray, shape (n_samples,)
        Seconds on the host's monotonic clock; in a recording, since its start.
    gap, lost
        Whether the signal breaks just before this chunk, and how many samples are known to be missing.
    contact
        The device's own rating of skin contact, from 0 to 1.
    filled
        Whether the device made these samples up, in place of ones that it lost.
    loose
        The channels, by index, whose own electrode the device rates as having no contact.
    incomplete
        How many of these samples the device lost in some channels only, which are NaN there.
    """

    data: FloatArray
    times: FloatArray
    gap: bool = False
    lost: int = 0
    contact: float = 1.0
    filled: bool = False
    loose: tuple[int, ...] = ()
    incomplete: int = 0

    @property
    def missing(self) -> int:
        """The samples that count as lost: those before this chunk, and its own that are made up or incomplete."""
        return self.lost + (len(self.times) if self.filled else self.incomplete)


def looks_like_volts(microvolts: FloatArray) -> bool:
    """EEG moves by 0.1 to 1000 uV from one sample to the next. This moves a million times less, but it moves."""
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(microvolts))
    moving = steps[np.isfinite(steps) & (steps > 0)]
    return 2 * moving.size > steps.size and 1e-8 < float(np.median(moving)) < 1e-3
