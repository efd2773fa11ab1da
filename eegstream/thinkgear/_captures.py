"""Stored ThinkGear bytes: captured as they came, or logged as hex with their arrival times."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eegstream._errors import EegstreamError
from eegstream._signal import Chunk
from eegstream.gate._bridge import is_short
from eegstream.thinkgear._packets import SAMPLES_PER_STATUS, ThinkGearParser, thinkgear_info
from eegstream.thinkgear._runs import RunDecoder
from eegstream.thinkgear._stream import LONGEST_HOLD, ThinkGearStream

_BLOCK_BYTES = 65536
_LOG_LINE = re.compile(r"\s*(\d{9,13}(?:[.,]\d*)?)\s*:(.*)")
_MERGE_SECONDS = 0.1
_STATUS_START = re.compile(rb"\xaa\xaa[^\x04\xaa]")  # a packet of any length but a raw sample's


@dataclass(frozen=True)
class Capture:
    """``values`` holds the headset's own, such as attention, from each index on."""

    chunks: Sequence[Chunk]
    lost: int
    bad_checksums: int
    values: dict[int, dict[str, float]]
    start_time: float | None = None

    def gaps(self) -> dict[int, int]:
        """The index of the first sample after each break, and the samples lost there."""
        gaps, position = dict[int, int](), 0
        for chunk in self.chunks:
            if chunk.gap:
                gaps[position] = chunk.lost
            missing = chunk.lost % SAMPLES_PER_STATUS
            if missing and not is_short(chunk.lost, SAMPLES_PER_STATUS):  # somewhere in the interval that ends here
                gaps.setdefault(position - SAMPLES_PER_STATUS + missing, 0)
            position += chunk.data.shape[1]
        return {index: lost for index, lost in sorted(gaps.items()) if index > 0}


def is_capture(head: bytes) -> bool:
    parser = ThinkGearParser()
    parser.feed(head)
    return parser.packets >= max(3, parser.bad_checksums)


def decode_capture(raw: bytes, origin: str) -> Capture:
    decoder, (_, scale) = RunDecoder(), thinkgear_info(origin)
    cuts = {*range(0, len(raw), _BLOCK_BYTES), *(match.start() for match in _STATUS_START.finditer(raw)), len(raw)}
    values = {}
    for start, stop in pairwise(sorted(cuts)):
        index = decoder.samples
        decoder.feed(raw[start:stop])
        values[index] = dict(decoder.values)
    untimed = np.empty(0)
    chunks = [
        Chunk(run.counts[None] * np.float64(scale), untimed, run.gap, run.lost, run.contact) for run in decoder.take()
    ]
    return Capture(chunks, decoder.lost, decoder.parser.bad_checksums, values)


def is_log(text: str) -> bool:
    return sum(bool(_LOG_LINE.fullmatch(line)) for line in text[:_BLOCK_BYTES].split("\n")[:20]) >= 2


def decode_log(text: str, origin: str) -> Capture:
    info, scale = thinkgear_info(origin)
    stream, arrivals = ThinkGearStream(info.sample_rate, scale), list(_arrivals(text, origin))
    chunks, values = list[Chunk](), {}
    for time, data in arrivals:
        chunks += stream.feed(data, time)
        values[stream.decoder.samples] = dict(stream.decoder.values)
    chunks += stream.feed(b"", arrivals[-1][0] + 2 * LONGEST_HOLD)
    start_time = float(chunks[0].times[0]) if chunks else None
    return Capture(chunks, stream.decoder.lost, stream.decoder.parser.bad_checksums, values, start_time)


def _arrivals(text: str, origin: str) -> Iterator[tuple[float, bytes]]:
    """Lines that came close together are merged, as a reader of the port would get them."""
    first, last, pending = None, 0.0, bytearray()
    lines = text.rstrip().split("\n")
    for number, line in enumerate(lines, start=1):
        match = _LOG_LINE.fullmatch(line)
        is_title = first is None and not re.search(r"\d{9}", line)
        if match is None and (is_title or not line.strip() or line.lstrip().startswith("#")):
            continue
        try:
            data = bytes.fromhex(re.sub(r"0[xX]|[\s,]", "", match[2] if match else "?"))
        except ValueError as error:
            if number == len(lines):  # cut short
                break
            raise EegstreamError(
                f"{origin}, line {number}: expected a Unix time, a colon and hex bytes. Correct or remove it."
            ) from error
        assert match is not None
        time = float(match[1].replace(",", "."))
        time /= 1000 if time > 1e11 else 1
        if first is None or time - first > _MERGE_SECONDS:
            if pending:
                yield last, bytes(pending)
            first, pending = time, bytearray()
        last = time
        pending += data
    yield last, bytes(pending)
