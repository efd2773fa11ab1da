"""Spoiling a simulated signal as real faults do, so that the quality gate has to find each one itself."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import Chunk, SignalInfo

Fault = Literal["no_contact", "flat", "clipped", "artifact", "gap", "disconnected", "not_eeg"]
FAULTS: tuple[Fault, ...] = get_args(Fault)

_RAIL_UV = 1500.0  # for a signal that declares no rails
_SWING_HZ = 4.3
_LOOSE_HUM_HZ, _LOOSE_HUM_UV = 50, 200.0
_HISS_UV = 90.0  # drowns the EEG that is still in the window, and is too small for an artifact
# Too long to be bridged, and so often that the shortest window holds a loss.
_LOSS_SECONDS, _LOSS_EVERY_SECONDS = 0.3, 1.0


class FaultInjector:
    def __init__(self, info: SignalInfo, seed: int) -> None:
        self._rate, self._rails = info.sample_rate, info.rails
        self._rng = np.random.default_rng([seed, 1])  # apart from the brain's, whose samples must not shift
        self._fault: Fault | None = None
        self._spoilt = self._lost = 0

    def apply(self, chunk: Chunk, fault: Fault | None) -> list[Chunk]:
        """What arrives of the chunk."""
        if fault != self._fault:
            self._fault, self._spoilt = fault, 0
        if fault is None and not self._lost and not self._rails:
            return [chunk]
        seconds = (self._spoilt + np.arange(len(chunk.times))) / self._rate
        self._spoilt += len(seconds)
        data = self._distort(chunk.data, seconds)
        chunk = replace(
            chunk, data=np.clip(data, *self._rails) if self._rails else data, contact=float(fault != "no_contact")
        )
        if fault == "gap":
            return self._transmit(chunk, seconds % _LOSS_EVERY_SECONDS >= _LOSS_SECONDS)
        return self._transmit(chunk, np.full(len(seconds), fault != "disconnected"))

    def _distort(self, data: FloatArray, seconds: FloatArray) -> FloatArray:
        low, high = self._rails or (-_RAIL_UV, _RAIL_UV)
        swing = np.sin(2 * np.pi * _SWING_HZ * seconds)
        match self._fault:
            case "no_contact":
                data = self._rng.normal(size=data.shape) + _LOOSE_HUM_UV * np.sin(2 * np.pi * _LOOSE_HUM_HZ * seconds)
            case "flat":
                data = np.zeros_like(data)
            case "clipped":
                data = np.clip(data + 3 * high * swing, low, high)
            case "artifact":  # squeezed to stay off the rails
                data = 0.95 * high * np.tanh(data / high + 1.2 * swing)
            case "not_eeg":
                data = self._rng.normal(scale=_HISS_UV, size=data.shape)
        return data

    def _transmit(self, chunk: Chunk, arrives: np.typing.NDArray[np.bool_]) -> list[Chunk]:
        pieces = []
        for run in np.split(np.arange(len(arrives)), np.flatnonzero(np.diff(arrives)) + 1):
            if arrives[run[0]]:
                lost, self._lost = self._lost, 0
                pieces.append(replace(chunk, data=chunk.data[:, run], times=chunk.times[run], gap=lost > 0, lost=lost))
            else:
                self._lost += len(run)
        return pieces
