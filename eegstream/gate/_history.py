"""Whether an electrode is on a head changes seldom, so earlier windows have a say."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from eegstream._signal import SignalInfo
from eegstream.gate._quality import Assessment, Channel, compare

_MEMORY_SECONDS = 5.0  # a time constant: the last 15 s hold 95% of the weight


class History(NamedTuple):
    """Each channel's leaning as of sample ``end``, from -1 (no head) to 1 (a head). Empty while nothing is known."""

    info: SignalInfo
    leanings: Sequence[float] = ()
    end: int = 0

    def after(self, channels: Sequence[Channel], end: int, *, usable: bool = True) -> "History":
        """With this window too. It counts for the time since the last one, so the hop matters little.

        After an unusable window, as in a gap or without contact, the headset may be anywhere.
        """
        if not usable:
            return History(self.info)
        if not self.leanings:
            return History(self.info, [0.0] * len(channels), end)
        kept = math.exp((self.end - end) / self.info.sample_rate / _MEMORY_SECONDS)
        votes = (each.finding.vote if each.finding else 0 for each in channels)
        leanings = [kept * old + (1 - kept) * vote for old, vote in zip(self.leanings, votes, strict=True)]
        return History(self.info, leanings, end)

    def assess(self, channels: Sequence[Channel]) -> Assessment:
        """The verdict on the last window."""
        if self.leanings:
            channels = [Channel(*each[:-1], new) for each, new in zip(channels, self.leanings, strict=True)]
        return compare(channels, allow_tones=self.info.simulated)
