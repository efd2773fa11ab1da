"""Errors that nobody foresaw. They are logged with their traceback, while a client that vanishes is no error."""

import asyncio
import contextlib
import logging
from typing import Any

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketDisconnect
from uvicorn.protocols.utils import ClientDisconnected

from eegstream.web._guard import error_response

logger = logging.getLogger("eegstream")

_APOLOGY = "Internal error. This is a bug in eegstream; the service's log has the details."
_CLOSE_INTERNAL_ERROR = 1011
_CLIENT_GONE = (ClientDisconnect, ClientDisconnected, WebSocketDisconnect)
_WINDOWS_NETNAME_DELETED = 64


class ReportFailures:
    """ASGI middleware. uvicorn's own log stays off, because any client can fill it with malformed requests."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        last_sent = None

        async def send_and_note(message: Message) -> None:
            nonlocal last_sent
            last_sent = message["type"]
            await send(message)

        try:
            await self._app(scope, receive, send_and_note)
        except _CLIENT_GONE:
            pass
        except Exception:
            # Without the query, which may hold the token.
            logger.exception("Internal error in %s %r.", scope.get("method", "WebSocket"), scope["path"])
            with contextlib.suppress(*_CLIENT_GONE):
                if last_sent is None:
                    await error_response(scope, 500, _APOLOGY)(scope, receive, send)
                elif last_sent in ("websocket.accept", "websocket.send"):
                    await send({"type": "websocket.close", "code": _CLOSE_INTERNAL_ERROR, "reason": _APOLOGY})


def report_loop_failure(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """The event loop's exception handler. Windows' loop reports here when a client resets its connection."""
    error = context.get("exception")
    if not isinstance(error, ConnectionError) and getattr(error, "winerror", None) != _WINDOWS_NETNAME_DELETED:
        loop.default_exception_handler(context)
