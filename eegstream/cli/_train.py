"""eegstream train"""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from eegstream._errors import EegstreamError
from eegstream.cli import _options as options


def train(
    trials: options.Trials,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the model.")],
    recipe: options.RecipeName = "auto",
    target: Annotated[
        list[str] | None, typer.Option(metavar="T", help="A column to predict. Repeatable; by default all.")
    ] = None,
    subject: options.Subject = None,
    channels: options.Channels = "",
    window: options.Window = None,
    hop: options.Hop = options.DEFAULT_HOP,
    denoise: options.Denoise = None,
    as_json: options.Json = False,
) -> None:
    """Train a model and say whether it beats chance."""
    from eegstream.cli._console import model_lines
    from eegstream.model._model_file import looks_like_model, save_model
    from eegstream.training import _train as training
    from eegstream.training._examples import load_clips
    from eegstream.training._parallel import Runner
    from eegstream.training._recipes import load_recipe
    from eegstream.training._trials import read_trials

    if out.is_dir() or (out.exists() and out.stat().st_size and not looks_like_model(out)):
        raise EegstreamError(f'"{out}" exists and is not a model, so it is left alone. Choose another --out.')
    model, warnings = training.train(
        out.stem,
        load_recipe(recipe, window, denoise),
        load_clips(read_trials(trials, subject)),
        Runner("threading", progress=True),
        [name for text in target or [] for name in options.split_list(text)],
        options.split_list(channels),
        hop,
    )
    save_model(model, out)
    for warning in warnings:
        logging.getLogger("eegstream").warning(warning)
    print(json.dumps(model.info) if as_json else "\n".join([*model_lines(model.info), f"Saved to {out}."]))
