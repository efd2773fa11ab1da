"""TOML settings: device profiles, recipes and protocols, shipped or the user's own."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from eegstream._errors import EegstreamError
from eegstream._files import check_file, decode_text
from eegstream._limits import MAX_SETTINGS_BYTES

_KEYWORD_KEYS = ("stage", "kernel", "pairs", "visual", "target", "valence", "arousal", "dominance")


class Settings(BaseModel):
    """Frozen, and strict about unknown keys, so that a typo cannot become an option that does nothing."""

    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _ignore_key_case(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        known = {name.lower(): name for name in cls.model_fields}
        folded = {known.get(str(key).strip().lower(), key): value for key, value in values.items()}
        if len(folded) < len(values):
            raise ValueError("a key appears twice in different letter case")
        return folded


SettingsT = TypeVar("SettingsT", bound=Settings)


def _fold_keywords(node: Any) -> Any:
    if isinstance(node, list):
        return [_fold_keywords(item) for item in node]
    if not isinstance(node, dict):
        return node
    folded = {}
    for key, value in node.items():
        is_keyword = key.lower() in _KEYWORD_KEYS and isinstance(value, str)
        folded[key.lower() if is_keyword else key] = value.strip().lower() if is_keyword else _fold_keywords(value)
    return folded


def shipped(folder: str) -> dict[str, Path]:
    """The TOML files that come with eegstream, by name."""
    package = Path(__file__).parent
    in_wheel = package / "_data" / folder
    home = in_wheel if in_wheel.is_dir() else package.parent / folder
    return {path.stem: path for path in sorted(home.glob("*.toml"))}


def load_settings(kind: type[SettingsT], folder: str, name_or_path: str, context: object = None) -> SettingsT:
    """Load a shipped file by its name, or any other by its path. The validators of ``kind`` get ``context``."""
    what = kind.model_config.get("title") or kind.__name__
    choices = shipped(folder)
    path = choices.get(name_or_path.lower(), Path(name_or_path))
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise EegstreamError(
            f'There is no {what.lower()} "{name_or_path}". '
            f"Choose one of {', '.join(choices)}, or give the path of a .toml file."
        )
    check_file(path, what, MAX_SETTINGS_BYTES)
    try:
        values = _fold_keywords(tomllib.loads(decode_text(path.read_bytes(), f'"{path}"').replace("\u00a0", " ")))
        if "name" not in map(str.lower, values):
            values["name"] = path.stem
        return kind.model_validate(values, context=context)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise EegstreamError(
            f'{what} "{path}" is not valid TOML: {error}. Correct that line; '
            "text needs straight quotes, and a Windows path single ones."
        ) from error
    except ValidationError as error:
        raise EegstreamError(f'{what} "{path}" needs correcting: {explain(error)}.') from error


class _HasErrors(Protocol):
    def errors(self) -> Sequence[Any]: ...


def explain(error: _HasErrors) -> str:
    """One line that names each bad key and what is wrong with it."""
    problems = []
    for problem in error.errors()[:5]:
        key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"])
        unknown = problem["type"] in ("extra_forbidden", "unexpected_keyword_argument")
        text = "unknown key" if unknown else problem["msg"].removeprefix("Value error, ")
        problems.append(f"{key}: {text}" if key else text)
    return "; ".join(problems)
