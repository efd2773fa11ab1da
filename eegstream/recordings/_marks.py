"""The marks in a recording."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, order=True)
class Mark:
    """Something that was noted during a recording, such as a stimulus.

    Attributes
    ----------
    time : float
        Seconds into the recording, with its gaps counted: the axis on which a trial's ``onset`` lies.
    duration : float
        In seconds, and 0 for a moment.
    text : str
    """

    time: float
    duration: float
    text: str


def printable(text: str) -> str:
    """With line breaks and control characters spelt out, so that a terminal shows them and obeys none."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def counted(marks: Iterable[Mark], most: int | None = None) -> list[str]:
    """A line for each text with its count, the commonest first."""
    counts = Counter(mark.text for mark in marks)
    lines = [f'{count:6} x "{printable(text)}"' for text, count in counts.most_common(most)]
    return lines + [f"  and {len(counts) - len(lines)} other texts"] * (len(lines) < len(counts))
