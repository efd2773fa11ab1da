"""What the columns of a table mean."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegstream.intake._columns import Column
from eegstream.intake._profiles import Profile
from eegstream.recordings._marking import MARKER_LABEL
from eegstream.recordings._table import Table


@dataclass(frozen=True)
class Dialect:
    """``columns`` describes every column of the table; ``time``, ``counter`` and ``markers`` are indices into it."""

    format: str
    columns: list[Column]
    time: int | None = None
    counter: int | None = None
    rate: float | None = None
    profile: Profile | None = None
    simulated: bool = False
    markers: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


def marker_columns(table: Table) -> tuple[int, ...]:
    """Mind Monitor calls its own Elements."""
    return tuple(i for i, name in enumerate(table.header) if MARKER_LABEL.fullmatch(name) or name.lower() == "elements")


def only_eeg(picks: Sequence[int], width: int, labels: Sequence[str] | None = None, unit: str = "uV") -> list[Column]:
    columns = [Column(type="other")] * width
    for pick, label in zip(picks, labels or [""] * len(picks), strict=True):
        columns[pick] = Column(label, unit, "EEG")
    return columns
