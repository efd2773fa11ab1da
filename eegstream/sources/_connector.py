"""A NeuroSky headset behind ThinkGear Connector, the maker's program that holds its port."""

import socket

from eegstream._errors import DeviceUnavailable
from eegstream._signal import Chunk, SignalInfo
from eegstream.intake._clock import STALL_SECONDS, now
from eegstream.intake._profiles import Profile
from eegstream.sources._endpoint import LOOPBACK, parse_endpoint
from eegstream.sources._source import READ_TIMEOUT, Source
from eegstream.thinkgear._connector import ASK_FOR_ACCESS, ASK_FOR_RAW, ConnectorParser
from eegstream.thinkgear._packets import thinkgear_info
from eegstream.thinkgear._stream import ThinkGearStream

CONNECTOR_PORT = 13854
_CONNECT_SECONDS = 2.0
_ASK_AGAIN_SECONDS = 1.0
_READ_BYTES = 65536


class ConnectorSource(Source):
    def __init__(self, target: str, profile: Profile | None) -> None:
        super().__init__()
        self._endpoint = parse_endpoint("thinkgear-connector", target, CONNECTOR_PORT)
        self._info, self._scale = thinkgear_info("NeuroSky", profile)
        self._socket: socket.socket | None = None

    @property
    def claims(self) -> set[str]:
        return {f"connector {self._endpoint}".replace("localhost", LOOPBACK)}

    def open(self) -> SignalInfo:
        try:
            self._socket = socket.create_connection(self._endpoint, _CONNECT_SECONDS)
            self._socket.sendall(ASK_FOR_RAW)
        except OSError as error:
            raise DeviceUnavailable(
                f"ThinkGear Connector does not answer at {self._endpoint} ({error.strerror or error}). "
                "Start it, or choose the headset's own port instead."
            ) from error
        self._parser = ConnectorParser()
        self._stream = ThinkGearStream(self._info.sample_rate, self._scale, self._parser)
        self._opened = self._asked = now()
        self._asked_for_access = False
        self.values, self.notice = {}, None
        return self._info

    def read(self, wanted: int) -> list[Chunk]:
        try:
            self._ask_again()
            data, arrival = self._receive(wanted)
        except OSError as error:
            raise DeviceUnavailable(
                f"ThinkGear Connector at {self._endpoint} has closed the connection. Start it again."
            ) from error
        chunks = self._stream.feed(data, arrival)
        self.last_heard = self._stream.last_heard or self.last_heard
        self.values, self.notice = dict(self._stream.decoder.values), self._why_silent()
        return chunks

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _receive(self, lines: int) -> tuple[bytes, float]:
        """About so many lines, or what comes in a fraction of a second, and when the last of it came."""
        assert self._socket is not None
        data, arrival, deadline = b"", now(), now() + READ_TIMEOUT
        while data.count(b"\r") < lines and len(data) < _READ_BYTES and (left := deadline - now()) > 0:
            self._socket.settimeout(left)
            try:
                if not (more := self._socket.recv(_READ_BYTES)):
                    raise ConnectionResetError
            except TimeoutError:
                break
            except OSError:
                if data:  # the next read meets the same end
                    break
                raise
            data, arrival = data + more, now()
        return data, arrival

    def _ask_again(self) -> None:
        """The protocol demands authorisation, but the Connector usually sends without, so only silence prompts it."""
        assert self._socket is not None
        if self._stream.decoder.samples or now() - self._asked < _ASK_AGAIN_SECONDS:
            return
        needs_access = not self._parser.packets and not self._asked_for_access
        self._socket.sendall(ASK_FOR_ACCESS if needs_access else ASK_FOR_RAW)
        self._asked, self._asked_for_access = now(), self._asked_for_access or needs_access

    def _why_silent(self) -> str | None:
        parser = self._parser
        if parser.searching:
            return "ThinkGear Connector has found no headset. Switch it on, and check that it is paired."
        if parser.authorized is False:
            return "ThinkGear Connector has refused access. Allow eegstream in its preferences."
        if now() - max(self._opened, self.last_heard) < STALL_SECONDS:
            return None
        if not parser.packets and (parser.bad_checksums or parser.pending):
            return f"{self._endpoint} sends bytes, but not ThinkGear Connector's JSON. Check the host and the port."
        return "ThinkGear Connector sends no raw EEG. Check that the headset is on, or restart the Connector."
