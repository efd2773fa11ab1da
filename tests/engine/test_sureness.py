from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, resample_poly, sosfiltfilt

from benchmarks.sure import LEARNT_TRIALS, frights, later, noise, trained
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.engine._smoothing import Smoother
from eegstream.model._model_file import read_model
from eegstream.model._result import class_output
from eegstream.training._examples import load_clips
from eegstream.training._trials import read_trials
from rigs.signals import chunked, simulate


def states(engine, data, size=4096):
    found = Labeller(engine, "a", print, events=False).push(chunked(data, engine.info.sample_rate, size))
    return [state for state in found if state["valid"]]


def doubts(found):
    return {state["doubt"] for state in found}


def stranger(data, rate):
    """Different only above the bands that the model reads, so that no lone window is unfamiliar."""
    return data + 2 * sosfiltfilt(butter(8, 64, "high", fs=rate, output="sos"), data)


@pytest.fixture(scope="module")
def model(model_file):
    return read_model(model_file)


def test_another_head_loses_sure_and_keeps_its_probabilities(model):
    own, info = simulate(60, "fear", seed=50)
    data = np.hstack([own, stranger(own, info.sample_rate), own])
    found, unchecked = (states(Engine(info, each, 1), data) for each in (model, replace(model, signature=None)))
    assert (doubts(found[:55]), doubts(found[77:115]), doubts(found[140:])) == ({None}, {"unfamiliar"}, {None})
    assert not any(each["sure"] for state in found[77:115] for each in state["unsmoothed"].values())
    assert None in doubts(unchecked[77:115])
    for checked, plain in zip(found, unchecked, strict=True):
        assert checked["outputs"]["emotion"]["probabilities"] == plain["outputs"]["emotion"]["probabilities"]
    in_pieces = states(Engine(info, model, 1), data, 37)
    assert [state["doubt"] for state in in_pieces] == [state["doubt"] for state in found]


def test_without_a_signature_the_region_is_judged_slowly_too(model):
    own, info = simulate(30, "fear", seed=50)
    region = replace(model.heads[0].region, radius=100)  # so that no lone window is outside it
    old = replace(model, signature=None, heads=(replace(model.heads[0], region=region),))
    assert [states(Engine(info, old, 1), gain * own)[-1]["familiar"] for gain in (1, 2)] == [True, False]


def test_a_new_wearer_is_judged_anew(model):
    own, info = simulate(25, "fear", seed=50)
    engine = Engine(info, model, 1)
    assert states(engine, stranger(own, info.sample_rate))[-1]["doubt"] == "unfamiliar"
    engine.start_over(model)
    assert doubts(states(engine, own)) == {None}


def test_a_bad_channel_neither_hides_another_head_nor_makes_one(model):
    own, info = simulate(30, "fear", seed=50)
    own[1] = 0
    assert states(Engine(info, model, 1), own)[-1]["familiar"]
    assert not states(Engine(info, model, 1), stranger(own, info.sample_rate))[-1]["familiar"]


@pytest.mark.parametrize(("up", "down"), [(1, 2), (2, 1)])
def test_another_rate_is_not_another_head(model, up, down):
    own, info = simulate(30, "fear", seed=50)
    info = replace(info, sample_rate=info.sample_rate * up / down)
    assert states(Engine(info, model, 1), resample_poly(own, up, down, axis=1))[-1]["familiar"]


def test_a_state_says_why_it_is_not_sure(model):
    data, info = simulate(6, "fear", seed=50)

    def with_heads(**changes):
        return replace(model, heads=tuple(replace(head, **changes) for head in model.heads))

    unverified = with_heads(info=model.heads[0].info | {"verdict": "not_shown"})
    unverified = replace(unverified, heads=unverified.heads[:1])
    for each, doubt in ((None, "uncalibrated"), (unverified, "unverified"), (with_heads(sure_from=2), "weak")):
        found = list(Labeller(Engine(info, each, 1), "a", print, events=False).push(chunked(data, 256, 256)))
        assert (found[0]["valid"], found[0]["doubt"], found[-1]["doubt"]) == (False, None, doubt)


def test_a_sure_label_is_held_until_it_weakens_or_is_doubted():
    def sure(shares, **options):
        smoother = Smoother(0.25)
        smoother.update({"emotion": class_output({"a": 0.9, "b": 0.1}) | {"sure": True}})
        outputs = [smoother.update({"emotion": class_output({"a": each, "b": 1 - each})}, **options) for each in shares]
        return [each["emotion"]["sure"] for each in outputs]

    assert all(sure([0.65] * 30))
    assert not any(sure([0.55] * 15 + [0.65] * 15)[14:])
    assert not any(sure([0.65] * 3, may_hold=False))


def test_on_real_heads_a_fright_is_the_wearer_and_noise_is_not(data):
    clips = load_clips(read_trials(data / "one-electrode/relax-awake.csv", "s01"))
    model, rng = trained(clips[:LEARNT_TRIALS]), np.random.default_rng(0)
    assert later(model, clips, frights(data, rng))[0] > 0.5
    assert [noise(model, clips, exponent, rng)[0] for exponent in (1, 2)] == [0, 0]
