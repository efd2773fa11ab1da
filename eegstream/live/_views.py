"""The ``raw`` and ``bands`` messages, computed only while someone watches."""

from functools import cached_property, lru_cache

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._signal import SignalInfo
from eegstream.dsp._spectra import CLASSIC_BANDS, BandEnergy
from eegstream.dsp._swt import swt_denoise
from eegstream.engine._engine import Step
from eegstream.engine._windows import Window
from eegstream.live._hub import Hub
from eegstream.messages import Bands, Raw, State


class HopView:
    """What can be shown of one hop. Each part is computed when it is first asked for."""

    def __init__(self, step: Step, info: SignalInfo | None) -> None:
        self._assessment, self._valid = step.assessment, step.result.valid
        self._rate = info.sample_rate if info else 0.0

    @cached_property
    def clean(self) -> FloatArray | None:
        return swt_denoise(self._assessment.signal, self._rate) if self._assessment else None

    @cached_property
    def bands(self) -> dict[str, FloatArray]:
        """The power of each channel. Empty unless the window is valid."""
        if not self._valid or self.clean is None:
            return {}
        names, energy = _band_meter(self._rate)
        return dict(zip(names, energy(self.clean).T, strict=True))


@lru_cache(maxsize=16)
def _band_meter(sample_rate: float) -> tuple[list[str], BandEnergy]:
    bands = {name: band for name, band in CLASSIC_BANDS.items() if band[1] < sample_rate / 2}
    return list(bands), BandEnergy(sample_rate, list(bands.values()))


class SignalViews:
    def __init__(self, hub: Hub, info: SignalInfo) -> None:
        self._hub, self._info = hub, info

    def publish(self, state: State, window: Window, view: HopView) -> None:
        headset = state["headset"]
        wants_raw, wants_bands = self._hub.wants("raw", headset), self._hub.wants("bands", headset)
        if not (wants_raw or wants_bands):
            return
        clean = view.clean
        channels = list(self._info.channels)
        if wants_raw:
            n = window.fresh.shape[1]
            finite = np.abs(window.fresh) < 1e300
            samples = np.where(finite, window.fresh, 0).round(3).astype(object)
            samples[~finite] = None
            raw: Raw = {
                "type": "raw",
                "headset": headset,
                "seq": state["seq"],
                "time": state["time"],
                "sample_rate": self._info.sample_rate,
                "channels": channels,
                "samples": samples.tolist(),
                "denoised": None if clean is None or clean.shape[1] < n else clean[:, -n:].round(2).tolist(),
            }
            self._hub.publish("raw", headset, raw)
        if wants_bands and view.bands:
            bands: Bands = {
                "type": "bands",
                "headset": headset,
                "seq": state["seq"],
                "time": state["time"],
                "channels": channels,
                "bands": {name: powers.round(4).tolist() for name, powers in view.bands.items()},
            }
            self._hub.publish("bands", headset, bands)
