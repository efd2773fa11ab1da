"""What a model may be listening to: how far eyes, muscle and rhythms each get alone, on the same trials and folds."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from eegstream._errors import EegstreamError
from eegstream.model._features import Features
from eegstream.model._frontend import Denoising, Frontend
from eegstream.training._examples import Clip, Examples, compute_examples
from eegstream.training._parallel import Runner
from eegstream.training._recipes import Recipe, load_recipe
from eegstream.training._scores import score
from eegstream.training._task import Split, make_task
from eegstream.training._validation import cross_validate

PROBES = ("eyes", "muscle", "rhythms")


def examples_with_probes(
    frontend: Frontend, clips: Sequence[Clip], hop: float, runner: Runner
) -> tuple[Examples, Examples]:
    """The examples of ``frontend`` and those for the probes, from one pass over the signal if both denoise."""
    if frontend.denoising is None:
        return compute_examples(frontend, clips, hop, runner), probe_examples(frontend, clips, hop, runner)
    both = probe_examples(frontend, clips, hop, runner, beside=frontend.features)
    return replace(both, frontend=frontend, features=both.features[: len(frontend.features)]), both


def probe_examples(
    frontend: Frontend, clips: Sequence[Clip], hop: float, runner: Runner, beside: Sequence[Features] = ()
) -> Examples:
    stages = [branch.features for probe in _probes_for(frontend) for branch in probe.branches]
    changes = {"features": tuple(dict.fromkeys((*beside, *stages))), "denoising": frontend.denoising or Denoising()}
    return compute_examples(
        Frontend.model_validate(frontend.model_dump(exclude={"features"}) | changes), clips, hop, runner
    )


def probe_accuracies(
    examples: Examples, target: str, split: Split, runner: Runner, subtract_baseline: bool = False
) -> dict[str, float]:
    """Held-out balanced accuracy by probe, without those that cannot be scored on these trials."""
    accuracies = {}
    for probe in _probes_for(examples.frontend):
        with contextlib.suppress(EegstreamError):
            task = make_task(examples, target, probe.model_copy(update={"subtract_baseline": subtract_baseline}), split)
            held, _ = cross_validate(probe, examples.frontend, task, split, runner)
            accuracies[probe.name] = round(score(held).value, 4)
    return accuracies


def _probes_for(frontend: Frontend) -> list[Recipe]:
    """Those with a band that the rate can hold."""
    probes = []
    for probe in map(load_recipe, PROBES):
        with contextlib.suppress(EegstreamError):
            probe.branches[0].features.highest_frequency(frontend.sample_rate)
            probes.append(probe)
    return probes
