"""The short cuts for a single window against the batch path that training uses."""

from copy import deepcopy
from dataclasses import replace

import pytest

from benchmarks.support import simulated_clips, trained
from eegstream.model._model import mean_scores
from rigs.signals import simulate


@pytest.fixture(scope="module")
def model():
    return trained("auto", simulated_clips(4, 128, n_trials=6, seconds=10))


@pytest.fixture
def window():
    return simulate(4, channels="4", rate=128)[0]


@pytest.mark.parametrize("flat", [[], [2]])
def test_a_window_gets_the_numbers_of_a_batch(model, window, flat):
    window[flat] = 0
    (head,) = model.heads
    batch = [values[None] for values in model.frontend.extract(model.frontend.assess(window))]
    trust = head.region.trust(batch[0])[0] if head.region else 1.0
    expected = head.output(mean_scores(head.branches, batch)[0].tolist(), trust)["probabilities"]
    assert model.predict(window).outputs["emotion"]["probabilities"] == pytest.approx(expected, abs=1e-9)


def test_only_equal_heads_share_their_scores(model, window):
    (head,) = model.heads
    copied, changed = (replace(deepcopy(head), target=name) for name in ("copied", "changed"))
    changed.branches[0].ops[-1].offset[0] += 1
    outputs = replace(model, heads=(head, copied, changed)).predict(window).outputs
    assert outputs["copied"] == outputs["emotion"]
    assert outputs["changed"]["probabilities"]["fear"] > outputs["emotion"]["probabilities"]["fear"]
