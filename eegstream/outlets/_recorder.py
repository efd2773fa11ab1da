"""Recording one headset into an XDF file: samples, their gaps and contact, markers, outputs and events."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Literal, SupportsFloat

import numpy as np

from eegstream._limits import MIB
from eegstream._signal import Chunk, SignalInfo
from eegstream.intake._clock import now, unix_offset
from eegstream.messages import EVENT_NAMES, Event, RecordingInfo, State
from eegstream.outlets._flat import STATE_CHANNELS, flatten
from eegstream.outlets._outlet import Outlet
from eegstream.recordings._xdf_chunks import EVENTS_SUFFIX, XdfStream
from eegstream.recordings._xdf_file import XdfFile

_CLOCK_OFFSET_SECONDS = 5
# For one gap: half an hour of a NeuroSky. A headset that is off all night must not fill the disk.
_MOST_PADDING_BYTES = 16 * MIB


class Recorder(Outlet):
    """Several recorders can share a file, which its owner closes.

    ``seconds`` is the length so far with gaps included: the axis on which trial lists give onsets.
    """

    purpose: Literal["calibration", "recording"] = "recording"

    def __init__(self, file: XdfFile, headset: str, lsl_offset: SupportsFloat) -> None:
        self.file = file
        self.seconds = 0.0
        self._prefix, self._lsl_offset = f"eegstream-{headset}", lsl_offset
        self._streams: list[XdfStream] = []
        self._markers = self._open("markers", "Markers", "string", 0, [{"label": "marker"}])
        self._outputs = self._open("outputs", "EmotionJSON", "string", 0, [{"label": "state"}])
        # It declares no rate, since libxdf takes the one with the most channels for that of the whole file.
        self._state = self._open("state", "Emotion", "float32", 0, [{"label": name} for name in STATE_CHANNELS])
        sought = {"events": " ".join(EVENT_NAMES)}  # so that a reader can tell "none" from "not looked for"
        self._gestures = self._open("events", "EventJSON", "string", 0, [{"label": "event"}], sought)
        self._signals = 0
        self._next_offset = -math.inf

    def connected(self, info: SignalInfo) -> None:
        self._signals += 1
        name = "eeg" if self._signals == 1 else f"eeg{self._signals}"
        own = {"unix_offset": unix_offset() - float(self._lsl_offset), "source": info.name}
        own |= dict(zip(("low_rail", "high_rail"), info.rails or (), strict=False))
        channels = [{"label": label, "unit": "microvolts", "type": "EEG"} for label in info.channels]
        details = {"simulated": str(info.simulated).lower(), "eegstream": own}
        details["synchronization"] = {"can_drop_samples": "true"}  # or readers would straighten the timestamps
        self._eeg = self._open(name, "EEG", "double64", info.sample_rate, channels, details)
        self._events = self._open(name + EVENTS_SUFFIX, "SignalEvents", "string", 0, [{"label": "event"}])
        self._contact, self._filled, self._length, self.seconds = 1.0, False, 0, 0.0
        self._loose: tuple[int, ...] = ()

    def samples(self, chunk: Chunk) -> None:
        if self.problem:
            return
        times = chunk.times + float(self._lsl_offset)
        event: dict[str, object] = {}
        padded = 0
        if chunk.gap and self._eeg.count:
            event["lost"], event["padded"] = chunk.lost, (padded := self._padding(chunk.lost, times[0]))
            self._length += chunk.lost
        if chunk.contact != self._contact:
            event["contact"] = self._contact = chunk.contact
        if chunk.filled != self._filled:
            event["filled"] = self._filled = chunk.filled
        if chunk.loose != self._loose:
            event["loose"] = self._loose = chunk.loose
        first = self._eeg.count + padded
        content = self._events.text(json.dumps({"sample": first, **event}), times[0]) if event else b""
        if padded:
            between = np.linspace(self._eeg.last_time, times[0], padded + 2)[1:-1]
            content += self._eeg.numbers(np.full((len(chunk.data), padded), np.nan), between)
        self.file.append(content + self._eeg.numbers(chunk.data, times))
        self._length += len(times)
        self.seconds = self._length / self._eeg.rate

    def _padding(self, lost: int, resumed: float) -> int:
        """The rows of NaN for a gap. Many programs ignore the timestamps, and take the samples to be evenly spaced."""
        rows = lost or max(0, round((resumed - self._eeg.last_time) * self._eeg.rate) - 1)
        return rows if rows * (9 + 8 * len(self._eeg.channels)) <= _MOST_PADDING_BYTES else 0

    def state(self, state: State) -> None:
        time = state["lsl_time"]
        row = self._state.numbers(np.array([flatten(state)[0]]).T, np.array([time]))
        self.file.append(row + self._outputs.text(json.dumps(state), time))
        if time >= self._next_offset:
            self._next_offset = time + _CLOCK_OFFSET_SECONDS
            self.file.append(b"".join(stream.clock_offset(time) for stream in self._streams))

    def event(self, event: Event) -> None:
        self.file.append(self._gestures.text(json.dumps(event), event["lsl_time"]))

    def marker(self, text: str) -> None:
        self.file.append(self._markers.text(text, now() + float(self._lsl_offset)))

    def failed(self, error: Exception) -> None:
        """To go on would leave a hole that no reader could see, and shift every later trial."""
        self.file.fail(f"an internal error ({error})", "Start a new recording.")

    def close(self) -> None:
        self.file.append(b"".join(stream.footer() for stream in self._streams))

    @property
    def recording(self) -> RecordingInfo | None:
        if self.problem:
            return None
        return {"purpose": self.purpose, "file": str(self.file.path), "seconds": round(self.seconds, 1)}

    @property
    def problem(self) -> str | None:
        return self.file.problem

    def _open(
        self,
        suffix: str,
        kind: str,
        form: str,
        rate: float,
        channels: Sequence[Mapping[str, str]],
        details: Mapping[str, object] | None = None,
    ) -> XdfStream:
        number = next(self.file.stream_numbers)
        stream = XdfStream(number, f"{self._prefix}-{suffix}", kind, form, rate, channels, details or {})
        self._streams.append(stream)
        self.file.append(stream.header() + stream.clock_offset(now() + float(self._lsl_offset)))
        return stream
