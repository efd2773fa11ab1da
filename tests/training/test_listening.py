from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import welch
from scipy.stats import norm

from eegstream.cli._console import model_lines
from eegstream.dsp._swt import swt_denoise
from eegstream.gate._quality import Assessment
from eegstream.model._frontend import Denoising, Frontend
from eegstream.model._model_file import read_model, save_model
from eegstream.training._examples import load_clips
from eegstream.training._parallel import Runner
from eegstream.training._probes import probe_accuracies, probe_examples
from eegstream.training._recipes import load_recipe
from eegstream.training._scores import Score
from eegstream.training._train import train
from eegstream.training._trials import read_trials
from rigs.core import adapted


@pytest.fixture
def clips(data):
    return load_clips(read_trials(data / "one-electrode/focus-rest.csv", "s01"))


def trained(clips, recipe, probe, **changes):
    return train("m", load_recipe(recipe, **changes), clips, Runner(), hop=1.0, probe=probe)[0]


def test_probes_score_as_their_recipes_and_leave_the_model_alone(clips, tmp_path):
    alone = {
        name: trained(clips, name, False).heads[0].info["balanced_accuracy"] for name in ("eyes", "muscle", "rhythms")
    }
    for denoise in (True, False):
        save_model(trained(clips, "auto", True, denoise=denoise), tmp_path / "m.eegmodel")
        probed, plain = read_model(tmp_path / "m.eegmodel"), trained(clips, "auto", False, denoise=denoise)
        assert probed.heads[0].info == plain.heads[0].info | {"listens_to": alone}
        assert probed.frontend.model_dump() == plain.frontend.model_dump()
    assert f"eyes alone: {alone['eyes']:.0%}" in "\n".join(model_lines(probed.info))


def test_a_rate_too_low_for_muscle_keeps_the_other_probes(clips):
    channels = tuple(clips[0].recording.channels)
    frontend = Frontend(channels=channels, sample_rate=50, window=4, denoising=None, features=())
    examples = probe_examples(frontend, clips, 2.0, Runner())
    assert list(probe_accuracies(examples, "emotion", "trial", Runner())) == ["eyes", "rhythms"]


def test_a_list_with_eye_activity_agrees_with_a_direct_computation():
    rate, t = 256, np.arange(1024) / 256
    raw = np.random.default_rng(0).normal(0, 8, (1, 1024)) + 150 * np.exp(-(((t - 2) / 0.1) ** 2))
    listed = [{"stage": "eye-activity"}, {"stage": "band-power", "step": 0.5, "bands": [[8, 13], [13, 20]]}]
    frontend = Frontend(channels=("Fp1",), sample_rate=rate, window=4, denoising=Denoising(), features=(listed,))
    assessment = adapted(frontend, raw)
    ((found,),) = frontend.extract([assessment])
    clean = swt_denoise(assessment.signal, rate)[0]
    blink = assessment.signal[0] - clean
    assert blink.max() > 75
    assert found[:4] == pytest.approx(np.log1p([np.std(blink), max(blink), -min(blink), np.std(clean)]))
    _, power = welch(clean, rate, nperseg=rate)
    assert found[4:] == pytest.approx(np.log([power[8:13].sum(), power[13:20].sum()]), abs=0.05)


def test_weaker_effects_need_more_trials_and_hopeless_ones_get_no_estimate():
    null = norm.ppf((np.arange(4000) + 0.5) / 4000)
    base = Score(["a", "b"], 0.6, 0.5, (0, 1), 0.0, null, 16, np.zeros((2, 2), dtype=int))
    more = [replace(base, evidence=each).target_info().get("more_trials") for each in (3, 2.2, 1.5, 1, 0, -2)]
    assert more == [None, 16, 52, None, None, None]
    assert replace(base, evidence=2.2, value=0.45).more_trials is None


@pytest.mark.parametrize(("alpha_until", "ratio"), [(4, 1), (2, 0.55), (-2, 1.45)])
def test_an_oldest_weight_favours_the_newest_signal_and_leaves_a_steady_one_its_power(alpha_until, ratio):
    """With the weight 1 / 8, the newer half of a window holds about three quarters of the weights."""
    t = np.arange(1024) / 256
    alpha = 20 * np.sin(2 * np.pi * 10 * t) * (t < alpha_until if alpha_until > 0 else t >= 4 + alpha_until)
    stages = [{"stage": "band-power", "bands": [[8, 13]], "oldest_weight": weight} for weight in (1, 0.125)]
    frontend = Frontend(channels=("Fp1",), sample_rate=256, window=4, denoising=None, features=stages)
    even, weighted = frontend.extract([Assessment.trusted(alpha[None])])
    assert np.exp(weighted - even).item() == pytest.approx(ratio, rel=0.25 if ratio != 1 else 0.12)
