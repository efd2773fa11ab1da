"""Running the service under uvicorn, from its first answer to a clean stop."""

import asyncio
import contextlib
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass

import uvicorn
from starlette.responses import JSONResponse
from starlette.types import Receive, Scope, Send

from eegstream._limits import MAX_CLIENTS, MAX_MESSAGE_BYTES
from eegstream.dsp._jit import compiling
from eegstream.live._service import Service
from eegstream.web._app import create_app
from eegstream.web._failures import ReportFailures, report_loop_failure
from eegstream.web._guard import Access
from eegstream.web._lifetime import process_ended, quit_routes, running, stop_signals
from eegstream.web._port import SERVER_NAME, listen
from eegstream.web._websocket import SharingProtocol

_GOODBYE_SECONDS, _POLL_SECONDS = 0.4, 0.01
# The dashboard, and what it needs to say why it waits. Whoever has an answer from any other route, such as /healthz,
# finds the models and outlets in place.
_ANSWERED_WHILE_STARTING = ("/", "/api/status", "/readyz")


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """uvicorn would raise the signal again afterwards, before recordings are closed."""
        yield


@dataclass(frozen=True)
class Launch:
    """What a command does when the server answers, when the service has started, and when it has stopped."""

    on_answering: Callable[[], None]
    on_started: Callable[[], None]
    conclude: Callable[[], None] = lambda: None
    exit_with: int | None = None
    """The id of a process whose end stops the service."""


def _waits_for_the_start(scope: Scope) -> bool:
    path = scope["path"]
    return scope["type"] == "http" and path not in _ANSWERED_WHILE_STARTING and not path.startswith("/static/")


def serve(service: Service, listener: socket.socket, access: Access, launch: Launch) -> None:
    """The server answers once the service has started, or as soon as that turns out to need the compiler."""
    started, routes = False, create_app(service, access)

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        while not started and _waits_for_the_start(scope):
            if server.should_exit:
                return await JSONResponse({"detail": "The service stopped while starting."}, 503)(scope, receive, send)
            await asyncio.sleep(_POLL_SECONDS)
        await routes(scope, receive, send)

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
        headers=[("server", SERVER_NAME)],
    )
    server: _Server = _Server(config)
    host, port = listener.getsockname()[:2]
    service.id = str(port)

    def stop() -> None:
        server.should_exit = True

    routes.include_router(quit_routes(stop, shared=access.token is not None))

    async def run(starting: Future[None]) -> None:
        nonlocal started
        asyncio.get_running_loop().set_exception_handler(report_loop_failure)
        if launch.exit_with is not None:
            asyncio.create_task(process_ended(launch.exit_with)).add_done_callback(lambda _: stop())
        while not (starting.done() or compiling.is_set() or server.should_exit):
            await asyncio.sleep(_POLL_SECONDS)
        if starting.done():
            starting.result()
        service.say_getting_ready(not starting.done())
        current = listener
        serving = asyncio.create_task(server.serve([listener]))
        watching = asyncio.create_task(service.watch())
        while not (server.started or serving.done()):
            await asyncio.sleep(_POLL_SECONDS)
        launch.on_answering()
        while not (server.should_exit or serving.done() or watching.done()):
            if not started and starting.done():
                if starting.exception():
                    break
                service.say_getting_ready(False)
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
        for task in (serving, watching, starting):
            if task.done():
                task.result()

    with listener, stop_signals(stop), running(service, launch.conclude) as starting:
        asyncio.run(run(starting))
