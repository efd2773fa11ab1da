"""EEG from a Lab Streaming Layer stream."""

import time
from typing import Any

import numpy as np

from eegstream._arrays import FloatArray
from eegstream._errors import DeviceUnavailable, EegstreamError, hinted
from eegstream._native import load_lsl
from eegstream._signal import Chunk, SignalInfo
from eegstream.intake._clock import now
from eegstream.intake._counter import profile_counter
from eegstream.intake._layout import Column, check_rate, settle_layout
from eegstream.intake._lookalikes import ENOUGH_VALUES, suspects, without_lookalikes
from eegstream.intake._order import Reorderer
from eegstream.intake._profiles import Profile
from eegstream.intake._side_columns import SideColumns
from eegstream.intake._stamped import StampedStream
from eegstream.intake._units import band_size, size_problem
from eegstream.sources._lsl_finder import StreamFinder, recognise
from eegstream.sources._options import STATE_THE_RATE, LayoutOptions
from eegstream.sources._source import READ_TIMEOUT, Source

LslOptions = LayoutOptions

_CONNECT_SECONDS = 3.0
_LOOK_SECONDS = 1.0  # for the first samples, where only they can tell a counter from EEG
_BUFFER_SECONDS = 120
_UNIT_SECONDS = 3
_STATE_THE_UNIT = (
    "If the headset is on, have its program send microvolts, or choose the headset again and give its unit under "
    "Advanced, as lsl:NAME,unit=UNIT does."
)
_MAX_PULL = 4096
_RESTART_SECONDS = 0.1  # the last samples may be read after a quick sender has started again


def _columns(info: Any) -> list[Column]:
    columns: list[Column] = []
    entry = info.desc().child("channels").child("channel")
    while not entry.empty() and len(columns) <= info.channel_count():
        label = entry.child_value("label") or entry.child_value("name")
        columns.append(Column(label, entry.child_value("unit"), entry.child_value("type")))
        entry = entry.next_sibling("channel")
    return columns if len(columns) == info.channel_count() else [Column()] * int(info.channel_count())


class LslSource(Source):
    def __init__(
        self, name: str | None, options: LslOptions, profile: Profile | None, *, only_here: bool = False
    ) -> None:
        super().__init__()
        self._lsl = load_lsl()
        self._options, self._profile, self._finder = options, profile, StreamFinder(name, profile, only_here=only_here)
        self._inlet: Any = None

    @property
    def claims(self) -> set[str]:
        return {f"stream {name}" for name in self._finder.names}

    def open(self) -> SignalInfo:
        stream = self._finder.find()
        origin = f'Stream "{stream.name()}"'
        if stream.channel_format() == self._lsl.cf_string:
            raise EegstreamError(f"{origin} carries text, not EEG. Choose another.")
        profile = self._profile or recognise(stream)
        rate = self._options.rate or stream.nominal_srate() or (profile and profile.sample_rate)
        if not rate:
            raise hinted(
                EegstreamError(f"{origin} declares no sample rate. To state it, {STATE_THE_RATE}."),
                f"Or write lsl:{stream.name()},rate=HZ.",
            )
        check_rate(origin, rate)
        # Without recovery a vanished outlet raises at once, where it would otherwise fall silent.
        inlet = self._lsl.StreamInlet(stream, max_buflen=_BUFFER_SECONDS, recover=False)
        try:
            full = inlet.info(_CONNECT_SECONDS)
            names, unit = self._options.channels, self._options.unit
            columns, set_aside = _columns(full), list[str]()
            self._correction = inlet.time_correction(_CONNECT_SECONDS)
            inlet.open_stream(_CONNECT_SECONDS)
            self._first: tuple[Any, Any] | None = None
            if not (profile or names) and suspects(columns):
                self._first = inlet.pull_chunk(_LOOK_SECONDS, _MAX_PULL, min_samples=ENOUGH_VALUES, as_numpy=True)
                values = np.reshape(self._first[0], (-1, len(columns))).T
                columns, set_aside = without_lookalikes(columns, values, rate)
            self._layout = settle_layout(origin, columns, profile, names=names, unit=unit)
        except (self._lsl.util.LostError, self._lsl.util.TimeoutError) as error:
            raise DeviceUnavailable(f"{origin} is listed but does not answer. Check the firewall.") from error
        self._inlet, self._name = inlet, stream.name()
        self._finder.settle_on(stream)
        self._stream = StampedStream(len(self._layout.channels), rate)
        counter = profile_counter(profile, profile.counter_among(len(columns)) if profile else None)
        self._side_columns = SideColumns([column.label for column in columns], counter, self._layout.channels)
        self._rate, self._unjudged, self.unit_problem = rate, list[FloatArray](), None
        self._unit_is_settled = False
        self._reorderer = Reorderer(rate, counter)
        self._padded = not stream.nominal_srate()
        self._host_offset = now() - self._lsl.local_clock()
        self._corrected = time.monotonic()
        simulated = full.desc().child_value("simulated") == "true"
        warnings = (*set_aside, *self._layout.warnings)
        return SignalInfo(stream.name(), self._layout.channels, rate, self._layout.rails, simulated, warnings)

    def read(self, wanted: int) -> list[Chunk]:
        try:
            if time.monotonic() - self._corrected > 5:
                self._correction, self._corrected = self._inlet.time_correction(1.0), time.monotonic()
                self._host_offset = now() - self._lsl.local_clock()  # on macOS only one of them runs during sleep
            first, self._first = self._first, None
            samples, stamps = first or self._inlet.pull_chunk(
                READ_TIMEOUT, _MAX_PULL, min_samples=min(wanted, _MAX_PULL), as_numpy=True
            )
        except (self._lsl.util.LostError, self._lsl.util.TimeoutError) as error:
            raise DeviceUnavailable(f'Stream "{self._name}" has vanished. Start its sender again.') from error
        if not len(stamps):
            return []
        columns, stamps = (samples.T, stamps) if self._padded else self._reorderer.feed(samples.T, stamps)
        keep = self._layout.samples_among(columns) if self._padded else slice(None)
        data, side_values = self._layout.microvolts(columns[:, keep]), self._side_columns.read(columns, keep)
        if data.size:
            self._judge_unit(data)
            self.last_heard = now()
            self._finder.alive_until = self._lsl.local_clock() - self._correction - _RESTART_SECONDS
        return self._stream.feed(data, stamps[keep], side_values, self.last_heard, self._correction + self._host_offset)

    def _judge_unit(self, data: FloatArray) -> None:
        """Until some seconds have the size of EEG. A stream is never rescaled by guess: the wearer may be absent."""
        if self._unit_is_settled:
            return
        self._unjudged.append(data)
        if sum(each.shape[1] for each in self._unjudged) >= _UNIT_SECONDS * self._rate:
            size, self._unjudged = band_size(np.hstack(self._unjudged), self._rate), []
            problem = size_problem(size, declared=not self._layout.unit_doubt)
            self.unit_problem = problem and f"{problem} {_STATE_THE_UNIT}"
            self._unit_is_settled = bool(size and not problem)

    def close(self) -> None:
        if self._inlet is not None:
            self._inlet.close_stream()
            self._inlet = None
