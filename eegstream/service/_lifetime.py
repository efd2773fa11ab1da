"""Starting a service, and stopping it cleanly on a signal."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable, Iterator

from eegstream.service._service import Service


@contextlib.contextmanager
def stop_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call ``stop`` on Ctrl-C, SIGTERM and Windows' Ctrl-Break."""
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    before = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextlib.contextmanager
def running(service: Service) -> Iterator[None]:
    try:
        service.start()
        yield
    finally:
        stopped = service.stop()
    if not stopped:  # the interpreter's own exit would wait for the driver, or crash in it
        sys.stdout.flush()
        os._exit(0)
