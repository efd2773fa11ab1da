"""What happened during one of eegstream's own recordings: its states, marks and events, with the EEG.

pyxdf decodes sample by sample, which is too slow for hours of EEG inside a running service.
"""

import json
import struct
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream._files import check_file, read_whole
from eegstream._limits import MAX_RECORDING_BYTES
from eegstream.messages import State
from eegstream.recordings import _xdf_chunks as xdf
from eegstream.recordings._xdf import cut_short, read_length, whole_length

_STATE_KEYS = {"time", "lsl_time", "valid", "outputs"}


class NotOurs(EegstreamError):
    """A file that another program wrote."""


@dataclass
class Signal:
    """``data`` has shape (n_channels, n_samples)."""

    channels: list[str]
    times: FloatArray
    data: FloatArray


@dataclass
class Track:
    """One headset. All times are on the clock of the states' ``lsl_time``."""

    headset: str
    states: list[State]
    marks: list[tuple[float, str]] = field(default_factory=list)
    events: dict[str, list[float]] = field(default_factory=dict)
    """The times by name. A name is missing if the file is from before that event was recorded."""
    signals: list[Signal] = field(default_factory=list)


@dataclass
class Play:
    name: str
    tracks: list[Track]
    warnings: list[str]
    computed_by: str | None = None
    """What made the outputs, if they are not the recorded ones."""

    @property
    def start(self) -> float:
        firsts = [track.states[0]["lsl_time"] for track in self.tracks]
        return min(firsts + [float(signal.times[0]) for track in self.tracks for signal in track.signals])


@dataclass
class _Stream:
    info: ElementTree.Element
    bodies: list[memoryview] = field(default_factory=list)

    def texts(self) -> list[tuple[float, str]]:
        """eegstream writes one to a chunk: a stamp of 9 bytes, a length of 5, and the text."""
        return [(struct.unpack_from("<d", body, 1)[0], str(body[14:], "utf-8", "replace")) for body in self.bodies]

    def signal(self) -> Signal:
        names = [each.findtext("label", "") for each in self.info.iterfind("desc/channels/channel")]
        rows = np.frombuffer(b"".join(self.bodies), [("size", "u1"), ("time", "<f8"), ("values", "<f8", (len(names),))])
        rows = rows[~np.isnan(rows["values"]).all(axis=1)]
        return Signal(names, rows["time"], rows["values"].T)


def read_play(path: Path) -> Play:
    check_file(path, "Recording", MAX_RECORDING_BYTES)
    raw, origin = read_whole(path), f'Recording "{path}"'
    whole = whole_length(raw) if raw.startswith(xdf.MAGIC) else 0
    try:
        version, streams = _split(raw, whole)
        if version > xdf.FORMAT_VERSION:
            raise EegstreamError(f"{origin} was recorded by a newer release. Upgrade eegstream.")
        prefixes = [name.removesuffix("-outputs") for name in streams if version and name.endswith("-outputs")]
        tracks = [track for prefix in prefixes if (track := _track(prefix, streams)).states]
    except (ValueError, LookupError, TypeError, struct.error, ElementTree.ParseError) as error:
        raise EegstreamError(f"{origin} is a damaged XDF file ({error}). Copy or record it again.") from error
    if not tracks and version:
        raise EegstreamError(f"{origin} holds no output yet. Record for a few seconds or more.")
    if not tracks:
        raise NotOurs(f"{origin} was not recorded by eegstream, so it holds no output to review.")
    return Play(path.name, tracks, [cut_short(len(raw) - whole)] * (whole < len(raw)))


def _split(raw: bytes, whole: int) -> tuple[int, dict[str, _Stream]]:
    """The format's version, which is 0 for another program's file, and the streams by name."""
    position, version, streams, view = len(xdf.MAGIC), 0, dict[int, _Stream](), memoryview(raw)
    while position < whole:
        length, start = read_length(raw, position)
        position = start + length
        tag, number = struct.unpack_from("<HI", raw, start)
        if tag == xdf.FILE_HEADER:
            version = int(ElementTree.fromstring(raw[start + 2 : position]).findtext("eegstream_format") or 0)
        elif tag == xdf.STREAM_HEADER and version:
            streams[number] = _Stream(ElementTree.fromstring(raw[start + 6 : position]))
        elif tag == xdf.SAMPLES and version:
            streams[number].bodies.append(view[read_length(raw, start + 6)[1] : position])
    return version, {stream.info.findtext("name", ""): stream for stream in streams.values()}


def _track(prefix: str, streams: dict[str, _Stream]) -> Track:
    states = [json.loads(text) for _, text in streams[f"{prefix}-outputs"].texts()]
    if not all(set(state) >= _STATE_KEYS for state in states):
        raise ValueError("a state is incomplete")
    track = Track(prefix.removeprefix("eegstream-"), sorted(states, key=lambda state: float(state["lsl_time"])))
    for name, stream in streams.items():
        if name == f"{prefix}-markers":
            track.marks = sorted(stream.texts(), key=lambda mark: mark[0])
        elif name == f"{prefix}-events" and stream.info.findtext("type") != "SignalEvents":
            events = [json.loads(text) for _, text in stream.texts()]
            for kind in stream.info.findtext("desc/events", "blink").split():
                track.events[kind] = sorted(float(event["lsl_time"]) for event in events if event["event"] == kind)
        elif name.rstrip("0123456789") == f"{prefix}-eeg" and stream.bodies:
            track.signals.append(stream.signal())
    return track
