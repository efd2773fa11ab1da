"""Chunks in, ``state`` and ``event`` messages out, for samples that do not come from a live source."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from eegstream._signal import Chunk
from eegstream.engine._batches import judge
from eegstream.engine._engine import Engine
from eegstream.engine._state import event_message, state_message
from eegstream.engine._tension import Tension
from eegstream.engine._windows import batches
from eegstream.messages import Event, State
from eegstream.model._model import is_another_day


@dataclass
class Labeller:
    """``start_time`` is the Unix time at the chunks' time 0, and ``values_at`` gives the device's values at a sample.

    ``warn`` is told the engine's warnings at every hop. A state's latency is its share of its batch's time.
    """

    engine: Engine
    headset: str
    warn: Callable[[str], object]
    events: bool = True
    start_time: float = 0.0
    values_at: Callable[[int], Mapping[str, float]] = lambda _: {}
    seq: int = 0

    def __post_init__(self) -> None:
        self._tension = Tension(self.engine.hop)

    def push(self, chunks: Iterable[Chunk]) -> Iterator[State | Event]:
        """The events of a hop come before its state."""
        engine, model = self.engine, self.engine.model
        if model and model.recorded_at and self.start_time:
            engine.needs_refresh = is_another_day(model.recorded_at, datetime.fromtimestamp(self.start_time))
        for batch in batches(window for chunk in chunks for window in engine.windows(chunk)):
            started = engine.timer()
            steps = judge([(engine, window) for window in batch])
            latency = (engine.timer() - started) / len(batch)
            for window, step in zip(batch, steps, strict=True):
                for warning in step.warnings:
                    self.warn(warning)
                for gesture in engine.gestures(window) if self.events else ():
                    yield event_message(gesture, headset=self.headset, unix_offset=self.start_time, lsl_offset=0)
                yield state_message(
                    step,
                    self._tension,
                    headset=self.headset,
                    seq=self.seq,
                    sample=window.end,
                    time=self.start_time + window.time,
                    lsl_time=window.time,
                    calibrated=model is not None,
                    verified=model is not None and model.verified,
                    simulated=engine.info.simulated or (model is not None and model.simulated),
                    latency=latency,
                    values=self.values_at(window.end - 1),
                )
                self.seq += 1
