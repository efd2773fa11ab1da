"""XDF, as LabRecorder and eegstream write it."""

import io
import json
import logging
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree

import numpy as np

from eegstream._arrays import BoolArray, FloatArray
from eegstream._errors import EegstreamError
from eegstream._limits import MAX_CHANNELS, MAX_SAMPLE_RATE
from eegstream.intake._clock import in_seconds
from eegstream.intake._jumps import CLOCK_RESET_SECONDS
from eegstream.intake._layout import Column, settle_layout
from eegstream.intake._lookalikes import without_lookalikes
from eegstream.intake._order import restore_order
from eegstream.intake._profiles import is_eeg_stream, may_be_eeg_stream, recognise_stream, why_not_eeg
from eegstream.intake._rates import rate_warning
from eegstream.intake._side_columns import SideColumns
from eegstream.recordings import _xdf_chunks as xdf
from eegstream.recordings._marking import MARKER_LABEL, column_marks, warned, with_marks
from eegstream.recordings._marks import Mark
from eegstream.recordings._stored import StoredSignal
from eegstream.recordings._timing import STATE_THE_RATE, Timing, stream_timing
from eegstream.recordings._xdf_marks import Timeline, stream_marks

_VALUE_BYTES = {"string": 2, "int8": 1, "int16": 2, "int32": 4, "float32": 4, "int64": 8, "double64": 8}
_MARKER_STREAM = re.compile("mark|event|trig|stim", re.IGNORECASE)
_HEADER_BYTES = 256
_ANOTHER_CLOCK_SECONDS = 1e8

# pyxdf logs about matters that are handled here, such as a stream without clock offsets.
logging.getLogger("pyxdf").addHandler(logging.NullHandler())
logging.getLogger("pyxdf").propagate = False

Stream = dict[str, Any]


def read_xdf(
    raw: bytes, origin: str, wanted: str | None, sample_rate: float | None, unit: str | None = None
) -> StoredSignal:
    whole = whole_length(raw)
    try:
        streams, header = _load(raw[:whole])
        if int(_text(header["info"], "eegstream_format") or 0) > xdf.FORMAT_VERSION:
            raise EegstreamError(f"{origin} was recorded by a newer release. Upgrade eegstream.")
        recording = _recording(_choose(streams, origin, wanted), streams, origin, sample_rate, unit)
    except EegstreamError:
        raise
    except Exception as error:  # pyxdf reports damage by whatever fails first
        raise EegstreamError(f"{origin} is a damaged XDF file ({error}). Copy or record it again.") from error
    if whole < len(raw):
        recording.warnings.append(cut_short(len(raw) - whole))
    return recording


def _load(raw: bytes) -> tuple[list[Stream], dict[str, Any]]:
    """Each stream has its sender's own ``time_stamps``, and ``shared_stamps`` on the recorder's clock if possible."""
    from pyxdf import load_xdf

    sent = defaultdict[int, list[FloatArray]](list)

    def keep_stamps(values: Any, stamps: FloatArray, header: Any, number: int) -> tuple[Any, FloatArray, Any]:
        sent[number].append(stamps.copy())
        return values, stamps, header

    load = partial(load_xdf, dejitter_timestamps=False)
    has_one_clock = b"<eegstream_format>" in raw[:_HEADER_BYTES]
    try:
        streams, header = load(io.BytesIO(raw), synchronize_clocks=not has_one_clock, on_chunk=keep_stamps)
    except Exception:  # damaged clock offsets cost only the marks
        streams, header = load(io.BytesIO(raw), synchronize_clocks=False)
        return streams, header
    for stream in streams:
        shared = stream["time_stamps"]
        own = stream["time_stamps"] = np.concatenate([[], *sent[stream["info"]["stream_id"]]])[: len(shared)]
        # Offsets are measured on LSL's clock, and say nothing about a sender that stamps with Unix time.
        measured_at = stream.get("clock_times")
        is_foreign = len(own) and measured_at and abs(own[0] - measured_at[0]) > _ANOTHER_CLOCK_SECONDS
        stream["shared_stamps"] = in_seconds(own if is_foreign else shared)
    return streams, header


def cut_short(n_bytes: int) -> str:
    return f"The file is cut short or damaged: its last {n_bytes} bytes are left out."


def read_length(raw: bytes, position: int) -> tuple[int, int]:
    """A variable-length integer, and the position after it."""
    size = raw[position]
    return struct.unpack_from({1: "<B", 4: "<I", 8: "<Q"}[size], raw, position + 1)[0], position + 1 + size


def whole_length(raw: bytes) -> int:
    """Where the intact chunks end. pyxdf would fill a cut chunk with repeats, and believe any sample count."""
    position, least_bytes = len(xdf.MAGIC), {}
    try:
        while position < len(raw):
            length, start = read_length(raw, position)
            tag, stream = struct.unpack_from("<HI", raw, start)
            if length < 6 or start + length > len(raw):
                break
            if tag == xdf.STREAM_HEADER:
                info = ElementTree.fromstring(raw[start + 6 : start + length].decode(errors="replace"))
                value_bytes = _VALUE_BYTES[info.findtext("channel_format", "")]
                count = int(info.findtext("channel_count", ""))
                least_bytes[stream] = 1 + count * value_bytes
                if not 0 <= count <= 1000 * MAX_CHANNELS:
                    break
            elif tag == xdf.SAMPLES and read_length(raw, start + 6)[0] * least_bytes[stream] > length:
                break
            position = start + length
    except (LookupError, ValueError, struct.error, ElementTree.ParseError):
        pass
    return position


def _child(node: Any, *path: str) -> Any:
    """pyxdf gives XML as dictionaries of lists, with None for empty elements."""
    for key in path:
        node = node[key][0] if isinstance(node, dict) and node.get(key) else None
    return node


def _text(node: Any, *path: str) -> str:
    found = _child(node, *path)
    return found.strip() if isinstance(found, str) else ""


def _identity(stream: Stream) -> tuple[str, str, int]:
    return _text(stream["info"], "name"), _text(stream["info"], "type"), int(_text(stream["info"], "channel_count"))


def _choose(streams: list[Stream], origin: str, wanted: str | None) -> Stream:
    usable = [each for each in streams if len(each["time_stamps"]) and isinstance(each["time_series"], np.ndarray)]
    eeg = [each for each in usable if is_eeg_stream(*_identity(each))]
    eeg = eeg or [each for each in usable if may_be_eeg_stream(*_identity(each))]
    found = eeg
    if wanted:
        names = (wanted, f"eegstream-{wanted}-eeg")
        named = [each for each in usable if _identity(each)[0] in names or str(each["info"]["stream_id"]) == wanted]
        found = [each for each in named if any(each is other for other in eeg)] or named
    if len(found) == 1:
        return found[0]
    listed = "; ".join(
        f'{each["info"]["stream_id"]}: "{name}" ({kind}, {count} channels, {len(each["time_stamps"])} samples)'
        for each in streams
        for name, kind, count in [_identity(each)]
    )
    problem = "several EEG streams" if found else f'no stream "{wanted}" with numbers' if wanted else "no EEG samples"
    raise EegstreamError(
        f"{origin} has {problem}. Its streams are {listed or 'none'}. Choose one by name or number: --stream NAME, "
        "replay:FILE,stream=NAME, or a stream column in the trial list."
    )


def _columns(stream: Stream) -> list[Column]:
    described = (_child(stream["info"], "desc", "channels") or {}).get("channel", [])
    columns = [Column(_text(each, "label"), _text(each, "unit"), _text(each, "type")) for each in described]
    count = _identity(stream)[2]
    return columns if len(columns) == count else [Column()] * count


def _recording(
    stream: Stream, streams: list[Stream], origin: str, stated_rate: float | None, unit: str | None
) -> StoredSignal:
    events = list(_events(streams, _identity(stream)[0])) if _child(stream["info"], "desc", "eegstream") else []
    stream, events = _without_padding(stream, events)
    info, stamps = stream["info"], stream["time_stamps"]
    name, _, count = _identity(stream)
    profile = recognise_stream(*_identity(stream))
    if instead := why_not_eeg(*_identity(stream)):
        raise EegstreamError(f'Stream "{name}" in {origin} {instead}')
    rate = stated_rate or float(_text(info, "nominal_srate")) or (profile and profile.sample_rate) or 0.0
    if not 0 < rate <= MAX_SAMPLE_RATE:
        raise EegstreamError(f'Stream "{name}" in {origin} declares no usable sample rate. {STATE_THE_RATE}')
    columns, values, set_aside = _columns(stream), stream["time_series"].T, list[str]()
    if not (profile or _child(info, "desc", "eegstream")):
        columns, set_aside = without_lookalikes(columns, values)
    layout = settle_layout(origin, columns, profile, unit=unit)
    keep = slice(None) if float(_text(info, "nominal_srate")) else layout.samples_among(values)
    own, data = _child(info, "desc", "eegstream"), layout.microvolts(values[:, keep])
    layout, data = (layout, data) if own else layout.without_empty(data)
    side_columns = SideColumns([column.label for column in columns], None, layout.channels)
    side_values, stamps = side_columns.read(values, keep), stamps[keep]
    rails = layout.rails
    if own:
        gaps = {e["sample"]: int(e["lost"]) for e in events if "lost" in e and 0 < e["sample"] < len(stamps)}
        contact = {int(e["sample"]): float(e["contact"]) for e in events if "contact" in e}
        filled = {int(e["sample"]): bool(e["filled"]) for e in events if "filled" in e}
        loose = {int(e["sample"]): tuple(i for i in range(count) if i in e["loose"]) for e in events if "loose" in e}
        timing = Timing(rate, gaps, warnings=rate_warning(rate, stamps, gaps))
        if _text(own, "low_rail") and not unit:
            rails = float(_text(own, "low_rail")), float(_text(own, "high_rail"))
    else:
        if not np.isfinite(stamps).all():
            raise ValueError("a timestamp is not a number")
        counter = profile.counter_among(count) if profile else None
        timing = stream_timing(stamps, None if counter is None else values[counter, keep].astype(float), rate, profile)
        contact, filled, loose = (
            side_values.contact_changes(),
            side_values.filled_changes(),
            side_values.loose_changes(),
        )
    restore_order(timing.swaps, stamps, data)
    data, notes = layout.guess_unit(data, rate)
    signal = StoredSignal(
        data=data,
        sample_rate=rate,
        channels=list(layout.channels),
        format="xdf",
        gaps=timing.gaps,
        start_time=float(stamps[0]) + float(_text(own, "unix_offset")) if own else None,
        simulated=_text(info, "desc", "simulated") == "true",
        warnings=[*set_aside, *notes, *timing.warnings],
        rails=rails,
        contact=contact,
        filled=filled,
        loose=loose,
        unwired=side_columns.unwired(side_values),
        values=_device_values(streams, name, stamps + 0.5 / rate) if own else {},
    )
    for i, column in enumerate(columns):
        if i not in layout.picks and (MARKER_LABEL.fullmatch(column.label) or MARKER_LABEL.fullmatch(column.type)):
            signal = with_marks(signal, f'channel "{column.label}"', partial(column_marks, signal, values[i, keep]))
    markers = [each for each in streams if each is not stream and _holds_marks(each, name if own else None)]
    for each in markers:
        read = partial(_marks_of, each, signal, stream, keep)
        # A headset that returned goes on in another stream, and shares its marks with that.
        signal = with_marks(signal, f'stream "{_identity(each)[0]}"', read, may_lie_outside=bool(own))
    if markers and signal.marks and np.any(np.diff(stream.get("shared_stamps", [])) < -CLOCK_RESET_SECONDS):
        return warned(signal, "The EEG's clock jumps back, and no clock offset explains it. Marks may be misplaced.")
    return signal


def _holds_marks(stream: Stream, own_eeg: str | None) -> bool:
    name, kind, _ = _identity(stream)
    if not len(stream["time_stamps"]):
        return False
    if own_eeg:
        return name == f"{own_eeg.rpartition('-')[0]}-markers"
    if name.startswith("eegstream-"):  # the service's outputs, as LabRecorder records them
        return name.endswith("-markers")
    if not isinstance(stream["time_series"], np.ndarray):
        return True
    return bool(_MARKER_STREAM.search(kind) or (_MARKER_STREAM.search(name) and not is_eeg_stream(*_identity(stream))))


def _marks_of(stream: Stream, signal: StoredSignal, eeg: Stream, keep: slice | BoolArray) -> Iterator[Mark]:
    if "shared_stamps" not in stream:
        raise ValueError("the file's clock offsets are damaged")
    timeline = Timeline(signal, eeg["shared_stamps"][keep])
    labels, rate = [column.label for column in _columns(stream)], float(_text(stream["info"], "nominal_srate"))
    return map(timeline.place, stream_marks(stream["time_series"], stream["shared_stamps"], labels, rate))


def _without_padding(stream: Stream, events: list[dict[str, Any]]) -> tuple[Stream, list[dict[str, Any]]]:
    """Our files have rows of NaN in their gaps, for other programs. The events' samples count those too."""
    real, dropped, moved = np.ones(len(stream["time_stamps"]), bool), 0, []
    for event in events:
        padded = int(event.get("padded", 0))
        if not 0 <= padded <= event["sample"]:
            raise ValueError("a gap lies before the first sample")
        real[event["sample"] - padded : event["sample"]] = False
        dropped += padded
        moved.append(event | {"sample": event["sample"] - dropped})
    by_sample = {"time_stamps", "shared_stamps", "time_series"} & stream.keys()
    return stream | {key: stream[key][real] for key in by_sample if dropped}, moved


def _device_values(streams: list[Stream], name: str, ends: FloatArray) -> dict[int, dict[str, float]]:
    """From the recorded states, at each sample where they change. ``ends`` is when each sample's time is over."""
    changes, last = {}, dict[str, float]()
    for stream in streams:
        if _identity(stream)[0] == f"{name.rpartition('-')[0]}-outputs":
            for stamp, [text] in zip(stream["time_stamps"], stream["time_series"], strict=True):
                found = json.loads(text).get("device_values", {})
                if found != last and ends[0] - 1 <= stamp <= ends[-1]:
                    changes[int(np.searchsorted(ends, stamp))] = last = {key: float(found[key]) for key in found}
    return changes


def _events(streams: list[Stream], name: str) -> Iterator[dict[str, Any]]:
    for stream in streams:
        if _identity(stream)[0] == name + xdf.EVENTS_SUFFIX:
            yield from (json.loads(text) for [text] in stream["time_series"])
