"""Starting the service behind a server that already answers."""

import asyncio
import threading
from collections.abc import Callable

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

# The dashboard, and what it needs to say why it waits.
_ANSWERED_AT_ONCE = ("/", "/ws", "/api/status", "/readyz")
_POLL_SECONDS = 0.02


class Starting(threading.Thread):
    """``failure`` is what ``work`` raised."""

    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__(name="starting", daemon=True)
        self._work = work
        self.done = False
        self.failure: BaseException | None = None

    def run(self) -> None:
        try:
            self._work()
        except BaseException as error:
            self.failure = error
        else:
            self.done = True


class UntilStarted:
    """Other requests wait, so whoever has an answer from /healthz finds the models and outlets in place."""

    def __init__(self, app: ASGIApp, started: Callable[[], bool], stopping: Callable[[], bool]) -> None:
        self._app, self._started, self._stopping = app, started, stopping

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        while not self._started() and _must_wait(scope):
            if self._stopping():
                await JSONResponse({"detail": "The service stopped before it was ready."}, 503)(scope, receive, send)
                return
            await asyncio.sleep(_POLL_SECONDS)
        await self._app(scope, receive, send)


def _must_wait(scope: Scope) -> bool:
    return (
        scope["type"] == "http" and scope["path"] not in _ANSWERED_AT_ONCE and not scope["path"].startswith("/static/")
    )
