"""A Muse app's datagrams and their arrival times in, timed chunks out."""

from collections import deque

from eegstream._signal import Chunk
from eegstream.sources._arrivals import ArrivalStream, RateGauge
from eegstream.sources._muse_fields import MuseFields
from eegstream.sources._muse_messages import MuseMessages, Sample
from eegstream.sources._options import STATE_THE_RATE

_USUAL_RATE, _RATE_OF_2014 = 256.0, 220.0
# Losses can make the usual rate look like the lower one, so that takes longer to believe.
_SECONDS_TO_BELIEVE = {_USUAL_RATE: 4, _RATE_OF_2014: 6}
_SECONDS_TO_DOUBT = 6
_FITS, _MISFITS = 0.05, 0.1
_MOST_WAITING = 8192


class MuseStream:
    """Samples are ``flowing`` only while they come at ``rate``, which is measured unless it is stated."""

    def __init__(
        self, columns: tuple[int, ...], scale: float, stated_rate: float | None, *, by_position: bool = False
    ) -> None:
        self.messages = MuseMessages(columns)
        self.rate = stated_rate or _USUAL_RATE
        self.flowing = stated_rate is not None
        self._scale, self._stated = scale, stated_rate is not None
        self._gauge = RateGauge([stated_rate] if stated_rate else _SECONDS_TO_BELIEVE)
        self._fields = MuseFields(columns, self.rate, by_position=by_position)
        self._received: list[Sample] = []
        self._waiting: deque[Sample] = deque(maxlen=_MOST_WAITING)
        self._stream: ArrivalStream | None = None

    def receive(self, datagram: bytes, host: str, port: int, arrival: float) -> int:
        """Gives the number of samples in the datagram."""
        samples = self.messages.read(datagram, host, port, arrival)
        self._received += samples
        return len(samples)

    def take(self, moment: float) -> list[Chunk]:
        """Gives nothing on the call that changes ``rate``."""
        samples, self._received = self._fields.read(self._received), []
        for sample in samples:
            self._gauge.observe(sample)
        self._waiting += samples
        if not self._stated and (rate := self._measured_rate()) != self.rate:
            self.rate, self.flowing, self._stream = rate, True, None
            self._waiting.clear()
            return []
        if self._gauge.seconds >= (_SECONDS_TO_DOUBT if self.flowing else _SECONDS_TO_BELIEVE[_USUAL_RATE]):
            shortfall = self._gauge.shortfall(self.rate)
            # Too many samples at a stated rate are the user's affair, and earn a warning.
            self.flowing = (shortfall if self._stated else abs(shortfall)) < (_MISFITS if self.flowing else _FITS)
            if not self.flowing:
                self._waiting.clear()
        if not self.flowing:
            return []
        self._stream = self._stream or ArrivalStream(self.rate, self._scale)
        chunks = self._stream.feed(self._waiting, moment)
        self._waiting.clear()
        return chunks

    @property
    def rate_notice(self) -> str:
        """Why samples arrive and yet do not flow."""
        if self._stream is None and self._gauge.seconds < max(_SECONDS_TO_BELIEVE.values()):
            return "Samples are arriving. Their rate is being measured, which takes a few seconds."
        needed = f"{self.rate:g}" if self._stated or self._stream else f"{_USUAL_RATE:g} or {_RATE_OF_2014:g}"
        if self._gauge.shortfall(self.rate) < 0:
            return f"More than {needed} samples arrive each second. If that is the true rate, {STATE_THE_RATE}."
        return (
            f"Fewer than {needed} samples arrive each second, which would distort every frequency. "
            "Set the app's OSC stream speed to its full rate, and bring the phone closer to the Wi-Fi."
        )

    def _measured_rate(self) -> float:
        """A rate that has been in use is only ever corrected upwards, which losses cannot cause."""
        for rate, seconds in _SECONDS_TO_BELIEVE.items():
            possible = self._stream is None or rate > self.rate
            if possible and self._gauge.seconds >= seconds and abs(self._gauge.shortfall(rate)) < _FITS:
                return rate
        return self.rate
