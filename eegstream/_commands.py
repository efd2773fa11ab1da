"""What a game asks of the service: sent over HTTP, in order, on a thread of its own."""

import json
import logging
import threading
from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlsplit

from eegstream._errors import EegstreamError

logger = logging.getLogger("eegstream.client")

_TIMEOUT_SECONDS = 30.0
_MOST_WAITING = 256

Answer = TypeVar("Answer")


class Commands(ABC, Generic[Answer]):
    """Each returns at once. Its answer is the service's JSON, or an ``EegstreamError`` with the service's reason."""

    @abstractmethod
    def _send(self, method: str, route: str, body: object = None) -> Answer: ...

    def mark(self, text: str) -> Answer:
        """Note a moment of the game in the running recordings. ``recorded`` says whether there was one."""
        return self._send("POST", "mark", {"text": text})

    def set_wearer(self, wearer: str | None) -> Answer:
        """Say who wears the headset, which loads their model. None is a guest."""
        return self._send("POST", "wearer", {"wearer": wearer})

    def start_calibration(self, wearer: str, *, afresh: bool = False) -> Answer:
        """New trials add to earlier ones. ``afresh`` deletes those first, with their recordings and models."""
        return self._send("POST", "calibration", {"wearer": wearer} | ({"afresh": True} if afresh else {}))

    def start_trial(
        self, emotion: str | None = None, *, seconds: float | None = None, **ratings: float | str
    ) -> Answer:
        """``ratings`` are ``valence``, ``arousal`` and ``dominance``: from 1 to 9, or "high" or "low".

        A long trial states its length in ``seconds``, or else calls ``keep_alive``, so as not to count as abandoned.
        """
        length = {} if seconds is None else {"seconds": seconds}
        return self._send("POST", "calibration/trial/start", {"emotion": emotion, **length, **ratings})

    def keep_alive(self) -> Answer:
        """Say that the calibration goes on. A mark does not."""
        return self._send("POST", "calibration/alive")

    def end_trial(self, emotion: str | None = None, *, discard: bool = False, **details: float | str) -> Answer:
        """Labels given here overrule those of the start. ``last`` says whether the trial was kept."""
        return self._send("POST", "calibration/trial/end", {"emotion": emotion, "discard": discard, **details})

    def train(self) -> Answer:
        """Start training; ``calibration_status`` tells when it is done."""
        return self._send("POST", "calibration/train")

    def refresh(self) -> Answer:
        """Test the live model on this sitting's trials and adapt it, in place of training."""
        return self._send("POST", "calibration/refresh")

    def stop_calibration(self) -> Answer:
        return self._send("DELETE", "calibration")

    def calibration_status(self) -> Answer:
        """The answer is None while no calibration runs."""
        return self._send("GET", "calibration")


class Sender:
    """Talks to the service behind a WebSocket URL, whose query holds the token."""

    def __init__(self, url: str, headset: str) -> None:
        self._url, self._headset = url, headset
        self._worker = ThreadPoolExecutor(1, "eegstream-commands")
        self._room = threading.Semaphore(_MOST_WAITING)

    def send(self, method: str, route: str, body: object) -> Future[Any]:
        payload = None if body is None else json.dumps(body).encode()
        if self._room.acquire(blocking=False):
            answer = self._worker.submit(self._request, method, route, payload)
            answer.add_done_callback(lambda _: self._room.release())
        else:
            answer = Future()
            answer.set_exception(EegstreamError(f"{_MOST_WAITING} commands wait for the service already. Send fewer."))
        answer.add_done_callback(_log_failure)
        return answer

    def _request(self, method: str, route: str, payload: bytes | None) -> Any:
        url = urlsplit(self._url)
        if url.scheme not in ("ws", "wss") or not url.hostname:
            raise EegstreamError("The URL is not a WebSocket's. Write it like ws://127.0.0.1:8765/ws.")
        path = f"{url.path.removesuffix('/ws')}/api/headsets/{quote(self._headset, safe='')}/{route}?{url.query}"
        connect = HTTPSConnection if url.scheme == "wss" else HTTPConnection
        try:
            with closing(connect(url.netloc, timeout=_TIMEOUT_SECONDS)) as connection:
                connection.request(method, path, payload, {"Content-Type": "application/json"})
                response = connection.getresponse()
                answer = json.loads(response.read())
        except (OSError, HTTPException, ValueError) as error:
            raise EegstreamError(f"No answer from eegstream at {url.netloc} ({error}). Is it running?") from None
        if response.status >= 300:
            detail = answer.get("detail") if isinstance(answer, dict) else None
            raise EegstreamError(str(detail or f"The service answered with the status {response.status}."))
        return answer


def _log_failure(answer: Future[Any]) -> None:
    """A game seldom looks at the answer to a mark."""
    if not answer.cancelled() and (error := answer.exception()):
        logger.warning("A command to eegstream failed: %s", error)
