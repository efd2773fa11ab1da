"""The LSL outlets."""

from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

from eegstream._errors import EegstreamError, hinted
from eegstream._instant import has_consumers
from eegstream._native import load_lsl
from eegstream._signal import Chunk, SignalInfo
from eegstream.messages import State
from eegstream.outlets._flat import PLAY_CHANNELS, SIGNAL_CHANNELS, STATE_CHANNELS, flatten
from eegstream.outlets._outlet import Outlet

# What a stalled inlet can make the outlet hold for it.
_BUFFER_SECONDS = 30


def _open_outlet(
    name: str,
    kind: str,
    form: str,
    rate: float,
    labels: Sequence[str],
    simulated: bool,
    service_id: str,
    **details: str,
) -> Any:
    """The name doubles as source id, so that inlets reattach after a restart. Host and service id say whose it is."""
    lsl = load_lsl()
    info = lsl.StreamInfo(name, kind, len(labels), rate, form, name)
    info.desc().append_child_value("simulated", str(simulated).lower())
    info.desc().append_child_value("service_id", service_id)
    channels = info.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel")
        for key, value in {"label": label, **details}.items():
            channel.append_child_value(key, value)
    try:
        return lsl.StreamOutlet(info, max_buffered=max(_BUFFER_SECONDS, round(2 / rate)))
    except RuntimeError as error:
        raise hinted(
            EegstreamError(f'The LSL outlet "{name}" did not open. Too many files or LSL streams may be open.'),
            "Raise the limit on open files, or pass --no-lsl.",
        ) from error


class LslStateOutlet(Outlet):
    def __init__(self, headset: str, hop: float, simulated: bool, service_id: str = "") -> None:
        def outlet(suffix: str, kind: str, form: str, labels: Sequence[str]) -> Any:
            return _open_outlet(f"eegstream-{headset}-{suffix}", kind, form, 1 / hop, labels, simulated, service_id)

        self._numbers = outlet("state", "Emotion", "float32", STATE_CHANNELS)
        self._label = outlet("label", "EmotionLabel", "string", ["label"])
        self._signals = outlet("signals", "EmotionSignals", "float32", SIGNAL_CHANNELS)
        self._play = outlet("play", "EmotionPlay", "float32", PLAY_CHANNELS)

    def state(self, state: State) -> None:
        # liblsl keeps nothing for an inlet that comes later.
        if has_consumers(self._numbers) or has_consumers(self._label):
            row, label = flatten(state)
            self._numbers.push_sample(row, state["lsl_time"])
            self._label.push_sample([label], state["lsl_time"])

    def signals(self, state: State, row: Callable[[], list[float]]) -> None:
        if has_consumers(self._signals):
            self._signals.push_sample(row(), state["lsl_time"])

    def play(self, state: State, row: list[float]) -> None:
        if has_consumers(self._play):
            self._play.push_sample(row, state["lsl_time"])

    def close(self) -> None:
        del self._numbers, self._label, self._signals, self._play


class LslRawOutlet(Outlet):
    """The EEG itself, for recorders such as LabRecorder."""

    def __init__(self, headset: str, lsl_offset: SupportsFloat, service_id: str = "") -> None:
        self._name, self._lsl_offset, self._service_id = f"eegstream-{headset}-eeg", lsl_offset, service_id
        self._outlet: Any = None

    def connected(self, info: SignalInfo) -> None:
        self._outlet = None  # the old one must be gone before its successor takes the name
        self._outlet = _open_outlet(
            self._name,
            "EEG",
            "float32",
            info.sample_rate,
            info.channels,
            info.simulated,
            self._service_id,
            unit="microvolts",
            type="EEG",
        )

    def samples(self, chunk: Chunk) -> None:
        if self._outlet is not None:  # else it did not open, which the status says
            self._outlet.push_chunk(chunk.data.T, (chunk.times + float(self._lsl_offset)).tolist())

    def close(self) -> None:
        self._outlet = None
