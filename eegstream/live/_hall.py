"""Delivering to several headsets at once, so that their windows share each call."""

import contextlib
import logging
from collections.abc import Sequence

from eegstream.engine._batches import Job, prepare
from eegstream.engine._engine import Prepared
from eegstream.engine._windows import Window
from eegstream.live._headset import Headset

logger = logging.getLogger("eegstream")

_LOCK_PATIENCE = 0.005


def deliver_together(headsets: Sequence[Headset], arrival: float) -> list[bool | Exception]:
    """For sources that have gathered something. Gives whether each had samples, or what it raised.

    A headset that is busy elsewhere is passed over.
    """
    outcomes: list[bool | Exception] = [False] * len(headsets)
    due: list[tuple[int, Window]] = []
    jobs: list[Job] = []
    with contextlib.ExitStack() as locks:
        for number, headset in enumerate(headsets):
            if not headset.lock.acquire(timeout=_LOCK_PATIENCE):
                continue
            locks.callback(headset.lock.release)
            try:
                assert headset.engine is not None
                if chunks := headset.source.read(headset.engine.wanted):
                    outcomes[number] = True
                    for window in headset.due_windows(chunks, arrival):
                        due.append((number, window))
                        jobs.append((headset.engine, window))
            except Exception as error:
                outcomes[number] = error
        for (number, window), prepared in zip(due, _prepared(jobs), strict=True):
            try:
                headsets[number].judge(window, arrival, prepared)
            except Exception as error:
                outcomes[number] = error
    return outcomes


def _prepared(jobs: Sequence[Job]) -> Sequence[Prepared | None]:
    """After a failure each window is judged by itself, which shows whose it was and spares the others."""
    try:
        return prepare(jobs)
    except Exception:
        logger.exception("An internal error. Please report it.")
        return [None] * len(jobs)
