"""Options that several kinds of device take."""

from typing import Annotated

from pydantic import BeforeValidator

from eegstream._settings import Settings

STATE_THE_RATE = "choose the headset again and give its rate under Advanced"


def _split_names(value: object) -> object:
    return value.replace("+", " ").replace(",", " ").split() if isinstance(value, str) else value


Names = Annotated[tuple[str, ...], BeforeValidator(_split_names)]


class LayoutOptions(Settings):
    """What the user can state about a stream that does not describe itself, or does so wrongly."""

    channels: Names = ()
    unit: str | None = None
    rate: float | None = None
