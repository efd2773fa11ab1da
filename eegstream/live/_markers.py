"""Calibration marks from an LSL marker stream."""

import contextlib
import functools
import json
import logging
import queue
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
_WAIT_SECONDS = 0.2
_LOOK_AGAIN_SECONDS = 0.5
_MOST_STREAMS = 16
_MOST_WAITING = 4096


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
        self._inbox: queue.Queue[str] = queue.Queue(_MOST_WAITING)
        self._warn_of_flood = functools.cache(
            lambda: logger.warning('"%s" sends more markers than can be recorded, and some are dropped.', stream_name)
        )

    def run(self) -> None:
        finder = threading.Thread(target=self._follow_streams, name="marker-finder", daemon=True)
        finder.start()
        while not self.stopping.is_set():
            try:
                self._handle(self._inbox.get(timeout=_WAIT_SECONDS))
            except queue.Empty:
                pass
            except Exception:  # the next marker may be the one that stops a recording
                logger.exception("Internal error while carrying out a marker.")
        finder.join()

    def _follow_streams(self) -> None:
        """All of that name, since a game that is started again can leave a silent one behind."""
        pullers: dict[str, threading.Thread] = {}
        while not self.stopping.is_set():
            pullers = {uid: puller for uid, puller in pullers.items() if puller.is_alive()}
            for stream in self._find():
                if stream.uid() not in pullers and len(pullers) < _MOST_STREAMS:
                    pullers[stream.uid()] = threading.Thread(target=self._pull, args=(stream,), daemon=True)
                    pullers[stream.uid()].start()
            self.stopping.wait(_LOOK_AGAIN_SECONDS if pullers else 0)
        for puller in pullers.values():
            puller.join()

    def _find(self) -> list[Any]:
        streams = [each for each in self._lsl.resolve_streams(0.5) if each.name() == self._stream_name]
        if not (found := set(map(_host, streams))):
            return []
        self._host = self._host or (_HERE if _HERE in found else min(found))
        for host in found - self._ignored_hosts - {self._host}:
            self._ignored_hosts.add(host)
            logger.warning(
                'Ignoring the markers of "%s" from %s, and staying with %s. To change, restart the service.',
                self._stream_name,
                host,
                self._host,
            )
        return [each for each in streams if _host(each) == self._host]

    def _pull(self, stream: Any) -> None:
        """When a sender closes, liblsl discards what has not been pulled. So this does nothing but pull.

        A pull of several would first wait, without limit, for the sender's description.
        """
        with contextlib.suppress(self._lsl.util.LostError, self._lsl.util.TimeoutError):
            inlet = self._lsl.StreamInlet(stream, recover=False, as_numpy=True)
            inlet.open_stream(3)
            logger.info('Listening to the markers of "%s".', self._stream_name)
            while not self.stopping.is_set():
                sample, _ = inlet.pull_sample(_WAIT_SECONDS)
                if sample is None:
                    continue
                text = sample[0].decode(errors="replace") if isinstance(sample[0], bytes) else str(sample[0])
                try:
                    self._inbox.put_nowait(text[:MAX_MESSAGE_BYTES])
                except queue.Full:
                    self._warn_of_flood()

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
