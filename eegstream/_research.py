"""Training and evaluating from Python. The commands call these too."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_HOP
from eegstream._trial import FilePath, Trial, listed
from eegstream.model._public import UNSAVED, Model, model_of
from eegstream.training._trials import find_trial_list

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from eegstream.training._evaluate import Evaluation
    from eegstream.training._recipes import Recipe
    from eegstream.training._task import Split


def _names(given: str | Sequence[str] | None) -> list[str]:
    """A string may list several, as on the command line."""
    if isinstance(given, str):
        return [part.strip() for part in re.split("[,+]", given) if part.strip()]
    return [] if given is None else list(given)


def load_method(recipe: "FilePath | BaseEstimator", window: float | None, denoise: bool | None) -> "Recipe":
    from eegstream.training._estimator import estimator_recipe
    from eegstream.training._recipes import load_recipe

    if isinstance(recipe, str | os.PathLike):
        return load_recipe(os.fspath(recipe), window, denoise)
    return estimator_recipe(recipe).overruled(window, denoise)


def train(
    trials: Iterable[Trial] | FilePath,
    recipe: FilePath = "auto",
    *,
    target: str | Sequence[str] | None = None,
    subject: str | int | None = None,
    channels: str | Sequence[str] | None = None,
    window: float | None = None,
    hop: float = DEFAULT_HOP,
    denoise: bool | None = None,
    out: FilePath | None = None,
    progress: bool = False,
) -> Model:
    """Train a model, and test it on held-out trials. ``model.info`` has the verdict, and ``model.warnings`` the rest.

    Parameters
    ----------
    trials : list of Trial, or the path of a trial list
    recipe : str or path
        A recipe's name, or a TOML file.
    target : str or list of str, optional
        What to predict; by default every label that the trials have.
    subject : str, optional
        Use only this person's trials.
    channels : list of str, optional
        Use only these.
    window, hop : float
        The length of a window, by default the recipe's, and the step between two; in seconds.
    denoise : bool, optional
        Overrules the recipe on SWT denoising.
    out : path, optional
        Also save the model there.
    progress : bool
        Show progress bars. Nothing else is ever printed.
    """
    from eegstream.model._model_file import check_replaceable
    from eegstream.training import _train as training
    from eegstream.training._examples import load_clips
    from eegstream.training._parallel import Runner

    if not isinstance(recipe, str | os.PathLike):
        raise EegstreamError(
            "train takes a recipe's name or file, since a model stores no code. evaluate takes estimators."
        )
    if out is not None:
        check_replaceable(Path(out))
    trained, warnings = training.train(
        UNSAVED if out is None else Path(out).stem,
        load_method(recipe, window, denoise),
        load_clips(listed(trials, subject)),
        Runner("threading", progress),
        _names(target),
        _names(channels),
        hop,
    )
    model = model_of(trained, warnings)
    if out is not None:
        model.save(out)
    return model


def evaluate(
    trials: Iterable[Trial] | FilePath,
    recipe: "FilePath | BaseEstimator" = "auto",
    *,
    target: str | None = None,
    subject: str | int | None = None,
    channels: str | Sequence[str] | None = None,
    split: Literal["trial", "subject", "session", "windows"] = "trial",
    window: float | None = None,
    hop: float = DEFAULT_HOP,
    denoise: bool | None = None,
    refresh: int = 0,
    report: FilePath | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Score a method on trials that it has not seen. Gives the dictionary of ``eegstream evaluate --json``.

    Parameters
    ----------
    trials, subject, channels, window, hop, denoise, progress
        As in :func:`train`.
    recipe : str, path or scikit-learn estimator
        An estimator is cloned for each fold, and gets the valid windows as epochs of the shape
        (n_epochs, n_channels, n_samples), in microvolts. They are detrended, free of mains hum, and denoised unless
        ``denoise`` is false; a bad channel is all 0. Its ``y`` counts the classes in alphabetical order, or for a
        regressor is the rating.
    target : str, optional
        What to predict; by default the first label that the trials have.
    split : {"trial", "subject", "session", "windows"}
        What is held out. ``"windows"`` inflates the score.
    refresh : int
        With the session split, first adapt to so many of the session's trials of each class.
    report : path, optional
        Also write an HTML report there.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    """
    return evaluation(
        trials,
        load_method(recipe, window, denoise),
        target,
        subject,
        channels,
        split,
        hop,
        refresh,
        report,
        scheduler,
        progress,
    ).as_json()


def evaluation(
    trials: Iterable[Trial] | FilePath,
    recipe: "Recipe",
    target: str | None,
    subject: str | int | None,
    channels: str | Sequence[str] | None,
    split: "Split",
    hop: float,
    refresh: int,
    report: FilePath | None,
    scheduler: str | None,
    progress: bool,
) -> "Evaluation":
    """All that ``evaluate`` finds, for the command to put into words."""
    from eegstream._files import write_atomically
    from eegstream.reports._evaluation import render_report
    from eegstream.training import _evaluate as scoring

    page = None if report is None else Path(report)
    if page and page.exists() and page.suffix.lower() not in (".html", ".htm"):
        raise EegstreamError(f'"{page}" exists and is not a web page, so it is left alone. Choose another --report.')
    rows = listed(trials, subject)
    target = scoring.choose_target(rows, recipe, target)
    plan = scoring.Plan(recipe, target, split, float(hop), _names(channels), page is not None, refresh)
    result = scoring.evaluate(rows, plan, scheduler, progress)
    if page:
        origin = find_trial_list(Path(trials)) if isinstance(trials, str | os.PathLike) else "given in Python"
        write_atomically(page, render_report(result, origin, subject).encode(errors="replace"))
    return result
