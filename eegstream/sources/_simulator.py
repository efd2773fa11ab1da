"""Simulated EEG. It proves the plumbing and says nothing about accuracy."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._limits import MAX_CHANNELS, MAX_SAMPLE_RATE
from eegstream._montage import canonical, hemispheres
from eegstream._settings import Settings
from eegstream._signal import Chunk, SignalInfo
from eegstream.engine._face import face_channels
from eegstream.messages import EventName
from eegstream.sources._options import Names
from eegstream.thinkgear._packets import thinkgear_info

FEELINGS = {"fear": {"valence": -1.0, "arousal": 1.0}, "relax": {"valence": 1.0, "arousal": -1.0}}
_CAP = (
    "Fp1 Fp2 F3 F4 F7 F8 O1 O2 T7 T8 C3 C4 P3 P4 P7 P8 AF3 AF4 FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6 PO3 PO4 Fz Cz Pz Oz "
    "F1 F2 F5 F6 FT7 FT8 FC3 FC4 C1 C2 C5 C6 TP7 TP8 CP3 CP4 P1 P2 P5 P6 PO7 PO8 AF7 AF8 PO5 PO6 Fpz FCz CPz POz"
)
_MAINS_HZ, _HUM_UV = 50, 3.0
_BLINKS_PER_SECOND = 0.15
_FIRM_BLINK_UV, _MUSCLE_UV, _FLINCH_UV = 180.0, 60.0, 600.0
_MUSCLE_HZ = 20, 60
_CALM_SECONDS = {"blink": 0.3, "clench": 0.6, "flinch": 1.4}


class SimulatorOptions(Settings):
    seed: int = Field(default=0, ge=0)
    channels: Names = ("4",)
    rate: float = Field(default=256.0, ge=128, le=MAX_SAMPLE_RATE)
    gain: float = Field(default=1.0, gt=0, le=100)
    alpha: float = Field(default=10.0, ge=4, le=20)
    follow: bool = True
    speed: float = Field(default=1.0, gt=0, le=1000)
    neurosky: bool = False

    @model_validator(mode="after")
    def _neurosky_is_fixed(self) -> Self:
        if self.neurosky and self.model_fields_set & {"channels", "rate"}:
            raise ValueError("a NeuroSky has Fp1 alone at 512 Hz, so leave out channels and rate")
        return self


def _channel_names(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) == 1 and names[0].isdecimal() and int(names[0]) <= MAX_CHANNELS:
        cap = _CAP.split()
        return tuple(cap[i] if i < len(cap) else f"Ch{i + 1}" for i in range(int(names[0])))
    return tuple(dict.fromkeys(canonical(name) for name in names if not name.isdecimal()))


def _signal_info(options: SimulatorOptions) -> SignalInfo:
    if options.neurosky:
        return replace(thinkgear_info("simulator", None)[0], simulated=True)
    if not (channels := _channel_names(options.channels)):
        raise EegstreamError(f"The simulator takes 1 to {MAX_CHANNELS} channels, or names such as F3+F4.")
    return SignalInfo("simulator", channels, options.rate, simulated=True)


class _Draw(NamedTuple):
    """All that chance decides about one second, so that it can be shaped again for another feeling."""

    mood: Mapping[str, float]
    noise: FloatArray
    blink: FloatArray | None


class Brain:
    """Noise shaped to a 1/f spectrum with alpha and beta peaks, plus blinks and mains hum.

    Arousal trades alpha for beta, and valence shifts alpha to the right. The hidden state swings between
    fear and relaxation unless ``feeling`` or, failing that, ``hold`` sets it.
    """

    def __init__(self, options: SimulatorOptions) -> None:
        self.info = _signal_info(options)
        channels, rate = self.info.channels, self.info.sample_rate
        self.feeling: Mapping[str, float] | None = None
        self._held: Mapping[str, float] | None = None
        self._gain, self._alpha = options.gain, options.alpha
        self._rng = np.random.default_rng(options.seed)
        self._block = block = round(rate / 2)
        self._hertz = np.fft.rfftfreq(2 * block, 1 / rate)
        self._side = np.zeros((len(channels), 1))
        left, right = hemispheres(channels)
        self._side[left], self._side[right] = -1, 1
        self._blink_gain = np.array([[1.0 if name.startswith(("Fp", "AF")) else 0.25] for name in channels])
        # A gesture that was asked for must be found, also where no electrode sits over the eyes.
        self._firm_gain = self._blink_gain.copy()
        self._firm_gain[face_channels(channels)] = 1
        self._blink_shape = np.hanning(round(0.3 * rate))
        # Overlapping by half, these windows keep the variance constant.
        self._fade = np.sin(np.pi * (np.arange(2 * block) + 0.5) / (2 * block))
        self._spectrum_shape = lru_cache(1)(self._amplitudes)  # a mood lasts for seconds
        self._draws: list[_Draw] = []
        self._frames = [np.zeros((len(channels), 2 * block))] * 2
        self._times = np.zeros(block)

    @property
    def state(self) -> Mapping[str, float]:
        """The valence and arousal behind the latest samples."""
        return self.feeling or self._held or (self._draws[-1].mood if self._draws else {})

    def chunks(self) -> Iterator[Chunk]:
        """Half a second at a time, for ever."""
        for index, mood in enumerate(self._moods()):
            self._draws = [*self._draws[-1:], self._draw(mood)]
            self._frames = [self._frames[-1], self._frame(self._draws[-1])]
            self._times = (index * self._block + np.arange(self._block)) / self.info.sample_rate
            yield Chunk(self._samples(), self._times)

    def hold(self, feeling: Mapping[str, float] | None) -> FloatArray:
        """Keep to this feeling, and do not blink; None lets go. Gives the latest chunk's samples as they then are."""
        self._held = feeling
        self._frames = [*self._frames[:1], *map(self._frame, self._draws)][-2:] if self._draws else self._frames
        return self._samples()

    def gesture(self, name: EventName) -> FloatArray:
        """A firm one to add to the samples, (n_channels, n_samples), with the calm that parts it from the next."""
        seconds = np.arange(2 * self._block) / self.info.sample_rate
        in_band = (self._hertz >= _MUSCLE_HZ[0]) & (self._hertz <= _MUSCLE_HZ[1])
        muscle = np.fft.irfft(in_band * np.exp(2j * np.pi * np.random.default_rng(0).random(len(in_band))))
        muscle *= _MUSCLE_UV / muscle.std() * np.interp(seconds, [0, 0.05, 0.5, 0.6], [0, 1, 1, 0])
        lurch = _FLINCH_UV * np.interp(seconds, [0, 0.15, 0.45, 0.9], [0, 1, -0.6, 0])
        shape = {"blink": _FIRM_BLINK_UV * self._blink_shape, "clench": muscle, "flinch": muscle + lurch}[name]
        calm = round(_CALM_SECONDS[name] * self.info.sample_rate)
        return np.outer(self._gain * self._firm_gain, np.pad(shape, (0, calm)))

    def _moods(self) -> Iterator[Mapping[str, float]]:
        while True:
            for name in ("relax", "fear"):
                strength = self._rng.uniform(0.6, 1.0)
                mood = {key: strength * value for key, value in FEELINGS[name].items()}
                yield from [mood] * int(self._rng.integers(20, 40))

    def _draw(self, mood: Mapping[str, float]) -> _Draw:
        noise = self._rng.normal(size=(len(self._side), len(self._hertz), 2))
        if self._rng.random() >= _BLINKS_PER_SECOND / 2:
            return _Draw(mood, noise, None)
        blink = self._rng.uniform(80, 180) * self._blink_shape
        room = 2 * self._block - len(blink)
        start = self._rng.integers(room)
        return _Draw(mood, noise, np.pad(blink, (start, room - start)))

    def _frame(self, draw: _Draw) -> FloatArray:
        feeling = self.feeling or self._held or draw.mood
        shape = self._spectrum_shape(feeling.get("arousal", 0.0), feeling.get("valence", 0.0))
        spectrum = draw.noise.view(np.complex128)[..., 0] * shape
        frame: FloatArray = np.fft.irfft(spectrum) * self._fade
        return frame if draw.blink is None or self._held else frame + self._blink_gain * draw.blink

    def _amplitudes(self, arousal: float, valence: float) -> FloatArray:
        hertz = self._hertz
        density = (  # square microvolts per hertz
            25 / np.maximum(hertz, 1)
            + 10 * np.exp(-1.0 * arousal + 0.7 * valence * self._side - (hertz - self._alpha) ** 2 / 3)
            + 1.5 * np.exp(0.9 * arousal - (hertz - 21) ** 2 / 40)
        )
        return np.asarray(np.sqrt(density * self.info.sample_rate * self._block / 2))

    def _samples(self) -> FloatArray:
        (ending, beginning), block = self._frames, self._block
        hum = _HUM_UV * np.sin(2 * np.pi * _MAINS_HZ * self._times)
        return self._gain * (ending[:, block:] + beginning[:, :block] + hum)
