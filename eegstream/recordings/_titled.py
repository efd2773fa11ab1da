"""Tables whose header says what each column is."""

import re
from dataclasses import replace

import numpy as np

from eegstream._montage import canonical, electrode, electrodes_with_a_word
from eegstream.intake._columns import DOUBTFUL, Column, is_auxiliary, is_bipolar, left_out_note
from eegstream.intake._layout import microvolts_per
from eegstream.intake._lookalikes import without_lookalikes
from eegstream.intake._profiles import Profile
from eegstream.recordings._dialect import Dialect, marker_columns
from eegstream.recordings._table import Table

_TIME = re.compile(
    r"(?:(?:lsl|unix)[ _]?)?(?:time[ _]?(?:stamps?)?|date[ _]?time|t|seconds)(?:[\s_:(\[].*)?|(?:lsl|unix)[ _]?ts", re.I
)
_COUNTER = re.compile(r"(eeg\.)?counter|sample[ _]?index|package[ _]?num(ber)?|nseq", re.IGNORECASE)
_NUMBERED = re.compile(r"(eeg|exg|ch|chan|channel|electrode|e)([\s_.]*(channel|ch))?[\s_.]*\d*", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[\uff08](.*)[)\]\uff09]|(?:[\s_/]in)?[\s_/](\w?V|\w*volts?))", re.IGNORECASE)
_QUANTITY = re.compile(r"([\s_.(\[-]+(voltage|value|raw|adc|counts?|signal|data)[)\]]?)+$", re.IGNORECASE)


def split_unit(title: str) -> tuple[str, str]:
    """``Fp1 (mV)`` gives Fp1 and mV."""
    match = _WITH_UNIT.fullmatch(title)
    return (match[1], match[2] or match[3]) if match and microvolts_per(match[2] or match[3] or "") else (title, "")


def titled(table: Table, form: str, profile: Profile | None, rate: float | None) -> Dialect:
    time = next((i for i, name in enumerate(table.header) if _TIME.fullmatch(name)), None)
    counter = next((i for i, name in enumerate(table.header) if _COUNTER.fullmatch(name)), None)
    if form == "muse-lsl" and table.header[-1].casefold() == "right aux":
        table.header = [*table.header, "Marker0"]  # it writes the header before it knows of any marker
    unit = "uV" if form.startswith("emotiv") else ""
    units = [*table.units, *[""] * len(table.header)]
    parts = [split_unit(title) for title in table.header]
    columns = [Column(label, own or below or unit) for (label, own), below in zip(parts, units, strict=False)]
    is_eeg = _name_eeg(columns, profile)
    for i, column in enumerate(columns):
        is_unknown = form == "csv" and column.label and i != counter and not _TIME.fullmatch(column.label)
        columns[i] = replace(column, type="" if is_eeg[i] else DOUBTFUL if is_unknown else "other")
    columns, twins = _without_unitless_twins(columns)
    columns, lookalikes = _without_lookalikes(table, columns)
    markers = _markers(table)
    return Dialect(form, columns, time, counter, rate, profile, markers=markers, notes=(*twins, *lookalikes))


def _markers(table: Table) -> tuple[int, ...]:
    """The last may be there without a title."""
    named = marker_columns(table)
    return named if table.n_titled - 1 in named else (*named, table.n_titled)


def _stem(label: str) -> str:
    """``Channel 1`` of ``Channel 1 Voltage``."""
    return _QUANTITY.sub("", label)


def _name_eeg(columns: list[Column], profile: Profile | None) -> list[bool]:
    labels = [column.label for column in columns]
    with_a_word = electrodes_with_a_word(labels)
    found = [
        bool(electrode(label) or is_bipolar(label) or _NUMBERED.fullmatch(label) or (profile and profile.alias(label)))
        or label in with_a_word
        for label in labels
    ]
    if not any(found):
        found = [bool(_NUMBERED.fullmatch(_stem(label))) for label in labels]
    return found if any(found) else [bool(microvolts_per(each.unit)) for each in columns]


def _without_unitless_twins(columns: list[Column]) -> tuple[list[Column], list[str]]:
    """Where a channel comes twice, as counts and as a voltage, the column that states its unit is kept."""
    stems = [canonical(_stem(column.label)).casefold() for column in columns]
    stated = {
        stems[i]: i for i, each in enumerate(columns) if microvolts_per(each.unit) and not is_auxiliary(each.label)
    }
    twins = [i for i, each in enumerate(columns) if stems[i] in stated and not microvolts_per(each.unit)]
    eeg = {stem for stem, column in zip(stems, columns, strict=True) if not column.type}
    twins = [i for i in twins if stems[i] in eeg]
    kept = list(columns)
    for twin in twins:
        better = columns[stated[stems[twin]]]
        kept[twin], kept[stated[stems[twin]]] = Column(type="other"), Column(_stem(better.label), better.unit)
    return kept, [left_out_note("are also there with a unit", columns, twins)] if twins else []


def _without_lookalikes(table: Table, columns: list[Column]) -> tuple[list[Column], list[str]]:
    """The first rows raise the doubt, and all rows settle it."""
    first = table.first_values()
    if len(first) < table.n_titled:
        return columns, []
    titled_columns, rest = columns[: table.n_titled], columns[table.n_titled :]
    trial, _ = without_lookalikes(titled_columns, first)
    if not (doubted := [i for i, each in enumerate(trial) if each != columns[i]]):
        return columns, []
    n_warnings = len(table.warnings)
    read, _, _ = table.read(doubted, None, markers=_markers(table))
    del table.warnings[n_warnings:]  # they come again when the samples are read
    values = np.full((len(titled_columns), read.shape[1]), np.nan)
    values[doubted] = read
    kept, notes = without_lookalikes(titled_columns, values)
    if all(each.type for each in kept) and any(
        electrode(each.label) for each in columns
    ):  # the pins had hidden the inputs, which no title marks as EEG
        kept = [replace(each, type="", is_input=True) if each.type == DOUBTFUL else each for each in kept]
    return [*kept, *rest], notes
