"""A NeuroSky headset on a serial port."""

from dataclasses import replace

import numpy as np
import serial
from pydantic import Field

from eegstream._errors import DeviceUnavailable, EegstreamError
from eegstream._montage import canonical
from eegstream._settings import Settings
from eegstream.edge._clock import STALL_SECONDS, SampleClock, now
from eegstream.edge._profiles import Profile
from eegstream.edge._thinkgear import RAW_PACKET_BYTES, SAMPLES_PER_STATUS, thinkgear_info
from eegstream.edge._thinkgear_runs import RunDecoder
from eegstream.pipeline._signal import Chunk, SignalInfo
from eegstream.sources._serial_ports import RAW_BAUD, PortFinder, open_port
from eegstream.sources._source import Source

_PAUSE_SECONDS = 0.25
_LONGEST_HOLD = 1.2


class NeuroSkyOptions(Settings):
    baud: int | None = Field(default=None, gt=0)


class ThinkGearStream:
    """Bytes and their arrival times in, chunks out.

    After a pause, only a burst that makes up for it or the next status packet can show that nothing
    was lost. Until then the samples are held back, so that no label rests on a hidden gap.
    """

    def __init__(self, sample_rate: float, scale: float) -> None:
        self.decoder = RunDecoder()
        self.last_heard: float | None = None
        self._rate, self._scale = sample_rate, np.float64(scale)
        self._clock = SampleClock(sample_rate)
        self._pause: tuple[float, float, int, int] | None = None

    def feed(self, data: bytes, arrival: float) -> list[Chunk]:
        decoder = self.decoder
        samples, accounted, statuses = decoder.samples, decoder.samples + decoder.lost, decoder.status_packets
        decoder.feed(data)
        if decoder.samples > samples:
            if self._pause is None and self.last_heard and arrival - self.last_heard > _PAUSE_SECONDS:
                self._pause = (self.last_heard, arrival, accounted, statuses)
            self.last_heard = arrival
        if self._pause and self._holds(*self._pause, arrival):
            return []
        self._pause = None
        runs = decoder.take()
        if not runs or self.last_heard is None:
            return []
        if any(run.gap for run in runs):
            self._clock.restart()
        ends = np.cumsum([len(run.counts) for run in runs]).tolist()
        times = self._clock.stamp(ends[-1], self.last_heard)
        return [
            Chunk(run.counts[None] * self._scale, times[end - len(run.counts) : end], run.gap, run.lost, run.contact)
            for run, end in zip(runs, ends, strict=True)
        ]

    def _holds(self, began: float, ended: float, accounted: int, statuses: int, arrival: float) -> bool:
        assert self.last_heard is not None
        rate = self._clock.measured_rate or self._rate
        behind = self.last_heard - began - (self.decoder.samples + self.decoder.lost - accounted) / rate
        if behind < _PAUSE_SECONDS / 2:
            return False
        counted = self.decoder.status_packets > statuses
        if ended - began <= STALL_SECONDS:
            return not counted and arrival - ended < _LONGEST_HOLD
        if arrival - ended < _LONGEST_HOLD:
            return True
        # The count is blind to whole intervals, so after a long silence the clock supplies those.
        if intervals := round(behind * rate / SAMPLES_PER_STATUS):
            self.decoder.add_loss(intervals * SAMPLES_PER_STATUS)
        return False


class NeuroSkySource(Source):
    def __init__(self, port: str | None, options: NeuroSkyOptions, profile: Profile | None) -> None:
        super().__init__()
        self._named, self._options = port, options
        self._finder = PortFinder()
        self._port: serial.Serial | None = None
        self._info, self._scale = thinkgear_info("NeuroSky")
        if profile:
            if len(profile.channels) > 1:
                raise EegstreamError(f'Profile "{profile.name}" names several channels; ThinkGear has one.')
            self._scale = profile.scale or self._scale
            self._info = replace(
                self._info,
                channels=tuple(map(canonical, profile.channels)) or self._info.channels,
                sample_rate=profile.sample_rate or self._info.sample_rate,
                rails=profile.rails or self._info.rails,
            )

    def open(self) -> SignalInfo:
        name, baud = (self._named, RAW_BAUD) if self._named else self._finder.find()
        self._port = open_port(name, self._options.baud or baud)
        self._stream = ThinkGearStream(self._info.sample_rate, self._scale)
        return replace(self._info, name=f"NeuroSky on {name}")

    def read(self, wanted: int) -> list[Chunk]:
        assert self._port is not None
        decoder = self._stream.decoder
        try:
            data = self._port.read(max(1, wanted * RAW_PACKET_BYTES - len(decoder.parser.pending)))
            data += self._port.read(self._port.in_waiting)
        except OSError as error:
            raise DeviceUnavailable(f"{self._port.port} has gone away. Reconnect the headset.") from error
        chunks = self._stream.feed(data, now())
        self.last_heard = self._stream.last_heard or self.last_heard
        self.values = decoder.values
        return chunks

    def close(self) -> None:
        if self._port is not None:
            self._port.close()
            self._port = None
