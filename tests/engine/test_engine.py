import numpy as np
import pytest
from scipy.signal import resample

from eegstream import EegstreamError
from eegstream._signal import SignalInfo
from eegstream.engine._engine import Engine
from eegstream.engine._smoothing import Smoother
from eegstream.model._model_file import read_model as load_model
from eegstream.model._result import class_output, dimension_output
from rigs.core import steps_of
from rigs.signals import chunked, simulate


def steps(data, info, model, size=100):
    engine = Engine(info, model, 0.25)
    return steps_of(engine, chunked(data, info.sample_rate, size))


def fear(result):
    return result.outputs["emotion"]["probabilities"]["fear"]


def test_a_model_selects_reorders_and_resamples(model_file):
    model, (data, info) = load_model(model_file), simulate(6, "fear", channels="6")
    other = SignalInfo("other", info.channels[::-1], 500.0)
    converted = steps(resample(data[::-1], 3000, axis=1), other, model)[-1].result
    assert fear(converted) == pytest.approx(fear(model.predict(data[:4, -1024:])), abs=0.03)


def test_a_model_refuses_what_it_cannot_read(model_file):
    model = load_model(model_file)
    with pytest.raises(EegstreamError, match=r'needs channels Fp2, F3, F4, but "Muse" has Fp1, TP9\. Calibrate'):
        Engine(SignalInfo("Muse", ("Fp1", "TP9"), 256), model, 0.25)
    with pytest.raises(EegstreamError, match="up to 50 Hz"):
        Engine(SignalInfo("slow", tuple(model.channels), 64), model, 0.25)
    with pytest.raises(EegstreamError, match=r"shape \(4, 1024\), not \(1024, 4\)"):
        model.predict(np.zeros((1024, 4)))


def test_a_dead_channel_leaves_the_label(model_file):
    window, _ = simulate(4, "fear")
    window[1] = np.nan
    result = load_model(model_file).predict(window)
    assert result.outputs["emotion"]["label"] == "fear"
    assert result.quality <= 0.75


def test_labels_do_not_flicker_but_follow_a_real_change():
    smoother = Smoother(0.25)

    def labels(share):
        outputs = {"emotion": class_output({"a": share, "b": 1 - share}), "valence": dimension_output(2 * share - 1)}
        return tuple(output["label"] for output in smoother.update(outputs).values())

    assert {labels(share) for share in [0.6, 0.38] * 30} == {("a", "high")}
    assert [labels(0.1) for _ in range(4)][-1] == ("b", "low")
    assert smoother.update({}) == {}
    assert labels(0.51) == ("a", "high")
