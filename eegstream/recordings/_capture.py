"""Bytes captured from a ThinkGear serial port."""

import numpy as np

from eegstream._errors import EegstreamError
from eegstream.edge._thinkgear import ThinkGearParser, thinkgear_info
from eegstream.edge._thinkgear_runs import RunDecoder
from eegstream.pipeline._quality import MIN_CONTACT
from eegstream.recordings._recording import Recording

_BLOCK_BYTES = 65536


def is_capture(head: bytes) -> bool:
    parser = ThinkGearParser()
    parser.feed(head)
    return parser.packets >= 3


def read_capture(raw: bytes, origin: str) -> Recording:
    decoder = RunDecoder()
    for start in range(0, len(raw), _BLOCK_BYTES):
        decoder.feed(raw[start : start + _BLOCK_BYTES])
    runs = decoder.take()
    if not runs:
        raise EegstreamError(
            f"{origin} holds ThinkGear packets but no raw samples. Capture again in raw mode, at 57600 baud."
        )
    gaps, contact = {}, {}
    position, level, untouched = 0, 1.0, 0
    for run in runs:
        if run.gap:
            gaps[position] = run.lost
        if run.contact != level:
            contact[position] = level = run.contact
        position += len(run.counts)
        untouched += len(run.counts) * (run.contact < MIN_CONTACT)
    warnings = []
    if decoder.lost:
        warnings.append(f"Samples lost: {decoder.lost}.")
    if decoder.parser.bad_checksums:
        warnings.append(f"Packets with a bad checksum: {decoder.parser.bad_checksums}.")
    if untouched:
        warnings.append(f"The headset reported poor contact or none for {untouched / position:.0%} of the time.")
    info, scale = thinkgear_info(origin)
    return Recording(
        data=np.concatenate([run.counts for run in runs])[None] * np.float64(scale),
        sample_rate=info.sample_rate,
        channels=list(info.channels),
        format="thinkgear",
        gaps=gaps,
        warnings=warnings,
        _rails=info.rails,
        _contact=contact,
    )
