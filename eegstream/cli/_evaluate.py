"""eegstream evaluate"""

import json
import logging
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eegstream.cli import _options as options

if TYPE_CHECKING:
    from eegstream.training._evaluate import Evaluation


class Split(StrEnum):
    trial = "trial"
    subject = "subject"
    session = "session"
    windows = "windows"


def evaluate(
    trials: options.Trials,
    recipe: options.RecipeName = "auto",
    target: Annotated[str | None, typer.Option(metavar="T", help="The column to predict.")] = None,
    subject: options.Subject = None,
    channels: options.Channels = "",
    split: Annotated[Split, typer.Option(help="What is held out. windows inflates the score.")] = Split.trial,
    window: options.Window = None,
    hop: options.Hop = options.DEFAULT_HOP,
    denoise: options.Denoise = None,
    as_json: options.Json = False,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Also write a report.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    refresh: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, help="With --split session, adapt to each session's first N trials of a class."
        ),
    ] = 0,
) -> None:
    """Score a recipe on trials or people that it has not seen."""
    from eegstream._research import evaluation, load_method

    method, progress = load_method(recipe, window, denoise), sys.stderr.isatty()
    result = evaluation(
        trials, method, target, subject, channels, split.value, hop, refresh, report, scheduler, progress
    )
    for warning in result.warnings:
        logging.getLogger("eegstream").warning(warning)
    print(json.dumps(result.as_json(), allow_nan=False) if as_json else "\n".join(_lines(result)))


def _lines(result: "Evaluation") -> list[str]:
    plan, overall = result.plan, result.overall
    width = max(8, *map(len, result.subjects))
    measure = "balanced accuracy" if overall.classes else "mean abs. error"
    lines = [
        f"{'SIMULATED EEG. ' * result.simulated}Recipe {plan.recipe.name}, target {plan.target}, split {plan.split}, "
        f"{f'refresh {plan.refresh}, ' * bool(plan.refresh)}coverage {result.coverage:.2f}",
        "",
        f"{'person':<{width}}  {measure:>17}  chance  95% interval  {'p':>7}  verdict",
    ]
    for name, score in [*result.subjects.items(), ("everyone", overall)]:
        if isinstance(score, str):
            lines.append(f"{name:<{width}}  {score}")
            continue
        certainty = (
            "" if score.inflated else f"{score.interval[0]:.2f} to {score.interval[1]:.2f}  {score.p_value:7.2g}"
        )
        lines.append(f"{name:<{width}}  {score.value:17.3f}  {score.chance:6.3f}  {certainty:21}  {score.verdict_text}")
    if overall.classes:
        cell = max(7, *map(len, overall.classes)) + 2
        lines += ["", "Windows by true class (rows) and predicted class (columns):"]
        lines.append(" " * cell + "".join(f"{name:>{cell}}" for name in overall.classes))
        for name, row in zip(overall.classes, overall.confusion, strict=True):
            lines.append(f"{name:<{cell}}" + "".join(f"{count:>{cell}}" for count in row))
    return [*lines, "", *result.explanation]
