"""Keeping a crowd's threads on one core.

Only one of them can run Python at a time anyway, and handing that right to another core costs a third of each hop.
"""

import contextlib
import os
import sys
from collections.abc import Iterator

CROWD = 100


@contextlib.contextmanager
def on_one_core(n_headsets: int, port: int) -> Iterator[None]:
    """Threads that start in this block stay on one core, on Linux. Neighbouring ports get different cores."""
    if sys.platform == "linux" and n_headsets >= CROWD:
        allowed = sorted(os.sched_getaffinity(0))
        _move_this_thread([allowed[port % len(allowed)]])
        try:
            yield
        finally:
            _move_this_thread(allowed)
    else:
        yield


def _move_this_thread(cores: list[int]) -> None:
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # a sandbox may forbid it
            os.sched_setaffinity(0, cores)
