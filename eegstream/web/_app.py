"""The HTTP application."""

import mimetypes
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response, WebSocket
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from eegstream import __version__
from eegstream._errors import Conflict, EegstreamError, NotFound
from eegstream._settings import explain
from eegstream.live._service import Service
from eegstream.messages import PROTOCOL_VERSION, HeadsetStatus, Message
from eegstream.web._access_grants import Grants
from eegstream.web._access_routes import access_routes
from eegstream.web._calibration_routes import calibration_routes
from eegstream.web._device_routes import device_routes
from eegstream.web._failures import ReportFailures
from eegstream.web._guard import Access, CrossOrigin, Guard
from eegstream.web._guide_routes import guide_routes
from eegstream.web._metrics import metrics_registry
from eegstream.web._recording_routes import recording_routes
from eegstream.web._simulator_routes import simulator_routes
from eegstream.web._wearer_routes import wearer_routes
from eegstream.web._websocket import stream

_DASHBOARD = Path(__file__).parents[1] / "dashboard"
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; media-src blob:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
}
# Python takes these from Windows' registry, where any program may have changed them. Browsers refuse a wrong one.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class ServiceStatus(TypedDict):
    headsets: dict[str, HeadsetStatus]


class Health(TypedDict):
    status: str
    service: str
    version: str
    protocol: int


class Readiness(TypedDict):
    ready: bool
    headsets: dict[str, str]


def create_app(service: Service, access: Access) -> FastAPI:
    # FastAPI's own documentation pages fetch their scripts from the internet.
    app = FastAPI(title="eegstream", version=__version__, docs_url=None, redoc_url=None)
    grants = Grants(service.store.root if service.store else None)
    app.add_middleware(Guard, access=access, grants=grants)
    app.add_middleware(ReportFailures)
    # Outermost, because a browser's preflight request carries no token.
    app.add_middleware(CrossOrigin, access=access, grants=grants)
    _add_errors(app)
    _add_pages(app)

    @app.get("/healthz")
    async def health() -> Health:
        """200 once the service is ready for a game, with or without a headset."""
        return {"status": "ok", "service": "eegstream", "version": __version__, "protocol": PROTOCOL_VERSION}

    @app.get("/readyz")
    async def readiness(response: Response) -> Readiness:
        """200 while every headset streams, else 503."""
        links: dict[str, str] = {name: headset.link for name, headset in service.headsets.items()}
        ready = set(links.values()) == {"streaming"}
        response.status_code = 200 if ready else 503
        return {"ready": ready, "headsets": links}

    @app.get("/api/status")
    async def status() -> ServiceStatus:
        """Each headset's link, counts, contact and model."""
        return {"headsets": {name: headset.status() for name, headset in service.headsets.items()}}

    @app.get("/api/schema")
    async def schema() -> dict[str, Any]:
        """The JSON Schema of the WebSocket's messages."""
        head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "eegstream message"}
        return head | TypeAdapter(Message).json_schema()

    registry = metrics_registry(service)

    @app.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """Figures for Prometheus, per headset."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    @app.websocket("/ws")
    async def websocket(socket: WebSocket, topics: str = "state,status", headset: str | None = None) -> None:
        await stream(service, grants, socket, topics, headset)

    app.include_router(device_routes(service))
    app.include_router(access_routes(grants))
    app.include_router(recording_routes(service))
    app.include_router(simulator_routes(service.headsets))
    if service.store:
        app.include_router(calibration_routes(service.calibrators, service.mark))
        app.include_router(wearer_routes(service, service.store))
        app.include_router(guide_routes(service.calibrators))
    return app


def _add_errors(app: FastAPI) -> None:
    @app.exception_handler(EegstreamError)
    async def refuse(_: Request, error: EegstreamError) -> Response:
        code = 404 if isinstance(error, NotFound) else 409 if isinstance(error, Conflict) else 422
        return JSONResponse({"detail": str(error).encode(errors="replace").decode()}, code)

    @app.exception_handler(RequestValidationError)
    async def refuse_malformed(request: Request, error: RequestValidationError) -> Response:
        problem = f"The request needs correcting: {explain(error)}. Send JSON as /docs describes it."
        return await refuse(request, EegstreamError(problem))


def _add_pages(app: FastAPI) -> None:
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", StaticFiles(directory=_DASHBOARD))

    @app.get("/", include_in_schema=False)
    async def dashboard() -> Response:
        return FileResponse(_DASHBOARD / "index.html", headers=_PAGE_HEADERS)

    @app.get("/access", include_in_schema=False)
    async def answer_page() -> Response:
        # The game that opened this window loses its hold on it, and cannot move or replace it under a click.
        alone = {"Cross-Origin-Opener-Policy": "same-origin"}
        return FileResponse(_DASHBOARD / "access.html", headers=_PAGE_HEADERS | alone)

    @app.get("/docs", include_in_schema=False)
    async def documentation() -> Response:
        return FileResponse(_DASHBOARD / "docs.html", headers=_PAGE_HEADERS)
