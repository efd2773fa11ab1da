"""The ``raw`` and ``bands`` messages, computed only while someone watches."""

import numpy as np

from eegstream.dsp._spectra import CLASSIC_BANDS, BandEnergy
from eegstream.dsp._swt import swt_denoise
from eegstream.messages import Bands, Raw, State
from eegstream.pipeline._engine import Step
from eegstream.pipeline._signal import SignalInfo
from eegstream.pipeline._windows import Window
from eegstream.service._hub import Hub


class SignalViews:
    def __init__(self, hub: Hub, info: SignalInfo) -> None:
        self._hub, self._info = hub, info
        self._bands = {name: band for name, band in CLASSIC_BANDS.items() if band[1] < info.sample_rate / 2}
        self._energy = BandEnergy(info.sample_rate, list(self._bands.values()))

    def publish(self, state: State, window: Window, step: Step) -> None:
        headset = state["headset"]
        wants_raw, wants_bands = self._hub.wants("raw", headset), self._hub.wants("bands", headset)
        if not (wants_raw or wants_bands):
            return
        clean = swt_denoise(step.assessment.signal, self._info.sample_rate) if step.assessment else None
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
        if wants_bands and clean is not None and state["valid"]:
            bands: Bands = {
                "type": "bands",
                "headset": headset,
                "seq": state["seq"],
                "time": state["time"],
                "channels": channels,
                "bands": dict(zip(self._bands, self._energy(clean).T.round(4).tolist(), strict=True)),
            }
            self._hub.publish("bands", headset, bands)
