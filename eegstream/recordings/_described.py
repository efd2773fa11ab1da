"""Tables that a profile describes."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._files import check_file, decode_text, read_whole
from eegstream._limits import MAX_SETTINGS_BYTES
from eegstream.intake._columns import Column
from eegstream.intake._lookalikes import ENOUGH_VALUES, UNIX_TIMES_ABOVE, counts_up, is_flag, rises
from eegstream.intake._profiles import Profile
from eegstream.intake._table_layouts import EEG_ROLES, TableLayout, roles_in
from eegstream.recordings._dialect import Dialect
from eegstream.recordings._table import Table
from eegstream.recordings._titled import split_unit, titled

_CHANNEL_LINE = re.compile(r"^\s*channel (\d+)\s*:[ \t]*(\S.*?)\s*$", re.IGNORECASE | re.MULTILINE)


def described(table: Table, path: Path, rate: float | None, profiles: Iterable[Profile]) -> Dialect | None:
    """By the first layout that the table's titles and values bear out."""
    header = table.header
    fitting = [(each, layout) for each in profiles for layout in each.tables if layout.fits_header(header)]
    values = table.first_values() if fitting else np.empty((0, 0))
    for profile, layout in fitting:
        if not layout.rows:
            return titled(table, layout.format or profile.name, profile, rate)
        for roles in map(roles_in, layout.rows):
            if table.n_filled <= len(roles) <= table.width and all(map(_bears_out, roles, values)):
                return replace(_dialect(header, path, profile, layout, roles), rate=rate)
    return None


def _bears_out(role: str, values: FloatArray) -> bool:
    numbers = values[np.isfinite(values)]
    is_unix = bool(len(numbers) and np.median(numbers) > UNIX_TIMES_ABOVE)
    is_brief = len(numbers) < ENOUGH_VALUES  # too few to show a pattern
    match role:
        case "unix":
            return is_unix
        case "time":
            return not len(numbers) or is_brief or rises(numbers)  # it may be hh:mm:ss
        case "counter":
            return bool(len(numbers)) and (is_brief or counts_up(numbers))
        case "flag":
            return is_flag(numbers)
        case "marker":
            return not is_unix and (is_brief or 2 * int(np.count_nonzero(np.diff(numbers))) < len(values))
        case "-":
            return not is_unix
    is_counter = len(set(numbers)) > 4 and counts_up(numbers) and not is_brief
    return not (is_unix or is_counter) and (role == "eeg" or bool(np.all(numbers == numbers.round())))


def _dialect(header: list[str], path: Path, profile: Profile, layout: TableLayout, roles: list[str]) -> Dialect:
    def where(*wanted: str) -> list[int]:
        return [i for role in wanted for i, each in enumerate(roles) if each == role]

    form, picks = layout.format or profile.name, sorted(where(*EEG_ROLES))
    names = _names_beside(path, layout.names_in) if layout.names_in else {}
    columns = [Column(type="other")] * len(roles)
    for number, pick in enumerate(picks, 1):
        label, unit = split_unit(header[pick]) if pick < len(header) else (names.get(number, ""), "")
        columns[pick] = Column(label, unit, "EEG", is_input=bool(header))
    time, counter = (next(iter(found), None) for found in (where("time", "unix"), where("counter")))
    # Where the profile names the channels, the warning about their wiring says as much.
    is_guess = not (header or names or profile.channels)
    notes = (f'It has no header, and is taken to be in the layout "{form}", in {profile.unit or "uV"}.',) * is_guess
    # The profile's own columns are those of its streams.
    profile = profile.model_copy(update={"columns": ()})
    return Dialect(form, columns, time, counter, None, profile, markers=tuple(where("marker")), notes=notes)


def _names_beside(path: Path, suffix: str) -> dict[int, str]:
    """From lines such as ``Channel 1: P7``."""
    beside = (path.with_suffix("") if path.suffix.lower() == ".gz" else path).with_suffix(suffix)
    if not beside.is_file():
        return {}
    check_file(beside, "The list of channels", MAX_SETTINGS_BYTES)
    lines = _CHANNEL_LINE.findall(decode_text(read_whole(beside)))
    return {int(number): name for number, name in reversed(lines)}
