"""The quality gate: which channels of a window can be trusted."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import Rails
from eegstream.dsp._amplitude import detrend_and_measure
from eegstream.dsp._hum import subtract_hum
from eegstream.dsp._texture import EEG_BAND, RMS, textures
from eegstream.gate._bridge import MAX_MISSING_SHARE
from eegstream.gate._not_eeg import NOT_EEG, Finding, find_not_eeg, findings
from eegstream.messages import Reason

MIN_CONTACT = 0.75  # a ThinkGear poor-signal value of 50
_FLAT_RMS = 0.2
_STILL_SECONDS = 0.25
_CLIPPED_SHARE = 0.01
# A sender's own scaling can blur a rail. Real EEG has under 1% of its samples this near both extremes, and a sine 2%.
_BLURRED_RAIL, _BLURRED_SHARE = 0.001, 0.03
_CLEAN_RMS = 30.0
# Blinks stay under these: they are the denoiser's job.
_ARTIFACT_RMS = 120.0
_ARTIFACT_PEAK = 600.0
_OVERLOAD_RMS = 2000.0
_RAIL_TOLERANCE = 0.002  # of the span: profiles round the rails inwards
_SCORE_LOST_AT_BRIDGE_LIMIT = 0.5

Item = TypeVar("Item")


class RawWindow(NamedTuple):
    """Microvolts in shape (n_channels, n_samples), with short holes filled.

    ``bridged`` gives the share filled by channel, and ``loose`` the channels that the device rated as without contact.
    """

    data: FloatArray
    bridged: Mapping[int, float] = {}
    loose: tuple[int, ...] = ()


class Channel(NamedTuple):
    """What the gate found in one channel before comparing it with the others. A faulty one has no finding.

    ``leaning`` is what earlier windows say for a head, or below 0 against one.
    """

    raw: FloatArray
    bridged: float
    signal: FloatArray
    fault: Reason | None
    score: float
    finding: Finding | None
    leaning: float = 0.0


@dataclass(frozen=True)
class Assessment:
    """Per channel: the detrended, hum-free signal (zero where faulty), the fault, a score from 0 to 1, and a cause."""

    signal: FloatArray
    faults: list[Reason | None]
    scores: list[float]
    causes: list[str | None]
    channels: Sequence[Channel] = ()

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
        """Some of the channels, each with the verdict that it got among all of them."""

        def pick(values: Sequence[Item]) -> list[Item]:
            return [values[i] for i in picks]

        signal = self.signal[list(picks)]
        return Assessment(signal, pick(self.faults), pick(self.scores), pick(self.causes), pick(self.channels))


def assess(
    windows: Sequence[RawWindow], sample_rate: float, rails: Rails | None = None, *, allow_tones: bool = False
) -> list[Assessment]:
    """Judge windows of one shape, each by itself and with no history.

    ``allow_tones`` is for a source that is marked as simulated and sends sines, as BrainFlow's synthetic board does.
    """
    return [compare(channels, allow_tones=allow_tones) for channels in examine(windows, sample_rate, rails)]


def examine(windows: Sequence[RawWindow], sample_rate: float, rails: Rails | None = None) -> list[list[Channel]]:
    """The channels of each window. All that is costly happens here, and none of it depends on other windows."""
    n_channels, n_samples = windows[0].data.shape
    raw = np.ascontiguousarray(np.concatenate([window.data for window in windows]))
    bridged = [window.bridged.get(i, 0.0) for window in windows for i in range(n_channels)]
    loose = [number * n_channels + i for number, window in enumerate(windows) for i in window.loose]
    if loose:
        raw[loose] = 0  # so that they pass no later look at the raw samples either
    detrended, faults, sizes = _recording_faults(raw, sample_rate, rails, follow_offset=True)
    for row in loose:
        faults[row] = "no_contact"
    if any(faults):
        detrended[[row for row, fault in enumerate(faults) if fault]] = 0
    subtract_hum(detrended, sample_rate)
    signal, found = detrend_and_measure(detrended)
    clean_sizes = found.tolist()
    texture, fast = textures(signal, sample_rate)
    # Faulty channels give no numbers, and their findings are dropped.
    hum = np.array(
        [before[0] * before[0] - after[0] * after[0] for before, after in zip(sizes, clean_sizes, strict=True)]
    )
    rows = raw, bridged, signal, faults, clean_sizes, texture[:, RMS].tolist()
    channels = []
    for samples, share, clean, fault, (rms, peak, _, _), in_band, finding in zip(
        *rows, findings(texture, fast, hum, n_samples / sample_rate), strict=True
    ):
        if fault or _is_too_large(clean, rms, peak, sample_rate):
            channels.append(Channel(samples, share, clean, fault or "artifact", 0.0, None))
        else:
            channels.append(Channel(samples, share, clean, None, _score(in_band, share), finding))
    return [channels[i : i + n_channels] for i in range(0, len(raw), n_channels)]


def compare(channels: Sequence[Channel], *, allow_tones: bool = False) -> Assessment:
    """The verdict on these channels as if there were no others. Which of them hold no EEG shows only together."""
    faults, scores = [channel.fault for channel in channels], [channel.score for channel in channels]
    causes: list[str | None] = [None] * len(channels)
    suspects = {i: channel.finding for i, channel in enumerate(channels) if channel.finding}
    for i in find_not_eeg(suspects, [channel.leaning for channel in channels], allow_tones=allow_tones):
        faults[i], scores[i], causes[i] = "no_contact", 0.0, NOT_EEG
    assessment = Assessment(np.array([channel.signal for channel in channels]), faults, scores, causes, channels)
    if bad := assessment.bad:
        assessment.signal[bad] = 0
    return assessment


def with_hum(assessment: Assessment, sample_rate: float, rails: Rails | None) -> Assessment:
    """What a model of format 1 learnt from: hum left in, and channels judged by their whole amplitude.

    A window that those rules refuse, or that ``assessment`` does, keeps ``assessment``.
    """
    if assessment.reason:
        return assessment
    signal, faults, sizes = _recording_faults(np.array([each.raw for each in assessment.channels]), sample_rate, rails)
    scores = [0.0] * len(faults)
    for i, (rms, peak) in enumerate(sizes):
        if faults[i] or _is_too_large(signal[i], rms, peak, sample_rate):
            signal[i], faults[i] = 0, faults[i] or "artifact"
        else:
            scores[i] = _score(rms, assessment.channels[i].bridged)
    humming = Assessment(signal, faults, scores, [None] * len(faults))
    return assessment if humming.reason else humming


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


def _score(rms: float, bridged: float) -> float:
    excess = (rms - _CLEAN_RMS) / (_ARTIFACT_RMS - _CLEAN_RMS)
    return (1 - 0.5 * min(max(excess, 0.0), 1.0)) * (1 - _SCORE_LOST_AT_BRIDGE_LIMIT * bridged / MAX_MISSING_SHARE)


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
    """Clipping at rails that nobody declared: many samples share one extreme value, or crowd at both.

    Mains hum touches a rail for only a sample or two at a time, so they need not be neighbours.
    """
    low, high = row.min(), row.max()
    blur = _BLURRED_RAIL * (high - low)
    at_low, at_high = row <= low + blur, row >= high - blur
    crowds, least = (np.count_nonzero(at_low), np.count_nonzero(at_high)), max(4, _CLIPPED_SHARE * len(row))
    if max(crowds) <= least:
        return False
    shared = max(np.count_nonzero(row == low), np.count_nonzero(row == high)) > least
    if shared and repeated:
        return True
    between = row[~(at_low | at_high)]
    # A test signal that repeats exactly shares each of its values as often as its extremes.
    is_periodic = between.size and 4 * np.count_nonzero(np.isclose(between, between.max(), 0, 1e-6)) > max(crowds)
    return bool((shared or min(crowds) > max(least, _BLURRED_SHARE * len(row))) and not is_periodic)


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
