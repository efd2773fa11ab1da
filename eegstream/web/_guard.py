"""Who may talk to the service. EEG is personal data, and any web page can reach a port on localhost."""

import hashlib
import hmac
import ipaddress
import logging
import re
import shlex
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from eegstream._errors import EegstreamError
from eegstream._limits import MAX_MESSAGE_BYTES

logger = logging.getLogger("eegstream")

_TOO_LARGE = f"A request may hold at most {MAX_MESSAGE_BYTES} bytes."
_ORIGIN = re.compile(r"null|[a-z][a-z0-9+.-]*://[^/\s*?#]+")
_PLAIN_ORIGIN = re.compile(r"[a-z][a-z0-9+.-]*://[a-z0-9._:\[\]-]+")
_MOST_LOGGED_ORIGINS, _LONGEST_ORIGIN = 20, 300


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class RefusedOrigins:
    """A browser hides from a page why it was refused, so its developer can learn that only from our log."""

    def __init__(self) -> None:
        self._logged: set[str] = set()

    def log(self, origin: str) -> None:
        shown = origin[:_LONGEST_ORIGIN].lower()
        if shown in self._logged or len(self._logged) == _MOST_LOGGED_ORIGINS:
            return
        self._logged.add(shown)
        if shown == "null":
            advice = (
                "That is a page opened as a file. Serve it from localhost and admit that origin: "
                "--allow-origin null would also let in any web site."
            )
        elif len(origin) <= _LONGEST_ORIGIN and _PLAIN_ORIGIN.fullmatch(shown):
            advice = f"If it is yours, start again with --allow-origin {shlex.quote(shown)}"
        else:  # a stranger's text, which must not be pasted into a shell
            advice = "That is no origin for --allow-origin."
        logger.warning("Refused a web page from %a. %s", shown, advice)
        if len(self._logged) == _MOST_LOGGED_ORIGINS:
            logger.warning("Further refused origins are not logged.")


@dataclass(frozen=True)
class Access:
    token: str | None = None
    origins: tuple[str, ...] = ()
    refused: RefusedOrigins = field(default_factory=RefusedOrigins, compare=False, repr=False)

    @classmethod
    def checked(cls, host: str, token: str | None, origins: list[str]) -> "Access":
        if not token and not is_loopback(host):
            raise EegstreamError(
                f"On {host or 'every address'}, other computers could read the EEG. "
                "Choose a secret and pass it with --token, or in EEGSTREAM_TOKEN."
            )
        origins = [origin.strip().lower().rstrip("/") for origin in origins]
        for origin in origins:
            if not _ORIGIN.fullmatch(origin):
                raise EegstreamError(f'"{origin}" is not an origin. Write it like https://game.example:8080.')
        return cls(token or None, tuple(origins))


def _fingerprint(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def error_response(scope: Scope, status: int, detail: str) -> JSONResponse:
    """For a request, or for a WebSocket's handshake."""
    response = JSONResponse({"detail": detail}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None)
    if scope["type"] == "websocket":  # uvicorn adds the length, up to 0.52 even twice, which clients reject
        del response.headers["Content-Length"]
    return response


class CrossOrigin(CORSMiddleware):
    """Answers the question that a browser asks before a page's POST, which never reaches the guard."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        super().__init__(app, allow_origins=access.origins, allow_methods=["*"], allow_headers=["*"])
        self._refused = access.refused

    def preflight_response(self, request_headers: Headers) -> Response:
        if not self.is_allowed_origin(request_headers["origin"]):
            self._refused.log(request_headers["origin"])
        return super().preflight_response(request_headers)


class Guard:
    """ASGI middleware in front of every HTTP route and the WebSocket."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._origins, self._refused = app, access.origins, access.refused
        self._secret = access.token and _fingerprint(access.token)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        refusal = None if (scope["type"], scope["path"]) == ("http", "/healthz") else self._refusal(connection)
        if refusal:
            await error_response(scope, *refusal)(scope, receive, send)
            return
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MAX_MESSAGE_BYTES:
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["X-Content-Type-Options"], headers["Cache-Control"] = "nosniff", "no-cache"
                # A page's scripts and WebSocket cannot send a header, so opening it with the token sets a cookie.
                if self._secret and scope["path"] in ("/", "/docs"):
                    headers["Set-Cookie"] = f"{_cookie_name(scope)}={self._secret}; HttpOnly; SameSite=Strict; Path=/"
            await send(message)

        await self._app(scope, receive_within_limit, send_with_headers)

    def _refusal(self, connection: HTTPConnection) -> tuple[int, str] | None:
        host, origin = connection.headers.get("host", "").lower(), connection.headers.get("origin")
        # A foreign name that resolves to this machine makes a foreign page "same-origin"; only a token stops that.
        if not self._secret and not is_loopback(_host_name(host)):
            return 403, "This service answers only as localhost or 127.0.0.1. For other names, start it with --token."
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}", *self._origins):
            self._refused.log(origin)
            return 403, "Pages from other origins are refused. To admit one, start the service with --allow-origin."
        if self._secret and not self._has_token(connection, self._secret):
            return 401, "A token is needed. Send the header Authorization: Bearer TOKEN, or add ?token=TOKEN."
        length = connection.headers.get("content-length", "0")
        return (413, _TOO_LARGE) if not length.isdecimal() or int(length) > MAX_MESSAGE_BYTES else None

    @staticmethod
    def _has_token(connection: HTTPConnection, secret: str) -> bool:
        scheme, _, bearer = connection.headers.get("authorization", "").partition(" ")
        offered = [
            _fingerprint(bearer.strip() if scheme.lower() == "bearer" else ""),
            _fingerprint(connection.query_params.get("token", "")),
            connection.cookies.get(_cookie_name(connection.scope), ""),
        ]
        return any(hmac.compare_digest(each.encode(errors="replace"), secret.encode()) for each in offered)


def _cookie_name(scope: Scope) -> str:
    """Browsers share cookies between the ports of a host."""
    return f"eegstream-{scope['server'][1]}"


def _host_name(header: str) -> str:
    try:
        return "" if "@" in header else urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""
