"""Recognising the program that wrote a table, and so what its columns mean."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from eegstream._errors import EegstreamError
from eegstream._montage import electrode
from eegstream._native import load_brainflow
from eegstream._tables import parse_number
from eegstream.intake._columns import DOUBTFUL, Column, is_bipolar
from eegstream.intake._layout import microvolts_per
from eegstream.intake._profiles import Profile, recognise_channels, shipped_profiles
from eegstream.recordings._marking import MARKER_LABEL
from eegstream.recordings._table import Table
from eegstream.recordings._timing import measure_rate, parse_stamps

_SYNTHETIC = -1
_NEUROSITY_TIME = 10
_UNICORN_WIDTHS = (17, 18, 19)
_ROWS_FOR_A_RATE = 20_000
_TIME = re.compile(r"(?:(?:lsl|unix)[ _]?)?(?:time[ _]?(?:stamps?)?|date[ _]?time|t|seconds)(?:[\s_:(\[].*)?", re.I)
_COUNTER = re.compile(r"(eeg\.)?counter|sample[ _]?index|package[ _]?num(ber)?", re.IGNORECASE)
_NUMBERED = re.compile(r"(eeg|exg|ch|chan|channel|electrode|e)([\s_.]*(channel|ch))?[\s_.]*\d*", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|_(\w?V))", re.IGNORECASE)
_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)(?:\s*\(hz\))?\s*[:=,]|(?:sampling|srate|sfreq|fs)\s*[:=])"
    r"\s*(?:eeg_)?(\d+(?:\.\d+)?)|\btime:\s*(\d+(?:\.\d+)?)\s*hz",
    re.IGNORECASE,
)
_LISTED_LABELS = re.compile(r"\blabels\s*:([^,;\n]+)", re.IGNORECASE)
_OPENBCI_BOARDS = {16: "daisy", 8: "cyton", 4: "ganglion"}
_MUSE_DIRECT = re.compile(r"(acc|gyro|hsi_precision|is_good|drlref|batt|\w+_absolute)_1")

Boards = dict[int, dict[str, Any]]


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


def _unix_column(table: Table) -> int | None:
    typical = table.first_rows[len(table.first_rows) // 2]
    return next((i for i, cell in enumerate(typical) if i and (parse_number(cell) or 0) > 1e9), None)


def _marker_columns(table: Table) -> tuple[int, ...]:
    """Mind Monitor calls its own Elements."""
    return tuple(i for i, name in enumerate(table.header) if MARKER_LABEL.fullmatch(name) or name.lower() == "elements")


def _only_eeg(picks: list[int], width: int, labels: list[str] | None = None, unit: str = "uV") -> list[Column]:
    columns = [Column(type="other")] * width
    for pick, label in zip(picks, labels or [""] * len(picks), strict=True):
        columns[pick] = Column(label, unit, "EEG")
    return columns


def recognise(table: Table) -> Dialect:
    declared = _RATE.search(table.preamble)
    rate = float(declared[1] or declared[2]) if declared else None
    if listed := _LISTED_LABELS.search(table.preamble):  # Emotiv's TestBench and CyKit
        table.header = listed[1].split()
    if re.search("OpenBCI Raw E[EX]G", table.preamble, re.IGNORECASE):
        return _openbci(table, rate)
    if sum(map(bool, table.header)) > 1 or (table.header and table.width <= 2):
        return _labelled(table, rate)
    if table.width == 1:
        return Dialect("csv", [Column()], rate=rate)
    return _headerless(table)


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
    columns = _only_eeg(list(range(1, count + 1)), table.width)
    simulated = "synthetic" in table.preamble.lower()
    return Dialect("openbci-gui", columns, unix or clock, 0, rate, profile, simulated, _marker_columns(table))


def _labelled(table: Table, rate: float | None) -> Dialect:
    names = [name.casefold() for name in table.header]
    times = [i for i, name in enumerate(names) if _TIME.fullmatch(name)]
    counter = next((i for i, name in enumerate(names) if _COUNTER.fullmatch(name)), None)
    form, profile = _writer(table, names)
    if form == "muse-lsl" and names[-1] == "right aux":
        table.header = [*table.header, "Marker0"]  # it writes the header before it knows of any marker
    unit = "uV" if form in ("mind-monitor", "emotivpro", "emotiv-testbench") else ""
    columns: list[Column] = []
    for label, own_unit in zip(table.header, [*table.units, *[""] * len(names)], strict=False):
        if (match := _WITH_UNIT.fullmatch(label)) and microvolts_per(match[2] or match[3] or ""):
            label, own_unit = match[1], match[2] or match[3]
        is_eeg = (
            electrode(label) or is_bipolar(label) or _NUMBERED.fullmatch(label) or (profile and profile.alias(label))
        )
        is_unknown = form == "csv" and label and len(columns) not in (*times, counter)
        columns.append(Column(label, own_unit or unit, "" if is_eeg else DOUBTFUL if is_unknown else "other"))
    return Dialect(form, columns, times[0] if times else None, counter, rate, profile, markers=_marker_columns(table))


def _writer(table: Table, names: list[str]) -> tuple[str, Profile | None]:
    """The program that wrote a table with a header, and its headset."""
    profiles, present = shipped_profiles(), {name.replace(" ", "_") for name in names}
    if "delta_tp9" in present or "raw_tp9" in present:
        return "mind-monitor", profiles["muse"]
    if "title:" in table.preamble.lower() or "eeg.counter" in present:
        form = "emotiv-testbench" if _LISTED_LABELS.search(table.preamble) else "emotivpro"
        return form, recognise_channels(list(map(electrode, names)))
    if _is_neurosky(names):
        return "neurosky-csv", profiles["mindwave"]
    if {name.casefold() for name in profiles["muse"].channels} <= present:
        return "muse-lsl", profiles["muse"]
    if {"eeg_1", "eeg_4"} <= present and "eeg_7" not in present and any(map(_MUSE_DIRECT.fullmatch, present)):
        return "muse-direct", profiles["muse"]
    if {"eeg_1", "eeg_8"} <= present and present & {"validation_indicator", "battery_level"}:
        return "unicorn-recorder", profiles["unicorn"]
    return ("openvibe" if names[0].startswith("time:") else "csv"), None


def _is_neurosky(names: list[str]) -> bool:
    """A column that is merely called "raw" could be any device's."""
    raw = [name for name in names if shipped_profiles()["mindwave"].alias(name)]
    esense = any(re.search("attention|meditation|poor.?signal", name) for name in names)
    return bool(raw) and (raw != ["raw"] or esense) and not any(map(electrode, names))


def _headerless(table: Table) -> Dialect:
    """Such a table does not name its headset, so its columns and its rate must."""
    time = _unix_column(table)
    if time is None and _is_unicorn(table):
        unicorn = shipped_profiles()["unicorn"]
        columns = _only_eeg(list(unicorn.columns), table.width)
        return Dialect("unicorn-recorder", columns, None, unicorn.counter_column, None, unicorn)
    if time is None:
        raise EegstreamError(
            f"{table.origin} has no header, so its EEG columns cannot be told from the others. "
            "Add a first row with their names, such as time,Fp1,Fp2."
        )
    if time == _NEUROSITY_TIME and not any(table.first_rows[0][time + 1 :]):
        # The sample number, eight channels, a marker, and the time.
        columns = _only_eeg(list(range(1, 9)), table.width)
        return Dialect("neurosity", columns, time, 0, None, shipped_profiles()["crown"], markers=(time - 1,))
    return _brainflow(table, time)


def _is_unicorn(table: Table) -> bool:
    """Unicorn Recorder's header is optional. Its counter comes sixteenth, and a flag of 0 or 1 after it."""
    if table.width not in _UNICORN_WIDTHS:
        return False
    counts, flags = ([parse_number(row[column]) or 0.0 for row in table.first_rows] for column in (15, 16))
    steps = [later - earlier for earlier, later in pairwise(counts)]
    return set(flags) <= {0, 1} and 2 * steps.count(1) > len(steps) > 0


def _brainflow(table: Table, time: int) -> Dialect:
    profiles = {i: profile for profile in shipped_profiles().values() for i in profile.brainflow_boards}
    boards = _fitting_boards(table, time)
    boards = {i: found for i, found in boards.items() if i in profiles or i == _SYNTHETIC} or boards
    if len({(tuple(found["eeg_channels"]), found["sampling_rate"]) for found in boards.values()}) != 1:
        fitting = ", ".join(found["name"] for found in boards.values()) or "no board"
        raise EegstreamError(
            f"{table.origin} has no header, and as a BrainFlow file its {table.width} columns fit {fitting}. "
            "Add a first row that names the time column and the EEG channels."
        )
    board, found = max(boards.items())  # the newest of several alike
    spellings = {each.get("eeg_names", "") for each in boards.values()}
    labels = spellings.pop().split(",") if len(spellings) == 1 else []
    picks, profile = found["eeg_channels"], profiles.get(board)
    columns = _only_eeg(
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
            if (found["num_rows"], found.get("timestamp_channel")) == (table.width, time) and "eeg_channels" in found:
                boards[board.value] = found
    _, cells, lines = table.read([0], time, _ROWS_FOR_A_RATE)
    rate = measure_rate(parse_stamps(cells, lines, "", table.origin)) or 0.0

    def in_use(column: int) -> bool:
        return any(parse_number(row[column]) for row in table.first_rows)

    boards = {i: found for i, found in boards.items() if in_use(found["eeg_channels"][-1])} or boards
    for tolerance in (0.01, 0.1):
        if near := {i: found for i, found in boards.items() if abs(rate / found["sampling_rate"] - 1) < tolerance}:
            return near
    return boards
