"""A recording played as if it were a headset."""

from dataclasses import replace
from pathlib import Path

from pydantic import Field

from eegstream._errors import EegstreamError
from eegstream._montage import canonical, spelt_as
from eegstream._settings import Settings
from eegstream.intake._layout import NO_NAMES, Column, check_rate, settle_layout
from eegstream.recordings._read import read_signal
from eegstream.recordings._stored import StoredSignal
from eegstream.sources._options import Names
from eegstream.sources._paced import PacedSource


class ReplayOptions(Settings):
    speed: float = Field(default=1.0, gt=0, le=1000)
    rate: float | None = None
    stream: str | None = None
    unit: str | None = None
    channels: Names = ()


class ReplaySource(PacedSource):
    def __init__(self, path: Path, options: ReplayOptions) -> None:
        recording = read_signal(path, options.rate, options.stream, options.unit)
        check_rate(f'"{path}"', recording.sample_rate)
        if options.channels:
            recording = _with_channels(recording, options.channels, f'"{path}"')
        super().__init__(recording.info(path.name), recording.chunks(), options.speed)


def _with_channels(recording: StoredSignal, names: Names, origin: str) -> StoredSignal:
    """``names`` has a name or "-" for each channel in turn, or else picks some channels by their own names."""
    own = recording.channels
    if len(names) != len(own):
        wanted = {canonical(name).casefold() for name in spelt_as(names, own)}
        if not wanted <= {name.casefold() for name in own}:
            raise EegstreamError(
                f"{origin} has the channels {', '.join(own)}, which channels={'+'.join(names)} does not fit. "
                f'Name some of those, or give {len(own)} names in order, with "-" for one to leave out.'
            )
        names = tuple(name if name.casefold() in wanted else "-" for name in own)
    layout = settle_layout(origin, [Column(name, "uV", "EEG") for name in own], names=names)
    warnings = [*(warning for warning in recording.warnings if warning != NO_NAMES), *layout.warnings]
    loose = {
        index: tuple(new for new, old in enumerate(layout.picks) if old in channels)
        for index, channels in recording.loose.items()
    }
    data = layout.microvolts(recording.data)
    unwired = tuple(
        new for new, old in zip(layout.channels, layout.picks, strict=True) if own[old] in recording.unwired
    )
    return replace(
        recording, data=data, channels=list(layout.channels), warnings=warnings, loose=loose, unwired=unwired
    )
