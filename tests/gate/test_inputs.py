import json
from dataclasses import replace

import numpy as np
import pytest

from eegstream import EegstreamError
from eegstream.cli._inspect import inspect
from eegstream.engine._engine import Engine
from eegstream.gate._dead_inputs import dead_inputs
from eegstream.model._model_file import read_model
from eegstream.sources._spec import make_source
from rigs.core import results_of
from rigs.signals import chunked, simulate, train_model, write_edf, write_trials


def run(data, info, model=None):
    engine = Engine(info, model, 0.25)
    chunks = chunked(data, info.sample_rate, 100)
    return engine, results_of(engine, chunks)


def unwire(data):
    data[2:] = 0
    return data


@pytest.mark.parametrize("dead", [0.0, -187500.0, 187400 + 50 * np.sin(np.arange(2560))])
def test_dead_inputs_are_named_and_change_nothing(dead):
    data, info = simulate(10)
    data[2:] = dead
    engine, results = run(data, replace(info, rails=(-187000, 187000)))
    assert results == run(data[:2], replace(info, channels=info.channels[:2]))[1]
    assert engine.live_info.channels == ("Fp1", "Fp2")
    assert results[-1].quality > 0.8
    assert "from the start: F3, F4." in engine.warnings[0]


def test_the_rails_of_a_dead_input_follow_the_offset():
    data, info = simulate(4)
    data += [[1200], [990], [0], [0]]
    data[2], data[3] = np.minimum(data[2] + 1010, 1000), np.nan
    data[0, 5] = np.nan
    assert dead_inputs(data, replace(info, rails=(-999, 999))) == ["F3", "F4"]


def test_an_input_joins_when_it_comes_alive_and_is_at_fault_when_it_fails_later():
    data, info = simulate(24)
    data[2:, : 6 * 256] = data[2:, 16 * 256 :] = 0
    engine, results = run(data, info)
    assert not {result.reason for result in results[:64]} - {None, "warming_up"}
    assert (results[-1].reason, engine.warnings, engine.live_info) == ("flat", [], info)


def test_with_every_input_dead_the_state_is_invalid():
    data, info = simulate(6)
    assert run(0 * data, info)[1][-1].reason == "flat"


def test_a_model_says_that_it_needs_a_dead_input(model_file):
    data, info = simulate(6)
    engine, results = run(unwire(data), info, read_model(model_file))
    assert (results[-1].reason, results[-1].cause) == ("flat", "dead_input")
    assert "reads F3, F4, where there is no signal" in engine.warnings[1]


def test_training_uses_the_live_inputs(tmp_path):
    model = train_model(write_trials(tmp_path, change=unwire), targets=["emotion"])
    data, info = simulate(6, "fear")
    assert model.channels == ["Fp1", "Fp2"]
    assert run(unwire(data), info, model)[1][-1].outputs["emotion"]["label"] == "fear"


@pytest.fixture
def two_wired(tmp_path):
    data, info = simulate(6)
    write_edf(tmp_path / "two.edf", unwire(data), info.channels, info.sample_rate)
    return tmp_path / "two.edf"


def test_inspect_names_dead_inputs(two_wired, capsys):
    inspect(two_wired, as_json=True)
    assert json.loads(capsys.readouterr().out)["dead_inputs"] == ["F3", "F4"]


@pytest.mark.parametrize(("names", "channels"), [("-+o2+-+-", ("O2",)), ("fp2", ("Fp2",))])
def test_replay_takes_channels(two_wired, names, channels):
    source = make_source(f"replay:{two_wired},channels={names}")
    assert source.open().channels == channels
    assert source.read(32)[0].data[0, :32] == pytest.approx(simulate(6)[0][1, :32], abs=0.1)


def test_replay_refuses_channels_that_do_not_fit(two_wired):
    with pytest.raises(EegstreamError, match="has the channels Fp1, Fp2, F3, F4, which channels=O1 does not fit"):
        make_source(f"replay:{two_wired},channels=O1")
