"""Read and command a running service from Python.

    client = Client()
    while playing:
        fog = client.current.tension
        for name, detail in client.poll():
            if name == "clench":
                client.mark("clenched")

Both clients wait for a service that is not up yet, and reconnect. When they lose it, they give one ``state``
with the reason ``disconnected`` for each headset, so that no stale label stays in use.
"""

import asyncio
import json
import threading
import time
from collections.abc import AsyncGenerator, Generator, Sequence
from concurrent.futures import Future
from contextlib import aclosing, closing
from typing import Any
from urllib.parse import urlencode

from websockets.asyncio import client as async_websocket
from websockets.exceptions import ConnectionClosed, InvalidStatus, InvalidURI, WebSocketException
from websockets.sync import client as sync_websocket

from eegstream._commands import Commands, Sender
from eegstream._current import Current, Watch
from eegstream._errors import EegstreamError
from eegstream.engine._state import is_sure
from eegstream.messages import Event, Message, State, Step
from eegstream.outlets._flat import headline

__all__ = ["AsyncClient", "Client", "Current"]

_RETRY_SECONDS = 0.5
_SILENCE_SECONDS = 5.0
_POLICY_VIOLATION = 1008
_WATCHED = ("state", "status", "events", "guide")
_NOT_RUNNING = "Cannot reach eegstream. Start it."


def _frames(url: str) -> Generator[str | bytes, None, None]:
    """Until the connection fails, which raises."""
    with sync_websocket.connect(url, proxy=None, max_size=None, close_timeout=1) as socket:
        while True:
            yield socket.recv(_SILENCE_SECONDS)


def _refusal(error: Exception) -> str | None:
    """Why another try would be no use."""
    if isinstance(error, InvalidURI):
        return "The URL is not a WebSocket's. Write it like ws://127.0.0.1:8765/ws."
    if isinstance(error, InvalidStatus) and error.response.status_code < 500:
        return f"The service refused: {error}. Check the URL and the token."
    if isinstance(error, ConnectionClosed) and error.rcvd and error.rcvd.code == _POLICY_VIOLATION:
        return f"The service refused: {error.rcvd.reason}"
    return None


class _BaseClient:
    def __init__(
        self,
        url: str = "ws://127.0.0.1:8765/ws",
        *,
        headset: str | None = None,
        topics: Sequence[str] = ("state", "status"),
        token: str | None = None,
    ) -> None:
        """Without ``headset``, messages of all headsets come, and commands go to ``default``.

        A refused token, topic or headset raises.
        """
        self._url, self._headset, self._token, self._topics = url, headset, token, tuple(topics)
        self._last: dict[str, State] = {}
        self._sender = Sender(self._address(()), headset or "default")
        self._watch, self._closed = Watch(), threading.Event()
        self._watcher: threading.Thread | None = None

    @property
    def current(self) -> Current:
        """The latest values, to read in each frame. It never waits: the first use connects, on a thread of its own."""
        return self._watching().current

    def poll(self) -> list[tuple[str, Any]]:
        """The events since the last call, each as its name and its message. It never waits.

        They are ``state``, ``blink``, ``clench``, ``flinch``, ``status``, ``step`` and ``outcome``.
        """
        events = self._watching().events
        return [events.popleft() for _ in range(len(events))]

    def close(self) -> None:
        """End the connection behind ``current`` and ``poll``."""
        self._closed.set()

    def _watching(self) -> Watch:
        if self._watcher is None:
            self._watcher = threading.Thread(target=self._keep_watch, name="eegstream-client", daemon=True)
            self._watcher.start()
        return self._watch

    def _keep_watch(self) -> None:
        url = self._address(_WATCHED, self._headset or "default")
        while not self._closed.is_set():
            try:
                with closing(_frames(url)) as frames:
                    while not self._closed.is_set():
                        self._watch.hear(json.loads(next(frames)))
            except (OSError, WebSocketException) as error:
                self._watch.lose(_refusal(error) or _NOT_RUNNING)
            self._closed.wait(_RETRY_SECONDS)
        self._watch.lose("The client was closed.")

    def _known_step(self) -> Step | None:
        return self._watch.current.step

    @staticmethod
    def label(state: State) -> str:
        """The emotion, or else the quadrant, or else ``high`` or ``low``; ``invalid`` without a valid signal."""
        return headline(state)[0]

    @staticmethod
    def is_sure(state: State) -> bool:
        """Whether that label is safe to act on."""
        return is_sure(state)

    def _address(self, topics: Sequence[str], headset: str | None = None) -> str:
        # A status comes every second, so with it silence means that the service is gone.
        query = {"topics": ",".join({*topics, "status"}), "headset": headset or self._headset, "token": self._token}
        return f"{self._url}{'&' if '?' in self._url else '?'}{urlencode({k: v for k, v in query.items() if v})}"

    def _decode(self, text: str | bytes, topics: Sequence[str]) -> list[Message]:
        message: Message = json.loads(text)
        if message["type"] == "state":
            self._last[message["headset"]] = message
        topic = "events" if message["type"] == "event" else message["type"]
        return [message] if topic in ("hello", *topics) else []

    def _lose(self, error: Exception, topics: Sequence[str]) -> list[State]:
        if refusal := _refusal(error):
            raise EegstreamError(refusal) from None
        if "state" not in topics:
            return []
        states = [state.copy() for state in self._last.values()]
        self._last = {}
        for state in states:
            state.pop("quadrant", None)
            state.update({"valid": False, "reason": "disconnected", "quality": 0.0, "outputs": {}, "unsmoothed": {}})
            state.update({"cause": None, "wearer": None, "device_values": {}, "latency_ms": 0.0})
            # The protocol has `familiar` true whenever it is unknown.
            state.update({"calibrated": False, "verified": False, "familiar": True, "doubt": None, "tension": 0.0})
        return states


class Client(_BaseClient, Commands[Future[Any]]):
    """Its loops block until the next message, and leaving one closes its connection.

    A command returns a future at once; its ``result()`` waits for the answer.
    """

    def _answer(self, sent: Future[Any]) -> Future[Any]:
        return sent

    def messages(self) -> Generator[Message, None, None]:
        return self._read(self._topics)

    def _read(self, topics: Sequence[str]) -> Generator[Message, None, None]:
        url = self._address(topics)
        while True:
            try:
                with closing(_frames(url)) as frames:
                    for frame in frames:
                        yield from self._decode(frame, topics)
            except (OSError, WebSocketException) as error:
                yield from self._lose(error, topics)
            time.sleep(_RETRY_SECONDS)

    def states(self) -> Generator[State, None, None]:
        with closing(self.messages()) as messages:
            yield from (message for message in messages if message["type"] == "state")

    def events(self) -> Generator[Event, None, None]:
        """Blinks, clenches and flinches, whatever the client's ``topics``."""
        with closing(self._read(["events"])) as messages:
            yield from (message for message in messages if message["type"] == "event")


class AsyncClient(_BaseClient, Commands[asyncio.Future[Any]]):
    """The same for ``async for``. A command is sent whether or not its answer is awaited."""

    def _answer(self, sent: Future[Any]) -> asyncio.Future[Any]:
        answer = asyncio.wrap_future(sent)
        # The sender has logged a failure, so asyncio need not report it as never retrieved.
        answer.add_done_callback(lambda done: done.cancelled() or done.exception())
        return answer

    def messages(self) -> AsyncGenerator[Message, None]:
        return self._read(self._topics)

    async def _read(self, topics: Sequence[str]) -> AsyncGenerator[Message, None]:
        url = self._address(topics)
        while True:
            try:
                async with async_websocket.connect(url, proxy=None, max_size=None, close_timeout=1) as socket:
                    while True:
                        for message in self._decode(await asyncio.wait_for(socket.recv(), _SILENCE_SECONDS), topics):
                            yield message
            except (OSError, WebSocketException) as error:
                for state in self._lose(error, topics):
                    yield state
            await asyncio.sleep(_RETRY_SECONDS)

    async def states(self) -> AsyncGenerator[State, None]:
        async with aclosing(self.messages()) as messages:
            async for message in messages:
                if message["type"] == "state":
                    yield message

    async def events(self) -> AsyncGenerator[Event, None]:
        async with aclosing(self._read(["events"])) as messages:
            async for message in messages:
                if message["type"] == "event":
                    yield message
