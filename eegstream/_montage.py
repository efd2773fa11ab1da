"""Electrode names of the 10-20 system and its extensions."""

import re
from collections.abc import Sequence

_ROWS = ("N", "Fp", "AF", "F", "FC", "FT", "C", "T", "CP", "TP", "P", "PO", "O", "I")
_HALF_ROWS = ("AFp", "AFF", "FFC", "FFT", "FCC", "FTT", "CCP", "TTP", "CPP", "TPP", "PPO", "POO", "OI")
_SPELLING = {row.upper(): row for row in _ROWS + _HALF_ROWS}
_ELECTRODE = re.compile(rf"({'|'.join(_SPELLING)})(Z|10H?|[1-9]H?)", re.IGNORECASE)
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^(EEG|RAW)[\s._:-]+", re.IGNORECASE)
_SUFFIX = re.compile(r"([\s_:-]+(REF|LE|RE|AVG|AR|CAR|A1|A2|M1|M2)|\.+)$", re.IGNORECASE)


def electrode(label: str) -> str | None:
    """The canonical name in a label such as ``EEG FP1-REF``, or None if it names no scalp electrode."""
    match = _ELECTRODE.fullmatch(_SUFFIX.sub("", _PREFIX.sub("", label.strip())))
    if match is None:
        return None
    name = _SPELLING[match[1].upper()] + match[2].lower()
    return _OLD_NAMES.get(name, name)


def canonical(label: str) -> str:
    return electrode(label) or label.strip()


def row_and_column(name: str) -> tuple[str, int] | None:
    """``("F", 3)`` for F3. The midline is column 0; odd columns lie on the left."""
    match = _ELECTRODE.fullmatch(name)
    if match is None:
        return None
    return match[1], 0 if match[2] == "z" else int(match[2].rstrip("h"))


def hemispheres(channels: Sequence[str]) -> tuple[list[int], list[int]]:
    """Indices of the left and of the right channels."""
    columns = [(row_and_column(name) or ("", 0))[1] for name in channels]
    return (
        [i for i, column in enumerate(columns) if column % 2],
        [i for i, column in enumerate(columns) if column and not column % 2],
    )


def frontal_pairs(channels: Sequence[str]) -> list[tuple[int, int]]:
    """Indices of mirrored (left, right) electrodes in front of the central line."""
    places = {place: i for i, name in enumerate(channels) if (place := row_and_column(name))}
    return [
        (left, places[row, column + 1])
        for (row, column), left in places.items()
        if column % 2 and row.startswith(("F", "AF")) and (row, column + 1) in places
    ]
