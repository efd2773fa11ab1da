"""What Mind Monitor, Muse Direct and Petal say over OSC, from one sender only."""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from eegstream.intake._side_columns import BAD_FIT

_BUNDLE = b"#bundle\0"
_BUNDLE_HEAD = 16
_FORMATS = {"f": "f", "d": "d", "i": "i", "h": "q"}
_CONSTANTS = {"T": 1.0, "F": 0.0, "N": float("nan")}

Message = tuple[str, list[float]]
_ADDRESS = re.compile(r"/?(.*?)(?:^|/)(eeg|eeg/dropped_samples|batt|(?:dsp/)?elements/(\w+))")
_BUTTON = re.compile(r"/?(.*?)(?:^|/)Marker/(\d{1,3})", re.ASCII)
_FULL_BATTERY = 10_000
_MOST_DROPPED = 65535
_PORT_HELD_SECONDS = 2.0


@dataclass
class Sample:
    """A message's numbers, later only its electrodes, with the ratings then in force. The rest is as in a ``Chunk``."""

    arrival: float
    values: list[float]
    contact: float = 1.0
    loose: tuple[int, ...] = ()
    gap: bool = False
    lost: int = 0


class MuseMessages:
    """The first host and address prefix to send EEG is the ``sender`` for good: another would be another person.

    Its port may change after a silence, since a restarted app gets a new one.

    Attributes
    ----------
    ignored : str or None
        What the latest datagram was, if it was of no use.
    values : dict
        The sender's ``battery`` in percent, once it has said.
    marks : list of str
        The buttons that the sender has pressed, until someone takes them away.
    """

    def __init__(self, columns: Sequence[int]) -> None:
        self.sender: tuple[str, str] | None = None
        self.ignored: str | None = None
        self.values: dict[str, float] = {}
        self.marks: list[str] = []
        self._columns = columns
        self._rated: tuple[str, str] | None = None
        self._port = self._rival_port = 0
        self._last_sample = -math.inf
        self._contact, self._dropped = 1.0, 0
        self._loose: tuple[int, ...] = ()

    def read(self, datagram: bytes, host: str, port: int, arrival: float) -> list[Sample]:
        samples = []
        messages = list(osc_messages(datagram))
        if not messages:
            self.ignored = f"{host} sends something that is not OSC. Check the port."
        for address, numbers in messages:
            match = _ADDRESS.fullmatch(address[-200:])
            if self.sender and (host != self.sender[0] or (match and match[1] != self.sender[1])):
                self.ignored = (
                    f"The first sender, {self.sender[0]}, is silent, and the one at {host} is ignored as another "
                    "headband. To change over, choose the headset again."
                )
                if host == self.sender[0] and port != self._port:
                    self._rival_port = port
            elif button := _BUTTON.fullmatch(address[-200:]):
                if self.sender and port != self._rival_port and button[1] in ("", self.sender[1]):
                    self.marks.append(f"/Marker/{button[2]}")
            elif match and match[2] == "eeg" and len(numbers) > max(self._columns):
                if sample := self._sample((host, match[1]), port, numbers, arrival):
                    samples.append(sample)
            else:
                self.ignored = (
                    f"{host} sends OSC but no raw EEG of {len(self._columns)} electrodes; band powers are not enough. "
                    "Turn on raw EEG in the app's OSC output, and check that the headband is connected."
                )
                if match and port != self._rival_port:
                    self._rate_for((host, match[1]))
                    self._note(match[3] or match[2], numbers)
        return samples

    def _sample(self, sender: tuple[str, str], port: int, numbers: list[float], arrival: float) -> Sample | None:
        if port != self._port and arrival - self._last_sample < _PORT_HELD_SECONDS:
            self._rival_port = port
            return None
        if port == self._rival_port:
            self._rival_port = 0
        self._rate_for(sender)
        self.sender, self._port, self._last_sample, self.ignored = sender, port, arrival, None
        values = [number if math.isfinite(number) else math.nan for number in numbers]
        lost, self._dropped = self._dropped, 0
        return Sample(arrival, values, self._contact, self._loose, lost > 0, lost)

    def _rate_for(self, sender: tuple[str, str]) -> None:
        """Ratings can come before the first sample, and must not pass to another sender."""
        if sender != self._rated:
            self._rated, self._contact, self._loose, self._dropped = sender, 1.0, (), 0
            self.values = {}

    def _note(self, topic: str, numbers: list[float]) -> None:
        if topic == "touching_forehead" and numbers:
            self._contact = float(numbers[0] > 0)
        elif topic == "horseshoe" and len(numbers) > max(self._columns):
            self._loose = tuple(i for i, column in enumerate(self._columns) if numbers[column] >= BAD_FIT)
        elif topic == "batt" and numbers and 0 <= numbers[0] <= _FULL_BATTERY:
            self.values = {"battery": 100 * numbers[0] / _FULL_BATTERY}
        elif topic == "eeg/dropped_samples" and self.sender and numbers and 0 < numbers[0] <= _MOST_DROPPED:
            self._dropped += int(numbers[0])


def osc_messages(datagram: bytes) -> Iterator[Message]:
    """Each address with its leading numbers, in the order sent. Whatever is damaged is left out.

    python-osc does not serve here: it refuses Muse Direct's addresses, which lack the first slash, and it pads a
    message that was cut short with zeros.
    """
    parts = [datagram]
    while parts:
        part = parts.pop()
        if part.startswith(_BUNDLE):
            parts += reversed(list(_elements(part)))
        elif message := _message(part):
            yield message


def _elements(bundle: bytes) -> Iterator[bytes]:
    position = _BUNDLE_HEAD
    while position + 4 < len(bundle):
        start = position + 4
        position = start + int.from_bytes(bundle[position:start])
        yield bundle[start:position]


def _text(part: bytes, start: int) -> tuple[str, int]:
    end = part.index(0, start)
    return part[start:end].decode(errors="replace"), end + 4 - end % 4


def _message(part: bytes) -> Message | None:
    numbers: list[float] = []
    try:
        address, position = _text(part, 0)
        tags, position = _text(part, position)
        for tag in tags[1:]:
            if tag in _CONSTANTS:
                numbers.append(_CONSTANTS[tag])
            elif tag in _FORMATS:
                numbers += struct.unpack_from(">" + _FORMATS[tag], part, position)
                position += struct.calcsize(">" + _FORMATS[tag])
            else:
                break
    except (ValueError, struct.error):
        return None
    return (address, numbers) if tags.startswith(",") else None
