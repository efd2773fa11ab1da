"""A recording inside a zip or gzip file. Nothing is unpacked to disk."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from eegstream._errors import EegstreamError
from eegstream._limits import MAX_UNPACKED_BYTES, MIB, check_size

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b\x08"
# Text of EEG packs to about a tenth, and to a hundredth if it is mostly repeats.
_MAX_RATIO = 300


def unpack(raw: bytes, origin: str) -> bytes:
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
