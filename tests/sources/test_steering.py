"""The steered simulator under the true engine, on a clock that the test moves."""

import numpy as np
import pytest
from scipy.signal import periodogram

from eegstream._errors import DeviceUnavailable, EegstreamError
from eegstream.engine._engine import Engine
from eegstream.sources import _paced, _simulator_source
from eegstream.sources._simulated_faults import FAULTS
from eegstream.sources._simulator import FEELINGS
from eegstream.sources._simulator_source import Steering
from eegstream.sources._spec import make_source
from rigs.core import results_of
from rigs.signals import simulate

FEAR, RELAX = (Steering(name, FEELINGS[name]) for name in ("fear", "relax"))


@pytest.fixture(autouse=True)
def stepped_clock(monkeypatch):
    class Clock:
        moment = 100.0

        def sleep(self, seconds):
            self.moment += seconds

    clock = Clock()
    monkeypatch.setattr(_paced, "time", clock)
    for module in (_paced, _simulator_source):
        monkeypatch.setattr(module, "now", lambda: clock.moment)


def play(source, seconds):
    eighth = round(source.open().sample_rate / 8)
    return [chunk for _ in range(round(8 * seconds)) for chunk in source.read(eighth)]


def samples(source, seconds):
    return np.hstack([chunk.data for chunk in play(source, seconds)])


def results(source, engine, seconds):
    return results_of(engine, play(source, seconds))


@pytest.mark.parametrize("spec", ["simulator", "simulator:neurosky=true", "simulator:channels=14,rate=128,gain=0.5"])
@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault != "disconnected"])
def test_the_gate_finds_each_fault_and_its_end(spec, fault):
    source = make_source(spec)
    engine = Engine(source.open(), None, 0.25)
    assert results(source, engine, 7)[-1].valid
    source.steer(Steering(fault=fault))
    results(source, engine, 4 if fault == "not_eeg" else 1)
    assert {result.cause or result.reason for result in results(source, engine, 8)} == {fault}
    source.steer(Steering())
    assert results(source, engine, 5)[-1].valid


def test_a_disconnected_simulator_breaks_the_link_and_counts_its_loss():
    source = make_source("simulator")
    play(source, 1)
    source.steer(Steering(fault="disconnected"))
    with pytest.raises(DeviceUnavailable, match="held disconnected"):
        play(source, 1)
    assert play(source, 2) == []
    source.steer(Steering())
    first = play(source, 1)[0]
    assert (first.gap, first.lost) == (True, 256 * 2.125)


def test_a_feeling_starts_at_the_next_sample_and_leaves_the_free_signal_as_it_was():
    source, free = make_source("simulator"), simulate(6)[0]
    before = samples(source, 1.125)
    source.steer(FEAR)
    held = samples(source, 2)
    source.steer(Steering())
    played = np.hstack((before, held, samples(source, 2)))
    steered = np.flatnonzero((played != free[:, : played.shape[1]]).any(axis=0))
    assert steered.tolist() == list(range(288, 288 + 512))


def test_under_a_held_feeling_the_only_blinks_are_those_asked_for():
    source = make_source("simulator")
    source.steer(RELAX)
    assert samples(source, 120).max() < 80
    for _ in range(2):
        source.steer(RELAX, "blink")
    high = np.flatnonzero(samples(source, 3)[0] > 130) / 256
    assert set(np.round((high - 0.15) / 0.3)) == {0, 2}


@pytest.mark.parametrize("follow", [True, False])
def test_a_prompt_outranks_a_held_feeling_while_it_lasts(follow):
    def is_relaxed():
        hertz, density = periodogram(samples(source, 10), 256)
        return density[:, (hertz > 9) & (hertz < 11)].mean() > 15

    source = make_source(f"simulator:follow={follow}")
    source.steer(FEAR)
    source.prompt(FEELINGS["relax"])
    assert is_relaxed() == follow
    source.prompt(None)
    assert not is_relaxed()


def test_it_mimics_a_neurosky():
    source = make_source("simulator:neurosky=true,gain=20")
    info = source.open()
    assert (info.channels, info.sample_rate, info.simulated) == (("Fp1",), 512, True)
    data = samples(source, 5)
    assert (data.min(), data.max()) == info.rails
    for steering, meters in ((FEAR, (85, 15)), (RELAX, (15, 85)), (Steering(fault="no_contact"), (None, None))):
        source.steer(steering)
        play(source, 0.125)
        assert (source.values.get("attention"), source.values.get("meditation")) == meters
    with pytest.raises(EegstreamError, match="leave out channels and rate"):
        make_source("simulator:neurosky=true,rate=256")
