"""Choosing an LSL stream, and after a dropout finding that one again and no other."""

import re
import socket
from dataclasses import dataclass
from typing import Any

from eegstream._errors import DeviceUnavailable, EegstreamError, hinted
from eegstream._native import load_lsl
from eegstream.intake._profiles import Profile, is_eeg_stream, may_be_eeg_stream, recognise_stream, why_not_eeg

_RESOLVE_SECONDS = 0.7
_HARDWARE_ADDRESS = re.compile(r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}", re.IGNORECASE)


def visible_streams(seconds: float) -> list[Any]:
    return list({stream.uid(): stream for stream in load_lsl().resolve_streams(seconds)}.values())


def is_here(stream: Any) -> bool:
    return bool(stream.hostname() == socket.gethostname())


def describe(stream: Any) -> str:
    rate = f"{stream.nominal_srate():g} Hz"
    return f'"{stream.name()}" ({stream.type()}, {stream.channel_count()} channels, {rate}, on {stream.hostname()})'


def _identity(stream: Any) -> tuple[str, str, int]:
    return stream.name(), stream.type(), stream.channel_count()


def recognise(stream: Any) -> Profile | None:
    return recognise_stream(*_identity(stream))


def carries_eeg(stream: Any) -> bool:
    return is_eeg_stream(*_identity(stream))


def may_carry_eeg(stream: Any) -> bool:
    is_text = stream.channel_format() == load_lsl().cf_string
    return (carries_eeg(stream) or may_be_eeg_stream(*_identity(stream))) and not is_text


def is_own_outlet(stream: Any) -> bool:
    """Reading it would only loop back."""
    return bool(stream.name().startswith("eegstream-"))


@dataclass(frozen=True)
class _Known:
    """The stream that was read. ``strict`` means that another source id is another headset."""

    name: str
    source_id: str
    host: str
    names_headset: bool
    strict: bool


class StreamFinder:
    def __init__(self, name: str | None, profile: Profile | None, *, only_here: bool = False) -> None:
        self._name, self._profile, self._only_here = name, profile, only_here
        self._known: _Known | None = None
        self._namesakes = 0
        self.alive_until = 0.0
        """On the sender's clock, when the known stream last sent."""

    @property
    def names(self) -> set[str]:
        """Those by which its stream could be asked for. The empty one asks for any stream."""
        return {"", self._known.name, self._known.source_id} if self._known else {self._name or ""}

    def find(self) -> Any:
        seen = [stream for stream in visible_streams(_RESOLVE_SECONDS) if is_here(stream) or not self._only_here]
        found = self._again(self._known, seen) if self._known else self._first(seen)
        if len(found) > 1:
            listed = "; ".join(f"{describe(stream)} with source id {stream.source_id()!r}" for stream in found)
            raise hinted(
                EegstreamError(f"Several LSL streams match: {listed}. Choose one."), "Write lsl:NAME or lsl:SOURCE_ID."
            )
        if instead := why_not_eeg(*_identity(found[0])):
            raise DeviceUnavailable(f'Stream "{found[0].name()}" {instead}')
        self._namesakes = len({each.source_id() for each in seen if _identity(each) == _identity(found[0])}) - 1
        return found[0]

    def settle_on(self, stream: Any) -> None:
        profile = self._profile or recognise(stream)
        rule = profile.rule_for(*_identity(stream)) if profile else None
        names_headset = bool(_HARDWARE_ADDRESS.search(stream.source_id()))
        strict = names_headset or self._namesakes > 0 or bool(rule and rule.lasting_id)
        strict |= self._name == stream.source_id() != stream.name() or bool(self._known and self._known.strict)
        self._known = _Known(stream.name(), stream.source_id(), stream.hostname(), names_headset, strict)
        self.alive_until = stream.created_at()

    def _first(self, seen: list[Any]) -> list[Any]:
        if self._name:
            found = [stream for stream in seen if self._name in (stream.name(), stream.source_id())]
        elif self._profile and self._profile.lsl:
            found = [stream for stream in seen if self._profile.fits(*_identity(stream))]
        else:
            others = [stream for stream in seen if not is_own_outlet(stream)]
            found = [stream for stream in others if carries_eeg(stream)]
            found = found or [
                each for each in others if may_be_eeg_stream(*_identity(each)) or why_not_eeg(*_identity(each))
            ]
        if not found:
            listed = [describe(stream) for stream in seen if not stream.type().startswith("Emotion")]
            raise DeviceUnavailable(
                (f'No LSL stream is called "{self._name}". ' if self._name else "No matching EEG stream is on LSL. ")
                + (f"Seen: {'; '.join(sorted(listed))}. " if listed else "")
                + "Start the headset's LSL program, or choose another headset."
            )
        return _prefer_eeg(found)

    def _again(self, known: _Known, seen: list[Any]) -> list[Any]:
        """Some senders make a new source id at each start, so a later one from the same computer counts too."""
        alike = _prefer_eeg([stream for stream in seen if stream.name() == known.name])
        near = [stream for stream in alike if stream.hostname() == known.host]
        found = [stream for stream in (alike if known.names_headset else near) if stream.source_id() == known.source_id]
        if not found and not known.strict:
            found = [stream for stream in near if stream.created_at() > self.alive_until]
        if found:
            return found
        strangers = "; ".join(f"source id {stream.source_id()!r} on {stream.hostname()}" for stream in alike)
        raise DeviceUnavailable(
            f'Stream "{known.name}" has vanished. Start its sender again.'
            + (
                f" One of that name ({strangers}) may be another person's; to use it, choose the headset again."
                if alike
                else ""
            )
        )


def _prefer_eeg(streams: list[Any]) -> list[Any]:
    """A headset's motion and pulse streams share its name and id."""
    certain = [stream for stream in streams if carries_eeg(stream)]
    return certain or [stream for stream in streams if may_be_eeg_stream(*_identity(stream))] or streams
