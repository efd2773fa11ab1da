"""Formats that MNE reads, with the ``mne`` extra."""

from collections.abc import Collection
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from eegstream._errors import EegstreamError
from eegstream._limits import MAX_RECORDING_BYTES, check_size
from eegstream.intake._layout import Column, settle_layout
from eegstream.recordings._edf import SIMULATED_EQUIPMENT
from eegstream.recordings._stored import StoredSignal

MNE_SUFFIXES = (
    *(".fif", ".fif.gz", ".set", ".vhdr", ".ahdr", ".vmrk", ".eeg", ".gdf", ".cnt", ".cdt", ".dap", ".egi", ".mff"),
    *(".nxe", ".lay", ".nedf", ".ns3", ".data", ".ds", ".sqd", ".con", ".mefd"),
)
_SKIPPED, _JOINED = "bad_acq_skip", ("boundary", "new segment")


def load_mne(needed_for: str, instead: str = "") -> ModuleType:
    try:
        import mne
    except ImportError as error:
        raise EegstreamError(f'{needed_for}. In the checkout, run: pip install ".[mne]".{instead}') from error
    module: ModuleType = mne
    return module


def read_with_mne(path: Path) -> StoredSignal:
    mne = load_mne(f'"{path}" needs MNE to be read', " Or export it as EDF.")
    try:
        raw = mne.io.read_raw(path, verbose="error")
        return from_raw(raw, f'"{path}"', path.name.lower().removesuffix(".gz").rpartition(".")[2])
    except EegstreamError:
        raise
    except Exception as error:  # each of MNE's readers fails in its own way
        cause = str(error).strip().partition("\n")[0]
        raise EegstreamError(
            f'MNE cannot read "{path}" ({cause}). Check that its companion files are there.'
        ) from error


def from_raw(raw: Any, origin: str, file_format: str, leave_out: Collection[str] = ()) -> StoredSignal:
    columns = [Column(name, "V", kind) for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)]
    columns = [Column("-", type="other") if column.label in leave_out else column for column in columns]
    layout = settle_layout(origin, columns)
    if not raw.preload:
        check_size(f"Unpacked, {origin}", 2 * len(layout.picks) * int(raw.n_times), MAX_RECORDING_BYTES)
    data = raw.get_data(list(layout.picks), verbose="error") * layout.scales[:, None]
    rate, keep, joins = float(raw.info["sfreq"]), np.ones(data.shape[1], dtype=bool), []
    for note in raw.annotations:
        start, text = max(0, round((note["onset"] - raw.first_time) * rate)), note["description"].lower()
        if text == _SKIPPED:  # MNE fills these with zeros
            keep[start : start + round(note["duration"] * rate)] = False
        elif any(word in text for word in _JOINED):
            joins.append(start)
    kept = np.flatnonzero(keep)
    gaps = dict.fromkeys(np.searchsorted(kept, joins).tolist(), 0)
    gaps |= {int(i) + 1: int(kept[i + 1] - kept[i] - 1) for i in np.flatnonzero(np.diff(kept) > 1)}
    return StoredSignal(
        data=np.ascontiguousarray(data[:, keep]),
        sample_rate=rate,
        channels=list(layout.channels),
        format=file_format,
        gaps={index: lost for index, lost in sorted(gaps.items()) if 0 < index < len(kept)},
        simulated=SIMULATED_EQUIPMENT in (raw.info["description"] or ""),
        warnings=list(layout.warnings),
        rails=layout.rails,
    )
