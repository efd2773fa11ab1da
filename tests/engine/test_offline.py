import json
import multiprocessing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from eegstream._signal import Chunk
from eegstream.engine._batches import prepare
from eegstream.engine._engine import Engine
from eegstream.engine._offline import hops, workers_for
from eegstream.model._model_file import read_model
from eegstream.recordings._stored import StoredSignal
from rigs.signals import simulate


@pytest.fixture(scope="module")
def recording():
    """Two minutes with a gap, a short loss and a flat stretch."""
    data, info = simulate(120, seed=3)
    data[:, 9000:10000] = 0
    gaps = {15000: 500, 20000: 3}
    return StoredSignal(data=data, sample_rate=256, channels=list(info.channels), format="", gaps=gaps, simulated=True)


def rounded(value):
    """Stacked windows add their products up in another order."""
    return json.loads(json.dumps(value, default=vars), parse_float=lambda text: pytest.approx(float(text), abs=1e-6))


def plain(value):
    return json.loads(json.dumps(value, default=vars))


def outcomes(recording, model, workers, after_each=lambda: None):
    engine, found = Engine(recording.info("long"), model, 0.25), []
    for hop in hops(engine, recording.chunks(), blinks=True, workers=workers):
        found.append((hop.end, hop.time, hop.blinks, hop.step.result, hop.step.smoothed))
        after_each()
    return found


def test_workers_change_no_result(recording, model_file):
    model, helpers = read_model(model_file), set()
    alone = outcomes(recording, model, 0)
    assert {result.reason for *_, result, _ in alone} >= {None, "warming_up", "gap", "flat"}
    shared = outcomes(recording, model, 1, lambda: helpers.update(multiprocessing.active_children()))
    assert plain(shared) == rounded(alone)
    assert helpers
    assert not any(each.is_alive() for each in helpers)


def test_the_share_of_a_worker_that_dies_is_made_up_for(recording, model_file):
    model, others = read_model(model_file), set(multiprocessing.active_children())

    def chunks():
        for chunk in recording.chunks():
            for worker in set(multiprocessing.active_children()) - others:
                killed.append(worker.kill())
            yield chunk

    killed, engine = [], Engine(recording.info("long"), model, 0.25)
    results = [hop.step.result for hop in hops(engine, chunks(), blinks=False, workers=1)]
    assert killed
    assert plain(results) == rounded([result for *_, result, _ in outcomes(recording, model, 0)])


def test_what_depends_on_earlier_windows_stays_in_one_process(recording, model_file):
    half_wired = recording.part(0, 4096)
    half_wired = replace(half_wired, data=half_wired.data * np.array([[1], [1], [1], [0]]))
    others = multiprocessing.active_children()

    def check():
        assert multiprocessing.active_children() == others

    assert outcomes(half_wired, read_model(model_file), 1, check)[-1][3].quality <= 0.75
    assert outcomes(recording.part(0, 4096), None, 1, check)[-1][3].valid
    assert workers_for(4 * 256 * 600 * 16) == 0


def test_a_stack_of_different_headsets_and_models_gives_each_its_own_result(model_file):
    stored = [read_model(path) for path in Path(__file__).parents[1].glob("fixtures/**/*.eegmodel")]
    jobs, alone = [], []
    for seed, model in enumerate([None, read_model(model_file), *stored] * 3):
        data, info = simulate(
            8, seed=seed, channels="+".join(dict.fromkeys([*(model.channels if model else ["Fp1"]), "Cz"]))
        )
        if seed % 4 == 0:
            data[-1, 1500:] = 0
        chunk = Chunk(data, np.arange(data.shape[1]) / 256, loose=(0,) * (seed % 5 == 4))
        first, second = Engine(info, model, 1), Engine(info, model, 1)
        alone += [first.judge(window).result for window in first.windows(chunk)]
        jobs += [(second, window) for window in second.windows(chunk)]
    prepared = prepare(jobs)
    assert sum(bool(each and each.result and each.result.valid) for each in prepared) > 20
    stacked = [engine.judge(window, each).result for (engine, window), each in zip(jobs, prepared, strict=True)]
    assert plain(stacked) == rounded(alone)
