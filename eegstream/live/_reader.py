"""A headset's thread: connect, read, and reconnect for as long as the service runs. It computes nothing."""

import threading

from eegstream._errors import DeviceUnavailable, EegstreamError
from eegstream.intake._clock import now
from eegstream.live._headset import Headset
from eegstream.sources._source import SourceEnded

_FIRST_RETRY, _LONGEST_RETRY = 0.25, 1.5
# A link can die without an error, and only reopening it brings it back.
_REOPEN_AFTER_SILENCE = 8.0


class Reader(threading.Thread):
    """``refusal`` is set while a headset that has never streamed fails in a way that only the user can mend."""

    def __init__(self, headset: Headset, first_delay: float, *, reports_refusal: bool = True) -> None:
        super().__init__(name=f"headset-{headset.name}", daemon=True)
        self.refusal: EegstreamError | None = None
        self._headset, self._first_delay, self._reports_refusal = headset, first_delay, reports_refusal
        self.stopping = headset.source.stopping

    def run(self) -> None:
        headset, delay = self._headset, _FIRST_RETRY
        self.stopping.wait(self._first_delay)
        while not self.stopping.is_set():
            before = headset.connection.samples
            with headset.containing_failure():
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
                    if (self.refusal is not error or self._reports_refusal) and not self.stopping.is_set():
                        headset.set_link("connecting", str(error))
                finally:
                    self._close()
            delay = _FIRST_RETRY if headset.connection.samples > before else min(2 * delay, _LONGEST_RETRY)
            self.stopping.wait(delay)

    def _close(self) -> None:
        try:
            self._headset.source.close()
        except Exception as error:
            self._headset.log_failure(error)

    def _read(self) -> None:
        headset, source, opened = self._headset, self._headset.source, now()
        try:
            while not self.stopping.is_set():
                if chunks := source.read(headset.wanted):
                    is_behind = headset.awaits_turn
                    headset.deliver(chunks, now())
                    # Samples can wait in the source. Readers that kept going would starve the scheduler.
                    if is_behind:
                        headset.wait_for_turn(self.stopping)
                    continue
                if source.notice and headset.link != "streaming":
                    headset.set_link(headset.link, source.notice)
                if source.reopens and now() - max(opened, source.last_heard) > _REOPEN_AFTER_SILENCE:
                    silent = "The device is connected but sends nothing. Check that it is on and in range."
                    headset.set_link("stalled" if headset.connection.samples else "connecting", source.notice or silent)
                    return
        finally:
            headset.wait_for_turn(self.stopping)  # or a change of the link would overtake the last samples
