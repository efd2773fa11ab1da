"""Training a model, with its held-out verdict inside."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_HOP
from eegstream.model._frontend import Frontend
from eegstream.model._model import Head, TrainedModel
from eegstream.model._muse_scale import MIXED_SCALES
from eegstream.training._confidence import tested_head, untested_head
from eegstream.training._examples import Clip, compute_examples, plan_frontend
from eegstream.training._fit import fit_branches
from eegstream.training._new_day import with_new_day
from eegstream.training._parallel import Runner
from eegstream.training._probes import examples_with_probes, probe_accuracies
from eegstream.training._recipes import Recipe
from eegstream.training._signature import with_signature
from eegstream.training._task import Split, Task, available_targets, make_task
from eegstream.training._validation import NoHonestScore, cross_validate


def train(
    name: str,
    recipe: Recipe,
    clips: Sequence[Clip],
    runner: Runner,
    targets: Sequence[str] = (),
    channels: Sequence[str] = (),
    hop: float = DEFAULT_HOP,
    *,
    probe: bool = True,
    review: Callable[[Head, Task], Head] = lambda head, _: head,
) -> tuple[TrainedModel, list[str]]:
    """The model and any warnings. Trials of several people make one model, which is scored across people.

    With ``probe``, each classification also says what eyes, muscle and rhythms achieve alone. ``review`` may withhold
    a verdict.
    """
    chosen = available_targets([clip.trial for clip in clips], recipe, targets)
    frontend = plan_frontend(recipe, clips, channels)
    if probe and not recipe.regression:
        examples, probed = examples_with_probes(frontend, clips, hop, runner)
    else:
        examples, probed = compute_examples(frontend, clips, hop, runner), None
    split: Split = "subject" if len({clip.trial.subject for clip in clips}) > 1 else "trial"
    heads, refusals = [], []
    for target in chosen:
        try:
            task = make_task(examples, target, recipe, split)
        except EegstreamError as error:
            refusals.append(error)
        else:
            head = review(fit_head(recipe, frontend, task, split, runner), task)
            if probed and (alone := probe_accuracies(probed, target, split, runner, recipe.subtract_baseline)):
                head = replace(head, info=head.info | {"listens_to": alone})
            heads.append(with_new_day(head, recipe, examples, task, runner))
    if refusals and (targets or not heads):
        raise refusals[0]
    simulated = any(clip.recording.simulated for clip in clips)
    model = TrainedModel(name, recipe.name, simulated, examples.frontend, tuple(heads))
    model = with_signature(model if targets else with_arousal(model), clips)
    return model, [
        *examples.warnings,
        *([MIXED_SCALES] if len(model.muse_scales) > 1 else []),
        *(f"A target is left out. {refusal}" for refusal in refusals),
    ]


def fit_head(recipe: Recipe, frontend: Frontend, task: Task, split: Split, runner: Runner) -> Head:
    try:
        held, folds = cross_validate(recipe, frontend, task, split, runner)
    except NoHonestScore as error:
        head = untested_head(frontend, task, str(error))
    else:
        head = tested_head(frontend, task, held, folds)
        if split == "subject":  # what is lacking there is people
            head.info.pop("more_trials", None)
    return replace(head, branches=fit_branches(recipe, frontend, task.subset(task.spaced)))


def with_arousal(model: TrainedModel) -> TrainedModel:
    """Fear against relaxation is also high against low arousal, which games read as a number."""
    heads = {head.target: head for head in model.heads}
    emotion = heads.get("emotion")
    if "arousal" in heads or emotion is None or emotion.info["classes"] != ["fear", "relax"]:
        return model
    arousal = replace(emotion, target="arousal", info=emotion.info | {"classes": ["high", "low"]})
    return replace(model, heads=(*model.heads, arousal))
