"""What a game asks of the service: sent over HTTP, in order, on a thread of its own."""

import json
import logging
import os
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlsplit

from eegstream._errors import EegstreamError
from eegstream._launch import attach_or_start
from eegstream.messages import Step

logger = logging.getLogger("eegstream.client")

_TIMEOUT_SECONDS = 30.0
_MOST_WAITING = 256

Answer = TypeVar("Answer")


class Commands(ABC, Generic[Answer]):
    """Each returns at once. Its answer is the service's JSON, or an ``EegstreamError`` with the service's reason."""

    _sender: "Sender"

    @abstractmethod
    def _answer(self, sent: Future[Any]) -> Answer: ...

    @abstractmethod
    def _known_step(self) -> Step | None:
        """The guide's step as the game has been shown it, if it has."""

    def _send(self, method: str, route: str, body: object = None) -> Answer:
        return self._answer(self._sender.send(method, route, body))

    def start_service(self, program: str | os.PathLike[str] | None = None, *options: str) -> Answer:
        """Attach to the running service, or start one that ends with this process. Later commands wait for it.

        ``program`` is a bundle's, and by default this Python's eegstream. ``options`` are further ones of ``serve``.
        """
        command = [sys.executable, "-P", "-m", "eegstream"] if program is None else [os.fspath(program)]
        health = partial(self._sender.request, "GET", "/healthz")
        return self._answer(self._sender.queue(partial(attach_or_start, self._sender.url, command, options, health)))

    def devices(self) -> Answer:
        """A list for the player to choose from. Each has a ``label`` to show, and the ``device`` to choose."""
        return self._send("GET", "/api/devices")

    def choose_device(self, device: str | None) -> Answer:
        return self._send("POST", "device", {"device": device})

    def calibrate(self, wearer: str, protocol: str | None = None) -> Answer:
        """Start the guided calibration. Show ``current.step`` until there is a ``current.outcome``."""
        return self._send("POST", "guide", {"wearer": wearer} | ({"protocol": protocol} if protocol else {}))

    def refresh_model(self) -> Answer:
        """The same for the short refresh that a model needs on another day."""
        return self._send("POST", "guide", {"refresh": True})

    def answer(self, choice: str) -> Answer:
        """Pick one of the step's ``choices`` by its ``id``."""
        return self._reply(lambda _: {"choice": choice})

    def rate(self, rating: float | str | Mapping[str, float | str]) -> Answer:
        """Answer a step's only scale, or several by their ``target``."""
        if isinstance(rating, Mapping):
            ratings = dict(rating)
            return self._reply(lambda _: {"ratings": ratings})
        return self._reply(lambda step: {"ratings": {scale["target"]: rating for scale in step["scales"][:1]}})

    def pause(self) -> Answer:
        """Pause the guided calibration. The step then offers to go on."""
        return self._reply(lambda _: {"choice": "pause"}, whichever_step=True)

    def stop_guide(self) -> Answer:
        """Finished trials stay."""
        return self._send("DELETE", "guide")

    def _reply(self, body: Callable[[Any], dict[str, Any]], *, whichever_step: bool = False) -> Answer:
        known = None if whichever_step else self._known_step()

        def reply() -> Any:
            if not (step := known or (self._sender.request("GET", "guide") or {}).get("step")):
                raise EegstreamError("No guided calibration is running. Call calibrate or refresh_model first.")
            return self._sender.request("POST", "guide/answer", _encode({"step": step["id"], **body(step)}))

        return self._answer(self._sender.queue(reply))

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
        self,
        emotion: str | Mapping[str, float | str] | None = None,
        *,
        seconds: float | None = None,
        **ratings: float | str,
    ) -> Answer:
        """``ratings`` are ``valence``, ``arousal`` and ``dominance``: from 1 to 9, or "high" or "low".
        All labels can also come as one mapping.

        A long trial states its length in ``seconds``, or else calls ``keep_alive``, so as not to count as abandoned.
        """
        length = {} if seconds is None else {"seconds": seconds}
        return self._send("POST", "calibration/trial/start", {**_labels(emotion), **length, **ratings})

    def keep_alive(self) -> Answer:
        """Say that the calibration goes on. A mark does not."""
        return self._send("POST", "calibration/alive")

    def end_trial(
        self, emotion: str | Mapping[str, float | str] | None = None, *, discard: bool = False, **details: float | str
    ) -> Answer:
        """Labels given here overrule those of the start. ``last`` says whether the trial was kept."""
        return self._send("POST", "calibration/trial/end", {"discard": discard, **_labels(emotion), **details})

    def train(self) -> Answer:
        """Start training; ``calibration_status`` tells when it is done."""
        return self._send("POST", "calibration/train")

    def refresh(self) -> Answer:
        """Test the live model on this sitting's trials and adapt it, in place of training. See ``refresh_model``."""
        return self._send("POST", "calibration/refresh")

    def stop_calibration(self) -> Answer:
        return self._send("DELETE", "calibration")

    def calibration_status(self) -> Answer:
        """The answer is None while no calibration runs."""
        return self._send("GET", "calibration")


def _labels(given: str | Mapping[str, float | str] | None) -> Mapping[str, object]:
    return given if isinstance(given, Mapping) else {"emotion": given}


def _encode(body: object) -> bytes | None:
    return None if body is None else json.dumps(body).encode()


class Sender:
    """Talks to the service behind a WebSocket URL, whose query holds the token."""

    def __init__(self, url: str, headset: str) -> None:
        self.url, self._headset = url, headset
        self._worker = ThreadPoolExecutor(1, "eegstream-commands")
        self._room = threading.Semaphore(_MOST_WAITING)

    def send(self, method: str, route: str, body: object) -> Future[Any]:
        return self.queue(partial(self.request, method, route, _encode(body)))

    def queue(self, command: Callable[[], Any]) -> Future[Any]:
        if self._room.acquire(blocking=False):
            answer = self._worker.submit(command)
            answer.add_done_callback(lambda _: self._room.release())
        else:
            answer = Future()
            answer.set_exception(EegstreamError(f"{_MOST_WAITING} commands wait for the service already. Send fewer."))
        answer.add_done_callback(_log_failure)
        return answer

    def request(self, method: str, route: str, payload: bytes | None = None) -> Any:
        """Waits for the answer. A ``route`` that does not start with a slash is the headset's."""
        url = urlsplit(self.url)
        if url.scheme not in ("ws", "wss") or not url.hostname:
            raise EegstreamError("The URL is not a WebSocket's. Write it like ws://127.0.0.1:8765/ws.")
        base = "" if route.startswith("/") else f"/api/headsets/{quote(self._headset, safe='')}/"
        path = f"{url.path.removesuffix('/ws')}{base}{route}?{url.query}"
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
