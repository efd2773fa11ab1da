"""One path: a window's result is the same whoever asks, however its samples came, and whatever is judged with it."""

import itertools
import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.support import simulated_clips, trained
from eegstream._signal import Chunk
from eegstream.engine._batches import judge
from eegstream.engine._engine import Engine
from eegstream.engine._offline import Labeller
from eegstream.model._model_file import read_model
from eegstream.recordings._stored import StoredSignal
from eegstream.training._examples import Clip, compute_examples
from eegstream.training._parallel import Runner
from eegstream.training._trials import Trial
from rigs.signals import chunked, simulate


def plain(value, parse_float=float):
    return json.loads(json.dumps(value, default=vars), parse_float=parse_float)


def rounded(value):
    """A batch adds its products up in another order."""
    return plain(value, lambda text: pytest.approx(float(text), abs=1e-6))


def told(steps):
    return [(step.result, step.smoothed, step.warnings) for step in steps]


def jobs_of(engine, data, **options):
    return [(engine, window) for window in engine.windows(Chunk(data, np.arange(data.shape[1]) / 256, **options))]


@pytest.fixture(scope="module")
def model(model_file):
    return read_model(model_file)


def test_training_predict_the_model_and_the_service_agree_on_holes(model):
    data, info = simulate(14, "fear")
    data[:, 1100] = data[0, 1300:1310] = np.nan  # bridged
    data[1, 2600:2700] = data[2, 3100:3200] = np.nan  # too long: one bad channel, and then too many
    recording = StoredSignal(data=data.copy(), sample_rate=256, channels=list(info.channels), format="", simulated=True)

    by_model = [model.predict(data[:, end - 1024 : end]) for end in range(1024, data.shape[1] + 1, 256)]
    np.testing.assert_array_equal(data, recording.data)
    assert [result.reason for result in by_model] == [None] * 9 + ["gap"] * 2
    assert by_model[7].quality <= 0.75 < by_model[2].quality < by_model[0].quality

    served = [judge([job])[0].result for job in jobs_of(Engine(info, model, 1), data)][3:]
    assert plain(served) == rounded(by_model)

    states = list(Labeller(Engine(info, model, 1), "a", print, events=False).push(recording.chunks()))[3:]
    assert [(state["reason"], state["quality"], state["unsmoothed"]) for state in states] == [
        (result.reason, round(result.quality, 3), rounded(result.outputs)) for result in by_model
    ]

    examples = compute_examples(model.frontend, [Clip(Trial(Path("a"), ""), recording, (0, 14 * 256))], 1, Runner())
    classified = model.classify(examples.features, [result.quality for result in by_model[:9]])
    learnt_from = [result.plain(familiar=result.familiar) for result in classified]
    assert plain(learnt_from) == rounded(by_model[:9])


@pytest.mark.parametrize("calibrated", [False, True])
def test_chunking_changes_no_message_and_no_warning(model, calibrated):
    data, info = simulate(12)
    data[3, :1200] = 0
    data[:2] += 200 * np.exp(-(((np.arange(3072) - 2000) / 20) ** 2))

    def run(size):
        warnings = []
        labeller = Labeller(Engine(info, model if calibrated else None, 0.25), "a", warnings.append)
        return [message for chunk in chunked(data, 256, size) for message in labeller.push([chunk])], warnings

    messages, warnings = run(5000)
    assert {"event", "state"} == {message["type"] for message in messages}
    assert messages[-1]["valid"]
    assert "from the start: F4" in warnings[0]
    for size in (1, 63):
        assert plain(run(size)) == rounded([messages, warnings])


def test_a_mix_of_headsets_and_models_gives_each_its_own_steps(model):
    stored = [read_model(path) for path in sorted(Path(__file__).parents[1].glob("fixtures/**/*.eegmodel"))]
    other = replace(model, heads=tuple(replace(head, sharpness=0.1) for head in model.heads))
    covariances = trained("riemann", simulated_clips(4, 128, n_trials=4, seconds=8))
    together, alone = [], []
    for seed, each in enumerate([None, model, other, covariances, *stored] * 3):
        channels = "+".join(dict.fromkeys([*(each.channels if each else ["Fp1", "Fp2"]), "Cz"]))
        data, info = simulate(8, seed=seed, channels=channels)
        if seed % 3 == 0:
            data[1, 1500 * (seed % 2) :] = 0
        loose = (0,) * (seed % 5 == 4)
        alone.append([judge([job])[0] for job in jobs_of(Engine(info, each, 1), data, loose=loose)])
        together.append(jobs_of(Engine(info, each, 1), data, loose=loose))
    steps = judge([job for hop in zip(*together, strict=True) for job in hop])
    assert sum(step.result.valid for step in steps) > 40
    assert plain(told(steps)) == rounded(told(step for hop in zip(*alone, strict=True) for step in hop))


def with_last_op(model, op):
    head = model.heads[0]
    branch = replace(head.branches[0], ops=(*head.branches[0].ops, op))
    return replace(model, heads=(replace(head, branches=(branch,)),))


def test_a_batch_that_fails_leaves_every_engine_as_it_was(model):
    data, info = simulate(10)
    data[3, :1200] = 0
    broken = jobs_of(Engine(info, with_last_op(model, lambda _: 1 / 0), 1), data)
    for each in (None, model):
        jobs = jobs_of(Engine(info, each, 1), data)
        with pytest.raises(ZeroDivisionError):
            judge(jobs + broken)
        assert told(judge(jobs)) == told(judge(jobs_of(Engine(info, each, 1), data)))


def test_a_slow_model_is_charged_only_to_its_own_headset(model):
    @dataclass
    class Slow:
        now: float = 0.0

        def __call__(self, scores):
            self.now += 1000
            return scores

    slow, ticks, (data, info) = Slow(), itertools.count(), simulate(5)
    models = (model, with_last_op(model, slow), None)
    engines = [Engine(info, each, 1, lambda: slow.now + next(ticks)) for each in models]
    judge([job for engine in engines for job in jobs_of(engine, data)])
    assert [sum(engine.stage_seconds.values()) // 1000 for engine in engines] == [0, 1, 0]
    assert all(set(engine.stage_seconds) == {"quality", "denoise", "features", "classify"} for engine in engines)


def test_a_window_cut_for_another_model_is_not_judged(model):
    data, info = simulate(5)
    engine = Engine(info, replace(model, frontend=model.frontend.model_copy(update={"window": 2})), 1)
    jobs = jobs_of(engine, data)
    engine.use(model)
    assert {step.result.reason for step in judge(jobs)} == {"warming_up"}
