"""An XDF file that is written in the background and is whole after every write."""

import contextlib
import itertools
import logging
import os
import threading
from collections import deque
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream._limits import MAX_RECORDING_BYTES, MIB
from eegstream.recordings._xdf_chunks import boundary, file_header

_WRITE_SECONDS = 0.25
_BACKLOG_BYTES = 64 * MIB
_OTHER_FORMATS = {
    *(".csv", ".tsv", ".txt", ".json", ".jsonl", ".xls", ".xlsx", ".parquet", ".html", ".zip", ".gz", ".xdfz"),
    *(".edf", ".bdf", ".gdf", ".fif", ".set", ".vhdr", ".mat", ".npy", ".npz", ".h5"),
}


def check_xdf_name(path: Path) -> None:
    """Refuse a name that promises another format."""
    if path.suffix.lower() in _OTHER_FORMATS:
        proper = path.with_suffix(".xdf")
        raise EegstreamError(
            f'Cannot record to "{path}": a recording is an XDF file, not {path.suffix}. Record to "{proper}". '
            f'For a table of its outputs, then run: eegstream review "{proper}" --csv "{path.with_suffix(".csv")}"'
        )


class XdfFile:
    """After a failure ``problem`` says what happened, and further chunks are ignored."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem: str | None = None
        self.stream_numbers = itertools.count(1)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            cause = "it exists, and a recording is never overwritten" if path.exists() else error.strerror
            raise EegstreamError(f'Cannot record to "{path}": {cause}. Choose another file.') from error
        self._waiting = deque([file_header()])
        self._queued = self._taken = self._whole = 0
        self._writing, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def append(self, chunks: bytes) -> None:
        if self._queued - self._taken > _BACKLOG_BYTES:
            self.fail("the disk is too slow", "Record to a faster one.")
        if self.problem is None:
            self._queued += len(chunks)
            self._waiting.append(chunks)

    def flush(self, *, to_disk: bool = False) -> None:
        with self._writing:
            content = b"".join(self._waiting.popleft() for _ in range(len(self._waiting)))
            self._taken += len(content)
            content += boundary() if content else b""
            if self._whole + len(content) > MAX_RECORDING_BYTES:
                most = f"{MAX_RECORDING_BYTES // MIB:,} MiB"
                self.fail(f"it has reached {most}, the most that eegstream reads", "Start a new recording.")
            if self.problem or self._file.closed:
                return
            try:
                rest = memoryview(content)
                while rest:
                    rest = rest[self._file.write(rest) :]
                self._whole = self._file.tell()
                if to_disk:
                    os.fsync(self._file.fileno())
            except OSError as error:
                self.fail(error.strerror or str(error), "Free some disk space and start a new recording.")
                with contextlib.suppress(OSError):
                    self._file.truncate(self._whole)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self.flush()
        self._file.close()

    def _run(self) -> None:
        while not self._closing.wait(_WRITE_SECONDS):
            self.flush()

    def fail(self, cause: str, remedy: str) -> None:
        if self.problem is None:
            self.problem = f'Recording to "{self.path}" has stopped: {cause}. What was written is intact. {remedy}'
            logging.getLogger("eegstream").error(self.problem)
