"""Handing messages from the headsets' threads to WebSocket clients, without ever waiting for one.

A message is serialised and framed once, and written straight to the clients' sockets. Going through the ASGI
server would frame it again and cost a system call for every client and message.
"""

import asyncio
import json
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Mapping

import pydantic_core
from websockets.frames import Frame, Opcode

from eegstream._limits import MAX_CLIENT_BACKLOG_BYTES
from eegstream.messages import Hello

TOPICS = ("state", "status", "bands", "raw", "events", "guide")
_SOCKET_BYTES = 1 << 16
_INBOX_MESSAGES = 4096
# With many clients a round of writes takes a while. Resting after it makes the next round carry more at once.
_REST_PER_BUSY_SECOND, _SHORTEST_REST, _LONGEST_REST = 6.0, 0.002, 0.018

Key = tuple[str, str]
"""A topic and a headset."""
Batch = list[tuple[str, bytes]]
"""Frames, each with its headset."""


def _hello_key(headsets: Collection[str]) -> Key:
    return "hello", ",".join(headsets)


def frame(message: Mapping[str, object]) -> bytes:
    """A number that is not finite becomes null, which every parser reads."""
    try:
        text = pydantic_core.to_json(message, inf_nan_mode="null")
    except pydantic_core.PydanticSerializationError:  # a file name that is no Unicode can only be escaped
        text = json.dumps(message, allow_nan=False, separators=(",", ":")).encode()
    return Frame(Opcode.TEXT, text).serialize(mask=False)


class Subscriber:
    """While its socket is full, messages wait here. When that is full too, the oldest go."""

    def __init__(self, keys: frozenset[Key], transport: asyncio.WriteTransport, dropped: Counter[str]) -> None:
        self.keys, self._transport, self._dropped = keys, transport, dropped
        self._backlog: deque[tuple[str, bytes]] = deque()
        self._bytes = 0

    def send(self, batch: Batch, joined: bytes) -> None:
        if self._transport.is_closing():
            return
        if self._transport.get_write_buffer_size() < _SOCKET_BYTES:
            if self._backlog:
                joined = b"".join(data for _, data in self._backlog) + joined
                self._backlog, self._bytes = deque(), 0
            self._transport.write(joined)
            return
        self._backlog.extend(batch)
        self._bytes += len(joined)
        while self._bytes > MAX_CLIENT_BACKLOG_BYTES:
            headset, oldest = self._backlog.popleft()
            self._bytes -= len(oldest)
            self._dropped[headset] += 1


class Hub:
    """``wants`` and ``publish`` may be called from any thread, the rest only from the event loop."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        self.clients = 0
        # Clients that asked for the same things form an audience, and share each batch.
        self._audiences: dict[frozenset[Key], list[Subscriber]] = {}
        self._audiences_of: dict[Key, set[frozenset[Key]]] = {}
        self._inbox: deque[tuple[Key, bytes]] = deque(maxlen=_INBOX_MESSAGES)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._due = False

    def subscribe(
        self, topics: Collection[str], headsets: Collection[str], transport: asyncio.WriteTransport
    ) -> Subscriber:
        self._loop = asyncio.get_running_loop()
        keys = frozenset((topic, headset) for topic in topics for headset in headsets)
        keys |= {_hello_key(headsets)}
        subscriber = Subscriber(keys, transport, self.dropped)
        self._audiences.setdefault(keys, []).append(subscriber)
        for key in keys:
            self._audiences_of.setdefault(key, set()).add(keys)
        self.clients += 1
        return subscriber

    def unsubscribe(self, subscriber: Subscriber) -> None:
        keys = subscriber.keys
        self._audiences[keys].remove(subscriber)
        if not self._audiences[keys]:
            del self._audiences[keys]
            for key in keys:
                self._audiences_of[key].remove(keys)
        self.clients -= 1

    def wants(self, topic: str, headset: str) -> bool:
        return bool(self._audiences_of.get((topic, headset)))

    def publish(self, topic: str, headset: str, message: Mapping[str, object]) -> None:
        if self._loop is None or self._loop.is_closed() or not self.wants(topic, headset):
            return
        if len(self._inbox) == _INBOX_MESSAGES:
            self.dropped[self._inbox[0][0][1]] += 1
        self._inbox.append(((topic, headset), frame(message)))
        if not self._due:
            self._due = True
            self._loop.call_soon_threadsafe(self._deliver, self._loop)

    def greet(self, hello: Hello) -> None:
        """Again, to the clients that follow just these headsets."""
        self.publish(*_hello_key(hello["headsets"]), hello)

    def _deliver(self, loop: asyncio.AbstractEventLoop) -> None:
        started, self._due = loop.time(), False
        batches: dict[frozenset[Key], Batch] = defaultdict(list)
        for _ in range(len(self._inbox)):
            key, data = self._inbox.popleft()
            for keys in self._audiences_of[key]:
                batches[keys].append((key[1], data))
        for keys, batch in batches.items():
            joined = b"".join(data for _, data in batch)
            for subscriber in self._audiences[keys]:
                subscriber.send(batch, joined)
        rest = min(_REST_PER_BUSY_SECOND * (loop.time() - started), _LONGEST_REST)
        if rest > _SHORTEST_REST and not self._due:
            self._due = True
            loop.call_later(rest, self._deliver, loop)
