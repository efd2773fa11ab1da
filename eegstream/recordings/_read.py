"""Recognising a recording's format."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegstream._errors import EegstreamError
from eegstream._files import check_file, decode_text
from eegstream._limits import MAX_RECORDING_BYTES, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from eegstream.edge._layout import check_rate
from eegstream.recordings._archives import unpack
from eegstream.recordings._capture import is_capture, is_log, read_capture, read_log
from eegstream.recordings._delimited import read_delimited
from eegstream.recordings._edf import is_edf, read_edf
from eegstream.recordings._mne import MNE_SUFFIXES, read_with_mne
from eegstream.recordings._recording import Recording
from eegstream.recordings._xdf import read_xdf
from eegstream.recordings._xdf_chunks import MAGIC

_HEAD_BYTES = 65536
# No EEG varies by as little as a nanovolt, and none by more than a millivolt.
_VOLTS_BELOW = 1e-3


def read_recording(
    path: str | os.PathLike[str], sample_rate: float | None = None, stream: str | None = None
) -> Recording:
    """Read the EEG channels of a file, in microvolts.

    Parameters
    ----------
    path : path
        The format is recognised by content, except for those that need MNE.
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
    origin = f'"{path}"'
    for_mne = path.name.lower().endswith(MNE_SUFFIXES)
    if not (for_mne and path.is_dir()):
        check_file(path, "Recording", MAX_RECORDING_BYTES)
    if sample_rate is not None:
        check_rate(f"{origin}, by the rate given,", sample_rate)
    with np.errstate(all="ignore"):  # absurd values are the quality gate's to refuse
        recording = read_with_mne(path) if for_mne else _read(path.read_bytes(), origin, sample_rate, stream)
        if not recording.data.size:
            raise EegstreamError(f"{origin} holds no EEG samples. Record again.")
        recording = _in_microvolts(recording)
    if stream and recording.format != "xdf":
        raise EegstreamError(f"{origin} is not an XDF file, so it has no stream to choose. Leave the stream out.")
    if sample_rate is not None and sample_rate != recording.sample_rate:
        recording.warnings.append(f"The file gives {recording.sample_rate:g} Hz; {sample_rate:g} Hz is used as stated.")
        recording = replace(recording, sample_rate=float(sample_rate))
    if not 1e-3 < recording.sample_rate <= MAX_SAMPLE_RATE:
        check_rate(origin, recording.sample_rate)
    if recording.sample_rate < MIN_SAMPLE_RATE:
        recording.warnings.append(f"At {recording.sample_rate:g} Hz this is not raw EEG, and no model can use it.")
    return recording


def _read(raw: bytes, origin: str, sample_rate: float | None, stream: str | None) -> Recording:
    raw = unpack(raw, origin)
    if raw.startswith(MAGIC):
        return read_xdf(raw, origin, stream, sample_rate)
    if is_edf(raw):
        return read_edf(raw, origin)
    if is_capture(raw[:_HEAD_BYTES]):
        return read_capture(raw, origin)
    if "\0" in decode_text(raw[:_HEAD_BYTES]):
        kind = "a Python pickle, which is never loaded" if raw[0] == 0x80 else "in no format that eegstream reads"
        raise EegstreamError(f"{origin} is {kind}. Export the raw EEG as EDF, XDF or CSV.")
    text = decode_text(raw).rstrip("\0")  # a crash can leave zeros at the end
    return read_log(text, origin) if is_log(text) else read_delimited(text, origin, sample_rate)


def _in_microvolts(recording: Recording) -> Recording:
    if recording._unit_known:
        return recording
    spreads = [row[np.isfinite(row)].std() for row in recording.data if np.isfinite(row).any()]
    if not (spreads and 0 < np.median(spreads) < _VOLTS_BELOW):
        return recording
    warnings = [warning for warning in recording.warnings if "taken as microvolts" not in warning]
    warnings.append("No unit is given, and the values are so small that they are taken as volts.")
    return replace(recording, data=recording.data * 1e6, warnings=warnings)
