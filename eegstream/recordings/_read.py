"""Recognising a recording's format."""

import os
from dataclasses import replace
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream._files import check_file
from eegstream._limits import MAX_RECORDING_BYTES
from eegstream.edge._layout import check_rate
from eegstream.recordings._capture import is_capture, read_capture
from eegstream.recordings._edf import is_edf, read_edf
from eegstream.recordings._recording import Recording
from eegstream.recordings._xdf import read_xdf
from eegstream.recordings._xdf_chunks import MAGIC

_HEAD_BYTES = 65536


def read_recording(
    path: str | os.PathLike[str], sample_rate: float | None = None, stream: str | None = None
) -> Recording:
    """Read the EEG channels of a file, in microvolts.

    Parameters
    ----------
    path : path
        The format is recognised by content.
    sample_rate : float, optional
        The true rate in Hz, for a file that gives none or a wrong one.
    stream : str, optional
        The name or number of a stream, for an XDF file with several EEG streams.

    Raises
    ------
    EegstreamError
        If the file is missing, damaged, ambiguous or not raw EEG.
    """
    path = Path(path)
    check_file(path, "Recording", MAX_RECORDING_BYTES)
    if sample_rate is not None:
        check_rate(f'"{path}", by the rate given,', sample_rate)
    recording = _read(path, sample_rate, stream)
    if sample_rate is not None and sample_rate != recording.sample_rate:
        note = f"The file gives {recording.sample_rate:g} Hz; {sample_rate:g} Hz is used as stated."
        recording = replace(recording, sample_rate=float(sample_rate), warnings=[*recording.warnings, note])
    check_rate(f'"{path}"', recording.sample_rate)
    if not recording.data.size:
        raise EegstreamError(f'"{path}" holds no EEG samples. Record again.')
    return recording


def _read(path: Path, sample_rate: float | None, stream: str | None) -> Recording:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(MAGIC):
        return read_xdf(path.read_bytes(), f'"{path}"', stream, sample_rate)
    if is_edf(head):
        return read_edf(path)
    if is_capture(head):
        return read_capture(path.read_bytes(), f'"{path}"')
    raise EegstreamError(f'"{path}" is in no format that eegstream reads. Convert it to EDF.')
