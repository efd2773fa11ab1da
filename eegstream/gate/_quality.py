"""The quality gate: which channels of a window can be trusted."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import Rails
from eegstream.dsp._amplitude import detrend_and_measure
from eegstream.dsp._hum import subtract_hum
from eegstream.dsp._texture import EEG_BAND, textures
from eegstream.gate._not_eeg import NOT_EEG, Finding, examine, find_not_eeg
from eegstream.messages import Reason

MIN_CONTACT = 0.75  # a ThinkGear poor-signal value of 50
_FLAT_RMS = 0.2
_STILL_SECONDS = 0.25
_CLIPPED_SHARE = 0.01
_CLEAN_RMS = 30.0
# Blinks stay under these: they are the denoiser's job.
_ARTIFACT_RMS = 120.0
_ARTIFACT_PEAK = 600.0
_OVERLOAD_RMS = 2000.0
_RAIL_TOLERANCE = 0.002  # of the span: profiles round the rails inwards

Item = TypeVar("Item")


class Channel(NamedTuple):
    """What the gate found in one channel by itself. A faulty one has no finding."""

    fault: Reason | None
    score: float
    finding: Finding | None


@dataclass(frozen=True)
class Origin:
    """What an assessment was made from, what it was before channels were compared, and the gate's own scores."""

    window: FloatArray
    sample_rate: float
    rails: Rails | None
    allow_tones: bool
    signal: FloatArray
    channels: list[Channel]
    scores: list[float]


@dataclass(frozen=True)
class Assessment:
    """Per channel: the detrended, hum-free signal (zero where faulty), the fault, a score from 0 to 1, and a cause."""

    signal: FloatArray
    faults: list[Reason | None]
    scores: list[float]
    causes: list[str | None]
    origin: Origin | None = None

    @classmethod
    def trusted(cls, signal: FloatArray) -> "Assessment":
        """For running the later stages on a signal that the gate has not seen."""
        return cls(signal, [None] * len(signal), [1.0] * len(signal), [None] * len(signal))

    @property
    def quality(self) -> float:
        return sum(self.scores) / len(self.scores)

    @property
    def bad(self) -> list[int]:
        return [i for i, fault in enumerate(self.faults) if fault]

    @property
    def reason(self) -> Reason | None:
        """The commonest fault, if more than a third of the channels have one."""
        if not any(self.faults):
            return None
        found = [fault for fault in self.faults if fault]
        return Counter(found).most_common(1)[0][0] if 3 * len(found) > len(self.faults) else None

    @property
    def cause(self) -> str | None:
        """A finer word under ``reason``."""
        return self.causes[self.faults.index(reason)] if (reason := self.reason) else None

    def select(self, picks: Sequence[int]) -> "Assessment":
        def pick(values: list[Item]) -> list[Item]:
            return [values[i] for i in picks]

        rows, origin = list(picks), self.origin
        if origin:
            origin = replace(
                origin,
                window=origin.window[rows],
                signal=origin.signal[rows],
                channels=pick(origin.channels),
                scores=pick(origin.scores),
            )
        return Assessment(self.signal[rows], pick(self.faults), pick(self.scores), pick(self.causes), origin)

    def alone(self) -> "Assessment":
        """After ``select``: the verdict had there been no other channels, since some rules compare them."""
        if not (origin := self.origin):
            return self
        signal, faults, scores, causes = _compared(origin.signal, origin.channels, allow_tones=origin.allow_tones)
        for channel, fault in enumerate(self.faults):
            if fault == "no_contact" and faults[channel] == "flat":  # blanked on the device's own rating
                faults[channel] = fault
        return self._discounted(Assessment(signal, faults, scores, causes, replace(origin, scores=scores)), origin)

    def with_hum(self) -> "Assessment":
        """What a model of format 1 learnt from: hum left in, and channels judged by their whole amplitude.

        A window that those rules refuse, or that this assessment does, keeps this assessment.
        """
        if not (origin := self.origin) or self.reason:
            return self
        signal, faults, sizes = _recording_faults(origin.window, origin.sample_rate, origin.rails)
        for channel, (rms, peak) in enumerate(sizes):
            if not faults[channel] and _is_too_large(signal[channel], rms, peak, origin.sample_rate):
                faults[channel] = "artifact"
        scores = [0.0 if fault else _score(rms) for fault, (rms, _) in zip(faults, sizes, strict=True)]
        plain = Assessment(signal, faults, scores, [None] * len(faults))
        signal[plain.bad] = 0
        return self if plain.reason else self._discounted(plain, origin)

    def _discounted(self, other: "Assessment", origin: Origin) -> "Assessment":
        """Carry over what was taken off the scores after the gate, as for bridged samples."""
        kept = [now / given if given else 1.0 for now, given in zip(self.scores, origin.scores, strict=True)]
        return replace(other, scores=[score * share for score, share in zip(other.scores, kept, strict=True)])


def assess(
    window: FloatArray, sample_rate: float, rails: Rails | None = None, *, allow_tones: bool = False
) -> Assessment:
    """Judge a raw, C-contiguous (n_channels, n_samples) window in microvolts.

    ``allow_tones`` is for a source that is marked as simulated and sends sines, as BrainFlow's synthetic board does.
    """
    return _concluded(window, sample_rate, rails, allow_tones, *_by_channel(window, sample_rate, rails))


def assess_each(
    windows: Sequence[FloatArray], sample_rate: float, rails: Rails | None, allow_tones: bool
) -> list[Assessment]:
    """``assess`` for windows of one shape."""
    signal, channels = _by_channel(np.concatenate(windows), sample_rate, rails)
    n = len(windows[0])
    return [
        _concluded(window, sample_rate, rails, allow_tones, signal[first : first + n], channels[first : first + n])
        for window, first in zip(windows, range(0, len(signal), n), strict=True)
    ]


def _by_channel(window: FloatArray, sample_rate: float, rails: Rails | None) -> tuple[FloatArray, list[Channel]]:
    detrended, faults, sizes = _recording_faults(window, sample_rate, rails, follow_offset=True)
    for channel, fault in enumerate(faults):
        if fault:
            detrended[channel] = 0
    subtract_hum(detrended, sample_rate)
    signal, clean_sizes = detrend_and_measure(detrended)
    measures, coefficients = textures(signal, sample_rate)
    channels = []
    for i, (fault, texture, (rms, peak, _, _)) in enumerate(zip(faults, measures, clean_sizes.tolist(), strict=True)):
        if fault or _is_too_large(signal[i], rms, peak, sample_rate):
            signal[i] = 0
            channels.append(Channel(fault or "artifact", 0.0, None))
        else:
            finding = examine(texture, coefficients[i], sizes[i][0] ** 2 - rms**2, window.shape[1] / sample_rate)
            channels.append(Channel(None, _score(texture.rms), finding))
    return signal, channels


def _concluded(
    window: FloatArray,
    sample_rate: float,
    rails: Rails | None,
    allow_tones: bool,
    signal: FloatArray,
    channels: list[Channel],
) -> Assessment:
    kept, faults, scores, causes = _compared(signal, channels, allow_tones=allow_tones)
    origin = Origin(window, sample_rate, rails, allow_tones, signal, channels, scores)
    return Assessment(kept, faults, scores, causes, origin)


def _compared(
    signal: FloatArray, channels: list[Channel], *, allow_tones: bool
) -> tuple[FloatArray, list[Reason | None], list[float], list[str | None]]:
    """An assessment's signal, faults, scores and causes, once the channels that hold no EEG are marked."""
    faults, scores = [channel.fault for channel in channels], [channel.score for channel in channels]
    causes: list[str | None] = [None] * len(channels)
    if found := find_not_eeg([channel.finding for channel in channels], allow_tones=allow_tones):
        signal = signal.copy()
    for i in found:
        signal[i], faults[i], scores[i], causes[i] = 0, "no_contact", 0.0, NOT_EEG
    return signal, faults, scores, causes


def _recording_faults(
    window: FloatArray, sample_rate: float, rails: Rails | None, *, follow_offset: bool = False
) -> tuple[FloatArray, list[Reason | None], list[tuple[float, float]]]:
    """The detrended window, the faults that show in the raw samples, and each channel's detrended RMS and peak."""
    low, high = map(float, rails or (-math.inf, math.inf))
    still_share = (_STILL_SECONDS * sample_rate - 2) / window.shape[1]
    faults: list[Reason | None] = []
    detrended, found = detrend_and_measure(window, low, high)
    measures = found.tolist()
    for channel, (rms, peak, railed, repeated) in enumerate(measures):
        row = window[channel]
        fault: Reason | None = None
        if not math.isfinite(rms):
            fault = "artifact" if np.isfinite(row).all() else "gap"
        elif (railed > _CLIPPED_SHARE and not (follow_offset and has_other_zero(row, low, high))) or (
            peak > 3 * _CLEAN_RMS and _has_plateau(row, repeated)
        ):
            fault = "clipped"
        elif rms < _FLAT_RMS or (repeated >= still_share and _holds_still(row, sample_rate)):
            fault = "flat"
        faults.append(fault)
    return detrended, faults, [(rms, peak) for rms, peak, _, _ in measures]


def _score(rms: float) -> float:
    excess = (rms - _CLEAN_RMS) / (_ARTIFACT_RMS - _CLEAN_RMS)
    return 1 - 0.5 * min(max(excess, 0.0), 1.0)


def has_other_zero(row: FloatArray, low: float, high: float) -> bool:
    """Whether the samples pass the rails only because their scale has an offset, as Mind Monitor's has.

    No amplifier goes beyond its own rails, so a signal that does is held to rails around its own middle.
    """
    if max(row.max() - high, low - row.min()) <= _RAIL_TOLERANCE * (high - low):
        return False
    return bool(np.mean(np.abs(row - row.mean()) >= (high - low) / 2) <= _CLIPPED_SHARE)


def _is_too_large(row: FloatArray, rms: float, peak: float, sample_rate: float) -> bool:
    return rms > _OVERLOAD_RMS or (
        (rms > _ARTIFACT_RMS or peak > _ARTIFACT_PEAK) and _is_large_in_band(row, sample_rate)
    )


def _has_plateau(row: FloatArray, repeated: float) -> bool:
    """Clipping at rails that nobody declared: many samples share the extreme value."""
    if repeated == 0:
        return False
    extreme = max(np.count_nonzero(row == row.max()), np.count_nonzero(row == row.min()))
    return bool(extreme > max(4, _CLIPPED_SHARE * len(row)))


def _holds_still(row: FloatArray, sample_rate: float) -> bool:
    """A coarse converter also repeats values, but never for a quarter of a second."""
    changes = np.flatnonzero(np.diff(row, prepend=np.inf, append=np.inf))
    return bool(np.diff(changes).max() >= _STILL_SECONDS * sample_rate)


def _is_large_in_band(row: FloatArray, sample_rate: float) -> bool:
    """Drift and mains hum can be large and still leave the bands that models read intact."""
    mirrored = np.concatenate((row, row[::-1]))
    hertz = np.fft.rfftfreq(len(mirrored), 1 / sample_rate)
    inside = (hertz >= EEG_BAND[0]) & (hertz <= EEG_BAND[1])
    filtered = np.fft.irfft(np.fft.rfft(mirrored) * inside)
    return bool(filtered.std() > _ARTIFACT_RMS or np.abs(filtered).max() > _ARTIFACT_PEAK)
