"""Collecting a headset's first window while the service is still getting ready to judge it."""

import threading

from eegstream._signal import Chunk, SignalInfo
from eegstream.live._headset import Headset


class EarlyHeadset(Headset):
    """Between ``hold`` and ``release`` deliveries are kept. They go ahead of the first one that follows."""

    _released: threading.Event | None = None

    def hold(self) -> None:
        self._held: list[Chunk] = []
        self._held_at = 0.0
        self._released = threading.Event()

    def release(self) -> None:
        if self._released:
            self._released.set()

    @property
    def has_backlog(self) -> bool:
        return self._released is not None and bool(self._held)

    def connect(self, info: SignalInfo) -> None:
        if self._released and self._held:  # they belong to the connection before this one
            self._released.wait()
            with self.lock:
                link = self.connection.state, self.connection.detail
                self.deliver([], self._held_at)
                self.set_link(*link)
        super().connect(info)

    def deliver(self, chunks: list[Chunk], arrival: float) -> None:
        if self._released:
            self._held += chunks
            self._held_at = arrival
            if not self._released.is_set():
                return
            chunks, self._held, self._released = self._held, [], None
        super().deliver(chunks, arrival)
