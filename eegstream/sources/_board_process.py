"""A BrainFlow session in a process of its own.

BrainFlow has one lock for all boards, and holds it for the many seconds that it looks for an absent one.
"""

import contextlib
import json
import logging
import os
import queue
import re
import sys
import threading
from collections import deque
from collections.abc import Mapping
from typing import IO

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._children import start_child
from eegstream.intake._clock import now
from eegstream.sources import _board_worker
from eegstream.sources._board_worker import RELEASE_SECONDS, REPLY
from eegstream.sources._source import READ_TIMEOUT

logger = logging.getLogger("eegstream")

_LOGGED_ERROR = re.compile(r"\[(?:error|critical)\] (.+)")
_LONGEST_LINE = 500
_LAST_WORDS_SECONDS = 0.5


class BoardFailure(Exception):
    """``code`` is BrainFlow's exit code, or None if the process ended without one. ``causes`` are from its log."""

    def __init__(self, code: int | None, causes: list[str]) -> None:
        super().__init__(code, causes)
        self.code, self.causes = code, causes


class BoardProcess:
    """One request is open at a time, so unread samples wait in BrainFlow's ring of ``ring`` samples, and only there."""

    def __init__(self, name: str, board: int, params: Mapping[str, object], ring: int) -> None:
        self._name = name
        self._process = start_child(
            _board_worker.__name__,
            env={"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            new_session=True,  # Ctrl-C in the terminal must not reach it before it has released the board
        )
        self._replies: queue.SimpleQueue[FloatArray | int | None] = queue.SimpleQueue()
        self._errors: deque[str] = deque(maxlen=4)
        self._log_reader = threading.Thread(target=self._read_log, args=(self._process.stderr,), daemon=True)
        self._log_reader.start()
        threading.Thread(target=self._read_replies, args=(self._process.stdout,), daemon=True).start()
        self._ask(json.dumps({"board": board, "params": params, "ring": ring, "patience": READ_TIMEOUT}))

    def started(self) -> bool:
        """Whether the board streams, after a fraction of a second's wait."""
        return self._answer() is not None

    def read(self, wanted: int) -> FloatArray | None:
        """BrainFlow's rows, shape (n_rows, n_samples), or None if nothing came within a fraction of a second."""
        if not self._asked:
            self._ask(str(wanted))
        rows = self._answer()
        return rows if rows is not None and rows.size else None

    def close(self, hurry: threading.Event) -> None:
        """Wait until the board is free again. In a ``hurry``, leave the process to release it and end by itself."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        deadline = now() + RELEASE_SECONDS + 1
        while self._process.poll() is None and not hurry.wait(0.01):
            if now() > deadline:
                self._process.kill()
                return

    def _ask(self, line: str) -> None:
        assert self._process.stdin is not None
        self._asked = True
        with contextlib.suppress(OSError):  # its end is reported with the replies
            self._process.stdin.write(f"{line}\n".encode())
            self._process.stdin.flush()

    def _answer(self) -> FloatArray | None:
        try:
            reply = self._replies.get(timeout=2 * READ_TIMEOUT)
        except queue.Empty:
            return None
        self._asked = False
        if isinstance(reply, np.ndarray):
            return reply
        self._log_reader.join(_LAST_WORDS_SECONDS)
        raise BoardFailure(reply, list(dict.fromkeys(self._errors.copy())))

    def _read_replies(self, pipe: IO[bytes]) -> None:
        with pipe:
            while len(head := pipe.read(REPLY.size)) == REPLY.size:
                code, rows, columns = REPLY.unpack(head)
                if len(body := pipe.read(8 * rows * columns)) < 8 * rows * columns:
                    break
                self._replies.put(code or np.frombuffer(body).reshape(rows, columns).copy())
        self._replies.put(None)
        self._process.wait()

    def _read_log(self, pipe: IO[bytes]) -> None:
        with pipe:
            while line := pipe.readline(_LONGEST_LINE):
                text = line.decode(errors="replace").strip()
                logger.debug("%s: %s", self._name, text)
                if error := _LOGGED_ERROR.search(text):
                    self._errors.append(error[1].rstrip("."))
