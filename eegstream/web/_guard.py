"""Who may talk to the service. EEG is personal data, and any web page can reach a port on localhost."""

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
from eegstream.web._access_grants import Grants, fingerprint
from eegstream.web._access_reach import ANSWER_PAGE, FOR_ANY_ORIGIN, GAME_KEY, TRUSTED, game_may_call

logger = logging.getLogger("eegstream")

_TOO_LARGE = f"A request may hold at most {MAX_MESSAGE_BYTES} bytes."
_ORIGIN = re.compile(r"null|[a-z][a-z0-9+.-]*://[^/\s*?#]+")
_PLAIN_ORIGIN = re.compile(r"[a-z][a-z0-9+.-]*://[a-z0-9._:\[\]-]+")
_PRIVATE_NETWORK = "access-control-request-private-network"
_MOST_LOGGED_ORIGINS, _LONGEST_ORIGIN = 20, 300


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_plain_origin(origin: str) -> bool:
    return len(origin) <= _LONGEST_ORIGIN and bool(_PLAIN_ORIGIN.fullmatch(origin))


def is_own_page(connection: HTTPConnection) -> bool:
    host = connection.headers.get("host", "").lower()
    return connection.headers.get("origin", "").lower() in (f"http://{host}", f"https://{host}")


def offered_keys(connection: HTTPConnection) -> list[str]:
    """The fingerprints of the tokens in a request's header and query."""
    scheme, _, bearer = connection.headers.get("authorization", "").partition(" ")
    tokens = [bearer.strip() if scheme.lower() == "bearer" else "", connection.query_params.get("token", "")]
    return [fingerprint(token) for token in tokens]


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
                "That is a page opened as a file. Serve it from localhost, where it can ask for access: "
                "--allow-origin null would also let in any web site."
            )
        elif is_plain_origin(origin.lower()):
            advice = (
                "A game can ask the player for access, with requestAccess() of eegstream.js. "
                f"To trust the page with everything, start again with --allow-origin {shlex.quote(shown)}"
            )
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


def error_response(scope: Scope, status: int, detail: str) -> JSONResponse:
    """For a request, or for a WebSocket's handshake."""
    response = JSONResponse({"detail": detail}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None)
    if scope["type"] == "websocket":  # uvicorn adds the length, up to 0.52 even twice, which clients reject
        del response.headers["Content-Length"]
    return response


class _Cors(CORSMiddleware):
    """Also agrees when a browser asks whether a public page may reach this computer, as Chrome did before 142."""

    def preflight_response(self, request_headers: Headers) -> Response:
        # Starlette's versions differ in what they make of that header.
        others = request_headers.mutablecopy()
        del others[_PRIVATE_NETWORK]
        response = super().preflight_response(others)
        if _PRIVATE_NETWORK in request_headers and response.status_code == 200:
            response.headers["Access-Control-Allow-Private-Network"] = "true"
        return response


class CrossOrigin(_Cors):
    """Answers the question that a browser asks before a page's POST, which never reaches the guard.

    That question carries no token, so a game's whole origin passes here. The guard then asks for the token.
    """

    def __init__(self, app: ASGIApp, access: Access, grants: Grants) -> None:
        super().__init__(app, allow_origins=access.origins, allow_methods=["*"], allow_headers=["*"])
        self._for_anyone = _Cors(app, allow_origins=["*"], allow_methods=["GET", "POST"], allow_headers=["*"])
        self._refused, self._grants = access.refused, grants

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._for_anyone if scope["path"] in FOR_ANY_ORIGIN else super().__call__)(scope, receive, send)

    def is_allowed_origin(self, origin: str) -> bool:
        return super().is_allowed_origin(origin) or any(
            grant.origin == origin for grant in self._grants.current().values()
        )

    def preflight_response(self, request_headers: Headers) -> Response:
        if not self.is_allowed_origin(request_headers["origin"]):
            self._refused.log(request_headers["origin"])
        return super().preflight_response(request_headers)


class Guard:
    """ASGI middleware in front of every HTTP route and the WebSocket."""

    def __init__(self, app: ASGIApp, access: Access, grants: Grants) -> None:
        self._app, self._origins, self._refused, self._grants = app, access.origins, access.refused, grants
        self._secret = access.token and fingerprint(access.token)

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
                headers["X-Frame-Options"] = "DENY"  # everywhere, since /static has the pages too
                # A page's scripts and WebSocket cannot send a header, so opening it with the token sets a cookie.
                if self._secret and scope["path"] in ("/", "/docs"):
                    headers["Set-Cookie"] = f"{_cookie_name(scope)}={self._secret}; HttpOnly; SameSite=Strict; Path=/"
            await send(message)

        await self._app(scope, receive_within_limit, send_with_headers)

    def _refusal(self, connection: HTTPConnection) -> tuple[int, str] | None:
        # A foreign name that resolves to this machine makes a foreign page "same-origin"; only a token stops that.
        if not self._secret and not is_loopback(_host_name(connection.headers.get("host", "").lower())):
            return 403, "This service answers only as localhost or 127.0.0.1. For other names, start it with --token."
        if refusal := self._identify(connection):
            return refusal
        length = connection.headers.get("content-length", "0")
        return (413, _TOO_LARGE) if not length.isdecimal() or int(length) > MAX_MESSAGE_BYTES else None

    def _identify(self, connection: HTTPConnection) -> tuple[int, str] | None:
        """Note in the scope who calls, and refuse them if the route is not for them."""
        scope, origin = connection.scope, connection.headers.get("origin")
        admitted = origin is None or is_own_page(connection) or origin.lower() in self._origins
        if admitted and (not self._secret or self._has_token(connection, self._secret)):
            scope[TRUSTED] = True
            return None
        if key := self._game_key(connection):
            scope[GAME_KEY] = key
        if scope["type"] == "http" and scope["path"] in (*FOR_ANY_ORIGIN, *ANSWER_PAGE):
            return None
        if key:
            return None if game_may_call(scope) else (403, "A game's token does not cover this. Use the dashboard.")
        if origin is None or admitted:
            return 401, "A token is needed. Send the header Authorization: Bearer TOKEN, or add ?token=TOKEN."
        self._refused.log(origin)
        return 403, (
            "Pages from other origins are refused. Ask the player for access with POST /api/access and send the token "
            "that it gives, or start the service with --allow-origin."
        )

    def _game_key(self, connection: HTTPConnection) -> str | None:
        grants, origin = self._grants.current(), connection.headers.get("origin", "").lower()
        return next((key for key in offered_keys(connection) if key in grants and grants[key].origin == origin), None)

    @staticmethod
    def _has_token(connection: HTTPConnection, secret: str) -> bool:
        offered = [*offered_keys(connection), connection.cookies.get(_cookie_name(connection.scope), "")]
        return any(hmac.compare_digest(each.encode(errors="replace"), secret.encode()) for each in offered)


def _cookie_name(scope: Scope) -> str:
    """Browsers share cookies between the ports of a host."""
    return f"eegstream-{scope['server'][1]}"


def _host_name(header: str) -> str:
    try:
        return "" if "@" in header else urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""
