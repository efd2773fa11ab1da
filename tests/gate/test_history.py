"""What a game receives as a headset goes on and comes off."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.gate import verdicts_of
from eegstream.engine._engine import Engine
from eegstream.model._model_file import read_model
from eegstream.recordings._read import read_signal
from rigs.core import assessed, results_of
from rigs.not_eeg import NOT_EEG, window_of
from rigs.signals import chunked, simulate

RATE = 256


def head(seconds, seed=0):
    return simulate(seconds, seed=seed)[0]


def noise(kind, seconds):
    return window_of(NOT_EEG[kind], np.random.default_rng(0), 4, RATE, 15, seconds)


def spiked(data, *times):
    """Hiss and one wild sample, which together make a window white."""
    data = 0.15 * data + np.random.default_rng(1).normal(0, 2, data.shape)
    data[:, [round(time * RATE) for time in times]] += [[550], [-550], [500], [-500]]
    return data


@pytest.fixture
def start(model_file):
    info = replace(simulate(1)[1], simulated=False)  # or it could send tones
    return lambda hop=0.25: Engine(info, read_model(model_file), hop)


def valid(engine, *parts, size=100):
    return np.array([result.valid for result in results_of(engine, chunked(np.hstack(parts), RATE, size))])


@pytest.mark.parametrize("kind", ["white noise", "noise, 1 to 30 Hz", "noise with offset and drift", "several tones"])
def test_noise_is_invalid_from_the_start_and_soon_after_a_head_which_is_valid_when_it_returns(start, kind):
    states = valid(start(1), noise(kind, 12), head(25), noise(kind, 20), head(10, seed=1))
    assert not states[:12].any()
    assert states[16:37].all()
    assert not states[37 + 6 : 57].any()
    assert states[57 + 4 :].all()


@pytest.mark.parametrize("hop", [0.25, 1, 2])
def test_a_spike_is_excused_on_a_head_but_spiky_noise_ends_within_ten_seconds(start, hop):
    worn = spiked(head(40), 21.5)
    assert assessed(worn[:, 20 * RATE : 24 * RATE], RATE).cause == "not_eeg"
    states = valid(start(hop), worn, spiked(np.zeros((4, 20 * RATE)), *np.arange(3.9, 20, 2)))
    assert states[round(4 / hop) : round(40 / hop)].mean() >= 0.98  # at a window's edge it is not seen as a spike
    assert not states[round(50 / hop) - 1 :].any()


def test_a_new_wearer_has_no_past(start):
    def after(swap):
        engine = start()
        valid(engine, spiked(head(20)))
        swap(engine)(engine.model)
        return valid(engine, spiked(head(5), 1.5))[16:20]

    assert after(lambda engine: engine.use).all()
    assert not after(lambda engine: engine.start_over).any()


def test_the_past_does_not_depend_on_chunks_or_batches(start):
    data, whole, piecemeal = np.hstack((spiked(head(20), 15), noise("white noise", 6))), start(), start()
    states = [valid(piecemeal, piece, size=7) for piece in np.split(data, 4 * 26, axis=1)]
    assert np.concatenate(states).tolist() == valid(whole, data, size=data.shape[1]).tolist()
    assert piecemeal.history.leanings == pytest.approx(whole.history.leanings)


def test_a_worn_neurosky_stays_valid(data):
    paths = (data / "neurosky-worn").glob("*.edf")
    assert np.mean([each for path in paths for each in verdicts_of(path, hop=0.25)]) >= 0.98


def test_a_neurosky_taken_off_is_invalid_within_ten_seconds_without_its_flag(data):
    worn, off = (read_signal(data / "thinkgear" / name) for name in ("worn-5min.bin", "off-head.bin"))
    joined = np.hstack((worn.data[:, -30 * 512 :], off.data[:, 10 * 512 :]))
    results = results_of(Engine(worn.info(""), None, 0.25), chunked(joined, 512, 512))
    assert results[4 * 30 - 1].valid
    assert not any(result.valid for result in results[4 * 40 :])
