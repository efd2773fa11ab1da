"""Writing a wearer's trial list. The columns and delimiter of a list that its owner has edited are kept.

Whoever changes a list holds the data directory's lock.
"""

import contextlib
import csv
import io
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from eegstream._errors import Conflict, EegstreamError
from eegstream._files import decode_text, delete_file, read_whole, shrink, write_atomically
from eegstream.training._trials import TARGETS, Trial, class_of, read_table, read_trials

TRIAL_LIST = "trials.csv"
_COLUMNS = ("file", *TARGETS, "subject", "onset", "duration", "group", "session")

Row = Mapping[str, str | float | None]


def append_trial(path: Path, trial: Row) -> None:
    header, delimiter, body = _read(path)
    header += [name for name in trial if name not in header]
    write_atomically(path, _encode(delimiter, [header, *body, [_cell(trial.get(name)) for name in header]]))


def remove_trial(path: Path, trial: Row) -> None:
    """The row with the same file and onset."""
    header, delimiter, body = _read(path)
    key = {(name, _cell(trial[name])) for name in ("file", "onset")}
    _keep(path, header, delimiter, [row for row in body if not key <= set(zip(header, row, strict=False))])


def remove_trials_in(path: Path, recording: Path) -> None:
    header, delimiter, body = _read(path)
    _keep(path, header, delimiter, [row for row in body if _file_of(row, header, path) != _comparable(recording)])


def trials_by_file(lists: Iterable[Path], recordings: Iterable[Path]) -> dict[Path, int]:
    """A list that cannot be read counts as empty."""
    counts: Counter[str] = Counter()
    for path in lists:
        with contextlib.suppress(EegstreamError, OSError):
            header, _, body = _read(path)
            counts.update(_file_of(row, header, path) for row in body)
    return {recording: counts[_comparable(recording)] for recording in recordings}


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
    header, delimiter, body = read_table(decode_text(read_whole(path)), f'Trial list "{path}"')
    return header, delimiter, [cells for _, cells in body]


def _file_of(row: list[str], header: list[str], trial_list: Path) -> str:
    return _comparable(trial_list.parent / dict(zip(header, row, strict=False)).get("file", "").replace("\\", "/"))


def _comparable(path: Path) -> str:
    return os.path.normpath(path).casefold()


def _keep(path: Path, header: list[str], delimiter: str, rows: list[list[str]]) -> None:
    if rows:
        shrink(path, _encode(delimiter, [header, *rows]))
    else:
        delete_file(path)


def _encode(delimiter: str, rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
