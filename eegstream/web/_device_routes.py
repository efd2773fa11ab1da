"""The routes that list devices and give a headset another."""

from fastapi import APIRouter, HTTPException, Request

from eegstream._settings import Settings
from eegstream.live._service import Service
from eegstream.messages import HeadsetInfo
from eegstream.wearers._last_device import Choice


class SetDevice(Settings):
    device: str | None


def device_routes(service: Service) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["devices"])

    @router.post("/headsets/{headset}/device")
    def set_device(headset: str, body: SetDevice) -> HeadsetInfo:
        """Read another device, or with null none. A file, or an address of another computer, is refused."""
        return service.choose_device(headset, Choice(device=body.device))

    # A route of its own, so that no permission to choose a device includes it.
    @router.post("/headsets/{headset}/phone", include_in_schema=False)
    def allow_phone(headset: str, body: SetDevice, request: Request) -> HeadsetInfo:
        host = request.headers.get("host", "").lower()
        if request.headers.get("origin", "").lower() not in (f"http://{host}", f"https://{host}"):
            raise HTTPException(403, "Only the player can let a phone send, on the dashboard.")
        return service.choose_device(headset, Choice(device=body.device, phone=True))

    return router
