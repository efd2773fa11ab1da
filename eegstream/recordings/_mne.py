"""Formats that MNE reads, with the ``mne`` extra."""

from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from eegstream._errors import EegstreamError
from eegstream._limits import MAX_RECORDING_BYTES, check_size
from eegstream.intake._layout import Column, settle_layout
from eegstream.recordings._edf import SIMULATED_EQUIPMENT
from eegstream.recordings._marking import column_marks, status_codes, with_annotations, with_marks
from eegstream.recordings._marks import Mark
from eegstream.recordings._stored import StoredSignal

MNE_SUFFIXES = (
    *(".fif", ".fif.gz", ".set", ".vhdr", ".ahdr", ".vmrk", ".eeg", ".gdf", ".cnt", ".cdt", ".dap", ".egi", ".mff"),
    *(".nxe", ".lay", ".nedf", ".ns3", ".data", ".ds", ".sqd", ".con", ".mefd"),
)
_SUMS_OF_TRIGGERS = ("STI101", "STI 014")


def load_mne(needed_for: str, instead: str = "") -> ModuleType:
    try:
        import mne
    except ImportError as error:
        raise EegstreamError(f'{needed_for}. In the checkout, run: pip install ".[mne]".{instead}') from error
    module: ModuleType = mne
    return module


def read_with_mne(path: Path, unit: str | None = None) -> StoredSignal:
    mne = load_mne(f'"{path}" needs MNE to be read', " Or export it as EDF.")
    try:
        raw = mne.io.read_raw(path, verbose="error")
        return from_raw(raw, f'"{path}"', path.name.lower().removesuffix(".gz").rpartition(".")[2], unit=unit)
    except EegstreamError:
        raise
    except Exception as error:  # each of MNE's readers fails in its own way
        cause = str(error).strip().partition("\n")[0]
        raise EegstreamError(
            f'MNE cannot read "{path}" ({cause}). Check that its companion files are there.'
        ) from error


def from_raw(
    raw: Any, origin: str, file_format: str, leave_out: Collection[str] = (), unit: str | None = None
) -> StoredSignal:
    """A stated ``unit`` is that of the numbers that MNE gives."""
    columns = [Column(name, "V", kind) for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)]
    columns = [Column("-", type="other") if column.label in leave_out else column for column in columns]
    layout = settle_layout(origin, columns, unit=unit)
    if not raw.preload:
        check_size(f"Unpacked, {origin}", 2 * len(layout.picks) * int(raw.n_times), MAX_RECORDING_BYTES)
    data = raw.get_data(list(layout.picks), verbose="error") * layout.scales[:, None]
    data, notes = layout.guess_unit(data, float(raw.info["sfreq"]))
    # The date is left out: MNE calls local times UTC, and shared files carry made-up dates.
    signal = StoredSignal(
        data=np.ascontiguousarray(data),
        sample_rate=float(raw.info["sfreq"]),
        channels=list(layout.channels),
        format=file_format,
        simulated=SIMULATED_EQUIPMENT in (raw.info["description"] or ""),
        warnings=list(notes),
        rails=layout.rails,
    )
    triggers = [column.label for column in columns if column.type == "stim"]
    for name in [name for name in _SUMS_OF_TRIGGERS if name in triggers][:1] or triggers:
        signal = with_marks(signal, f'channel "{name}"', partial(_trigger_marks, raw, name, signal))
    marks = (Mark(n["onset"] - raw.first_time, n["duration"], str(n["description"])) for n in raw.annotations)
    return with_annotations(signal, "the annotations", lambda: marks)


def _trigger_marks(raw: Any, name: str, signal: StoredSignal) -> Iterator[Mark]:
    [codes] = raw.get_data([raw.ch_names.index(name)], verbose="error")
    return column_marks(signal, status_codes(codes) if name.casefold() == "status" else codes)
