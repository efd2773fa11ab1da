"""eegstream export"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from eegstream._errors import EegstreamError
from eegstream.cli import _options as options


def export(
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="The file to convert.")],
    out: Annotated[Path, typer.Option(metavar="FILE.edf", help="Where to write it; FILE.bdf gives 24 bits.")],
    sample_rate: options.SampleRate = None,
    stream: options.Stream = None,
    unit: options.Unit = None,
) -> None:
    """Write a recording as EDF+, with its marks, events and gaps as annotations."""
    from eegstream._files import write_atomically
    from eegstream.recordings._export import edf_bytes
    from eegstream.recordings._read import read_signal

    if out.suffix.lower() not in (".edf", ".bdf"):
        raise EegstreamError(f'export writes EDF+, so "{out}" would mislead. End the name in .edf or .bdf.')
    if out.exists():
        raise EegstreamError(f'"{out}" exists, and a recording is never overwritten. Choose another --out.')
    signal = read_signal(recording, sample_rate, stream, unit)
    content, warnings = edf_bytes(signal, bdf=out.suffix.lower() == ".bdf")
    write_atomically(out, content)
    for warning in (*signal.warnings, *warnings):
        logging.getLogger("eegstream").warning(warning)
    print(f"Wrote {out}.")
