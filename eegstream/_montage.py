"""Electrode names of the 10-20 system and its extensions."""

import math
import re
from collections.abc import Sequence

# How many steps of 10% each row lies in front of the central line.
_FRONTNESS = {"N": 5, "Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_FRONTNESS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5}
_HALF_ROWS = ("AFp", "AFF", "FFC", "FFT", "FCC", "FTT", "CCP", "TTP", "CPP", "TPP", "PPO", "POO", "OI")
_SPELLING = {row.upper(): row for row in (*_FRONTNESS, *_HALF_ROWS)}
_ELECTRODE = re.compile(rf"({'|'.join(_SPELLING)})(Z|10H?|[1-9]H?)", re.IGNORECASE)
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^(EEG|RAW)[\s._:-]+", re.IGNORECASE)
_SUFFIX = re.compile(r"([\s_:-]+(REF|LE|RE|AVG|AR|CAR|A1|A2|M1|M2)|\.+)$", re.IGNORECASE)
_WORD_AFTER = re.compile(r"([^\W_]+)[\s_.:/(\[-]+([^\W\d_].*?)[)\]]?")
_WORD_BEFORE = re.compile(r"(ch|chan|channel|electrode|sensor|signal|value)\s*\d*[\s_.:(-]+(\w+)\)?", re.IGNORECASE)
_SIGNAL_WORD = re.compile(r"(raw|eeg|values?|voltage|signal|data|[\s_])+")
_DERIVED_WORD = re.compile(
    r"delta|theta|alpha|beta|gamma|smr|band|pow|psd|fft|freq|hz|mean|std|var|rms|min|max|ratio|entropy"
    r"|imp|resist|ohm|qual|contact|good|flag|e[ckmo]g|^(cq|eq|hsi|fit|z|ok)$"
)


def electrode(label: str) -> str | None:
    """The canonical name in a label such as ``EEG FP1-REF``, or None if it names no scalp electrode."""
    match = _ELECTRODE.fullmatch(_SUFFIX.sub("", _PREFIX.sub("", label.strip())))
    if match is None:
        return None
    name = _SPELLING[match[1].upper()] + match[2].lower()
    return _OLD_NAMES.get(name, name)


def canonical(label: str) -> str:
    return electrode(label) or label.strip()


def electrodes_with_a_word(labels: Sequence[str]) -> dict[str, str]:
    """The electrode of each label, where all add the same to its name: ``AF7 Value``, or a reference as in ``Fp1-Pz``.

    One label cannot show this by itself, since ``Fp1-F7`` beside ``F7-T7`` is a difference and no electrode.
    """
    groups: dict[str, dict[str, str]] = {}
    for label in labels:
        if after := _WORD_AFTER.fullmatch(bare := _PREFIX.sub("", label.strip())):
            name, word = electrode(after[1]), after[2].casefold()
        if not (after and name):
            before = _WORD_BEFORE.fullmatch(bare)
            name, word = (electrode(before[2]), before[1].casefold()) if before else (None, "")
        if name and not electrode(label) and not _DERIVED_WORD.search(word):
            groups.setdefault(word, {})[label] = name
    words = [word for word in groups if _SIGNAL_WORD.fullmatch(word)] or list(groups)
    if len(words) != 1:
        return {}
    found, reference = groups[words[0]], electrode(words[0])
    plain = {name for label in labels if (name := electrode(label))} - {reference}
    is_clear = not plain and len(set(found.values())) == len(found) and (len(found) > 1 or not reference)
    return found if is_clear else {}


def spelt_as(names: Sequence[str], present: Sequence[str]) -> list[str]:
    """``names`` as ``present`` has them. A model or a command may still use a file's own labels, such as ``Fp1-Pz``."""
    absent = [name for name in names if name not in present]
    pairs = [match for name in absent if (match := _WORD_AFTER.fullmatch(_PREFIX.sub("", name)))]
    short = electrodes_with_a_word(absent)
    if len(pairs) == 1 and electrode(pairs[0][2]) not in (None, *present):
        short = {name: canonical(pairs[0][1]) for name in absent if name.endswith(pairs[0][0])}
    return [short[name] if short.get(name) in present else name for name in names]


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


def scalp_position(name: str) -> tuple[float, float] | None:
    """A rough place on the unit disc, seen from above with the nose towards positive y."""
    row, column = row_and_column(name) or ("", 0)
    if row not in _FRONTNESS:
        return None
    front, side = _FRONTNESS[row], (column + 1) // 2 * (-1 if column % 2 else 1)
    # A row runs from the midline to the ring through Fpz, T7 and Oz, which it meets at column 7 or 8.
    angle = math.radians(18 * front)
    share = side if row in ("Fp", "O", "N", "I") else side / 4
    return 0.8 * share * math.cos(angle), 0.2 * front + abs(share) * (0.8 * math.sin(angle) - 0.2 * front)
