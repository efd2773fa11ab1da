"""Recognising the program that wrote a table, and so what its columns mean."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegstream._errors import EegstreamError
from eegstream._montage import electrode
from eegstream._native import load_brainflow
from eegstream._tables import parse_number
from eegstream.intake._columns import Column
from eegstream.intake._profiles import Profile, load_profile, recognise_channels, shipped_profiles
from eegstream.recordings._described import described
from eegstream.recordings._dialect import Dialect, marker_columns, only_eeg
from eegstream.recordings._opensignals import is_opensignals, opensignals
from eegstream.recordings._repeats import repeated_rows
from eegstream.recordings._table import Table
from eegstream.recordings._timing import measure_rate, parse_stamps
from eegstream.recordings._titled import titled

OWN_PROFILE = "headset.toml"
_SYNTHETIC = -1
_ROWS_FOR_A_RATE = 20_000
_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)(?:\s*\(hz\))?\s*[:=,]|(?:sampling|srate|sfreq|fs)\s*[:=])"
    r"\s*(?:eeg_)?(\d+(?:\.\d+)?)|\btime:\s*(\d+(?:\.\d+)?)\s*hz",
    re.IGNORECASE,
)
_LISTED_LABELS = re.compile(r"\blabels\s*:([^,;\n]+)", re.IGNORECASE)
_OPENBCI_BOARDS = {16: "daisy", 8: "cyton", 4: "ganglion"}

Boards = dict[int, dict[str, Any]]


def _unix_column(table: Table) -> int | None:
    typical = table.first_rows[len(table.first_rows) // 2]
    return next((i for i, cell in enumerate(typical) if i and (parse_number(cell) or 0) > 1e9), None)


def recognise(table: Table, path: Path) -> Dialect:
    """A profile of the user's, in the folder of ``path``, comes before all that is known here."""
    if listed := _LISTED_LABELS.search(table.preamble):  # Emotiv's TestBench and CyKit
        table.header = listed[1].split()
    declared = _RATE.search(table.preamble)
    rate = float(declared[1] or declared[2]) if declared else None
    if not (own_path := path.with_name(OWN_PROFILE)).is_file():
        return _known(table, path, rate)
    own = load_profile(str(own_path))
    found = described(table, path, rate, [own])
    if not own.tables and table.header:
        found = titled(table, "csv", own, rate)
    if found:
        return replace(found, notes=(f"It is read as {OWN_PROFILE} describes.",))
    unused = f"No entry under tables in {OWN_PROFILE} fits its titles or the values in its {table.width} columns."
    try:
        found = _known(table, path, rate)
    except EegstreamError as error:
        raise EegstreamError(f"{error} {unused}") from error
    return replace(found, notes=(*found.notes, unused))


def _known(table: Table, path: Path, rate: float | None) -> Dialect:
    if re.search("OpenBCI Raw E[EX]G", table.preamble, re.IGNORECASE):
        return _openbci(table, rate)
    if is_opensignals(table):
        return opensignals(table)
    if found := described(table, path, rate, shipped_profiles().values()):
        return found
    if table.header:
        return titled(table, *_writer(table), rate)
    if table.width == 1:
        return Dialect("csv", [Column()], rate=rate)
    if (time := _unix_column(table)) is None:
        raise EegstreamError(
            f"{table.origin} has no header, so its EEG columns cannot be told from the others. "
            f"Add a first row with their names, such as time,Fp1,Fp2, or describe them in a {OWN_PROFILE} beside it."
        )
    return _brainflow(table, time)


def _openbci(table: Table, rate: float | None) -> Dialect:
    """In every version the sample index comes first and the channels next, whatever the header says."""
    stated = re.search(r"Number of channels\s*=\s*(\d+)", table.preamble, re.IGNORECASE)
    unix = _unix_column(table)
    clock = next((i for i, cell in enumerate(table.first_rows[-1]) if cell.count(":") == 2), None)
    before_times = min(column for column in (unix, clock, table.width) if column is not None)
    count = int(stated[1]) if stated else next((n for n in _OPENBCI_BOARDS if n < before_times), 0)
    if not 0 < count < table.width:
        raise EegstreamError(f"{table.origin} has fewer columns than its channels need. Use the original file.")
    profile = shipped_profiles().get(_OPENBCI_BOARDS.get(count, ""))
    columns = only_eeg(list(range(1, count + 1)), table.width)
    simulated = "synthetic" in table.preamble.lower()
    return Dialect("openbci-gui", columns, unix or clock, 0, rate, profile, simulated, marker_columns(table))


def _writer(table: Table) -> tuple[str, Profile | None]:
    """The program that wrote a table with a header, and its headset, where the titles alone do not tell."""
    names = [name.casefold() for name in table.header]
    if "title:" in table.preamble.lower() or "eeg.counter" in names:
        form = "emotiv-testbench" if _LISTED_LABELS.search(table.preamble) else "emotivpro"
        return form, recognise_channels(list(map(electrode, names)))
    if _is_neurosky(names):
        return "neurosky-csv", shipped_profiles()["mindwave"]
    return ("openvibe" if names[0].startswith("time:") else "csv"), None


def _is_neurosky(names: list[str]) -> bool:
    """A column that is merely called "raw" could be any device's."""
    raw = [name for name in names if shipped_profiles()["mindwave"].alias(name)]
    esense = any(re.search("attention|meditation|poor.?signal", name) for name in names)
    return bool(raw) and (raw != ["raw"] or esense) and not any(map(electrode, names))


def _brainflow(table: Table, time: int) -> Dialect:
    profiles = {i: profile for profile in shipped_profiles().values() for i in profile.brainflow_boards}
    alike = _fitting_boards(table, time)
    boards = {i: found for i, found in alike.items() if i in profiles or i == _SYNTHETIC} or alike
    if len({(tuple(found["eeg_channels"]), found["sampling_rate"]) for found in boards.values()}) != 1:
        fitting = ", ".join(found["name"] for found in boards.values()) or "no board"
        raise EegstreamError(
            f"{table.origin} has no header, and as a BrainFlow file its {table.width} columns fit {fitting}. "
            f"Add a first row that names the time column and the EEG channels, or describe them in a {OWN_PROFILE} "
            "beside it."
        )
    board, found = max(boards.items())  # the newest of several alike
    spellings = {each.get("eeg_names", "") for each in alike.values()}
    labels = spellings.pop().split(",") if len(spellings) == 1 else []
    picks, profile = found["eeg_channels"], profiles.get(board)
    columns = only_eeg(
        picks, table.width, labels if len(labels) == len(picks) else None, (profile and profile.unit) or "uV"
    )
    counter, declared = found.get("package_num_channel"), float(found["sampling_rate"])
    markers = (found["marker_channel"],) if "marker_channel" in found else ()
    return Dialect("brainflow", columns, time, counter, declared, profile, board == _SYNTHETIC, markers)


def _fitting_boards(table: Table, time: int) -> Boards:
    library, boards = load_brainflow(), {}
    for board in library.BoardIds:
        if board.value >= _SYNTHETIC:
            found = library.BoardShim.get_board_descr(board.value)
            if (found["num_rows"], found.get("timestamp_channel")) == (
                table.n_filled,
                time,
            ) and "eeg_channels" in found:
                boards[board.value] = found
    numbers, cells, lines = table.read([0, 1], time, _ROWS_FOR_A_RATE)
    stamps = parse_stamps(cells, lines, "", table.origin)
    rate = measure_rate(stamps[~repeated_rows(numbers, stamps, None)]) or 0.0

    def in_use(column: int) -> bool:
        return any(parse_number(row[column]) for row in table.first_rows)

    boards = {i: found for i, found in boards.items() if in_use(found["eeg_channels"][-1])} or boards
    for tolerance in (0.01, 0.1):
        if near := {i: found for i, found in boards.items() if abs(rate / found["sampling_rate"] - 1) < tolerance}:
            return near
    return boards
