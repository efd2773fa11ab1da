"""The ``/ws`` endpoint."""

import asyncio
import contextlib
from typing import cast

from fastapi import WebSocket
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from eegstream._limits import MAX_CLIENTS
from eegstream.live._hub import TOPICS, frame
from eegstream.live._service import Service, guide_update
from eegstream.web._access_grants import Grants
from eegstream.web._access_reach import GAME_KEY, GAME_TOPICS

_POLICY_VIOLATION, _TRY_LATER = 1008, 1013
_LONGEST_REASON = 120
_WITHDRAWAL_SECONDS = 0.5


class SharingProtocol(WebSocketsSansIOProtocol):
    """uvicorn's WebSocket protocol, which also lets the endpoint reach the connection's transport."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.app_state = self.app_state | {"transport": transport}
        super().connection_made(transport)


async def stream(service: Service, grants: Grants, socket: WebSocket, topics: str, headset: str | None) -> None:
    wanted = {topic.strip() for topic in topics.split(",") if topic.strip()}
    await socket.accept()
    if not wanted <= set(TOPICS):
        return await _refuse(socket, _POLICY_VIOLATION, f"Unknown topic. Choose from {', '.join(TOPICS)}.")
    game = socket.scope.get(GAME_KEY)
    if game and not wanted <= set(GAME_TOPICS):
        return await _refuse(socket, _POLICY_VIOLATION, f"A game's token covers only {', '.join(GAME_TOPICS)}.")
    if headset and headset not in service.headsets:
        return await _refuse(socket, _POLICY_VIOLATION, f"Unknown headset. Choose from {', '.join(service.headsets)}.")
    if service.hub.clients >= MAX_CLIENTS:
        return await _refuse(socket, _TRY_LATER, f"The limit of {MAX_CLIENTS} clients is reached. Close one.")
    names = [headset] if headset else list(service.headsets)
    transport = cast(asyncio.WriteTransport, socket.state.transport)
    transport.write(frame(service.hello(names)))
    for name in names if "status" in wanted else ():
        service.headsets[name].publisher.hasten_status()
    subscriber = service.hub.subscribe(wanted, names, transport)
    for name in names if "guide" in wanted else ():
        calibrator = service.calibrators.get(name)
        transport.write(frame(guide_update(name, calibrator.guide.describe() if calibrator else None)))
    try:
        withdrawn = await _until_withdrawn(socket, grants, game) if game else await _until_closed(socket)
    finally:
        service.hub.unsubscribe(subscriber)
    if withdrawn:
        await _refuse(socket, _POLICY_VIOLATION, "The player has withdrawn this game's access.")


async def _until_closed(socket: WebSocket) -> bool:
    while (await socket.receive())["type"] != "websocket.disconnect":
        pass
    return False


async def _until_withdrawn(socket: WebSocket, grants: Grants, key: str) -> bool:
    """False if the client leaves first. It polls, since the player may withdraw on another service's dashboard."""
    while key in grants.current():
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_WITHDRAWAL_SECONDS):
                return await _until_closed(socket)
    return True


async def _refuse(socket: WebSocket, code: int, reason: str) -> None:
    """After the handshake, because browsers show a close reason but hide an HTTP error."""
    await socket.close(code, reason[:_LONGEST_REASON])
