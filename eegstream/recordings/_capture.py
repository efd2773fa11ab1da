"""ThinkGear bytes: captured as they came, or logged as hex with their arrival times."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from eegstream._errors import EegstreamError
from eegstream.edge._thinkgear import SAMPLES_PER_STATUS, ThinkGearParser, thinkgear_info
from eegstream.edge._thinkgear_runs import RunDecoder
from eegstream.edge._thinkgear_stream import LONGEST_HOLD, ThinkGearStream
from eegstream.pipeline._quality import MIN_CONTACT
from eegstream.pipeline._signal import Chunk
from eegstream.recordings._recording import Recording

_BLOCK_BYTES = 65536
_LOG_LINE = re.compile(r"\s*(\d{9,13}(?:[.,]\d*)?)\s*:(.*)")
_MERGE_SECONDS = 0.1


def is_capture(head: bytes) -> bool:
    parser = ThinkGearParser()
    parser.feed(head)
    return parser.packets >= max(3, parser.bad_checksums)


def read_capture(raw: bytes, origin: str) -> Recording:
    decoder, (_, scale) = RunDecoder(), thinkgear_info(origin)
    for start in range(0, len(raw), _BLOCK_BYTES):
        decoder.feed(raw[start : start + _BLOCK_BYTES])
    untimed = np.empty(0)
    chunks = [
        Chunk(run.counts[None] * np.float64(scale), untimed, run.gap, run.lost, run.contact) for run in decoder.take()
    ]
    return _recording(chunks, decoder, origin, None)


def is_log(text: str) -> bool:
    return sum(bool(_LOG_LINE.fullmatch(line)) for line in text[:_BLOCK_BYTES].split("\n")[:20]) >= 2


def read_log(text: str, origin: str) -> Recording:
    info, scale = thinkgear_info(origin)
    stream, arrivals = ThinkGearStream(info.sample_rate, scale), list(_arrivals(text, origin))
    chunks = [chunk for time, data in arrivals for chunk in stream.feed(data, time)]
    chunks += stream.feed(b"", arrivals[-1][0] + 2 * LONGEST_HOLD)
    return _recording(chunks, stream.decoder, origin, float(chunks[0].times[0]) if chunks else None)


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


def _recording(chunks: Sequence[Chunk], decoder: RunDecoder, origin: str, start_time: float | None) -> Recording:
    if not chunks:
        raise EegstreamError(f"{origin} holds no raw ThinkGear samples. Capture again in raw mode, at 57600 baud.")
    gaps: dict[int, int] = {}
    contact = {}
    position, level, untouched = 0, 1.0, 0
    for chunk in chunks:
        if chunk.gap:
            gaps[position] = chunk.lost
        if missing := chunk.lost % SAMPLES_PER_STATUS:  # somewhere in the interval that ends here
            gaps.setdefault(position - SAMPLES_PER_STATUS + missing, 0)
        if chunk.contact != level:
            contact[position] = level = chunk.contact
        position += chunk.data.shape[1]
        untouched += chunk.data.shape[1] * (chunk.contact < MIN_CONTACT)
    warnings = []
    if decoder.lost:
        warnings.append(f"Samples lost: {decoder.lost}.")
    if decoder.parser.bad_checksums:
        warnings.append(f"Packets with a bad checksum: {decoder.parser.bad_checksums}.")
    if untouched:
        warnings.append(f"The headset reported poor contact or none for {untouched / position:.0%} of the time.")
    info, _ = thinkgear_info(origin)
    return Recording(
        data=np.hstack([chunk.data for chunk in chunks]),
        sample_rate=info.sample_rate,
        channels=list(info.channels),
        format="thinkgear",
        gaps={index: lost for index, lost in sorted(gaps.items()) if index > 0},
        start_time=start_time,
        warnings=warnings,
        _rails=info.rails,
        _contact=contact,
    )
