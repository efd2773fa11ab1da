"""A trial list from the marks in recordings."""

import csv
import io
import os
import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream._files import check_file, decode_text, read_whole, write_atomically
from eegstream._limits import MAX_SETTINGS_BYTES
from eegstream.recordings._bids import recordings_in, subject_and_session
from eegstream.recordings._marks import Mark, counted, printable
from eegstream.recordings._mne import MNE_SUFFIXES
from eegstream.recordings._read import read_signal
from eegstream.training._recipes import peek_recipe
from eegstream.training._trials import DEFAULT_SUBJECT, RECORDING_SUFFIXES, Trial, check_class_name, read_table

SHORTEST_TRIAL = 1e-3
_COLUMNS = ("file", "subject", "session", "emotion", "onset", "duration", "sample_rate", "stream", "unit")
# These describe the signal, as in an exported file, and not the experiment. So they end no trial.
_ABOUT_THE_SIGNAL = re.compile("blink|clench|flinch|BAD_.*")
_MOST_LISTED = 50


@dataclass(frozen=True)
class MarkedFile:
    """A recording without its samples, so that a whole data set fits into memory."""

    path: Path
    duration: float
    marks: list[Mark]
    warnings: list[str]
    sample_rate: float | None
    stream: str | None
    unit: str | None = None


@dataclass
class MarkedTrials:
    trials: list[Trial] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_marked(
    paths: Sequence[Path], sample_rate: float | None, stream: str | None, unit: str | None = None
) -> Iterator[MarkedFile]:
    """A folder stands for the recordings of a BIDS data set."""
    files = dict[Path, Path]()
    for path in paths:
        if "=" in path.name and not os.path.lexists(path):
            raise EegstreamError(f'Recording "{path}" does not exist. If it is a mark, put --mark before each one.')
        for file in recordings_in(path) if os.path.isdir(path) else [path]:  # noqa: PTH112
            files.setdefault(_absolute(file), file)
    for file in files.values():
        signal = read_signal(file, sample_rate, stream, unit)
        yield MarkedFile(file, signal.duration, signal.marks, signal.warnings, sample_rate, stream, unit)


def _key(text: str) -> str:
    """A mark is named as it is shown, and runs of spaces count as one."""
    return " ".join(printable(text).split())


def parse_labels(pairs: Sequence[str]) -> dict[str, str]:
    labels = dict[str, str]()
    for pair in pairs:
        text, _, label = pair.rpartition("=")
        if not text.strip():
            raise EegstreamError(f'--mark "{printable(pair)}" must be TEXT=LABEL, such as --mark boss=fear.')
        try:
            label = check_class_name(label.strip())
        except ValueError as error:
            raise EegstreamError(f'--mark "{printable(pair)}" has no usable label: {error}.') from None
        if labels.setdefault(_key(text), label) != label:
            raise EegstreamError(f'The mark "{_key(text)}" is given two labels. Keep one.')
    return labels


def trials_from(files: Sequence[MarkedFile], labels: Mapping[str, str], duration: float | None) -> MarkedTrials:
    marks = [mark for file in files for mark in file.marks]
    present = {_key(mark.text) for mark in marks}
    if missing := ", ".join(f'"{text}"' for text in labels if text not in present):
        found = "\n".join(["The marks are:", *counted(marks, _MOST_LISTED)]) if marks else "There are no marks at all."
        raise EegstreamError(f"No mark is called {missing}. {found}")
    made = MarkedTrials()
    for file in files:
        _add_trials(made, file, labels, duration)
    if not made.trials:
        raise EegstreamError("These marks all lie at the very end, so no EEG follows them. Choose those at the starts.")
    window = peek_recipe("auto").window
    if n_short := sum((trial.duration or 0) < window for trial in made.trials):
        made.warnings.append(
            f"Trials shorter than the usual window of {window:g} s, which training would leave out: {n_short}. "
            "Give a longer --duration, or train with a shorter --window."
        )
    return made


def _add_trials(made: MarkedTrials, file: MarkedFile, labels: Mapping[str, str], duration: float | None) -> None:
    name, (subject, session) = f'"{printable(str(file.path))}"', subject_and_session(file.path)
    ends = [m.time for m in file.marks if m.text in labels or not _ABOUT_THE_SIGNAL.fullmatch(m.text)] + [file.duration]
    chosen = [(mark, labels[key]) for mark in file.marks if (key := _key(mark.text)) in labels]
    spans, n_cut = set[tuple[float, float, str]](), 0
    for mark, label in chosen:
        to_next = ends[min(bisect_right(ends, mark.time + SHORTEST_TRIAL), len(ends) - 1)] - mark.time
        wanted, room = duration or mark.duration or to_next, file.duration - mark.time
        n_cut += wanted > room + SHORTEST_TRIAL or room < SHORTEST_TRIAL
        if room >= SHORTEST_TRIAL:
            spans.add((mark.time, max(SHORTEST_TRIAL, min(wanted, room)), label))
    n_overlaps = sum(a[0] + a[1] > b[0] + 0.1 and a[2] != b[2] for a, b in pairwise(sorted(spans)))
    if not chosen:
        made.warnings.append(f"{name} has none of these marks, and is left out.")
    if n_cut:
        made.warnings.append(f"Trials that the end of {name} cuts short: {n_cut}.")
    if n_overlaps:
        made.warnings.append(f"Trials of {name} that run into one with another label: {n_overlaps}. Lower --duration.")
    made.trials += [
        Trial(
            file=file.path,
            place=name,
            labels={"emotion": label},
            subject=subject or DEFAULT_SUBJECT,
            session=session or subject,  # where BIDS names no session, all of a person's runs are one
            onset=onset,
            duration=length,
            sample_rate=file.sample_rate,
            stream=file.stream,
            unit=file.unit,
        )
        for onset, length, label in sorted(spans)
    ]


def check_replaceable(out: Path) -> None:
    """Only a list such as is written here may be replaced."""
    if not os.path.isfile(out):  # noqa: PTH113
        if os.path.lexists(out) or out.name.lower().endswith((*RECORDING_SUFFIXES, *MNE_SUFFIXES)):
            raise EegstreamError(f'"{out}" cannot be a trial list. Give --out a file such as trials.csv.')
        return
    if not out.stat().st_size:
        return
    try:
        check_file(out, "Trial list", MAX_SETTINGS_BYTES)
        header, _, _ = read_table(decode_text(read_whole(out)), "")
    except EegstreamError:
        raise EegstreamError(f'"{out}" is no trial list, and is not overwritten. Choose another --out.') from None
    if others := [printable(name) for name in header if name and name not in _COLUMNS]:
        raise EegstreamError(
            f'Trial list "{out}" has columns that would be lost: {", ".join(others)}. Choose another --out.'
        )


def write_list(trials: Sequence[Trial], out: Path) -> None:
    has_subjects = any(trial.subject != DEFAULT_SUBJECT for trial in trials)
    rows = [
        {
            "file": _file_cell(trial.file, out),
            "subject": trial.subject if has_subjects else None,
            "session": trial.session,
            "emotion": trial.labels["emotion"],
            "onset": _number(trial.onset),
            "duration": _number(trial.duration),
            "sample_rate": _number(trial.sample_rate),
            "stream": _stream_cell(trial.stream),
            "unit": trial.unit and trial.unit.strip().lstrip("+'"),
        }
        for trial in trials
    ]
    table = io.StringIO()
    writer = csv.DictWriter(table, [name for name in _COLUMNS if any(row[name] for row in rows)], extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    text = table.getvalue()
    write_atomically(out, text.encode("utf-8" if text.isascii() else "utf-8-sig"))  # as spreadsheets expect


def _number(value: float | None) -> str | None:
    return None if value is None else f"{value:.6f}".rstrip("0").rstrip(".")


def _absolute(path: Path) -> Path:
    """A link keeps its own name, by which BIDS tells the subject."""
    return path.parent.resolve() / path.name


def _file_cell(file: Path, out: Path) -> str:
    try:
        cell = Path(os.path.relpath(_absolute(file), out.parent.resolve())).as_posix()
    except ValueError:  # on another drive
        cell = _absolute(file).as_posix()
    if any(each < " " or each == "\\" or "\ud800" <= each <= "\udfff" for each in cell) or cell != cell.rstrip():
        raise EegstreamError(f'A trial list cannot name "{printable(cell)}". Rename the file.')
    # Otherwise a spreadsheet might take it for a formula, or a reader for a comment.
    return cell if cell[0].isalnum() or cell[0] in "./" else f"./{cell}"


def _stream_cell(stream: str | None) -> str | None:
    if stream and not (stream[0].isalnum() and stream.isprintable()):
        raise EegstreamError(f'A spreadsheet could misread "{printable(stream)}". Give --stream the stream\'s number.')
    return stream
