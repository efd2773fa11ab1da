"""Running the service under uvicorn, from binding the port to a clean stop."""

import asyncio
import contextlib
import errno
import socket
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import uvicorn

from eegstream._errors import EegstreamError
from eegstream._limits import MAX_CLIENTS, MAX_MESSAGE_BYTES
from eegstream.live._service import Service
from eegstream.web._app import create_app
from eegstream.web._failures import ReportFailures, report_loop_failure
from eegstream.web._guard import Access
from eegstream.web._lifetime import running, start, stop_signals
from eegstream.web._starting import Starting, UntilStarted
from eegstream.web._websocket import SharingProtocol

_GOODBYE_SECONDS = 0.4


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise EegstreamError(
                f"Port {port} is in use. Stop the program that holds it, or choose another with --port."
            ) from error
        raise EegstreamError(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from error
    # Accepted sockets inherit this. Without it a small frame can wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def browsable_address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """uvicorn would raise the signal again afterwards, before recordings are closed."""
        yield


@dataclass(frozen=True)
class Launch:
    """The steps of a command. With ``answer_first`` the server answers during ``start``, and else only after it."""

    start: Callable[[], None]
    answer_first: bool
    on_answering: Callable[[], None]
    on_started: Callable[[], None]
    conclude: Callable[[], None]


def serve(service: Service, listener: socket.socket, access: Access, launch: Launch) -> None:
    started = False
    starting = Starting(lambda: start(launch.start))
    app = UntilStarted(create_app(service, access), lambda: started, lambda: server.should_exit)
    config = uvicorn.Config(
        ReportFailures(app),  # again, for a failure in the framework's own layers
        limit_concurrency=2 * MAX_CLIENTS,
        ws=SharingProtocol,
        ws_max_size=MAX_MESSAGE_BYTES,
        ws_per_message_deflate=False,
        ws_ping_timeout=None,  # a game paused in a debugger keeps its connection
        lifespan="off",
        log_config=None,
        log_level="critical",
        access_log=False,
        proxy_headers=False,
    )
    server: _Server = _Server(config)
    host, port = listener.getsockname()[:2]
    service.id = str(port)

    def stop() -> None:
        server.should_exit = True

    async def run() -> None:
        nonlocal started
        asyncio.get_running_loop().set_exception_handler(report_loop_failure)
        current = listener
        serving = asyncio.create_task(server.serve([listener]))
        watching = asyncio.create_task(service.watch())
        while not (server.started or serving.done()):
            await asyncio.sleep(0.01)
        launch.on_answering()
        if launch.answer_first:
            starting.start()
        while not (server.should_exit or serving.done() or watching.done() or starting.failure):
            if not started and (starting.done or not launch.answer_first):
                launch.on_started()
                started = True
            # Windows' loop closes the listener when a client vanishes while it is accepted (cpython#93821).
            # The selector loop does not, but there it cannot hold MAX_CLIENTS sockets.
            if current.fileno() == -1:
                current = listen(host, port)
                await server.startup([current])
            await asyncio.wait([serving, watching], timeout=0.1, return_when=asyncio.FIRST_COMPLETED)
        stop()
        await asyncio.wait([serving], timeout=_GOODBYE_SECONDS)  # a stalled client gets no longer
        for task in (serving, watching):
            if task.done():
                task.result()
        if starting.failure:
            raise starting.failure

    with listener, running(service, launch.conclude, starting):
        if not launch.answer_first:
            start(launch.start)
        with stop_signals(stop):
            asyncio.run(run())
