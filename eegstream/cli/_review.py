"""eegstream review"""

import contextlib
import logging
from pathlib import Path
from typing import Annotated

import typer

from eegstream._errors import EegstreamError
from eegstream.cli import _options as options


def review(
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="The file to review.")],
    out: Annotated[Path | None, typer.Option(metavar="PAGE.html", help="Where to write the page.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write a table with one row a hop.")] = None,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Compute the outputs with this model, not the recorded or rough ones."),
    ] = None,
    sample_rate: options.SampleRate = None,
    stream: options.Stream = None,
    unit: options.Unit = None,
) -> None:
    """Show what happened during a recording, and how the output moved around its marks."""
    from eegstream._files import write_atomically
    from eegstream.model._model_file import read_model
    from eegstream.recordings._read import read_signal
    from eegstream.recordings._xdf_play import NotOurs, read_play
    from eegstream.reports._computed import computed_play
    from eegstream.reports._review import render_review
    from eegstream.reports._rows import play_table

    if not (out or csv):
        raise EegstreamError("Say what to write: --out PAGE.html, --csv FILE.csv, or both.")
    if out and csv and out.resolve() == csv.resolve():
        raise EegstreamError("--out and --csv name the same file. Give each its own.")
    _check_replaceable(out, "--out", "a web page", b"<!doctype html", b"<html")
    _check_replaceable(csv, "--csv", "a table of outputs", b"seconds,headset,")
    play = None
    if not (model or sample_rate or stream or unit or recording.is_dir()):
        with contextlib.suppress(NotOurs):
            play = read_play(recording)
    if play is None:
        loaded = read_model(model) if model else None
        play = computed_play(recording.name, read_signal(recording, sample_rate, stream, unit), loaded)
    for warning in play.warnings:
        logging.getLogger("eegstream").warning(warning)
    for path, render in ((out, render_review), (csv, play_table)):
        if path:
            write_atomically(path, render(play))
            print(f"Wrote {path}.")


def _check_replaceable(path: Path | None, option: str, what: str, *beginnings: bytes) -> None:
    """By content, since a CSV file may as well be a recording or a trial list."""
    if path is None or not path.exists():
        return
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(200).removeprefix(b"\xef\xbb\xbf").lstrip().lower()
        if not head or head.startswith(beginnings):
            return
    raise EegstreamError(f'"{path}" exists and is not {what}, so it is left alone. Choose another {option}.')
