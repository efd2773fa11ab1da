"""eegstream train"""

import json
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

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
    from eegstream import _research
    from eegstream.cli._console import model_lines

    model = _research.train(
        trials,
        recipe,
        target=",".join(target or []),
        subject=subject,
        channels=channels,
        window=window,
        hop=hop,
        denoise=denoise,
        out=out,
        progress=sys.stderr.isatty(),
    )
    for warning in model.warnings:
        logging.getLogger("eegstream").warning(warning)
    print(json.dumps(model.info) if as_json else "\n".join([*model_lines(model.info), f"Saved to {out}."]))
