"""The process that holds one BrainFlow session. It imports only NumPy and BrainFlow.

Its input is a line of settings, then a line for each read with the number of samples wanted. Each line gets one reply.
The input closes when the parent is done or dead, and that ends this process.
"""

import contextlib
import json
import os
import queue
import struct
import threading
import time
from typing import Any, BinaryIO

from eegstream._children import take_input
from eegstream._native import load_brainflow

REPLY = struct.Struct("<iii")
"""BrainFlow's exit code, and the rows and columns of the float64 values that follow."""
RELEASE_SECONDS = 6.0  # a Muse takes 4
_POLL_SECONDS = 0.005


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Drivers print to standard output."""
    requests, replies = os.fdopen(take_input(), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return requests, replies


def _follow_parent(requests: BinaryIO, wishes: "queue.SimpleQueue[int | None]", prepared: threading.Event) -> None:
    with contextlib.suppress(OSError):
        for line in requests:
            wishes.put(int(line))
    wishes.put(None)
    if prepared.is_set():
        time.sleep(RELEASE_SECONDS)
    os._exit(0)


def _reply(replies: BinaryIO, code: int, rows: Any = None) -> None:
    replies.write(REPLY.pack(code, 0, 0) if rows is None else REPLY.pack(code, *rows.shape) + rows.tobytes())
    replies.flush()


def _read(board: Any, wanted: int, patience: float) -> Any:
    deadline = time.perf_counter() + patience
    while (count := board.get_board_data_count()) < wanted and time.perf_counter() < deadline:
        time.sleep(_POLL_SECONDS)
    return board.get_board_data() if count else None


def main() -> None:
    requests, replies = _take_pipes()
    settings = json.loads(requests.readline())
    wishes: queue.SimpleQueue[int | None] = queue.SimpleQueue()
    prepared = threading.Event()
    threading.Thread(target=_follow_parent, args=(requests, wishes, prepared), daemon=True).start()
    library = load_brainflow()
    library.BoardShim.enable_board_logger()
    params = library.BrainFlowInputParams()
    for key, value in settings["params"].items():
        setattr(params, key, value)
    board = library.BoardShim(settings["board"], params)
    with contextlib.suppress(OSError):  # the parent is gone
        try:
            board.prepare_session()
            prepared.set()
            board.start_stream(settings["ring"])
            _reply(replies, 0)
            while (wanted := wishes.get()) is not None:
                _reply(replies, 0, _read(board, wanted, settings["patience"]))
        except library.BrainFlowError as error:
            _reply(replies, error.exit_code)
    with contextlib.suppress(library.BrainFlowError):
        if prepared.is_set():
            board.release_session()


if __name__ == "__main__":
    try:
        main()
    except Exception as error:
        os.write(2, f"[error] {type(error).__name__}: {error}\n".encode())
        os._exit(1)
    os._exit(0)  # the interpreter's own exit could wait for a driver's threads
