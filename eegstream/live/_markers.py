"""Calibration marks from an LSL marker stream."""

import contextlib
import json
import logging
import socket
import threading
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ValidationError

from eegstream._errors import EegstreamError
from eegstream._limits import MAX_MESSAGE_BYTES
from eegstream._native import load_lsl
from eegstream._settings import explain
from eegstream.calibration._actions import carry_out
from eegstream.calibration._calibrator import Calibrator

logger = logging.getLogger("eegstream")

_HERE = "this computer"


class MarkerListener(threading.Thread):
    """Every marker goes into the running recordings. A JSON object with an ``action`` is also carried out.

    It stays with the computer on which it first found the stream, and prefers this one.
    """

    def __init__(
        self, stream_name: str, calibrators: Mapping[str, Calibrator], on_plain_mark: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__(name="markers", daemon=True)
        self.stopping = threading.Event()
        self._lsl, self._stream_name, self._calibrators = load_lsl(), stream_name, calibrators
        self._on_plain_mark = on_plain_mark
        self._host: str | None = None
        self._ignored_hosts: set[str] = set()

    def run(self) -> None:
        while not self.stopping.is_set():
            if stream := self._find():
                with contextlib.suppress(self._lsl.util.LostError, self._lsl.util.TimeoutError):
                    self._listen(self._lsl.StreamInlet(stream, recover=False))

    def _find(self) -> Any:
        found = {_host(each): each for each in self._lsl.resolve_streams(0.5) if each.name() == self._stream_name}
        if not found:
            return None
        self._host = self._host or (_HERE if _HERE in found else min(found))
        for host in found.keys() - self._ignored_hosts - {self._host}:
            self._ignored_hosts.add(host)
            logger.warning(
                'Ignoring the markers of "%s" from %s, and staying with %s. To change, restart the service.',
                self._stream_name,
                host,
                self._host,
            )
        return found.get(self._host)

    def _listen(self, inlet: Any) -> None:
        inlet.open_stream(3)
        logger.info('Listening to the markers of "%s".', self._stream_name)
        while not self.stopping.is_set():
            samples, _ = inlet.pull_chunk(0.2, 16, min_samples=1, as_numpy=True)
            for value, *_ in samples:
                text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
                try:
                    self._handle(text[:MAX_MESSAGE_BYTES])
                except Exception:  # the next marker may be the one that stops a recording
                    logger.exception("Internal error while carrying out a marker.")

    def _handle(self, text: str) -> None:
        for calibrator in self._calibrators.values():
            calibrator.headset.mark(text)
        try:
            request = json.loads(text)
        except (ValueError, RecursionError):
            request = None
        if not isinstance(request, dict) or "action" not in request:
            self._on_plain_mark()
            return
        name = str(request.pop("headset", next(iter(self._calibrators)) if len(self._calibrators) == 1 else ""))
        if name not in self._calibrators:
            logger.warning('A marker needs a "headset", one of %s.', ", ".join(self._calibrators))
            return
        calibrator = self._calibrators[name]
        try:
            carry_out(calibrator, request.pop("action"), request)
        except (EegstreamError, ValidationError) as error:
            problem = explain(error) if isinstance(error, ValidationError) else str(error)
            calibrator.headset.warn("marker", f"A marker was not carried out: {problem}")


def _host(stream: Any) -> str:
    """This computer is not remembered by its name, which on a Mac can change with the network."""
    name: str = stream.hostname()
    return _HERE if name == socket.gethostname() else name
