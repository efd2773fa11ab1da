"""The errors that users are meant to read."""

from typing import TypeVar


class EegstreamError(ValueError):
    """Input that eegstream cannot use. The message names the cause and the remedy."""


class DeviceUnavailable(EegstreamError):
    """A device is absent or has gone away; trying again later may work."""


class NotFound(EegstreamError):
    """A request names something that does not exist."""


class Conflict(EegstreamError):
    """A request does not fit the present state."""


_Error = TypeVar("_Error", bound=EegstreamError)


def hinted(error: _Error, hint: str) -> _Error:
    """Add a remedy that needs a terminal. A status or an answer of the service, which players read, leaves it out."""
    error.add_note(hint)
    return error


def hint_of(error: Exception) -> str:
    """With a space before it, to follow the error's text."""
    return "".join(f" {note}" for note in getattr(error, "__notes__", ()))
