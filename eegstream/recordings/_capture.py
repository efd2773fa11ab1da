"""A ThinkGear capture as a recording."""

import numpy as np

from eegstream._errors import EegstreamError
from eegstream.gate._quality import MIN_CONTACT
from eegstream.recordings._stored import StoredSignal
from eegstream.thinkgear._captures import Capture
from eegstream.thinkgear._packets import thinkgear_info


def read_capture(capture: Capture, origin: str) -> StoredSignal:
    chunks = capture.chunks
    if not chunks:
        raise EegstreamError(f"{origin} holds no raw ThinkGear samples. Capture again in raw mode, at 57600 baud.")
    contact = {}
    position, level, untouched = 0, 1.0, 0
    for chunk in chunks:
        if chunk.contact != level:
            contact[position] = level = chunk.contact
        position += chunk.data.shape[1]
        untouched += chunk.data.shape[1] * (chunk.contact < MIN_CONTACT)
    warnings = []
    if capture.lost:
        warnings.append(f"Samples lost: {capture.lost}.")
    if capture.bad_checksums:
        warnings.append(f"Packets with a bad checksum: {capture.bad_checksums}.")
    if untouched:
        warnings.append(f"The headset reported poor contact or none for {untouched / position:.0%} of the time.")
    info, _ = thinkgear_info(origin)
    return StoredSignal(
        data=np.hstack([chunk.data for chunk in chunks]),
        sample_rate=info.sample_rate,
        channels=list(info.channels),
        format="thinkgear",
        gaps=capture.gaps(),
        start_time=capture.start_time,
        warnings=warnings,
        rails=info.rails,
        contact=contact,
        values=capture.values,
    )
