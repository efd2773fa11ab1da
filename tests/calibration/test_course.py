"""Every shipped protocol from its first step to a model, on signal that is handed over without waiting."""

import pytest

from eegstream.calibration._course import Course
from eegstream.calibration._protocols import load_protocols
from eegstream.calibration._session import Session
from eegstream.live._headset import Headset
from eegstream.live._hub import Hub
from eegstream.sources._spec import make_source
from eegstream.wearers._store import Store
from rigs.signals import train_model

PROTOCOLS = load_protocols(())


def honest_rating(scale, condition):
    meant = getattr(condition, scale.target)
    if scale.target == "emotion" and not scale.low_class:
        return meant
    return scale.highest if meant in ("high", scale.high_class) else scale.lowest


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_protocol_leads_to_a_model(name, tmp_path):
    protocol, source = PROTOCOLS[name], make_source("simulator:rate=128")
    headset = Headset("h", "simulator", source, None, 1.0, Hub(), clock=float)
    headset.connect(source.open())
    store = Store(tmp_path)
    headset.wearer = store.resolve("Wearer")
    store.enrol(headset.wearer)
    session = Session(headset, store, protocol.recipe)
    course = Course(protocol, session)
    while item := course.item:
        course.begin()
        seconds = min(item.phase.seconds, protocol.settle_seconds + 8)
        headset.deliver([next(source._chunks) for _ in range(round(2 * seconds))], 0.0)
        assert course.finish() is None
        if item.condition:
            assert course.rate({scale.target: honest_rating(scale, item.condition) for scale in protocol.scales}).kept
    session.close()
    targets = train_model(session.trial_list, protocol.recipe).info["targets"]
    derived = {"arousal"} if name.startswith("fear-relax") else set()
    assert set(targets) == {scale.target for scale in protocol.scales} | derived
    if "valence" in targets:  # the simulator's arousal is the same on both sides, where ASP cannot see it
        assert targets["valence"]["verdict"] == "above_chance"
