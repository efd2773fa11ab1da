"""Getting raw samples to flow: the baud rate, the RF dongle's handshake, and the chip's raw mode."""

import math
import re
import time
from dataclasses import dataclass

import serial

from eegstream.thinkgear._packets import DONGLE_CONNECTED
from eegstream.thinkgear._runs import RunDecoder

RAW_BAUD, DONGLE_BAUD, STATUS_ONLY_BAUD = BAUDS = (57600, 115200, 9600)
DONGLE_USB_ID = (0x1A86, 0x7523)  # a common USB-serial chip, so it proves nothing
_CONNECT_TO, _DISCONNECT, _CONNECT_ANY, _RAW_MODE = b"\xc0", b"\xc1", b"\xc2", b"\x02"
_LISTEN_SECONDS = 1.3  # status packets come once a second
_SILENT_SECONDS = 2.0
_STANDBY_SECONDS = 0.4
_RETRY_SECONDS, _SCAN_SECONDS = 3.0, 12.0
_DISCONNECTED = 0xD2
# The replies "connected" and "disconnected" with their checksum. Sources differ on the length byte before the id.
_ID_REPLY = re.compile(rb"\xaa\xaa\x04([\xd0\xd2][\x02\x03]..)(.)", re.DOTALL)
_ID_REPLY_BYTES = 8
_BRAIN_LIBRARY_LINE = re.compile(rb"\d{1,3}(,\d{1,10}){10}\r?\n")
NOISE_BYTES = 256
BRAIN_LIBRARY = (
    "This is the text of the Arduino Brain library: band powers once a second, and no raw EEG. Wire the chip to a "
    "USB-serial adapter, or load a sketch that passes its bytes on unchanged at 57600 baud, with the chip in raw mode."
)


def is_brain_library_text(data: bytes) -> bool:
    return _BRAIN_LIBRARY_LINE.search(data) is not None


@dataclass
class Pairing:
    """Which headset a dongle may join. It outlasts a connection: once one has streamed, no other will do."""

    headset_id: bytes | None = None
    has_streamed: bool = False
    joined: bytes | None = None

    @property
    def has_stranger(self) -> bool:
        """Whether the dongle last joined another headset than ours, whose samples must not be used."""
        return self.joined is not None and self.headset_id not in (None, self.joined)

    @property
    def command(self) -> bytes:
        if self.headset_id:
            return _CONNECT_TO + self.headset_id
        return b"" if self.has_streamed else _CONNECT_ANY


class LinkNegotiator:
    """Writes to a port only if the user ``named`` it or it speaks ThinkGear. ``notice`` says why no samples come."""

    def __init__(self, port: serial.Serial, *, named: bool, fixed_baud: bool, pairing: Pairing) -> None:
        self.notice: str | None = None
        self._port, self._may_probe, self._fixed_baud = port, named, fixed_baud
        self._pairing = pairing
        self._tail = b""
        self._samples = self._packets = self._statuses = 0
        self._noise = b""
        self._quiet_since: float | None = None
        self._is_dongle = self._probing = False
        self._last_handshake = -math.inf
        self._connect_due: float | None = None

    def observe(self, data: bytes, decoder: RunDecoder, moment: float) -> None:
        """Call after every read, with what it returned."""
        if self._quiet_since is None or decoder.parser.packets > self._packets:
            self._quiet_since, self._noise = moment, b""
            if decoder.parser.packets:
                self._may_probe = self._probing = False
        else:
            self._noise = (self._noise + data)[-NOISE_BYTES:]
        self._packets = decoder.parser.packets
        self._read_ids(data)
        if self._connect_due is not None and moment >= self._connect_due:
            self._connect_due = None
            self._port.write(self._pairing.command)
        reply = decoder.values.pop("dongle", None)
        scanning = bool(decoder.values.pop("dongle_scanning", 0))
        if self._pairing.has_stranger:
            self._samples, self.notice = decoder.samples, self._searching()
            if moment - self._last_handshake > (_SCAN_SECONDS if scanning else _RETRY_SECONDS):
                self._handshake(moment)
        elif decoder.samples > self._samples:
            self._pairing.headset_id = self._pairing.headset_id or self._pairing.joined
            self._pairing.has_streamed = True
            self._samples, self._statuses, self.notice = decoder.samples, decoder.status_packets, None
        elif reply is not None:
            self._answer_dongle(reply, scanning, moment)
        elif decoder.status_packets - self._statuses >= 2 and not self._is_dongle:
            self._statuses = decoder.status_packets
            self._ask_for_raw()
        elif is_brain_library_text(self._noise):
            self.notice, self._may_probe, self._probing = f"{self._port.port}: {BRAIN_LIBRARY}", False, False
        elif len(self._noise) >= 8 and moment - self._quiet_since > _LISTEN_SECONDS:
            self._try_next_baud()
            self._quiet_since, self._noise = moment, b""
        elif self._may_probe and moment - self._quiet_since > (1.0 if self._probing else _SILENT_SECONDS):
            self._probe_for_dongle(moment)
            self._quiet_since = moment

    def _read_ids(self, data: bytes) -> None:
        data, pairing = self._tail + data, self._pairing
        self._tail = data[1 - _ID_REPLY_BYTES :]
        for payload, checksum in _ID_REPLY.findall(data):
            if ~sum(payload) & 0xFF != checksum[0]:
                continue
            if payload[0] != _DISCONNECTED:
                pairing.joined = payload[2:]
            elif pairing.has_streamed:  # a dongle that was connected from the start names its headset only now
                pairing.headset_id = pairing.headset_id or payload[2:]

    def _searching(self) -> str:
        if wanted := self._pairing.headset_id:
            return f"The dongle is looking for headset {wanted.hex().upper()}. Switch it on and bring it close."
        if self._pairing.has_streamed:
            return (
                "The dongle lost its headset without naming it, and might join someone else's. Choose the headset "
                "again. Given the four characters in its battery compartment, under Advanced, it reconnects by itself."
            )
        return "The dongle is looking for a headset. Switch it on and bring it close."

    def _set_baud(self, baud: int) -> None:
        if not self._fixed_baud:
            self._port.baudrate = baud

    def _handshake(self, moment: float) -> None:
        if not self._pairing.command:
            return
        self._port.write(_DISCONNECT)
        self._last_handshake, self._connect_due = moment, moment + _STANDBY_SECONDS

    def _answer_dongle(self, reply: float, scanning: bool, moment: float) -> None:
        if not self._is_dongle and scanning:
            self._last_handshake = moment
        self._is_dongle = True
        if reply == DONGLE_CONNECTED:
            self.notice, self._connect_due = "The dongle has found the headset and waits for its samples.", None
            return
        self.notice = self._searching()
        if moment - self._last_handshake > (_SCAN_SECONDS if scanning else _RETRY_SECONDS):
            self._handshake(moment)

    def _probe_for_dongle(self, moment: float) -> None:
        """Some dongles say nothing until they are spoken to."""
        self._probing = not self._probing
        self._set_baud(DONGLE_BAUD if self._probing else RAW_BAUD)
        if self._probing and self._port.baudrate == DONGLE_BAUD:
            self._handshake(moment)

    def _ask_for_raw(self) -> None:
        self.notice = (
            "The headset sends status packets but no raw EEG, as in its 9600-baud mode. It was asked for raw mode; "
            "if this stays, set the chip's BR pads to 57600 baud."
        )
        self._set_baud(STATUS_ONLY_BAUD)
        self._port.write(_RAW_MODE)
        time.sleep(0.15)  # the byte must leave at the old rate
        self._set_baud(RAW_BAUD)

    def _try_next_baud(self) -> None:
        remedy = "Check that this is the headset's port and that nothing else reads it."
        if b"AT+" in self._noise:
            remedy = "This is a hands-free channel: bind RFCOMM channel 3 for a MindSet, 1 for a MindWave Mobile."
        self.notice = f"{self._port.port} sends bytes but no packets of ThinkGear. {remedy}"
        self._may_probe = self._probing = False
        if self._port.baudrate in BAUDS:
            self._set_baud(BAUDS[(BAUDS.index(self._port.baudrate) + 1) % len(BAUDS)])
