"""BIDS: the events beside a recording, and the recordings in a folder."""

import os
import re
from dataclasses import replace
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream._files import check_file, decode_text, read_whole
from eegstream._limits import MAX_RECORDING_BYTES
from eegstream._tables import DELIMITERS, EMPTY_CELLS, parse_number, rows
from eegstream.recordings._marking import warned, with_annotations
from eegstream.recordings._marks import Mark, printable
from eegstream.recordings._stored import StoredSignal

_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".xdf")
# From the data set's root, a subject's folder, a session's, or the eeg folder itself; never into derivatives.
_FOLDERS = ("sub-*/eeg/", "sub-*/ses-*/eeg/", "ses-*/eeg/", "eeg/", "")
_NAME = re.compile(r"(sub-[A-Za-z0-9+]+)(?:_(ses-[A-Za-z0-9+]+))?[_.]")
_TEXT_COLUMNS = ("trial_type", "value", "event_type", "stim_file")


def recordings_in(folder: Path) -> list[Path]:
    found = [path for within in _FOLDERS for path in folder.glob(f"{within}sub-*_eeg.*")]
    if not (found := sorted(path for path in found if path.suffix.lower() in _SUFFIXES)):
        raise EegstreamError(
            f'"{folder}" is no BIDS folder: it has no file like sub-01/eeg/sub-01_task-play_eeg.edf. '
            "Name the recordings themselves."
        )
    return found


def subject_and_session(path: Path) -> tuple[str | None, str | None]:
    match = _NAME.match(path.name)
    return (match[1], match[2]) if match else (None, None)


def with_events(signal: StoredSignal, recording: Path) -> StoredSignal:
    """The events take the place of the recording's own marks, of which they are the corrected copy."""
    stem = Path(recording.name.removesuffix(".gz")).stem.removesuffix("_eeg")
    path = recording.parent / f"{stem}_events.tsv"
    if not os.path.lexists(path):
        return signal
    source = f'"{printable(path.name)}"'
    try:
        events, bad_rows = _read_events(path, signal.skipped_start)
    except (EegstreamError, OSError) as error:
        return warned(signal, f"The marks of {source} are left out. {printable(str(error))}")
    if bad_rows:
        listed = ", ".join(map(str, bad_rows[:5])) + ", ..." * (len(bad_rows) > 5)
        signal = warned(signal, f"Rows of {source} without a usable onset and duration are left out: {listed}.")
    return with_annotations(replace(signal, marks=[]), source, lambda: events) if events else signal


def _read_events(path: Path, start: float) -> tuple[list[Mark], list[int]]:
    check_file(path, "The file", MAX_RECORDING_BYTES)
    header, body = _table(decode_text(read_whole(path)))
    events, bad_rows = [], []
    for line, cells in body:
        row = {name: cell for name, cell in zip(header, cells, strict=False) if cell.casefold() not in EMPTY_CELLS}
        onset, duration = parse_number(row.get("onset", "")), parse_number(row.get("duration", "0"))
        if onset is None or duration is None or duration < 0 or any(cells[len(header) :]):
            bad_rows.append(line)
        else:
            events.append(Mark(onset - start, duration, next((row[n] for n in _TEXT_COLUMNS if n in row), "event")))
    return events, bad_rows


def _table(text: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    lines = text.split("\n")
    for first, title in enumerate(lines[:20]):
        for delimiter in DELIMITERS:
            header = [name.casefold().replace(" ", "_") for _, cells in rows(title, delimiter, "It") for name in cells]
            if "onset" in header:
                # Line by line, so that a stray quotation mark cannot swallow the rows after it.
                numbered = enumerate(lines[first + 1 :], first + 2)
                return header, [(n, cells) for n, line in numbered for _, cells in rows(line, delimiter, "It")]
    raise EegstreamError('It needs a header with the column "onset".')
