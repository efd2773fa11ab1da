"""EDF, EDF+ and BDF."""

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import edfio
import numpy as np

from eegstream._arrays import FloatArray
from eegstream._errors import EegstreamError
from eegstream.intake._layout import Column, settle_layout
from eegstream.intake._side_columns import SIDE_LABELS, SideColumns
from eegstream.recordings._edf_annotations import HEADER_BYTES, read_annotations
from eegstream.recordings._marking import (
    MARKER_LABEL,
    column_marks,
    sample_times,
    status_codes,
    with_annotations,
    with_marks,
)
from eegstream.recordings._marks import Mark
from eegstream.recordings._stored import StoredSignal

SIMULATED_EQUIPMENT = "eegstream-simulator"
_BDF_MARK = b"\xffBIOSEMI"


def is_edf(raw: bytes) -> bool:
    return raw.startswith(_BDF_MARK) or (raw.startswith(b"0       ") and b"\n" not in raw[:HEADER_BYTES])


def read_edf(raw: bytes, origin: str, unit: str | None = None) -> StoredSignal:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            recording = _read(raw, origin, unit)
    except EegstreamError:
        raise
    except Exception as error:  # edfio reports a damaged header by whatever fails first
        raise EegstreamError(f"{origin} is a damaged EDF or BDF file ({error}). Export it again.") from error
    recording.warnings.extend(dict.fromkeys(str(warning.message) for warning in caught))
    return recording


def _read(raw: bytes, origin: str, unit: str | None) -> StoredSignal:
    is_bdf = raw.startswith(_BDF_MARK)
    file = (edfio.read_bdf if is_bdf else edfio.read_edf)(raw, header_encoding="latin-1")
    signals = file.signals
    layout = settle_layout(origin, [Column(s.label, s.physical_dimension) for s in signals], unit=unit)
    rate = Counter(signals[i].sampling_frequency for i in layout.picks).most_common(1)[0][0]
    rows, channels, notes = [], [], []
    for pick, name, scale in zip(layout.picks, layout.channels, layout.scales, strict=True):
        if signals[pick].sampling_frequency == rate:
            rows.append(signals[pick].data * scale)
            channels.append(name)
        else:
            notes.append(f"{name} is left out: its rate is not {rate:g} Hz like the others'.")
    # Flags can have a rate of their own.
    beside, count = [s for s in signals if SIDE_LABELS.search(s.label) and len(s.data)], len(rows[0])
    flags = np.round([s.data[np.arange(count) * len(s.data) // count] for s in beside]).reshape(len(beside), count)
    side_columns = SideColumns([s.label for s in beside], None, channels)
    side_values = side_columns.read(flags)
    annotations = read_annotations(raw, 3 if is_bdf else 2, file.num_data_records)
    if annotations.n_damaged:
        notes.append(f"Damaged annotations are left out: {annotations.n_damaged}.")
    onsets, gaps = annotations.record_onsets, dict[int, int]()
    per_record = round(rate * file.data_record_duration)
    if not file.reserved.startswith(("EDF+D", "BDF+D")):
        onsets = onsets[:1]
    elif (unknown := np.flatnonzero(np.isnan(onsets))).size:
        notes.append(f"Records that do not give their time, and so may follow a pause: {len(unknown)}.")
        gaps = {int(record) * per_record: 0 for record in unknown if record}
    onsets = _unbroken_where_unknown(onsets, file.data_record_duration)
    pauses = np.diff(onsets) - file.data_record_duration
    gaps |= {(i + 1) * per_record: max(0, lost) for i, pause in enumerate(pauses) if (lost := round(pause * rate))}
    data, layout_notes = layout.guess_unit(np.array(rows), rate)
    signal = StoredSignal(
        data=data,
        sample_rate=float(rate),
        channels=channels,
        format="bdf" if is_bdf else "edf",
        gaps=dict(sorted(gaps.items())),
        simulated=SIMULATED_EQUIPMENT in file.local_recording_identification,
        warnings=[*layout_notes, *notes],
        contact=side_values.contact_changes(),
        filled=side_values.filled_changes(),
        loose=side_values.loose_changes(),
        unwired=side_columns.unwired(side_values),
        rails=layout.rails,
    )
    for each in signals:
        if MARKER_LABEL.fullmatch(each.label) or each.label.casefold() == "status":
            signal = with_marks(signal, f'channel "{each.label}"', partial(_channel_marks, signal, each))
    return with_annotations(signal, "the annotations", partial(_placed, annotations.marks, onsets, per_record, signal))


def _unbroken_where_unknown(onsets: FloatArray, record_seconds: float) -> FloatArray:
    steady: FloatArray = np.arange(len(onsets), dtype=np.float64) * record_seconds
    known = np.flatnonzero(np.isfinite(onsets))
    if not len(known):
        return steady
    last_known = known[np.maximum(0, np.searchsorted(known, np.arange(len(onsets)), "right") - 1)]
    return np.asarray(steady + (onsets - steady)[last_known])


def _placed(marks: list[Mark], onsets: FloatArray, per_record: int, signal: StoredSignal) -> Iterator[Mark]:
    """Each counts from the start of its record, since a pause is no whole number of samples."""
    starts = sample_times(signal)[::per_record] if marks else onsets
    for mark in marks:
        record = max(0, int(np.searchsorted(onsets, mark.time, "right")) - 1)
        yield replace(mark, time=starts[record] + mark.time - onsets[record])


def _channel_marks(signal: StoredSignal, channel: edfio.EdfSignal | edfio.BdfSignal) -> Iterator[Mark]:
    codes = channel.data
    step = abs((channel.physical_max - channel.physical_min) / (channel.digital_max - channel.digital_min))
    is_whole = np.all(np.abs(codes - codes.round()) <= step)
    if signal.format == "bdf" and channel.label.casefold() == "status":
        # Some writers give this channel the range of the EEG, though its bits are meant as they are.
        return column_marks(signal, status_codes(codes if is_whole else channel.digital.astype(float)))
    return column_marks(signal, codes.round(0 if is_whole else 2))
