import pytest

from benchmarks.chains import AspChain, KfepChain, SwtSvmChain
from benchmarks.kernels import agreeing_pair


@pytest.mark.parametrize(
    ("recipe", "chain", "n_channels"), [("swt-svm", SwtSvmChain, 1), ("kfep", KfepChain, 5), ("asp", AspChain, 4)]
)
def test_the_tuned_path_agrees_with_pywavelets_scipy_and_scikit_learn(recipe, chain, n_channels):
    model, oracle, windows = agreeing_pair(recipe, chain, n_channels, 256, n_trials=6)
    ours = model.predict(windows[0]).outputs["emotion"]["probabilities"]["relax"]
    assert ours == pytest.approx(oracle.predict(windows[0]), abs=0.005)
