"""A recording's hops as fast as they can be had: a long one shares its windows among the cores."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from eegstream._signal import Chunk
from eegstream.engine._batches import prepare
from eegstream.engine._blinks import Blink
from eegstream.engine._engine import Engine, Step
from eegstream.engine._windows import Window
from eegstream.model._result import Result

# Less is done before another process has loaded its libraries.
_VALUES_WORTH_SHARING = 20_000_000
_BATCH_VALUES, _BATCHES_A_WORKER = 250_000, 3
_MOST_WORKERS = 3  # more would wait for the process that cuts and prints

_Judged = list[tuple[Result, float]]
_worker_engine: Engine


class Hop(NamedTuple):
    """``end`` and ``time`` are the window's, and ``seconds`` is its share of the time for judging."""

    end: int
    time: float
    blinks: list[Blink]
    step: Step
    seconds: float


def workers_for(window_values: float) -> int:
    """How many more processes pay off for so many values in all windows together."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores - 1, _MOST_WORKERS) if window_values >= _VALUES_WORTH_SHARING else 0


def hops(engine: Engine, chunks: Iterable[Chunk], *, blinks: bool, workers: int = 0) -> Iterator[Hop]:
    """With ``workers`` the steps are the same up to rounding, but lack their assessment."""
    windows = (
        (window, engine.blinks(window) if blinks else []) for chunk in chunks for window in engine.windows(chunk)
    )
    with threadpool_limits(1):
        for window, found in windows:
            started = time.perf_counter()
            step = engine.judge(window)
            yield Hop(window.end, window.time, found, step, time.perf_counter() - started)
            if workers and engine.windows_are_independent:
                yield from _shared(engine, windows, workers, 1 + _BATCH_VALUES // window.data.size)


def _shared(engine: Engine, windows: Iterator[tuple[Window, list[Blink]]], workers: int, size: int) -> Iterator[Hop]:
    """This process judges a batch itself whenever the workers have enough, or cannot run."""
    waiting: deque[tuple[list[tuple[int, float, list[Blink]]], Future[_Judged]]] = deque()
    lent: dict[Future[_Judged], list[Window]] = {}

    def finished() -> Iterator[Hop]:
        places, future = waiting.popleft()
        try:
            judged = future.result()
        except BrokenExecutor:
            judged = _judge(engine, lent[future])
        lent.pop(future, None)
        for place, (result, seconds) in zip(places, judged, strict=True):
            yield Hop(*place, engine.smoothed(result), seconds)

    with contextlib.ExitStack() as stack:
        pool = None
        with contextlib.suppress(OSError, NotImplementedError):  # as where there are no semaphores
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start, (engine.twin_maker(),))
            stack.callback(pool.shutdown, cancel_futures=True)
        while batch := list(itertools.islice(windows, size)):
            own, future = [window for window, _ in batch], None
            if pool and len(lent) < _BATCHES_A_WORKER * workers:
                with contextlib.suppress(BrokenExecutor, OSError):
                    lent[future := pool.submit(_work, [each._replace(fresh_times=[]) for each in own])] = own
            if future is None:
                future = Future[_Judged]()
                future.set_result(_judge(engine, own))
            waiting.append(([(window.end, window.time, found) for window, found in batch], future))
            while waiting and waiting[0][1].done():
                yield from finished()
        while waiting:
            yield from finished()


def _judge(engine: Engine, windows: list[Window]) -> _Judged:
    started = time.perf_counter()
    prepared = prepare([(engine, window) for window in windows])
    results = [engine.judge_alone(*each)[0] for each in zip(windows, prepared, strict=True)]
    seconds = (time.perf_counter() - started) / len(windows)
    return [(result, seconds) for result in results]


def _start(make_engine: Callable[[], Engine]) -> None:
    global _worker_engine
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent says what happened
    threading.Thread(target=_end_with_parent, daemon=True).start()
    threadpool_limits(1)
    _worker_engine = make_engine()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(windows: list[Window]) -> _Judged:
    return _judge(_worker_engine, windows)
