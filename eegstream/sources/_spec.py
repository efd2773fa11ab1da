"""From the text after ``--device`` to a source."""

import difflib
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from eegstream._errors import EegstreamError, hinted
from eegstream._settings import Settings, explain, shipped
from eegstream.intake._profiles import Profile, load_profile
from eegstream.sources._brainflow import BrainFlowOptions, BrainFlowSource
from eegstream.sources._connector import ConnectorSource
from eegstream.sources._lsl import LslOptions, LslSource
from eegstream.sources._neurosky import NeuroSkyOptions, NeuroSkySource
from eegstream.sources._osc import OscOptions, OscSource
from eegstream.sources._replay import ReplayOptions, ReplaySource
from eegstream.sources._simulator import SimulatorOptions
from eegstream.sources._simulator_source import SimulatorSource
from eegstream.sources._source import Source

_KINDS = ("neurosky", "thinkgear-connector", "lsl", "brainflow", "osc", "replay", "simulator")
_OPTION = re.compile(r"(?:^|,)\s*([A-Za-z_]\w*)=")
_PROFILE_PATH = re.compile(r"(.*?\.toml)(?:[:,](.*))?", re.IGNORECASE)
_SERIAL_PORT = re.compile(r"(\\\\\.\\)?COM\d+\b|/dev/", re.IGNORECASE)
_FILE_PATH = re.compile(r"([A-Za-z]:)?[^:]*([/\\][^:]*|\.[A-Za-z]\w{1,3})")

Options = TypeVar("Options", bound=Settings)


@dataclass(frozen=True)
class Spec:
    kind: str
    target: str
    options: dict[str, str]

    def parsed(self, options: type[Options]) -> Options:
        try:
            return options.model_validate(self.options)
        except ValidationError as error:
            raise EegstreamError(
                f"The options of {self.kind} need correcting: {explain(error)}. "
                f"It takes {', '.join(options.model_fields) or 'none'}."
            ) from error


def _split(text: str) -> Spec:
    match = _PROFILE_PATH.fullmatch(text)
    if not match or text.partition(":")[0].lower() in _KINDS:
        match = re.fullmatch(r"([^:,]*)(?:[:,](.*))?", text, re.DOTALL)
    assert match is not None
    kind, rest = match[1].strip(), match[2] or ""
    if kind == "replay" and Path(rest).is_file():
        return Spec(kind, rest, {})
    target, *pairs = _OPTION.split(rest)
    return Spec(kind, target.strip(), dict(zip(pairs[::2], pairs[1::2], strict=True)))


def _suggestion(text: str, kind: str, names: list[str]) -> str:
    """A sentence with the SPEC that was probably meant, or nothing."""
    if _SERIAL_PORT.match(text):
        return f"That is a serial port: did you mean neurosky:{text}, or for an OpenBCI board cyton:{text}? "
    word, _, rest = text.partition(" ")
    if word.lower() in names and _SERIAL_PORT.match(rest.strip()):
        return f"Did you mean {word.lower()}:{rest.strip()}? "
    if _FILE_PATH.fullmatch(text) or os.path.isfile(text):  # noqa: PTH113 - never raises
        return f"To play a recording, write replay:{text}. "
    begun = [name for name in names if len(kind) > 2 and name.startswith(kind.lower())]
    if close := begun or difflib.get_close_matches(kind.lower(), names, n=1, cutoff=0.65):
        return f"Did you mean {close[0]}{text.removeprefix(kind)}? "
    return ""


def make_source(text: str) -> Source:
    """Check a SPEC and build its source, without touching the device."""
    return build_source(*resolve_spec(text))


def resolve_spec(text: str) -> tuple[Spec, Profile | None]:
    """A profile gives way to the kind of device that it names."""
    spec = _split(text)
    profile: Profile | None = None
    if spec.kind.lower() not in _KINDS:
        profiles = shipped("devices")
        if spec.kind.lower() not in profiles and not spec.kind.lower().endswith(".toml"):
            raise EegstreamError(
                f'There is no device "{spec.kind}". {_suggestion(text.strip(), spec.kind, [*_KINDS, *profiles])}'
                "Use neurosky[:PORT], lsl[:STREAM], brainflow:BOARD, "
                "thinkgear-connector[:HOST:PORT], osc[:[HOST:]PORT], replay:FILE, simulator, "
                f"or a profile: {', '.join(profiles)}."
            )
        profile = load_profile(spec.kind)
        base = _split(profile.source)
        if base.kind == "brainflow":  # the profile names the board, so what follows it is the port
            port = {"serial_port": spec.target} if spec.target else {}
            spec = Spec(base.kind, base.target, base.options | port | spec.options)
        else:
            spec = Spec(base.kind, spec.target or base.target, base.options | spec.options)
    return replace(spec, kind=spec.kind.lower()), profile


def build_source(spec: Spec, profile: Profile | None, *, only_here: bool = False) -> Source:
    """``only_here`` passes over the LSL streams of other computers."""
    match spec.kind:
        case "neurosky":
            return NeuroSkySource(spec.target or None, spec.parsed(NeuroSkyOptions), profile)
        case "thinkgear-connector":
            spec.parsed(Settings)
            return ConnectorSource(spec.target, profile)
        case "osc":
            return OscSource(spec.target, spec.parsed(OscOptions), profile)
        case "lsl":
            return LslSource(spec.target or None, spec.parsed(LslOptions), profile, only_here=only_here)
        case "brainflow":
            return BrainFlowSource(spec.target, spec.parsed(BrainFlowOptions), profile)
        case "replay" if spec.target:
            return ReplaySource(Path(spec.target), spec.parsed(ReplayOptions))
        case "simulator" if not spec.target:
            return SimulatorSource(spec.parsed(SimulatorOptions))
    written = f"{spec.kind}:{spec.target}".removesuffix(":")
    raise hinted(
        EegstreamError(f'The device "{written}" is incomplete or malformed.'),
        "Write it like replay:FILE or simulator:seed=1, "
        f"and in a profile give as the source one of {', '.join(_KINDS)}.",
    )
