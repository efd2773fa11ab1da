import numpy as np
import pytest

import eegstream
from eegstream.model._muse_scale import muse_scale
from eegstream.recordings._read import read_signal
from rigs.signals import simulate

MUSE = ["TP9", "AF7", "AF8", "TP10"]
COUNTS = (simulate(48)[0] / 0.45).round()
ROUTES = {"app": (COUNTS + 2048) * 1650 / 4095, "direct": COUNTS * 2000 / 4096}


def trained(*routes):
    recordings = [eegstream.Recording.from_array(ROUTES[route], 256, MUSE, unit="uV") for route in routes]
    trials = [
        eegstream.Trial(recordings[i // 2 % len(routes)], onset=8 * i, duration=8, emotion=("fear", "relax")[i % 2])
        for i in range(6)
    ]
    return eegstream.train(trials, hop=2)


def scale_warnings(model, route):
    stream = eegstream.Stream(MUSE, 256, model=model)
    list(stream.push(ROUTES[route][:, : 10 * 256]))
    return [text for text in stream.warnings if "scale" in text]


@pytest.mark.parametrize(
    ("own", "other", "change"), [("app", "direct", "21% larger"), ("direct", "app", "17% smaller")]
)
def test_a_stored_model_warns_on_the_other_scale_only(tmp_path, own, other, change):
    trained(own).save(tmp_path / "muse.eegmodel")
    model = eegstream.load_model(tmp_path / "muse.eegmodel")
    assert scale_warnings(model, own) == []
    [warning] = scale_warnings(model, other)
    assert change in warning


def test_trials_on_both_scales_earn_a_warning():
    assert any("through one program" in text for text in trained("app", "direct").warnings)


def test_what_shows_no_scale_is_given_none():
    smooth = simulate(4)[0]
    assert [muse_scale(smooth + level, MUSE, MUSE) for level in (0, 725, 850)] == [None, None, "app"]
    assert muse_scale(np.full((4, 1024), np.nan), MUSE, MUSE) is None
    assert muse_scale(ROUTES["app"], ["Fp1", *MUSE[1:]], ["Fp1"]) is None


@pytest.mark.parametrize(("file", "scale"), [("formats/muse-lsl.csv", "direct"), ("muse-blinks/blinks1.edf", "app")])
def test_real_recordings_show_their_scale_in_their_steps(data, file, scale):
    signal = read_signal(data / file).data
    assert muse_scale(signal - signal.mean(), MUSE, MUSE) == scale
