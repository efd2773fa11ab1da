"""eegstream trials"""

import logging
import statistics
from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from eegstream._errors import EegstreamError
from eegstream.cli import _options as options

logger = logging.getLogger("eegstream")


def trials(
    recordings: Annotated[list[Path], typer.Argument(metavar="RECORDING...", help="Recordings, or a BIDS folder.")],
    mark: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT=LABEL", help="Start a trial with this label at each such mark. Repeatable."),
    ] = None,
    duration: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Each trial's length. By default its mark's own, or up to the next mark."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="TRIALS.csv", help="The list to write.")] = None,
    sample_rate: options.SampleRate = None,
    stream: options.Stream = None,
    unit: options.Unit = None,
) -> None:
    """Make a trial list from the marks in recordings. Without --mark, show what marks there are."""
    from eegstream.recordings._marks import counted, printable
    from eegstream.training import _from_marks as from_marks

    labels = from_marks.parse_labels(mark or [])
    if duration is not None and not from_marks.SHORTEST_TRIAL <= duration < float("inf"):
        raise EegstreamError(f"--duration must be a number of seconds above 0, not {duration:g}.")
    if labels:
        if out is None:
            raise EegstreamError("The list needs a file. Add --out trials.csv.")
        from_marks.check_replaceable(out)
    files = list(from_marks.read_marked(recordings, sample_rate, stream, unit))
    for file in files:
        for warning in file.warnings:
            logger.warning("Warning: %s", printable(f'"{file.path}": {warning}'))
    if not labels or out is None:
        marks = [each for file in files for each in file.marks]
        print("\n".join([f"Marks: {len(marks)}", *counted(marks)]))
        if marks:
            print("No list is written yet. Choose the marks that start trials: --mark TEXT=LABEL --out trials.csv")
        return
    made = from_marks.trials_from(files, labels, duration)
    from_marks.write_list(made.trials, out)
    lengths = defaultdict[str | float, list[float]](list)
    for trial in made.trials:
        lengths[trial.labels["emotion"]].append(trial.duration or 0.0)
    print(f'Trials in "{out}": {len(made.trials)}')
    for label, seconds in lengths.items():
        print(f"{len(seconds):6} x {label}, typically {statistics.median(seconds):.1f} s")
    for warning in made.warnings:
        logger.warning("Warning: %s", warning)
