"""Inputs that are dead from the start, as those of a board with only some electrodes wired."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import SignalInfo
from eegstream.gate._quality import Assessment, has_other_zero

_BLOCK_SECONDS = 0.25
_FLAT_SPREAD = 0.2
# An open input takes a moment to reach its rail, and a wired one may touch it in a blink.
_DEAD_SHARE = 0.7


def dead_inputs(data: FloatArray, info: SignalInfo) -> list[str]:
    """The channels that are railed, flat or not a number for most of ``data``, or that the headset calls unwired."""
    size = max(2, round(_BLOCK_SECONDS * info.sample_rate))
    if not (usable := data.shape[1] // size * size):
        return []
    low, high = info.rails or (-np.inf, np.inf)
    dead = []
    for name, row in zip(info.channels, data, strict=True):
        blocks = row[:usable].reshape(-1, size)
        with np.errstate(over="ignore", invalid="ignore"):
            stuck = blocks.std(axis=1) < _FLAT_SPREAD
            railed = ((blocks > low) & (blocks < high)).mean(axis=1) < 0.5
            finite = row[np.isfinite(row)]
            if railed.any() and info.rails and finite.size and has_other_zero(finite, low, high):
                railed = np.isfinite(blocks).mean(axis=1) < 0.5
        if name in info.unwired or (stuck | railed).mean() >= _DEAD_SHARE:
            dead.append(name)
    return dead


def dead_warning(dead: Sequence[str], channels: Sequence[str]) -> str:
    if len(dead) == len(channels):
        return (
            f"Every input is railed or flat, or has no contact: {', '.join(dead)}. Check the electrodes, and the unit."
        )
    return (
        f"Left out, as railed or flat, or without contact, from the start: {', '.join(dead)}. Check their electrodes."
    )


@dataclass(frozen=True)
class Inputs:
    """The first whole window shows which inputs are dead. One that then passes the gate is live for good."""

    info: SignalInfo
    dead: Sequence[str] = ()
    settled: bool = False

    @property
    def left_out(self) -> Sequence[str]:
        """With none alive that is none, so that their fault is reported."""
        return self.dead if len(self.dead) < len(self.info.channels) else ()

    @property
    def live(self) -> list[int]:
        left_out = self.left_out
        return [i for i, name in enumerate(self.info.channels) if name not in left_out]

    def after(self, data: FloatArray, assessment: Assessment, *, whole: bool) -> "Inputs":
        """What is known once this window has been seen too."""
        if not self.settled:
            return Inputs(self.info, dead_inputs(data, self.info), whole)
        if not self.dead:
            return self
        faults = zip(self.info.channels, assessment.faults, strict=True)
        return replace(self, dead=[name for name, fault in faults if fault and name in self.dead])
