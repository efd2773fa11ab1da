"""A NeuroSky headset on a serial port."""

import contextlib

from pydantic import Field

from eegstream._errors import DeviceUnavailable
from eegstream._settings import Settings
from eegstream._signal import Chunk, SignalInfo
from eegstream.intake._clock import now
from eegstream.intake._profiles import Profile
from eegstream.sources._port_finder import PortFinder
from eegstream.sources._serial_ports import PORT_ERRORS, Port, open_port
from eegstream.sources._source import Source, port_claim
from eegstream.thinkgear._link import BAUDS, BRAIN_LIBRARY, RAW_BAUD, LinkNegotiator, Pairing
from eegstream.thinkgear._packets import RAW_PACKET_BYTES, thinkgear_info
from eegstream.thinkgear._stream import ThinkGearStream


class NeuroSkyOptions(Settings):
    """``id`` is the headset that an RF dongle should join: the four hex digits in its battery compartment."""

    baud: int | None = Field(default=None, gt=0, le=4_000_000)
    id: str | None = Field(default=None, pattern="^[0-9A-Fa-f]{4}$")


class NeuroSkySource(Source):
    def __init__(self, port: str | None, options: NeuroSkyOptions, profile: Profile | None) -> None:
        super().__init__()
        self._named, self._options = port, options
        self._finder = PortFinder([options.baud] if options.baud else BAUDS)
        self._pairing = Pairing(bytes.fromhex(options.id) if options.id else None)
        self._port: Port | None = None
        self._working_baud = RAW_BAUD
        self._info, self._scale = thinkgear_info("NeuroSky", profile)

    @property
    def claims(self) -> set[str]:
        name = self._named or (port.port if (port := self._port) else None)
        return {port_claim(name)} if name else set()

    def open(self) -> SignalInfo:
        baud = self._options.baud or self._working_baud
        self._port = open_port(self._named, baud) if self._named else self._finder.find()
        self._stream = ThinkGearStream(self._info.sample_rate, self._scale)
        fixed_baud = self._options.baud is not None
        self._link = LinkNegotiator(self._port, named=bool(self._named), fixed_baud=fixed_baud, pairing=self._pairing)
        return self._info

    def read(self, wanted: int) -> list[Chunk]:
        assert self._port is not None
        decoder = self._stream.decoder
        try:
            data, arrival = self._port.receive(self._bytes_for(wanted))
            chunks = self._stream.feed(data, arrival)
            had_stranger = self._pairing.has_stranger
            self._link.observe(data, decoder, now())
        except PORT_ERRORS as error:
            raise DeviceUnavailable(f"{self._port.port} has gone away. Reconnect the headset.") from error
        self.notice = self._link.notice
        if had_stranger or self._pairing.has_stranger:
            if not self._pairing.has_stranger:  # ours is back; the stream still holds the other's samples
                raise DeviceUnavailable("The dongle has found its own headset again.")
            return []
        self.last_heard = self._stream.last_heard or self.last_heard
        self.values = dict(decoder.values)
        if chunks:
            self._finder.stay()
        if chunks or BRAIN_LIBRARY in (self.notice or ""):
            self._working_baud = self._port.baudrate
        return chunks

    def _bytes_for(self, samples: int) -> int:
        return max(1, samples * RAW_PACKET_BYTES - len(self._stream.decoder.parser.pending))

    def close(self) -> None:
        if self._port is not None:
            with contextlib.suppress(*PORT_ERRORS):
                self._port.close()
            self._port = None
