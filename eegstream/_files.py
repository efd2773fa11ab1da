"""Opening, decoding and safely writing the user's files."""

import codecs
import errno
import glob
import json
import locale
import logging
import os
import secrets
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from eegstream._errors import EegstreamError
from eegstream._limits import check_size

_Result = TypeVar("_Result")

_PATIENCE_SECONDS = 3.0 if os.name == "nt" else 0.0

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, what: str, limit: int) -> None:
    """Refuse a file that is missing, unreadable, empty or over ``limit`` bytes."""
    try:
        if not patiently(path.is_file):
            problem = "is not a file" if path.exists() else "does not exist"
            raise EegstreamError(f'{what} "{path}" {problem}. Check the path.')
        patiently(lambda: path.open("rb")).close()
        size = path.stat().st_size
    except OSError as error:
        raise EegstreamError(
            f'{what} "{path}" cannot be opened: {error.strerror}. Check its path and permissions.'
        ) from error
    if size == 0:
        raise EegstreamError(f'{what} "{path}" is empty. Check that it was saved or copied whole.')
    check_size(f'{what} "{path}"', size, limit)


def decode_text(raw: bytes, origin: str | None = None) -> str:
    """Decode text as editors and spreadsheets save it, with every line ending as a newline.

    A code page can only be guessed. Give ``origin`` where letters matter, and the guess is logged.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8-sig")
    head = raw[:400]
    if encoding == "utf-8-sig" and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode(encoding, errors="replace")
        damaged = text.count("\ufffd")
        if encoding == "utf-8-sig" and 2 * damaged > len(text) - len(text.encode("ascii", "ignore")):
            encoding = locale.getencoding() if os.name == "nt" else "cp1252"
            text = raw.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
        if origin:
            logging.getLogger("eegstream").warning(
                "%s is not clean UTF-8 and was read as %s. If letters look wrong, save it as UTF-8.", origin, encoding
            )
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def patiently(operation: Callable[[], _Result]) -> _Result:
    """Try again while a file is busy.

    Windows refuses to replace or delete a file that is open, be it in a virus scanner, and to open one that is being
    replaced or deleted. A deleted file can also linger, and keep its folder from being empty.
    """
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return operation()
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.ENOTEMPTY) or time.monotonic() >= deadline:
                raise
        time.sleep(0.002)


def read_whole(path: Path) -> bytes:
    return patiently(path.read_bytes)


def matching(folder: Path, pattern: str) -> list[Path]:
    """Unlike ``Path.glob``, this does not fail on a folder that is deleted meanwhile."""
    return [folder / name for name in glob.glob(pattern, root_dir=folder, include_hidden=True)]  # noqa: PTH207


def delete_file(path: Path) -> None:
    patiently(lambda: path.unlink(missing_ok=True))


def delete_folder(folder: Path) -> None:
    patiently(lambda: shutil.rmtree(folder) if folder.exists() else None)


def read_json(path: Path) -> dict[str, Any]:
    """For a file that holds only names and choices, so that a missing or damaged one counts as empty."""
    try:
        content = json.loads(read_whole(path))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def shrink(path: Path, content: bytes) -> None:
    """Take something out of a file, also on a full disk, where the new content must go over the old."""
    try:
        write_atomically(path, content)
    except EegstreamError as error:
        try:
            with path.open("r+b") as file:
                if len(content) > path.stat().st_size:
                    raise
                file.write(content)
                file.truncate()
        except OSError:
            raise error from None


def write_atomically(path: Path, content: bytes) -> None:
    """Write so that a reader, or a crash, finds either the old file or the whole new one."""
    draft = path.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            patiently(lambda: draft.replace(path))
        finally:
            delete_file(draft)
    except OSError as error:
        remedy = "Choose another place or free some space."
        if _PATIENCE_SECONDS and error.errno == errno.EACCES:
            remedy = "Close the program that has it open, or choose another place."
        raise EegstreamError(f'Cannot write "{path}": {error.strerror}. {remedy}') from error
