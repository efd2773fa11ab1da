"""The errors that users are meant to read."""


class EegstreamError(ValueError):
    """Input that eegstream cannot use. The message names the cause and the remedy."""


class DeviceUnavailable(EegstreamError):
    """A device is absent or has gone away; trying again later may work."""


class NotFound(EegstreamError):
    """A request names something that does not exist."""


class Conflict(EegstreamError):
    """A request does not fit the present state."""
