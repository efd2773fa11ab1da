"""From bytes to packets and their values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from eegstream._errors import EegstreamError
from eegstream._montage import canonical
from eegstream._signal import SignalInfo
from eegstream.intake._layout import check_rate
from eegstream.intake._profiles import Profile, shipped_profiles

SAMPLES_PER_STATUS = 512
RAW_PACKET_BYTES = 8
_SYNC = b"\xaa\xaa"
_MAX_PAYLOAD = 169
_EXCODE, _RAW = 0x55, 0x80
_INTACT_SUM = bytes([0xFF - _RAW - 2])  # of a raw packet's two value bytes and its checksum
_RAW_RUN = re.compile(rb"(?:\xaa\xaa\x04\x80\x02...)+", re.DOTALL)
_ONE_BYTE_ROWS = {
    0x01: "battery",
    0x02: "poor_signal",
    0x03: "heart_rate",
    0x04: "attention",
    0x05: "meditation",
    0x06: "raw_8bit",
    0x07: "raw_marker",
    0x16: "blink_strength",
}
# Undocumented rows of the Mobile+ and Mobile 2 that, against the rule, have no length byte.
_ROWS_WITHOUT_LENGTH = (0xBA, 0xBC)
BANDS = ("delta", "theta", "low_alpha", "high_alpha", "low_beta", "high_beta", "low_gamma", "mid_gamma")
_DONGLE_ROWS = range(0xD0, 0xD5)
DONGLE_CONNECTED, _DONGLE_STANDBY = 0xD0, 0xD4

Counts = NDArray[np.int16]


@dataclass(frozen=True)
class Damage:
    """Bytes that belong to no intact packet, and how many there were until the next one."""

    size: int


@dataclass(frozen=True)
class Rating:
    """A poor-signal value that comes between status packets, and so ends no interval."""

    poor_signal: float


Event = Counts | dict[str, float] | Damage | Rating
"""Raw samples in converter counts, the named values of any other packet, damage, or a rating."""


class Parser(Protocol):
    packets: int
    bad_checksums: int
    pending: bytes

    def feed(self, data: bytes) -> list[Event]: ...


def thinkgear_info(name: str, profile: Profile | None = None) -> tuple[SignalInfo, float]:
    """The signal of a ThinkGear chip, and its microvolts per count. What ``profile`` leaves out is a MindWave's."""
    usual = shipped_profiles()["mindwave"]
    profile = profile or usual
    rate, scale = profile.sample_rate or usual.sample_rate, profile.scale or usual.scale
    assert rate is not None
    assert scale is not None
    if len(profile.channels) > 1:
        raise EegstreamError(f'Profile "{profile.name}" names several channels; ThinkGear has one.')
    check_rate(f'Profile "{profile.name}"', rate)
    channels = tuple(map(canonical, profile.channels or usual.channels))
    return SignalInfo(name, channels, rate, profile.rails or usual.rails), scale


class ThinkGearParser:
    """Turns bytes into events. It never raises, and how the bytes are chunked changes nothing."""

    def __init__(self) -> None:
        self.packets = self.bad_checksums = 0
        self.pending = b""
        self._in_step = False
        self._damage_start: int | None = None  # counted from the start of ``pending``

    def feed(self, data: bytes) -> list[Event]:
        buffer = self.pending + data
        events: list[Event] = []
        position = 0
        while position < len(buffer):
            if self._in_step and (run := _RAW_RUN.match(buffer, position)):
                counts = _intact_raw(run[0])
                if len(counts):
                    events.append(counts)
                    self.packets += len(counts)
                    position += len(counts) * RAW_PACKET_BYTES
                    continue
            start = buffer.find(_SYNC, position)
            if start < 0:
                start = len(buffer) - buffer.endswith(_SYNC[:1])
            if start > position:
                self._lose_step(position)
            position = start
            if len(buffer) < start + 3:
                break
            length = buffer[start + 2]
            if length > _MAX_PAYLOAD:
                position += 1
                if length != _SYNC[0]:
                    self._lose_step(start)
                continue
            end = start + 4 + length
            if len(buffer) < end:
                break
            payload = buffer[start + 3 : end - 1]
            if ~sum(payload) & 0xFF == buffer[end - 1]:
                self.packets += 1
                if self._damage_start is not None:
                    events.append(Damage(start - self._damage_start))
                self._in_step, self._damage_start = True, None
                events.extend(_decode(payload))
                position = end
            else:
                # The length may be what is wrong, so intact packets can lie inside the voided one.
                self.bad_checksums += 1
                self._lose_step(start)
                position += 2
        self.pending = buffer[position:]
        if self._damage_start is not None:
            self._damage_start -= position
        return events

    def _lose_step(self, position: int) -> None:
        if self._in_step:
            self._damage_start = position
        self._in_step = False


def _intact_raw(run: bytes) -> Counts:
    """Decode raw packets, which are nearly all of the stream, up to the first bad checksum."""
    columns = np.ndarray((RAW_PACKET_BYTES, len(run) // RAW_PACKET_BYTES), np.uint8, run, order="F")
    sums = (columns[5] + columns[6] + columns[7]).tobytes()
    n = len(sums) - len(sums.lstrip(_INTACT_SUM))
    return np.ndarray((n,), ">i2", run, 5, (RAW_PACKET_BYTES,)).astype(np.int16)


def _rows(payload: bytes) -> Iterator[tuple[int, bytes]]:
    """The complete level-0 rows."""
    position, level = 0, 0
    while position < len(payload):
        code = payload[position]
        position += 1
        if code == _EXCODE:
            level += 1
            continue
        size = 1
        if code >= 0x80 and not (level == 0 and code in _ROWS_WITHOUT_LENGTH):
            size = payload[position] if position < len(payload) else 0
            position += 1
        if position + size > len(payload):
            return
        if level == 0:
            yield code, payload[position : position + size]
        position, level = position + size, 0


def _decode(payload: bytes) -> Iterator[Event]:
    values: dict[str, float] = {}
    for code, value in _rows(payload):
        if code == _RAW and len(value) == 2:
            yield np.frombuffer(value, ">i2").astype(np.int16)
        elif code in _ONE_BYTE_ROWS:
            values[_ONE_BYTE_ROWS[code]] = value[0]
        elif code == 0x83 and len(value) == 24:
            values |= {band: int.from_bytes(value[3 * i : 3 * i + 3]) for i, band in enumerate(BANDS)}
        elif code == 0x81 and len(value) == 32:
            powers = np.frombuffer(value, ">f4")
            values |= {band: float(p) for band, p in zip(BANDS, powers, strict=True) if np.isfinite(p)}
        elif code == 0x86 and len(value) == 2:
            values["rr_interval"] = int.from_bytes(value)
        elif code in _DONGLE_ROWS:
            values |= {"dongle": code, "dongle_scanning": code == _DONGLE_STANDBY and value == b"\x01"}
    if values:
        yield values
