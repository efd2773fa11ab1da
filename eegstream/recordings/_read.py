"""Opening a recording: unpacking it, never to disk, and recognising its format."""

import gzip
import io
import logging
import os
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from eegstream._errors import EegstreamError
from eegstream._files import check_file, decode_text, read_whole
from eegstream._limits import MAX_RECORDING_BYTES, MAX_SAMPLE_RATE, MAX_UNPACKED_BYTES, MIB, MIN_SAMPLE_RATE, check_size
from eegstream.intake._layout import check_rate
from eegstream.recordings._bids import with_events
from eegstream.recordings._capture import read_capture
from eegstream.recordings._delimited import read_delimited
from eegstream.recordings._edf import is_edf, read_edf
from eegstream.recordings._marks import Mark
from eegstream.recordings._mne import MNE_SUFFIXES, read_with_mne
from eegstream.recordings._stored import StoredSignal
from eegstream.recordings._xdf import read_xdf
from eegstream.recordings._xdf_chunks import MAGIC
from eegstream.thinkgear._captures import decode_capture, decode_log, is_capture, is_log

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b\x08"
# Text of EEG packs to about a tenth, and to a hundredth if it is mostly repeats.
_MAX_RATIO = 300
_HEAD_BYTES = 65536


def read_signal(
    path: str | os.PathLike[str], sample_rate: float | None = None, stream: str | None = None, unit: str | None = None
) -> StoredSignal:
    """See :func:`eegstream.read_recording`."""
    path = Path(path)
    origin = f'"{path}"'
    for_mne = path.name.lower().endswith(MNE_SUFFIXES)
    if not (for_mne and path.is_dir()):
        check_file(path, "Recording", MAX_RECORDING_BYTES)
    if sample_rate is not None:
        check_rate(f"{origin}, by the rate given,", sample_rate)
    try:
        with np.errstate(all="ignore"):  # absurd values are the quality gate's to refuse
            recording = read_with_mne(path, unit) if for_mne else _read(path, origin, sample_rate, stream, unit)
    except EegstreamError:
        raise
    except Exception as error:
        logging.getLogger("eegstream").debug("Reading %s failed.", origin, exc_info=True)
        raise EegstreamError(
            f"{origin} could not be read ({type(error).__name__}: {error}). Export it again as EDF, XDF or CSV. "
            "If it is sound, this is a fault in eegstream, which --verbose shows in full."
        ) from error
    if recording.data.size and recording.sample_rate > 0:
        recording = with_events(recording, path)
    if not recording.data.size:
        raise EegstreamError(f"{origin} holds no EEG samples. Record again.")
    if unit and recording.format.startswith("thinkgear"):
        raise EegstreamError(f"{origin} holds a NeuroSky's own packets, whose unit is known. Leave the unit out.")
    if stream and recording.format != "xdf":
        raise EegstreamError(f"{origin} is not an XDF file, so it has no stream to choose. Leave the stream out.")
    if sample_rate is not None and sample_rate != recording.sample_rate:
        recording.warnings.append(f"The file gives {recording.sample_rate:g} Hz; {sample_rate:g} Hz is used as stated.")
        stretch = recording.sample_rate / sample_rate  # a mark stays with its sample
        marks = [Mark(mark.time * stretch, mark.duration * stretch, mark.text) for mark in recording.marks]
        recording = replace(recording, sample_rate=float(sample_rate), marks=marks)
    if not 1e-3 < recording.sample_rate <= MAX_SAMPLE_RATE:
        check_rate(origin, recording.sample_rate)
    if recording.sample_rate < MIN_SAMPLE_RATE:
        recording.warnings.append(f"At {recording.sample_rate:g} Hz this is not raw EEG, and no model can use it.")
    return recording


def _read(path: Path, origin: str, sample_rate: float | None, stream: str | None, unit: str | None) -> StoredSignal:
    raw = _unpack(read_whole(path), origin)
    if raw.startswith(MAGIC):
        return read_xdf(raw, origin, stream, sample_rate, unit)
    if is_edf(raw):
        return read_edf(raw, origin, unit)
    if is_capture(raw[:_HEAD_BYTES]):
        return read_capture(decode_capture(raw, origin), origin)
    if "\0" in decode_text(raw[:_HEAD_BYTES]):
        kind = "a Python pickle, which is never loaded" if raw[0] == 0x80 else "in no format that eegstream reads"
        raise EegstreamError(f"{origin} is {kind}. Export the raw EEG as EDF, XDF or CSV.")
    text = decode_text(raw).rstrip("\0")  # a crash can leave zeros at the end
    del raw  # as large as the text
    return (
        read_capture(decode_log(text, origin), origin)
        if is_log(text)
        else read_delimited(text, path, origin, sample_rate, unit)
    )


def _unpack(raw: bytes, origin: str) -> bytes:
    """The one file in an archive, or ``raw`` itself if it is none."""
    limit = min(MAX_UNPACKED_BYTES, max(16 * MIB, _MAX_RATIO * len(raw)))
    try:
        if raw.startswith(_GZIP):
            content = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(limit + 1)
            check_size(f"Unpacked, {origin}", len(content), limit)
            return content
        if raw.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                member = _only_member(archive, origin)
                check_size(f"Unpacked, {origin}", member.file_size, limit)
                with archive.open(member) as file:
                    return file.read(member.file_size)
    except EegstreamError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise EegstreamError(f"{origin} is a damaged or encrypted archive ({error}). Unpack it first.") from error
    return raw


def _only_member(archive: zipfile.ZipFile, origin: str) -> zipfile.ZipInfo:
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise EegstreamError(f"{origin} is a spreadsheet or another office document. Save it as CSV.")
    if "model.json" in names:
        raise EegstreamError(f"{origin} is a model, not a recording. Give it after --model.")
    members = [
        each
        for each in archive.infolist()
        if not each.is_dir()
        and not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(each.filename).parts)
    ]
    if len(members) != 1:
        listed = ", ".join(each.filename for each in members[:10]) or "no file"
        raise EegstreamError(f"{origin} must hold one recording, but holds {listed}. Unpack it and choose one.")
    return members[0]
