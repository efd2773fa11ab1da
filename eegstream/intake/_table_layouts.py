"""How a profile describes the tables that its headset's programs write."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Self

from pydantic import field_validator, model_validator

from eegstream._limits import MAX_CHANNELS
from eegstream._settings import Settings

_ROLES = ("eeg", "counts", "time", "unix", "counter", "marker", "flag", "-")
EEG_ROLES = _ROLES[:2]
_REPEATED = re.compile(r"(.+?)(?:\*(\d{1,4}))?")


def roles_in(row: str) -> list[str]:
    """``"time eeg*2"`` gives time, eeg, eeg."""
    roles: list[str] = []
    for word in re.sub(r"\s*\*\s*", "*", row).lower().replace(",", " ").split():
        match = _REPEATED.fullmatch(word)
        if not match or match[1] not in _ROLES:
            raise ValueError(f'"{word}" is none of {", ".join(_ROLES)}, each of which may repeat as in eeg*8')
        roles += [match[1]] * int(match[2] or 1)
        if len(roles) > MAX_CHANNELS:
            raise ValueError(f"a row may have {MAX_CHANNELS} columns at most")
    return roles


def _plain(title: str) -> str:
    return title.casefold().replace(" ", "_")


class TableLayout(Settings):
    """See docs/files.md for the keys."""

    format: str | None = None
    titles: tuple[str, ...] = ()
    lacks: tuple[str, ...] = ()
    rows: tuple[str, ...] = ()
    names_in: str | None = None

    @field_validator("rows")
    @classmethod
    def _hold_eeg(cls, rows: tuple[str, ...]) -> tuple[str, ...]:
        for row in rows:
            if not set(roles_in(row)) & set(EEG_ROLES):
                raise ValueError(f'"{row}" has no eeg column')
        return rows

    @field_validator("names_in")
    @classmethod
    def _is_a_suffix(cls, suffix: str | None) -> str | None:
        if suffix is not None and not re.fullmatch(r"\.\w+", suffix):
            raise ValueError('give a suffix such as ".info"')
        return suffix

    @model_validator(mode="after")
    def _can_be_recognised(self) -> Self:
        if not (self.titles or self.rows):
            raise ValueError("a table needs titles or rows")
        return self

    def fits_header(self, header: Sequence[str]) -> bool:
        """Without ``titles`` it fits only a table that has none."""
        present = list(map(_plain, header))

        def has(title: str) -> bool:
            return any(fnmatchcase(name, choice) for choice in _plain(title).split("|") for name in present)

        return bool(header) == bool(self.titles) and all(map(has, self.titles)) and not any(map(has, self.lacks))
