"""The annotations of EDF+ and BDF+.

edfio keeps each record's time to itself, and gives up all annotations for one that is damaged or not UTF-8.
"""

import re
from dataclasses import dataclass

import numpy as np

from eegstream._arrays import FloatArray
from eegstream.recordings._marks import Mark

HEADER_BYTES = 256
_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?\x14(.*)", re.DOTALL)


@dataclass(frozen=True)
class Annotations:
    """Times are on the file's own clock. A record whose time cannot be read has NaN."""

    record_onsets: FloatArray
    marks: list[Mark]
    n_damaged: int


def read_annotations(raw: bytes, sample_bytes: int, n_records: int) -> Annotations:
    n = int(raw[252:HEADER_BYTES])
    counts = HEADER_BYTES + 216 * n
    sizes = [sample_bytes * int(raw[counts + 8 * i : counts + 8 * i + 8]) for i in range(n)]
    channels = [i for i in range(n) if b"DF Annotations" in raw[HEADER_BYTES + 16 * i : HEADER_BYTES + 16 * (i + 1)]]
    onsets, marks, n_damaged, record_bytes = np.full(n_records, np.nan), list[Mark](), 0, sum(sizes)
    for channel in channels:
        first = HEADER_BYTES * (n + 1) + sum(sizes[:channel])
        for record in range(n_records):
            start = first + record * record_bytes
            for position, entry in enumerate(raw[start : start + sizes[channel]].rstrip(b"\0").split(b"\0")):
                if not (match := _LIST.fullmatch(entry)):
                    n_damaged += bool(entry.strip())
                    continue
                onset, duration = float(match[1]), float(match[2] or 0)
                if channel == channels[0] and position == 0:
                    onsets[record] = onset
                marks += [Mark(onset, duration, _decode(text)) for text in match[3].split(b"\x14") if text]
    return Annotations(onsets, marks, n_damaged)


def _decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")
