"""The bytes of XDF 1.0, for writing."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np

from eegstream._arrays import FloatArray

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
FORMAT_VERSION = 2
"""Of what eegstream adds to XDF: the ``eegstream`` element, the events stream, and since 2 rows of NaN in gaps."""
EVENTS_SUFFIX = "-events"
_BOUNDARY_ID = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_DTYPES = {"double64": "<f8", "float32": "<f4"}


def _chunk(tag: int, content: bytes) -> bytes:
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def _element(tag: str, content: object) -> ElementTree.Element:
    """A mapping makes child elements, and a list in it one for each item."""
    element = ElementTree.Element(tag)
    if isinstance(content, Mapping):
        for key, value in content.items():
            element.extend(_element(key, item) for item in (value if isinstance(value, list) else [value]))
    else:
        element.text = "".join(character for character in str(content) if character.isprintable())
    return element


def _xml(content: Mapping[str, object]) -> bytes:
    return b'<?xml version="1.0"?>' + ElementTree.tostring(_element("info", content), "unicode").encode()


def file_header() -> bytes:
    return MAGIC + _chunk(FILE_HEADER, _xml({"version": "1.0", "eegstream_format": FORMAT_VERSION}))


def boundary() -> bytes:
    """Lets a reader find its footing after damage."""
    return _chunk(BOUNDARY, _BOUNDARY_ID)


@dataclass
class XdfStream:
    """Encodes one stream, and keeps the counts for its footer."""

    number: int
    name: str
    kind: str
    form: str
    rate: float
    channels: Sequence[Mapping[str, str]]
    details: Mapping[str, object] = field(default_factory=dict)
    count: int = 0
    _first: float = 0.0
    last_time: float = 0.0

    def header(self) -> bytes:
        info = {
            "name": self.name,
            "type": self.kind,
            "channel_count": len(self.channels),
            "nominal_srate": self.rate,
            "channel_format": self.form,
            "source_id": self.name,
            "desc": {"channels": {"channel": list(self.channels)}, **self.details},
        }
        return self._own(STREAM_HEADER, _xml(info))

    def numbers(self, data: FloatArray, times: FloatArray) -> bytes:
        """``data`` has shape (n_channels, n_samples)."""
        rows = np.empty(len(times), [("size", "u1"), ("time", "<f8"), ("values", _DTYPES[self.form], (len(data),))])
        rows["size"], rows["time"], rows["values"] = 8, times, data.T
        return self._samples(len(times), float(times[0]), float(times[-1]), rows.tobytes())

    def text(self, text: str, time: float) -> bytes:
        encoded = text.encode(errors="replace")
        return self._samples(1, time, time, struct.pack("<BdBI", 8, time, 4, len(encoded)) + encoded)

    def clock_offset(self, time: float) -> bytes:
        """Always zero, as the times are the host's own; readers warn about a stream that has none."""
        return self._own(CLOCK_OFFSET, struct.pack("<dd", time, 0))

    def footer(self) -> bytes:
        info = {"first_timestamp": self._first, "last_timestamp": self.last_time, "sample_count": self.count}
        return self._own(STREAM_FOOTER, _xml(info))

    def _samples(self, n: int, first: float, last: float, content: bytes) -> bytes:
        self._first, self.last_time = self._first if self.count else first, last
        self.count += n
        return self._own(SAMPLES, struct.pack("<BI", 4, n) + content)

    def _own(self, tag: int, content: bytes) -> bytes:
        return _chunk(tag, struct.pack("<I", self.number) + content)
