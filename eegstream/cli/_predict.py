"""eegstream predict"""

import functools
import json
import logging
import time
from pathlib import Path
from typing import Annotated

import typer

from eegstream._errors import EegstreamError
from eegstream.cli import _options as options


def predict(
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="The file to label.")],
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The model. Without one, the output is a rough index.")
    ] = None,
    hop: options.Hop = options.DEFAULT_HOP,
    smoothing: options.Smoothing = options.DEFAULT_SMOOTHING,
    events: Annotated[bool, typer.Option("--events", help="Print blinks, clenches and flinches too.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print one CSV row a hop. --events adds counts.")] = False,
    sample_rate: options.SampleRate = None,
    stream: options.Stream = None,
    unit: options.Unit = None,
) -> None:
    """Print a recording's state messages, one JSON object a line."""
    from threadpoolctl import threadpool_limits

    from eegstream._limits import check_hop, check_smoothing
    from eegstream.engine._engine import Engine
    from eegstream.engine._offline import Labeller
    from eegstream.engine._rough_index import ROUGH_NOTICE, ROUGH_WINDOW
    from eegstream.model._model_file import read_model
    from eegstream.recordings._read import read_signal
    from eegstream.reports._rows import EVENT_COLUMNS, LAST_COLUMNS, cells, csv_line, model_columns, state_row

    check_hop(hop)
    check_smoothing(smoothing)
    loaded, signal = read_model(model) if model else None, read_signal(recording, sample_rate, stream, unit)
    engine = Engine(signal.info(recording.name), loaded, hop, time.perf_counter, smoothing=smoothing)
    needed = loaded.info["window"] if loaded else ROUGH_WINDOW
    if signal.duration < needed:
        raise EegstreamError(
            f'"{recording}" lasts {signal.duration:g} s, less than the {"model" if loaded else "rough index"}\'s '
            f"window of {needed:g} s. Use a longer recording."
        )
    warn_once = functools.cache(logging.getLogger("eegstream").warning)
    for warning in signal.warnings:
        warn_once(warning)
    if loaded is None:
        warn_once(f"{ROUGH_NOTICE} To use a model, pass --model.")
    columns = model_columns(loaded.info if loaded else None) + ["blinks"] * events + [*LAST_COLUMNS]
    columns += ["clenches", "flinches"] * events
    if csv:
        print(csv_line(columns))
    labeller = Labeller(engine, options.DEFAULT_HEADSET, warn_once, events, signal.start_time or 0.0, signal.values_at)
    counts = dict.fromkeys(EVENT_COLUMNS.values(), 0)
    with threadpool_limits(1):  # on matrices this small, BLAS threads only wait for each other
        for message in labeller.push(signal.chunks()):
            if not csv:
                print(json.dumps(message, allow_nan=False))
            elif message["type"] == "event":
                counts[EVENT_COLUMNS[message["event"]]] += 1
            else:
                print(csv_line(cells(state_row(message, message["lsl_time"]) | counts, columns)))
                counts = dict.fromkeys(counts, 0)
