"""The HTTP routes."""

from fastapi import FastAPI, Response, WebSocket
from typing_extensions import TypedDict

from eegstream import __version__
from eegstream.messages import HeadsetStatus
from eegstream.service._service import Service
from eegstream.service._websocket import stream


class ServiceStatus(TypedDict):
    headsets: dict[str, HeadsetStatus]


class Readiness(TypedDict):
    ready: bool
    headsets: dict[str, str]


def create_app(service: Service) -> FastAPI:
    app = FastAPI(title="eegstream", version=__version__, redoc_url=None)

    @app.get("/healthz")
    async def health() -> dict[str, str]:
        """200 while the process serves."""
        return {"status": "ok"}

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

    @app.websocket("/ws")
    async def websocket(socket: WebSocket, topics: str = "state,status", headset: str | None = None) -> None:
        await stream(service, socket, topics, headset)

    return app
