"""Writing a recording for other programs: as EDF+ or BDF+, or as MNE's Raw."""

import re
import unicodedata
from datetime import UTC, datetime
from typing import Any

import edfio
import numpy as np

from eegstream._errors import EegstreamError
from eegstream.recordings._annotated import annotated
from eegstream.recordings._edf import SIMULATED_EQUIPMENT
from eegstream.recordings._mne import load_mne
from eegstream.recordings._stored import StoredSignal

EQUIPMENT = "eegstream"
_LABEL_CHARACTERS, _LARGEST_UV, _COARSE_UV = 16, 9_999_999, 0.5
_EDF_YEARS = range(1985, 2085)


def edf_bytes(signal: StoredSignal, *, bdf: bool = False) -> tuple[bytes, list[str]]:
    """The file, and any warnings."""
    per_record = max(1, round(signal.sample_rate))
    # The header has eight characters for a record's seconds, which bends an odd rate by a millionth at most.
    seconds = float(f"{per_record / signal.sample_rate:.6f}"[:8])
    stretch = seconds * signal.sample_rate / per_record
    whole, warnings = annotated(signal, per_record), []
    data = np.clip(whole.data, -_LARGEST_UV, _LARGEST_UV)
    make_file, make_signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals: list[Any] = [
        make_signal(
            row,
            per_record / seconds,
            label=label,
            physical_dimension="uV",
            physical_range=(np.floor(row.min()), max(np.ceil(row.max()), np.floor(row.min()) + 1)),
        )
        for row, label in zip(data, _labels(signal.channels), strict=True)
    ]
    if not bdf and (step := float(np.ptp(data, axis=1).max()) / 2**16) > _COARSE_UV:
        warnings.append(
            f"The signal spans so much that EDF holds it in steps of {step:.2g} uV. Export to .bdf for finer ones."
        )
    began = _began(signal)
    local = began.astimezone() if began and began.year in _EDF_YEARS else None
    file = make_file(
        signals,
        recording=edfio.Recording(
            startdate=local.date() if local else None,
            equipment_code=SIMULATED_EQUIPMENT if signal.simulated else EQUIPMENT,
        ),
        starttime=local.time().replace(microsecond=0) if local else None,
        data_record_duration=seconds,
        annotations=[
            edfio.EdfAnnotation(
                round(note.time * stretch, 6), round(note.duration * stretch, 6) or None, _plain(note.text)
            )
            for note in whole.annotations
        ],
    )
    return file.to_bytes(), warnings


def _labels(channels: list[str]) -> list[str]:
    """EDF allows 16 characters of ASCII."""
    cut = [
        unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()[:_LABEL_CHARACTERS] for name in channels
    ]
    return [name if name.strip() and cut.count(name) == 1 else f"Ch{i + 1}" for i, name in enumerate(cut)]


def _plain(text: str) -> str:
    """Control characters end an annotation."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text)


def _began(signal: StoredSignal) -> datetime | None:
    try:
        return datetime.fromtimestamp(signal.start_time, UTC) if signal.start_time else None
    except (OverflowError, OSError, ValueError):
        return None


def mne_raw(signal: StoredSignal) -> Any:
    mne, whole = load_mne("to_mne needs MNE"), annotated(signal)
    if not whole.data.size:
        raise EegstreamError("The recording holds no samples.")
    info = mne.create_info(list(signal.channels), signal.sample_rate, "eeg", verbose="error")
    info["description"] = SIMULATED_EQUIPMENT if signal.simulated else None
    raw = mne.io.RawArray(whole.data * 1e-6, info, verbose="error")
    raw.set_meas_date(_began(signal))
    notes = whole.annotations
    columns = [note.time for note in notes], [note.duration for note in notes], [_plain(note.text) for note in notes]
    return raw.set_annotations(mne.Annotations(*columns), emit_warning=False, verbose="error")
