"""Trial lists: which part of which recording shows which state."""

import difflib
import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream._files import check_file, decode_text, read_whole
from eegstream._limits import MAX_SETTINGS_BYTES
from eegstream._tables import DELIMITERS, EMPTY_CELLS, THOUSANDS, is_comment, parse_number, rows
from eegstream.intake._units import microvolts_per
from eegstream.model._result import DIMENSIONS
from eegstream.recordings._stored import StoredSignal

TARGETS = ("emotion", *DIMENSIONS)
BASELINE = "baseline"
DEFAULT_SUBJECT = "default"
RECORDING_SUFFIXES = (".xdf", ".edf", ".bdf")
_COLUMNS = ("file", *TARGETS, "subject", "onset", "duration", "sample_rate", "group", "stream", "session", "unit")
_WHAT_A_LIST_IS = (
    "A list is a CSV file that names the recordings and what each shows, with columns such as file,emotion. "
    "To make one from the marks in a recording, run: eegstream trials RECORDING"
)


@dataclass(frozen=True)
class Trial:
    """``labels`` maps a target to a class name or a rating; ``place`` names the row in messages."""

    file: Path
    place: str
    labels: dict[str, str | float] = field(default_factory=dict)
    subject: str = DEFAULT_SUBJECT
    group: str | None = None
    onset: float = 0.0
    duration: float | None = None
    sample_rate: float | None = None
    stream: str | None = None
    session: str | None = None
    unit: str | None = None
    signal: StoredSignal | None = None
    """If a program has given it. ``file`` then only names it."""

    @property
    def sitting(self) -> str:
        """The session, or else the file."""
        return self.session or str(self.file)

    @property
    def is_baseline(self) -> bool:
        return self.labels.get("emotion") == BASELINE

    def is_example_of(self, target: str) -> bool:
        return target in self.labels and not self.is_baseline


def find_trial_list(path: Path) -> Path:
    """A folder stands for its trials.csv, or for the only one in its subfolders, as a wearer's folder has."""
    if not path.is_dir():
        return path
    for pattern in ("*", "*/*"):
        found = sorted(each for each in path.glob(pattern) if each.name.lower() == "trials.csv")
        if len(found) == 1:
            return found[0]
        if found:
            raise EegstreamError(f'"{path}" holds {len(found)} trial lists. Name one, such as "{found[0]}".')
    raise EegstreamError(f'Trial list "{path}" is not a file, but a folder without a trials.csv. Name the list itself.')


def read_trials(path: Path, subject: str | None = None) -> list[Trial]:
    path = find_trial_list(path)
    if path.suffix.lower() in RECORDING_SUFFIXES:
        raise EegstreamError(f'"{path}" is a recording, not a trial list. {_WHAT_A_LIST_IS}')
    check_file(path, "Trial list", MAX_SETTINGS_BYTES)
    origin = f'Trial list "{path}"'
    header, delimiter, body = read_table(decode_text(read_whole(path), origin), origin)
    if "unit" in header and not _holds_units(body, header.index("unit")):
        # Lists from before there was such a column may have one of their own.
        logging.getLogger("eegstream").warning(
            '%s: the column "unit" is ignored, as it holds no unit of voltage.', origin
        )
        header[header.index("unit")] = "own unit"
    trials = []
    for line, cells in body:
        if _names(cells) == header[: len(cells)] or (is_comment(cells[0]) and not any(cells[1:])):
            continue
        place = f"{origin}, row {line}"
        if any(cell and (i >= len(header) or not header[i]) for i, cell in enumerate(cells) if i):
            raise EegstreamError(
                f'{place} has more values than the header has names. Put values that hold a "{delimiter}" in quotes.'
            )
        row = dict(zip(header, cells, strict=False))
        if row.get("file", "").casefold() in EMPTY_CELLS:
            raise EegstreamError(f"{place} names no file. Fill it in or remove the row.")
        trial = parse_row(row, Path(), place, delimiter)
        if "subject" in header and trial.subject == "":
            raise EegstreamError(f"{place} names no subject. Fill in the column on every row.")
        trials.append(replace(trial, file=locate(path.parent, row["file"], place)))
    if not trials:
        raise EegstreamError(f"{origin} has a header but no trials. Add one row for each trial.")
    return of_subject(trials, subject, origin)


def _holds_units(body: Sequence[tuple[int, list[str]]], column: int) -> bool:
    cells = [row[column] for _, row in body if column < len(row) and row[column].casefold() not in EMPTY_CELLS]
    return not cells or any(microvolts_per(cell) or parse_number(cell) for cell in cells)


def of_subject(rows: Sequence[Trial], subject: str | None, origin: str) -> list[Trial]:
    """With one spelling for each person. None takes them all."""
    trials, spellings = [], dict[str, str]()
    for row in rows:
        name = row.subject or DEFAULT_SUBJECT
        trials.append(replace(row, subject=spellings.setdefault(name.casefold(), name)))
    if subject is None:
        return trials
    if subject.strip().casefold() not in spellings:
        raise EegstreamError(f'{origin} has no subject "{subject}". Choose one of {", ".join(spellings.values())}.')
    return [trial for trial in trials if trial.subject == spellings[subject.strip().casefold()]]


def _word(cell: str) -> str:
    """One spelling for a class or a group, so that "Fear." cannot become a class of its own."""
    return " ".join(unicodedata.normalize("NFKC", cell).lower().split()).rstrip(".") or cell


def session_name(cell: str) -> str:
    return _word(cell).removesuffix(".0")


def _names(cells: Sequence[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.casefold()) for cell in cells]


def read_table(text: str, origin: str) -> tuple[list[str], str, list[tuple[int, list[str]]]]:
    for delimiter in DELIMITERS:
        table = rows(text, delimiter, origin)
        for _, cells in islice(table, 20):
            header = _names(cells)
            if "file" in header and set(header) & set(TARGETS):
                if twice := [name for name in _COLUMNS if header.count(name) > 1]:
                    raise EegstreamError(f'{origin} has two columns called "{twice[0]}". Remove one.')
                _refuse_near_misses(header, origin)
                return header, delimiter, list(table)
    raise EegstreamError(
        f'{origin} needs a header with the column "file" and at least one of {", ".join(TARGETS)}. '
        "Save it as CSV with such a first row."
    )


def _refuse_near_misses(header: Sequence[str], origin: str) -> None:
    """Other columns are the user's own, but ignoring a misspelt ``group`` or ``onset`` would change the score."""
    # Lists have long had columns of their own such as "session_id". Only --split session needs the real one.
    absent = [name for name in _COLUMNS if name not in header and name not in ("session", "unit")]
    for name in header:
        bare = re.sub(r"_?(\(.*\)|\[.*\])$|_(id|ms|s|sec|seconds|hz)$", "", name)
        if name not in _COLUMNS and (meant := difflib.get_close_matches(bare, absent, 1, 0.84)):
            unit = ", in seconds," * (meant[0] in ("onset", "duration"))
            raise EegstreamError(
                f'{origin} has a column "{name}". Call it "{meant[0]}" if it is that{unit} or else something unlike it.'
            )


def parse_row(row: dict[str, str], file: Path, place: str, delimiter: str = ",") -> Trial:
    row = {name: value for name, value in row.items() if name == "subject" or value.casefold() not in EMPTY_CELLS}

    def number(column: str, low: float, high: float, rule: str) -> float | None:
        if column not in row:
            return None
        value = parse_number(row[column])
        if delimiter != ";" and THOUSANDS.fullmatch(row[column]):
            raise EegstreamError(
                f'{place}: the comma in {column} "{row[column]}" could mark decimals or thousands. '
                "Write it with a decimal point and no separator."
            )
        if value is None or not low <= value <= high:
            raise EegstreamError(f'{place}: {column} must be {rule}, not "{row[column]}".')
        return value

    labels: dict[str, str | float] = {}
    if "emotion" in row:
        labels["emotion"] = _word(row["emotion"])
    for name in DIMENSIONS:
        if _word(row.get(name, "")) in ("high", "low"):
            labels[name] = _word(row[name])
        elif rating := number(name, 1, 9, 'a rating from 1 to 9, "high" or "low"'):
            labels[name] = rating
    if not labels:
        raise EegstreamError(f"{place} has no label. Fill in one of {', '.join(TARGETS)}, or remove the row.")
    return Trial(
        file=file,
        place=place,
        labels=labels,
        subject=row.get("subject", ""),
        stream=row.get("stream"),
        unit=row.get("unit"),
        session=session_name(row["session"]) if "session" in row else None,
        group=_word(row["group"]).removesuffix(".0") if "group" in row else None,
        onset=number("onset", 0, 1e9, "a number of seconds, 0 or more") or 0.0,
        duration=number("duration", 1e-3, 1e9, "a number of seconds above 0"),
        sample_rate=number("sample_rate", 1e-3, 1e9, "a number of hertz above 0"),
    )


def locate(folder: Path, name: str, place: str) -> Path:
    """Lists made on Windows have backslashes, and rely on names that ignore letter case."""

    def folded(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    path = folder
    try:
        for part in Path(name.replace("\\", "/")).parts:
            if not (path / part).exists() and path.is_dir():
                similar = [entry.name for entry in path.iterdir() if folded(entry.name) == folded(part)]
                part = similar[0] if len(similar) == 1 else part
            path = path / part
        if path.is_file():
            return path.resolve()
    except (OSError, ValueError):
        pass
    raise EegstreamError(
        f'{place}: there is no file "{name}". Give its path relative to the list; '
        "if its letters look wrong here, save the list as UTF-8."
    )


def class_of(label: str | float) -> str:
    return label if isinstance(label, str) else "high" if label > 5 else "low"


def check_class_name(name: str) -> str:
    """Names that are written into lists: no spreadsheet may take one for a formula or an empty cell."""
    if not re.fullmatch(r"\w[\w -]{0,39}", name) or name.casefold() in EMPTY_CELLS:
        raise ValueError('use a word of up to 40 letters, digits, spaces, "-" and "_"')
    return " ".join(name.lower().split())
