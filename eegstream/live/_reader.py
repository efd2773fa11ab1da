"""A headset's thread: connect, read, and reconnect for as long as the service runs."""

import logging
import os
import threading
import traceback

from eegstream._errors import DeviceUnavailable, EegstreamError
from eegstream.intake._clock import now
from eegstream.live._headset import Headset
from eegstream.live._shared_reader import SharedReader
from eegstream.sources._source import SourceEnded

logger = logging.getLogger("eegstream")

_FIRST_RETRY, _LONGEST_RETRY = 0.25, 1.5
# A link can die without an error, and only reopening it brings it back.
_REOPEN_AFTER_SILENCE = 8.0


# When a hundred threads compete for the interpreter lock, handing it round costs more than their work, and a brief
# backlog never clears. So only a few compute at once; the patience keeps a stuck one from stopping the rest.
_LANES = threading.Semaphore(min(4, max(1, (os.cpu_count() or 1) // 2)))
_LANE_PATIENCE = 1.0


class Supervisor(threading.Thread):
    """``refusal`` is set while a headset that has never streamed fails in a way that only the user can mend."""

    def __init__(self, headset: Headset, first_delay: float, shared: SharedReader[Headset] | None = None) -> None:
        super().__init__(name=f"headset-{headset.name}", daemon=True)
        self.headset, self._first_delay, self._shared = headset, first_delay, shared
        self.refusal: EegstreamError | None = None
        self.stopping = headset.source.stopping
        self.reports_refusal = True
        self._logged: set[tuple[object, ...]] = set()

    def run(self) -> None:
        headset, delay = self.headset, _FIRST_RETRY
        self.stopping.wait(self._first_delay)
        while not self.stopping.is_set():
            before = headset.connection.samples
            try:
                headset.connect(headset.source.open())
                self.refusal = None
                self._read()
            except SourceEnded:
                headset.set_link("ended", "The recording has ended.")
                return
            except EegstreamError as error:
                if not isinstance(error, DeviceUnavailable) and not headset.connection.samples:
                    self.refusal = error
                if (self.refusal is not error or self.reports_refusal) and not self.stopping.is_set():
                    headset.set_link("connecting", str(error))
            except Exception as error:
                self._log_once(error)
                detail = f"Processing failed and is being restarted: {type(error).__name__}: {error}"
                headset.warn("failure", detail)
                headset.set_link("stalled", detail)
            finally:
                self._close()
            delay = _FIRST_RETRY if headset.connection.samples > before else min(2 * delay, _LONGEST_RETRY)
            self.stopping.wait(delay)

    def _log_once(self, error: Exception) -> None:
        """An error is known by its type and the lines that led to it, since its text may change with every retry."""
        lines = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
        if (key := (type(error), *lines)) not in self._logged:
            self._logged.add(key)
            logger.error("%s: an internal error. Please report it.", self.headset.name, exc_info=error)

    def _close(self) -> None:
        try:
            self.headset.source.close()
        except Exception as error:
            self._log_once(error)

    def _read(self) -> None:
        headset, source, opened = self.headset, self.headset.source, now()
        while not self.stopping.is_set():
            if chunks := source.read(self._wanted()):
                arrival = now()
                has_lane = _LANES.acquire(timeout=_LANE_PATIENCE)
                try:
                    headset.deliver(chunks, arrival)
                finally:
                    if has_lane:
                        _LANES.release()
                if self._shared and (port := source.gathering()):
                    self._shared.lend(port, self._wanted, headset)
                continue
            if source.notice and headset.link != "streaming":
                headset.set_link(headset.link, source.notice)
            if source.reopens and now() - max(opened, source.last_heard) > _REOPEN_AFTER_SILENCE:
                silent = "The device is connected but sends nothing. Check that it is on and in range."
                headset.set_link("stalled" if headset.connection.samples else "connecting", source.notice or silent)
                return

    def _wanted(self) -> int:
        assert self.headset.engine is not None
        return self.headset.engine.wanted
