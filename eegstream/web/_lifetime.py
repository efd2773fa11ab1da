"""Starting a service, and stopping it cleanly: on a signal, on request, or with its game."""

import asyncio
import contextlib
import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future

import psutil
from fastapi import APIRouter
from threadpoolctl import threadpool_limits

from eegstream._errors import Conflict
from eegstream.live._service import Service

logger = logging.getLogger("eegstream")

_OPEN_FILES = 10_000
_WATCH_SECONDS = 0.2
# New objects between garbage collections. At Python's usual 700, collecting takes a tenth of the time of importing and
# compiling, and a round of many headsets sets off full collections, which stall every stream.
_OBJECTS_WHILE_STARTING, _OBJECTS_WHILE_SERVING = 50_000, 5_000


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


async def process_ended(pid: int) -> None:
    """A crashed process stays a zombie until its parent asks for it, and its id may go to another."""
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and (psutil.WINDOWS or process.status() != psutil.STATUS_ZOMBIE):
            await asyncio.sleep(_WATCH_SECONDS)
    logger.info("Process %d has ended, so the service stops.", pid)


def quit_routes(stop: Callable[[], None], *, shared: bool) -> APIRouter:
    router = APIRouter()

    @router.post("/api/quit", status_code=204)
    async def quit_service() -> None:
        """Stop the service cleanly. 409 if it has a token, since others may depend on it."""
        if shared:
            raise Conflict("Others may depend on this service, so only the program that started it can stop it.")
        stop()

    return router


def _allow_many_sockets() -> None:
    """Every LSL outlet and client holds some, and macOS allows only 256 by default."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < soft < _OPEN_FILES:
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (min(_OPEN_FILES, hard) if hard > 0 else _OPEN_FILES, hard))


def _start(service: Service, outcome: Future[None]) -> None:
    # The matrices are small; BLAS threads would spin on every core and starve the headsets.
    threadpool_limits(1)
    gc.set_threshold(_OBJECTS_WHILE_STARTING)
    try:
        service.equip()
        gc.set_threshold(_OBJECTS_WHILE_SERVING)
        threadpool_limits(1)  # again, for SciPy's own BLAS, which loads with the kernels
        gc.freeze()  # a full collection over the libraries' objects would stall every stream
        service.start()
    except BaseException as error:
        outcome.set_exception(error)
    else:
        outcome.set_result(None)


@contextlib.contextmanager
def running(service: Service, conclude: Callable[[], None]) -> Iterator[Future[None]]:
    """Starts the service on a thread, and gives the outcome of that.

    With a driver stuck, the process ends with this block. So a command's last words belong in ``conclude``.
    """
    _allow_many_sockets()
    # How long a finished message can wait for a thread that computes. Each waiting thread also wakes this often.
    sys.setswitchinterval(max(0.001, 40e-6 * len(service.headsets)))
    starting = Future[None]()
    threading.Thread(target=_start, args=(service, starting), name="starting", daemon=True).start()
    try:
        yield starting
    finally:
        stopped = service.stop()
    conclude()
    # The interpreter's own exit would wait for the driver or the compiler, or crash in it.
    if not (stopped and starting.done()):
        sys.stdout.flush()
        os._exit(0)
