"""The ``/ws`` endpoint."""

import asyncio
import contextlib

from fastapi import WebSocket, WebSocketDisconnect

from eegstream._limits import MAX_CLIENTS
from eegstream.service._hub import TOPICS, Subscriber, serialise
from eegstream.service._service import Service

_POLICY_VIOLATION, _TRY_LATER = 1008, 1013
_LONGEST_REASON = 120


async def stream(service: Service, socket: WebSocket, topics: str, headset: str | None) -> None:
    wanted = {topic.strip() for topic in topics.split(",") if topic.strip()}
    await socket.accept()
    if not wanted <= set(TOPICS):
        return await _refuse(socket, _POLICY_VIOLATION, f"Unknown topic. Choose from {', '.join(TOPICS)}.")
    if headset and headset not in service.headsets:
        return await _refuse(socket, _POLICY_VIOLATION, f"Unknown headset. Choose from {', '.join(service.headsets)}.")
    if service.hub.clients >= MAX_CLIENTS:
        return await _refuse(socket, _TRY_LATER, f"The limit of {MAX_CLIENTS} clients is reached. Close one.")
    names = [headset] if headset else list(service.headsets)
    subscriber = service.hub.subscribe(wanted, names)
    try:
        opening = [serialise(service.hello(names))]
        if "status" in wanted:
            opening += [serialise(service.headsets[name].status_message()) for name in names]
        sender = asyncio.create_task(_send(socket, opening, subscriber))
        try:
            while (await socket.receive())["type"] != "websocket.disconnect":
                pass
        finally:
            sender.cancel()
    finally:
        service.hub.unsubscribe(subscriber)


async def _refuse(socket: WebSocket, code: int, reason: str) -> None:
    """After the handshake, because browsers show a close reason but hide an HTTP error."""
    await socket.close(code, reason[:_LONGEST_REASON])


async def _send(socket: WebSocket, texts: list[str], subscriber: Subscriber) -> None:
    with contextlib.suppress(WebSocketDisconnect, RuntimeError):  # the client has left
        while True:
            for text in texts:
                await socket.send_text(text)
            texts = await subscriber.take()
