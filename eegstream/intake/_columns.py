"""Which columns of a stream or file are EEG."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from eegstream._errors import EegstreamError
from eegstream._montage import electrode
from eegstream.intake._profiles import EEG_TYPE, VAGUE_TYPES, Profile

DOUBTFUL = "doubtful"
"""The type of a table's column that nothing marks as EEG or as anything else. It is left out with a warning."""

_MOST_LISTED = 20
_AUXILIARY = re.compile(
    r"aux|acc|gyr|ecg|ekg|eog|emg|ppg|gsr|resp|temp(?!oral)|batt|count|time|stamp|marker|trig|stim|status|event|index"
    r"|interpol|valid|quality|contact|annot|packet|package|attention|meditation|digital|analog|not used|other"
    r"|s[ap]o2|light|sound|pulse|heart|pleth|snor|flow|thor|abdo|position|epoch|label|trial|poor.?signal"
    r"|^(cq|eq|hsi|eda|sti|hr|dt|samples?|n?seq)(\b|_)|_cq$|^(eeg\W+)?[am][12]\W+[am][12]$|^edabit",
    re.IGNORECASE,
)
_EAR = re.compile(r"(eeg\W+)?[am][12]", re.IGNORECASE)
_SAYS_EEG = re.compile(r"eeg(\b|[\d_]|bit)", re.IGNORECASE)  # BITalino's sensor is EEGBITREV
_CAP_NUMBER = re.compile(r"(?:eeg\W+|\d-)?([A-H])(\d\d?)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A column as its stream or file describes it. Any part may be empty.

    ``scale`` is the microvolts per count that a header implies. ``is_input`` says that the label numbers an EEG input,
    whatever else it resembles: A1 is then no ear.
    """

    label: str = ""
    unit: str = ""
    type: str = ""
    scale: float | None = None
    is_input: bool = False


def is_bipolar(label: str) -> bool:
    """Such as ``EEG Fpz-Cz``: between two electrodes."""
    first, dash, second = label.partition("-")
    return bool(dash and electrode(first) and electrode(second))


def with_numbered_cap(columns: Sequence[Column]) -> list[Column]:
    """BioSemi numbers its electrodes in banks, A1 to A32 and so on, where C3 is not the 10-20 site.

    Banks C and F are spelt ``C-3``, so that nothing later takes them for sites.
    """
    matches = [_CAP_NUMBER.fullmatch(each.label.strip()) if _may_be_eeg(each) else None for each in columns]
    numbers = {match[1].upper() + match[2] for match in matches if match}
    if not {"A3", "A4"} <= numbers:
        return list(columns)
    banks, marked = {number[0] for number in numbers}, list(columns)
    for i, match in enumerate(matches):
        if match and (bank := match[1].upper()) not in "CF":
            marked[i] = replace(columns[i], type="EEG", is_input=True)
        elif match and chr(ord(bank) - 1) in banks:
            marked[i] = replace(columns[i], label=f"{bank}-{match[2]}", type="EEG", is_input=True)
    return marked


def is_auxiliary(label: str) -> bool:
    return bool(_AUXILIARY.search(label.strip()))


def pick_eeg(origin: str, columns: Sequence[Column], profile: Profile | None) -> tuple[list[int], list[str]]:
    """The EEG columns, and warnings for those that are left out although they might be EEG.

    The clearest sign that any column has decides: an electrode's name, then the word EEG, then the profile's positions.
    """
    unknown = [i for i, each in enumerate(columns) if might_be_picked(each)]
    ears = [i for i in unknown if _EAR.fullmatch(columns[i].label.strip()) and not columns[i].is_input]
    possible = [i for i in unknown if _has_open_type(columns[i]) and i not in ears]
    if named := _named(columns):
        if profile and len(named) == len(profile.channels):
            return named, []
        picks = sorted({*named, *(i for i in possible if EEG_TYPE.fullmatch(columns[i].type.strip()))})
    elif profile and profile.columns and len(columns) != len(profile.channels):
        if max(profile.columns) >= len(columns):
            raise EegstreamError(
                f'Profile "{profile.name}" reads column {max(profile.columns)} (from 0), but {origin} has '
                f"{len(columns)} columns. Choose the profile of this headset."
            )
        return list(profile.columns), []
    else:
        picks = [i for i in possible if _says_eeg(columns[i])] or possible
        picks = [i for i in picks if columns[i].is_input] or picks
    left_out = {
        "name no electrode": {*unknown} - {*picks, *ears},
        "are ear electrodes, which serve as references": ears,
    }
    return picks, [left_out_note(why, columns, which) for why, which in left_out.items() if which]


def left_out_note(why: str, columns: Sequence[Column], which: Iterable[int]) -> str:
    labels = [columns[i].label or f"column {i + 1}" for i in sorted(which)]
    more = f" and {len(labels) - _MOST_LISTED} more" * (len(labels) > _MOST_LISTED)
    return f"Left out, as they {why}: {', '.join(labels[:_MOST_LISTED])}{more}."


def _may_be_eeg(column: Column) -> bool:
    return _has_open_type(column) or column.type == DOUBTFUL


def _has_open_type(column: Column) -> bool:
    kind = column.type.strip().lower()
    return kind in VAGUE_TYPES or bool(EEG_TYPE.fullmatch(kind))


def _says_eeg(column: Column) -> bool:
    label = column.label.strip()
    return bool(_SAYS_EEG.match(label) or is_bipolar(label) or EEG_TYPE.fullmatch(column.type.strip()))


def _named(columns: Sequence[Column]) -> list[int]:
    """Those that name an electrode, whatever their type. Only a namesake, such as an impedance, yields."""
    names = [electrode(column.label) for column in columns]
    as_eeg = {name for name, column in zip(names, columns, strict=True) if _has_open_type(column)}
    return [i for i, name in enumerate(names) if name and (_has_open_type(columns[i]) or name not in as_eeg)]


def might_be_picked(column: Column) -> bool:
    return _may_be_eeg(column) and not is_auxiliary(column.label)
