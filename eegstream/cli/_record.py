"""eegstream record"""

import logging
import math
import threading
from pathlib import Path
from typing import Annotated

import typer

from eegstream._errors import EegstreamError
from eegstream.cli import _options as options


def record(
    device: Annotated[str, typer.Option(metavar="SPEC", help=options.SPEC_HELP)],
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="A new file.")],
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after this much signal; by default at Ctrl-C.")
    ] = None,
) -> None:
    """Record a headset to an XDF file."""
    from eegstream.cli._serve import plan_headsets
    from eegstream.live._service import Service, ServiceSettings
    from eegstream.web._lifetime import running, stop_signals

    if duration is not None and not 0 < duration < math.inf:
        raise EegstreamError(f"The duration must be above 0 seconds, not {duration:g}.")
    service = Service(plan_headsets([device], []), ServiceSettings(lsl=False, record=out))
    [headset] = service.headsets.values()
    stopping = threading.Event()

    def conclude() -> None:
        if not headset.connection.samples:
            raise EegstreamError("The device sent no samples, so no file was kept. Check it with `eegstream devices`.")
        print(f"Recorded {recorder.seconds:.1f} s ({headset.connection.lost_samples} samples lost) to {out}.")

    with running(service, conclude) as starting, stop_signals(stopping.set):
        starting.result()
        [recorder] = service.recorders.values()
        logging.getLogger("eegstream").info("Ctrl-C stops.")
        while recorder.seconds < (duration or math.inf) and headset.link != "ended" and not stopping.wait(0.02):
            service.tick()
            if recorder.problem:
                raise typer.Exit(1)
