"""Device profiles: what a headset's streams and files do not say about themselves."""

import re
from collections.abc import Collection
from fnmatch import fnmatchcase
from functools import cache

from pydantic import Field, NonNegativeInt

from eegstream._settings import Settings, load_settings, shipped
from eegstream.intake._table_layouts import TableLayout

EEG_TYPE = re.compile(r"((raw|filtered)[ _-]?)?e[ex]g([ _-]?(raw|data|signal))?", re.IGNORECASE)
# OpenViBE calls every stream "signal".
VAGUE_TYPES = ("", "signal", "unknown", "raw", "data")
# Fewer names could be any amplifier's.
_TELLING_CHANNELS = 4


def _letters(label: str) -> str:
    return "".join(filter(str.isalnum, label.casefold()))


class LslMatch(Settings):
    """How to recognise a stream. ``name`` and ``type`` take ``*`` wildcards.

    ``lasting_id`` says that the source id names the headset, and ``not_eeg`` what such a stream holds in place of EEG.
    With ``any_sensor`` it may hold other signals, and so yields to a stream that is EEG for certain.
    """

    name: str = "*"
    type: str = "EEG"
    channel_count: int | None = None
    lasting_id: bool = False
    not_eeg: str | None = None
    any_sensor: bool = False

    def matches(self, name: str, kind: str, channel_count: int) -> bool:
        return (
            fnmatchcase(name.lower(), self.name.lower())
            and fnmatchcase(kind.lower(), self.type.lower())
            and self.channel_count in (None, channel_count)
        )


class Profile(Settings):
    """See docs/headsets.md for the keys."""

    name: str
    description: str = ""
    source: str = "lsl"
    channels: tuple[str, ...] = ()
    aliases: dict[str, str] = Field(default_factory=dict)
    columns: tuple[NonNegativeInt, ...] = ()
    sample_rate: float | None = Field(default=None, gt=0)
    unit: str | None = None
    scale: float | None = Field(default=None, gt=0)
    rails: tuple[float, float] | None = None
    lsl: tuple[LslMatch, ...] = ()
    tables: tuple[TableLayout, ...] = ()
    brainflow_boards: tuple[int, ...] = ()
    counter_step: int | None = Field(default=None, gt=0)
    counter_modulus: int = Field(default=256, gt=1)
    counter_samples: int = Field(default=1, gt=0)
    counter_column: NonNegativeInt | None = None

    def alias(self, label: str) -> str | None:
        """The channel that a column's label stands for."""
        return next((name for alias, name in self.aliases.items() if _letters(alias) == _letters(label)), None)

    def fits(self, name: str, kind: str, channel_count: int) -> bool:
        return self.rule_for(name, kind, channel_count) is not None

    def rule_for(self, name: str, kind: str, channel_count: int) -> LslMatch | None:
        return next((rule for rule in self.lsl if rule.matches(name, kind, channel_count)), None)

    def counter_among(self, n_columns: int) -> int | None:
        """The column of a stream that holds the packet counter, if the stream is wide enough to have it."""
        column = self.counter_column
        return column if column is not None and column < n_columns and n_columns > len(self.channels) else None


def load_profile(name_or_path: str) -> Profile:
    return load_settings(Profile, "devices", name_or_path)


@cache
def shipped_profiles() -> dict[str, Profile]:
    return {name: load_profile(name) for name in shipped("devices")}


def _rule(name: str, kind: str, channel_count: int) -> LslMatch | None:
    profile = recognise_stream(name, kind, channel_count)
    return profile.rule_for(name, kind, channel_count) if profile else None


def is_eeg_stream(name: str, kind: str, channel_count: int) -> bool:
    rule = _rule(name, kind, channel_count)
    return not rule.not_eeg if rule and not rule.any_sensor else bool(EEG_TYPE.fullmatch(kind.strip()))


def may_be_eeg_stream(name: str, kind: str, channel_count: int) -> bool:
    """For when no stream says that it is EEG."""
    rule = _rule(name, kind, channel_count)
    return kind.strip().lower() == "signal" or bool(rule and rule.any_sensor)


def why_not_eeg(name: str, kind: str, channel_count: int) -> str | None:
    rule = _rule(name, kind, channel_count)
    return rule.not_eeg if rule else None


def recognise_channels(channels: Collection[str | None]) -> Profile | None:
    """The headset that has exactly these electrodes."""
    names = {name for name in channels if name}
    alike = (each for each in shipped_profiles().values() if set(each.channels) == names)
    return next(alike, None) if len(names) >= _TELLING_CHANNELS else None


def recognise_stream(name: str, kind: str, channel_count: int) -> Profile | None:
    return next((each for each in shipped_profiles().values() if each.fits(name, kind, channel_count)), None)
