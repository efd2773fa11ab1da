"""eegstream inspect"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eegstream.cli import _options as options

if TYPE_CHECKING:
    from eegstream.recordings._marks import Mark
    from eegstream.recordings._stored import StoredSignal

_START_SECONDS = 4
_LISTED_MARKS = 20


def inspect(
    path: Annotated[Path, typer.Argument(metavar="RECORDING_OR_MODEL", help="The file to describe.")],
    as_json: options.Json = False,
    sample_rate: options.SampleRate = None,
    stream: options.Stream = None,
    unit: options.Unit = None,
) -> None:
    """Describe a recording or a model."""
    from eegstream.model._model_file import FORMAT, looks_like_model, read_model
    from eegstream.recordings._read import read_signal

    if looks_like_model(path):
        from eegstream.cli._console import model_lines

        model = read_model(path)
        facts: dict[str, Any] = {"format": FORMAT, **model.info, "window_samples": model.window_samples}
        lines = model_lines(model.info)
    else:
        recording = read_signal(path, sample_rate, stream, unit)
        facts = _facts(recording)
        lines = [
            f"{'SIMULATED ' * facts['simulated']}{facts['format']}: {facts['n_samples']} samples at "
            f"{facts['sample_rate']:g} Hz, {facts['duration']:g} s",
            *(f"  {name:<8}{std:10.1f} uV" for name, std in zip(facts["channels"], facts["std_uv"], strict=True)),
            *_mark_lines(recording.marks),
            *(f"Warning: {warning}" for warning in facts["warnings"]),
        ]
    print(json.dumps(facts, allow_nan=False) if as_json else "\n".join(lines))


def _mark_lines(marks: list["Mark"]) -> list[str]:
    from eegstream.recordings._marks import counted, printable

    if not marks:
        return []
    title = "In order:" if len(marks) <= _LISTED_MARKS else f"The first {_LISTED_MARKS}; --json has all:"
    listed = [
        f'{mark.time:10.3f} s  "{printable(mark.text)}"' + f" for {mark.duration:g} s" * (mark.duration > 0)
        for mark in marks[:_LISTED_MARKS]
    ]
    return [f"Marks: {len(marks)}", *counted(marks, _LISTED_MARKS), title, *listed]


def _facts(recording: "StoredSignal") -> dict[str, Any]:
    import numpy as np

    from eegstream.gate._bridge import is_short
    from eegstream.gate._dead_inputs import dead_inputs, dead_warning

    known = [row[np.abs(row) < 1e100] for row in recording.data]
    spreads = [float(f"{row.std():.6g}") if len(row) else 0.0 for row in known]
    losses, warnings = [*recording.gaps.values(), *recording.filled_lengths], list(recording.warnings)
    info, start = recording.info(""), recording.data[:, : round(_START_SECONDS * recording.sample_rate)]
    stuck = dead_inputs(recording.data, info)
    dead = [name for name in dead_inputs(start, info) if name in stuck]
    if dead and len(dead) < len(recording.channels):
        warnings.append(dead_warning(dead, recording.channels))
    elif flat := [name for name, spread in zip(recording.channels, spreads, strict=True) if spread < 0.2]:
        warnings.append(f"Flat, or not in the unit declared: {', '.join(flat)}.")
    elif dead:
        warnings.append(dead_warning(dead, recording.channels))
    if missing := recording.data.size - sum(map(len, known)):
        warnings.append(f"Values that are not numbers: {missing}.")
    if gaps := [n for n in losses if not is_short(n, recording.sample_rate)]:
        known_loss = f", with {sum(gaps) / recording.sample_rate:.2f} s missing" if sum(gaps) else ""
        warnings.append(f"Gaps that no window will span: {len(gaps)}{known_loss}.")
    if short := [n for n in losses if is_short(n, recording.sample_rate)]:
        warnings.append(f"Losses short enough to bridge: {len(short)}, with {sum(short)} samples in all.")
    return {
        "format": recording.format,
        "sample_rate": recording.sample_rate,
        "channels": recording.channels,
        "n_samples": recording.data.shape[1],
        "std_uv": spreads,
        "warnings": warnings,
        "duration": round(recording.duration, 3),
        "lost_samples": sum(losses),
        "dead_inputs": dead,
        "simulated": recording.simulated,
        "marks": [asdict(mark) for mark in recording.marks],
    }
