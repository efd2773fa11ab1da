"""A headset's thread: connect, read, and reconnect for as long as the service runs. It computes nothing."""

import contextlib
import threading
from collections.abc import Iterator

from eegstream._errors import DeviceUnavailable, EegstreamError, hint_of
from eegstream.intake._clock import now
from eegstream.live._headset import Headset
from eegstream.sources._source import Source, SourceEnded

_FIRST_RETRY, _LONGEST_RETRY = 0.25, 1.5
# A link can die without an error, and only reopening it brings it back.
_REOPEN_AFTER_SILENCE = 8.0
_RELEASE_SECONDS = 3.0


class _Replaced(Exception):
    """The headset has another source by now."""


class Reader(threading.Thread):
    """It outlasts a change of device, so one device is always closed before the next is opened.

    ``refusal`` is set while a headset that has never streamed fails in a way that only the user can mend.
    """

    def __init__(self, headset: Headset, first_delay: float, *, reports_refusal: bool = True) -> None:
        super().__init__(name=f"headset-{headset.name}", daemon=True)
        self.refusal: EegstreamError | None = None
        self.stopping = threading.Event()
        self._headset, self._first_delay, self._reports_refusal = headset, first_delay, reports_refusal
        self._source = headset.source
        self._handover, self._has_moved_on = threading.Lock(), threading.Event()

    def stop(self) -> None:
        self.stopping.set()
        self._source.stopping.set()

    @contextlib.contextmanager
    def handing_over(self, source: Source) -> Iterator[None]:
        """The old source reaches the headset no more, and the new one only after the block."""
        with self._handover:
            old, self._source = self._source, source
            self.refusal, self._reports_refusal = None, True
            self._has_moved_on.clear()
            old.stopping.set()
            if self.stopping.is_set():
                source.stopping.set()
            yield
        if self.is_alive():
            self._has_moved_on.wait(_RELEASE_SECONDS)

    def run(self) -> None:
        self.stopping.wait(self._first_delay)
        while not self.stopping.is_set():
            with self._handover:
                source = self._source
                self._has_moved_on.set()
            self._follow(source)
            source.stopping.wait()

    @contextlib.contextmanager
    def _still_reading(self, source: Source) -> Iterator[None]:
        with self._handover:
            if source is not self._source:
                raise _Replaced
            yield

    def _follow(self, source: Source) -> None:
        headset, delay = self._headset, _FIRST_RETRY
        while not source.stopping.is_set():
            before = headset.connection.samples
            with headset.containing_failure(), contextlib.suppress(_Replaced):
                try:
                    if not source.present:
                        return
                    info = source.open()
                    with self._still_reading(source):
                        headset.connect(info)
                        self.refusal = None
                    self._read(source)
                except SourceEnded:
                    with self._still_reading(source):
                        headset.set_link("ended", "The recording has ended.")
                    return
                except EegstreamError as error:
                    with self._still_reading(source):
                        self._report(error)
                finally:
                    self._close(source)
            delay = _FIRST_RETRY if headset.connection.samples > before else min(2 * delay, _LONGEST_RETRY)
            source.stopping.wait(delay)

    def _report(self, error: EegstreamError) -> None:
        if not isinstance(error, DeviceUnavailable) and not self._headset.connection.samples:
            self.refusal = error
        if (self.refusal is not error or self._reports_refusal) and not self.stopping.is_set():
            self._headset.set_link("connecting", str(error), hint_of(error))

    def _close(self, source: Source) -> None:
        try:
            source.close()
        except Exception as error:
            self._headset.log_failure(error)

    def _read(self, source: Source) -> None:
        headset, opened = self._headset, now()
        try:
            while not source.stopping.is_set():
                with self._still_reading(source):
                    wanted = headset.wanted
                chunks = source.read(wanted)
                with self._still_reading(source):
                    for text in source.take_marks():
                        headset.mark(text)
                    is_behind = headset.awaits_turn
                    if chunks:
                        headset.deliver(chunks, now())
                    elif self._gives_up(source, opened):
                        return
                # Samples can wait in the source. Readers that kept going would starve the scheduler.
                if chunks and is_behind:
                    headset.wait_for_turn(source.stopping)
        finally:
            headset.wait_for_turn(source.stopping)  # or a change of the link would overtake the last samples

    def _gives_up(self, source: Source, opened: float) -> bool:
        """Say why nothing has come. True if it is time to open the device anew."""
        headset = self._headset
        if source.notice and headset.link != "streaming":
            headset.set_link(headset.link, source.notice)
        if not source.reopens or now() - max(opened, source.last_heard) <= _REOPEN_AFTER_SILENCE:
            return False
        silent = "The device is connected but sends nothing. Check that it is on and in range."
        headset.set_link("stalled" if headset.connection.samples else "connecting", source.notice or silent)
        return True
