import numpy as np
import pytest

from eegstream._signal import Chunk
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.engine._tension import Tension
from eegstream.model._model_file import read_model
from rigs.signals import chunked, simulate

HOP = 0.25


@pytest.fixture(scope="module")
def model(model_file):
    return read_model(model_file)


@pytest.fixture(scope="module")
def afraid():
    return simulate(50, "fear", seed=50)


def run(info, model, chunks, **settings):
    engine = Engine(info, model, HOP)
    vars(engine).update(settings)
    states = list(Labeller(engine, "a", str, events=False).push(chunks))
    times, tension = np.array([(state["lsl_time"], state["tension"]) for state in states]).T
    assert tension[0] == 0
    assert (abs(np.diff(tension)) <= 0.8 * np.diff(times)).all()
    return lambda start, end: tension[(times >= start) & (times <= end)], states


def whole(data, info):
    return chunked(data, info.sample_rate, 4096)


def test_it_follows_a_model_whatever_the_chunks(model, afraid):
    fear, info = afraid
    data = np.hstack([fear[:, : fear.shape[1] // 2], simulate(20, "relax", seed=50)[0]])
    between, _ = run(info, model, whole(data, info))
    assert between(10, 25).min() > 0.5
    assert between(35, 45).max() < -0.5
    assert run(info, model, chunked(data, info.sample_rate, 37))[0](0, 45) == pytest.approx(between(0, 45), abs=2e-4)


def test_it_holds_through_a_jolt_and_eases_when_the_signal_stays_away(model, afraid):
    data, info = afraid[0].copy(), afraid[1]
    second = round(info.sample_rate)
    data[:, 15 * second : 16 * second] += 900 * np.random.default_rng(0).normal(size=(len(data), second))
    data[:, 35 * second :] = 0
    between, states = run(info, model, whole(data, info))
    assert sum(not state["valid"] for state in states if 15 < state["lsl_time"] < 21) >= 4 / HOP
    assert between(10, 39).min() > 0.5
    assert not between(44, 50).any()


def test_it_does_not_hold_across_a_long_gap(model, afraid):
    data, info = afraid
    first, second = chunked(data, info.sample_rate, data.shape[1] // 2)
    between, _ = run(info, model, [first, Chunk(second.data, second.times + 60, gap=True)])
    assert between(24, 25).min() > 0.5
    assert not between(85, 88).any()


def test_a_model_that_cannot_be_trusted_gives_none(model, afraid):
    data, info = afraid
    assert not run(info, model, whole(data, info), needs_refresh=True)[0](0, 50).any()
    between, states = run(info, model, whole(np.hstack([data, 2.5 * data]), info))
    assert (between(45, 50).min() > 0.5, states[-1]["doubt"], between(65, 100).any()) == (True, "unfamiliar", False)


def test_the_rough_index_counts_for_less():
    (calm, info), (fear, _) = simulate(50, "relax", seed=50), simulate(20, "fear", seed=50)
    between, _ = run(info, None, whole(np.hstack([calm, fear]), info))
    assert abs(between(30, 50).mean()) < 0.15
    assert 0.25 < between(62, 70).min() <= between(0, 70).max() <= 0.4


def state(doubt=None, valid=True, **outputs):
    return {"lsl_time": 0, "valid": valid, "doubt": doubt, "calibrated": True, "outputs": outputs}


@pytest.mark.parametrize(
    ("seen", "expected"),
    [
        (state(emotion={"probabilities": {"calm": 0.1, "fear": 0.5, "joy": 0.4}}), 0.4),
        (state("weak", arousal={"value": -0.2}, valence={"value": 1}), -0.2),
        (state(emotion={"probabilities": {"like": 0.9, "dislike": 0.1}}), 0),
        (state("unverified", arousal={"value": 1}), 0),
    ],
)
def test_what_it_reads_of_other_models(seen, expected):
    assert Tension(hop=2).follow(seen) == expected


def test_stray_valid_states_amid_noise_do_not_keep_it_up():
    tension, tense = Tension(HOP), state(arousal={"value": 1})
    for _ in range(40):
        tension.follow(tense)
    values = [tension.follow(state(valid=False) if hop % 16 else tense) for hop in range(1, 80)]
    assert max(values[-20:]) < 0.2
