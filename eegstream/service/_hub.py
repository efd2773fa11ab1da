"""Handing messages from the headsets' threads to WebSocket clients, without ever waiting for one."""

import asyncio
import json
from collections import Counter, deque
from collections.abc import Collection, Mapping

TOPICS = ("state", "status", "bands", "raw")
_CLIENT_BYTES = 1 << 20
_INBOX_MESSAGES = 4096

serialise = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


class Subscriber:
    """A client's queue. When it is full, the oldest message goes."""

    def __init__(self, topics: Collection[str], headsets: Collection[str], dropped: Counter[str]) -> None:
        self.keys = [(topic, headset) for topic in topics for headset in headsets]
        self._queue: deque[tuple[str, str]] = deque()
        self._bytes = 0
        self._dropped = dropped
        self._ready = asyncio.Event()

    def put(self, headset: str, text: str) -> None:
        self._queue.append((headset, text))
        self._bytes += len(text)
        while self._bytes > _CLIENT_BYTES and len(self._queue) > 1:
            owner, oldest = self._queue.popleft()
            self._bytes -= len(oldest)
            self._dropped[owner] += 1
        self._ready.set()

    async def take(self) -> list[str]:
        await self._ready.wait()
        self._ready.clear()
        texts = [text for _, text in self._queue]
        self._queue.clear()
        self._bytes = 0
        return texts


class Hub:
    """``wants`` and ``publish`` may be called from any thread, the rest only from the event loop."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        self.clients = 0
        self._subscribers: dict[tuple[str, str], list[Subscriber]] = {}
        self._inbox: deque[tuple[str, str, str]] = deque(maxlen=_INBOX_MESSAGES)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._woken = False

    def subscribe(self, topics: Collection[str], headsets: Collection[str]) -> Subscriber:
        self._loop = asyncio.get_running_loop()
        subscriber = Subscriber(topics, headsets, self.dropped)
        for key in subscriber.keys:
            self._subscribers.setdefault(key, []).append(subscriber)
        self.clients += 1
        return subscriber

    def unsubscribe(self, subscriber: Subscriber) -> None:
        for key in subscriber.keys:
            self._subscribers[key].remove(subscriber)
        self.clients -= 1

    def wants(self, topic: str, headset: str) -> bool:
        return bool(self._subscribers.get((topic, headset)))

    def publish(self, topic: str, headset: str, message: Mapping[str, object]) -> None:
        """Serialise once for all clients, and not at all for none."""
        if self._loop is None or self._loop.is_closed() or not self.wants(topic, headset):
            return
        if len(self._inbox) == _INBOX_MESSAGES:
            self.dropped[self._inbox[0][1]] += 1
        self._inbox.append((topic, headset, serialise(message)))
        if not self._woken:
            self._woken = True
            self._loop.call_soon_threadsafe(self._deliver)

    def _deliver(self) -> None:
        self._woken = False
        for _ in range(len(self._inbox)):
            topic, headset, text = self._inbox.popleft()
            for subscriber in self._subscribers[topic, headset]:
                subscriber.put(headset, text)
