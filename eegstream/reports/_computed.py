"""What the service would have said during a recording that holds no outputs, or with another model."""

from typing import get_args

from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_HEADSET, DEFAULT_HOP
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.intake._layout import check_rate
from eegstream.messages import EventName
from eegstream.model._model import TrainedModel
from eegstream.recordings._marking import sample_times
from eegstream.recordings._stored import StoredSignal
from eegstream.recordings._xdf_play import Play, Signal, Track


def computed_play(name: str, signal: StoredSignal, model: TrainedModel | None) -> Play:
    """The states are those of ``eegstream predict``."""
    check_rate(f'"{name}"', signal.sample_rate)
    track = Track(
        DEFAULT_HEADSET,
        [],
        [(mark.time, mark.text) for mark in signal.marks],
        {event: [] for event in get_args(EventName)},
        [Signal(signal.channels, sample_times(signal)[:-1], signal.data)],
    )
    warnings = dict.fromkeys(signal.warnings)
    engine = Engine(signal.info(name), model, DEFAULT_HOP)
    labeller = Labeller(engine, DEFAULT_HEADSET, warnings.setdefault, True, signal.start_time or 0.0, signal.values_at)
    for message in labeller.push(signal.chunks()):
        if message["type"] == "state":
            track.states.append(message)
        else:
            track.events[message["event"]].append(message["lsl_time"])
    if not track.states:
        raise EegstreamError(f'"{name}" lasts only {signal.duration:g} s. Use a longer recording.')
    return Play(name, [track], list(warnings), f'the model "{model.name}"' if model else "the rough index")
