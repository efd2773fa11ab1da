"""A Muse headband whose app, such as Mind Monitor, Muse Direct or Petal, sends OSC over UDP."""

import ipaddress
import math
import socket

from eegstream._errors import DeviceUnavailable, EegstreamError
from eegstream._settings import Settings
from eegstream._signal import Chunk, SignalInfo
from eegstream.intake._clock import STALL_SECONDS, now
from eegstream.intake._layout import Column, check_rate, settle_layout
from eegstream.intake._profiles import Profile, shipped_profiles
from eegstream.sources._endpoint import EVERY_ADDRESS, network_addresses, parse_endpoint
from eegstream.sources._muse_stream import MuseStream
from eegstream.sources._source import READ_TIMEOUT, Source

OSC_PORT = 5000
_MOST_PER_READ = 1024
_DATAGRAM_BYTES = 65536
_SOCKET_BYTES = 2**20


class OscOptions(Settings):
    rate: float | None = None


class OscSource(Source):
    reopens = False  # there is no connection that could die

    def __init__(self, target: str, options: OscOptions, profile: Profile | None) -> None:
        super().__init__()
        self._endpoint = parse_endpoint("osc", target, OSC_PORT)
        # A player would type 0.0.0.0 into the app.
        self._place = f"port {self._endpoint.port}" if self._endpoint.host == EVERY_ADDRESS else str(self._endpoint)
        rate = options.rate if options.rate is not None else profile.sample_rate if profile else None
        if rate is not None:
            check_rate("The device osc", rate)
        by_position = bool(profile and profile.columns)
        self._profile = profile = profile or shipped_profiles()["muse"]
        origin = f'Profile "{profile.name}"'
        columns = profile.columns or tuple(range(len(profile.channels)))
        if not columns or len(columns) != len(profile.channels):
            raise EegstreamError(f"{origin} must name a channel for each value that it reads from OSC. Add channels.")
        self._layout = settle_layout(origin, [Column(name, type="EEG") for name in profile.channels], profile)
        picked = tuple(columns[pick] for pick in self._layout.picks)
        self._stream = MuseStream(picked, float(self._layout.scales[0]), rate, by_position=by_position)
        self._socket: socket.socket | None = None
        self._last_datagram = self._last_sample = -math.inf

    @property
    def claims(self) -> set[str]:
        return {f"osc {self._endpoint.port}"}

    def open(self) -> SignalInfo:
        try:
            family = socket.AF_INET6 if ":" in self._endpoint.host else socket.AF_INET
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SOCKET_BYTES)
            self._socket.bind(self._endpoint)
        except OSError as error:
            raise DeviceUnavailable(
                f"Cannot listen for OSC on {self._endpoint} ({error.strerror or error}). The host must be an address "
                "of this computer, and no other program may use the port. Close the program that does."
            ) from error
        self._is_local = ipaddress.ip_address(self._socket.getsockname()[0]).is_loopback
        self._addresses = "" if self._is_local else " or ".join(network_addresses()) or "it is on no network"
        self._opened = now()
        exposed = f"OSC has no access control: anyone who can reach {self._place} can send a signal."
        warnings = (*self._layout.warnings, *([] if self._is_local else [exposed]))
        return SignalInfo("Muse", self._layout.channels, self._stream.rate, self._profile.rails, warnings=warnings)

    def read(self, wanted: int) -> list[Chunk]:
        stream, rate = self._stream, self._stream.rate
        self._receive(wanted)
        chunks = stream.take(now())
        if stream.rate != rate:
            raise DeviceUnavailable(f"The headband sends {stream.rate:g} samples a second. Starting at that rate.")
        if stream.flowing:
            self.last_heard = self._last_sample
        self.values, self.notice = stream.messages.values, self._why_silent()
        return chunks

    def take_marks(self) -> list[str]:
        marks, self._stream.messages.marks = self._stream.messages.marks, []
        return marks

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _receive(self, wanted: int) -> None:
        """Wait for ``wanted`` samples, then empty the socket, so that a backlog is seen whole."""
        assert self._socket is not None
        deadline, received = now() + READ_TIMEOUT, 0
        while received < _MOST_PER_READ and (left := deadline - now()) > 0:
            # A mark gets its time when it is handed over, so it waits for no samples.
            self._socket.settimeout(left if received < wanted and not self._stream.messages.marks else 0)
            try:
                datagram, (host, port, *_) = self._socket.recvfrom(_DATAGRAM_BYTES)
            except (TimeoutError, BlockingIOError):
                return
            except OSError as error:
                raise DeviceUnavailable(
                    f"Listening on {self._endpoint} failed ({error}). Check the network."
                ) from error
            self._last_datagram = now()
            if n := self._stream.receive(datagram, host, port, self._last_datagram):
                received, self._last_sample = received + n, self._last_datagram

    def _why_silent(self) -> str | None:
        moment, messages = now(), self._stream.messages
        if moment - self._last_sample < STALL_SECONDS:
            return None if self._stream.flowing else self._stream.rate_notice
        if moment - self._opened < STALL_SECONDS:
            return None
        if moment - self._last_datagram < STALL_SECONDS:
            return messages.ignored
        if messages.sender:
            return f"{messages.sender[0]} has stopped sending. Check the headband, the app's streaming and the Wi-Fi."
        remedy = (
            "Only this computer can reach that address; for a phone, choose the phone on the dashboard."
            if self._is_local
            else f"Give the app this computer's address ({self._addresses}) and that port, "
            "and let eegstream through the firewall."
        )
        return f"Nothing arrives on {self._place}. Start OSC streaming in the app. {remedy}"
