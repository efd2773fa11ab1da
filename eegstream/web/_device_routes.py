"""The routes that list devices and give a headset another."""

from fastapi import APIRouter, HTTPException, Request
from pydantic import Field

from eegstream._settings import Settings
from eegstream.live._service import Service
from eegstream.messages import HeadsetInfo
from eegstream.sources._endpoint import network_addresses, parse_endpoint
from eegstream.sources._offers import Offer, find_offers
from eegstream.sources._osc import OSC_PORT
from eegstream.sources._spec import resolve_spec
from eegstream.wearers._last_device import Choice


class SetDevice(Settings):
    device: str | None


class AllowPhone(Settings):
    device: str = Field(pattern="^osc:")


class PhoneTarget(HeadsetInfo):
    """What the player types into the phone's app."""

    addresses: list[str]
    port: int


def device_routes(service: Service) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["devices"])

    @router.get("/devices")
    def list_devices() -> list[Offer]:
        """The devices to choose from, those that were found first. Looking takes a second, and disturbs none."""
        return find_offers()

    @router.post("/headsets/{headset}/device")
    def set_device(headset: str, body: SetDevice) -> HeadsetInfo:
        """Read another device, or with null none. A file, or an address of another computer, is refused."""
        return service.choose_device(headset, Choice(device=body.device))

    # A route of its own, so that no permission to choose a device includes it.
    @router.post("/headsets/{headset}/phone", include_in_schema=False)
    def allow_phone(headset: str, body: AllowPhone, request: Request) -> PhoneTarget:
        host = request.headers.get("host", "").lower()
        if request.headers.get("origin", "").lower() not in (f"http://{host}", f"https://{host}"):
            raise HTTPException(403, "Only the player can let a phone send, on the dashboard.")
        info = service.choose_device(headset, Choice(device=body.device, phone=True))
        port = parse_endpoint("osc", resolve_spec(body.device)[0].target, OSC_PORT).port
        return {**info, "addresses": network_addresses(), "port": port}

    return router
