"""Writing a wearer's trial list. The columns and delimiter of a list that its owner has edited are kept."""

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegstream._errors import Conflict, EegstreamError
from eegstream._files import decode_text, write_atomically
from eegstream.training._trials import TARGETS, Trial, class_of, read_table, read_trials

TRIAL_LIST = "trials.csv"
_COLUMNS = ("file", *TARGETS, "subject", "onset", "duration", "group", "session")

Row = Mapping[str, str | float | None]


def append_trial(path: Path, trial: Row) -> None:
    header, delimiter, body = _read(path)
    header += [name for name in trial if name not in header]
    _write(path, delimiter, [header, *body, [_cell(trial.get(name)) for name in header]])


def remove_trial(path: Path, trial: Row) -> None:
    """The row with the same file and onset."""
    header, delimiter, body = _read(path)
    key = {(name, _cell(trial[name])) for name in ("file", "onset")}
    if kept := [row for row in body if not key <= set(zip(header, row, strict=False))]:
        _write(path, delimiter, [header, *kept])
    else:
        path.unlink(missing_ok=True)


def listed_trials(path: Path) -> list[Trial]:
    try:
        return read_trials(path) if path.exists() else []
    except EegstreamError as error:
        raise Conflict(str(error)) from error


def count_labels(trials: Sequence[Trial]) -> dict[str, int]:
    names = (
        class_of(label) if target == "emotion" else f"{class_of(label)} {target}"
        for trial in trials
        for target, label in trial.labels.items()
    )
    return dict(sorted(Counter(names).items()))


def _cell(value: str | float | None) -> str:
    return f"{value:.10g}" if isinstance(value, int | float) else value or ""


def _read(path: Path) -> tuple[list[str], str, list[list[str]]]:
    if not path.exists():
        return list(_COLUMNS), ",", []
    header, delimiter, body = read_table(decode_text(path.read_bytes()), f'Trial list "{path}"')
    return header, delimiter, [cells for _, cells in body]


def _write(path: Path, delimiter: str, rows: list[list[str]]) -> None:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    write_atomically(path, text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))
