"""eegstream predict"""

import functools
import json
import logging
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
    events: Annotated[bool, typer.Option("--events", help="Print blinks too, as event messages.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print one CSV row a hop. --events counts blinks.")] = False,
    sample_rate: options.SampleRate = None,
    stream: options.Stream = None,
) -> None:
    """Print a recording's state messages, one JSON object a line."""
    from eegstream._limits import check_hop, check_smoothing
    from eegstream.engine._engine import Engine
    from eegstream.engine._offline import hops, workers_for
    from eegstream.engine._rough_index import ROUGH_NOTICE, ROUGH_WINDOW
    from eegstream.engine._state import blink_message, state_message
    from eegstream.model._model_file import read_model
    from eegstream.recordings._read import read_signal
    from eegstream.reports._rows import csv_line, model_columns, state_row

    check_hop(hop)
    check_smoothing(smoothing)
    loaded, signal = read_model(model) if model else None, read_signal(recording, sample_rate, stream)
    engine = Engine(signal.info(recording.name), loaded, hop, smoothing=smoothing)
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
    start_time = signal.start_time or 0.0
    columns = model_columns(loaded.info if loaded else None) + ["blinks"] * events
    if csv:
        print(csv_line(columns))
    workers = workers_for(signal.data.size * needed / hop)
    for seq, (end, time, blinks, step, seconds) in enumerate(
        hops(engine, signal.chunks(), blinks=events, workers=workers)
    ):
        state = state_message(
            step,
            headset=options.DEFAULT_HEADSET,
            seq=seq,
            sample=end,
            time=start_time + time,
            lsl_time=time,
            calibrated=loaded is not None,
            verified=loaded is not None and loaded.verified,
            simulated=signal.simulated or (loaded is not None and loaded.simulated),
            latency=seconds,
            values=signal.values_at(end - 1),
        )
        for warning in engine.warnings:
            warn_once(warning)
        if csv:
            print(csv_line(map((state_row(state, time) | {"blinks": len(blinks)}).get, columns)))
            continue
        for blink in blinks:
            event = blink_message(blink, headset=options.DEFAULT_HEADSET, unix_offset=start_time, lsl_offset=0)
            print(json.dumps(event))
        print(json.dumps(state, allow_nan=False))
