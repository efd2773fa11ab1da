"""Sizes past which input is refused. All lie well above real use."""

from eegstream._errors import EegstreamError

MIB = 1 << 20

MAX_CHANNELS = 1024
MIN_SAMPLE_RATE = 32.0
MAX_SAMPLE_RATE = 20_000.0
MIN_WINDOW_SECONDS = 1.0
MAX_WINDOW_SECONDS = 60.0
DEFAULT_HEADSET = "default"
DEFAULT_HOP = 0.25
DEFAULT_SMOOTHING = 1.0
MAX_SMOOTHING_SECONDS = 60.0
MIN_HOP_SECONDS = 0.02
MAX_HOP_SECONDS = 60.0
MAX_RECORDING_BYTES = 2048 * MIB
MAX_UNPACKED_BYTES = 1024 * MIB
MAX_MODEL_BYTES = 512 * MIB
MAX_SETTINGS_BYTES = 16 * MIB
MAX_MESSAGE_BYTES = 64 * 1024
MAX_CLIENTS = 512
MAX_CLIENT_BACKLOG_BYTES = 1 * MIB


def check_seconds(name: str, seconds: float, low: float, high: float) -> None:
    if not low <= seconds <= high:
        raise EegstreamError(f"The {name} must be from {low:g} to {high:g} seconds, not {seconds:g}.")


def check_hop(seconds: float) -> None:
    check_seconds("hop", seconds, MIN_HOP_SECONDS, MAX_HOP_SECONDS)


def check_smoothing(seconds: float) -> None:
    check_seconds("smoothing", seconds, 0, MAX_SMOOTHING_SECONDS)


def check_size(what: str, n_bytes: int, limit: int) -> None:
    if n_bytes > limit:
        raise EegstreamError(
            f"{what} is larger than the limit of {limit // MIB:,} MiB. Check that it is the right file, or split it."
        )
