"""The log of a bundle that runs with no terminal."""

import contextlib
import io
import os
import threading
import time
from pathlib import Path
from typing import TextIO

MAX_LOG_BYTES = 1_000_000
_LONGEST_LINE = 4000


def default_log_path() -> Path:
    from platformdirs import user_log_path

    return user_log_path("eegstream", appauthor=False) / "eegstream.log"


class LogFile(io.TextIOBase):
    """Stands in for the error stream, and passes everything on to the real one, if there is any. It never raises.

    The file is open only while a line is written, so several services can share it and each can rotate it, also on
    Windows. logging's RotatingFileHandler allows neither.
    """

    def __init__(self, path: Path, stream: TextIO | None) -> None:
        self.path, self._stream = path, stream
        self.last_line = ""
        self._unfinished = ""
        self._lock = threading.RLock()

    def write(self, text: str) -> int:
        with self._lock:
            *lines, self._unfinished = (self._unfinished + text).split("\n")
            for line in filter(str.strip, lines):
                self.last_line = line[:_LONGEST_LINE]
                with contextlib.suppress(OSError):
                    self._append(f"{time.strftime('%Y-%m-%d %H:%M:%S')} [{os.getpid()}] {self.last_line}\n")
        if self._stream is not None:
            with contextlib.suppress(OSError, ValueError):  # the game that read it is gone
                self._stream.write(text)
                self._stream.flush()
        return len(text)

    def _append(self, line: str) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileNotFoundError):
            if self.path.stat().st_size > MAX_LOG_BYTES:
                self.path.replace(self.path.with_suffix(".old.log"))
        with open(self.path, "a", encoding="utf-8", errors="backslashreplace", opener=_private) as file:
            file.write(line)


def _private(path: str, flags: int) -> int:
    """The log names wearers."""
    return os.open(path, flags, 0o600)
