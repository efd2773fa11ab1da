"""eegstream devices"""

import json
import textwrap
from collections.abc import Callable
from typing import Annotated

import typer

from eegstream._errors import EegstreamError


def devices(
    as_json: Annotated[bool, typer.Option("--json", help="Print the list that the dashboard offers, as JSON.")] = False,
) -> None:
    """List serial ports, LSL streams, BrainFlow boards and profiles."""
    if as_json:
        from eegstream.sources._offers import find_offers

        print(json.dumps(find_offers(), indent=2))
        return
    sections: dict[str, Callable[[], list[str]]] = {
        "Serial ports (--device neurosky:PORT)": _ports,
        "LSL streams (--device lsl:NAME)": _streams,
        "BrainFlow boards (--device brainflow:BOARD)": _boards,
        "Other programs (--device NAME)": _programs,
        "Profiles (--device PROFILE)": _profiles,
    }
    for title, find in sections.items():
        try:
            lines = find() or ["none"]
        except EegstreamError as error:
            lines = [str(error)]
        print(title, *(f"  {line}" for line in lines), "", sep="\n")


def _ports() -> list[str]:
    from eegstream.sources._serial_ports import serial_ports
    from eegstream.thinkgear._link import DONGLE_USB_ID

    return [
        f"{port.device}  {port.description}"
        + "  (could be a MindWave dongle)" * ((port.vid, port.pid) == DONGLE_USB_ID)
        for port in serial_ports()
    ]


def _streams() -> list[str]:
    from eegstream.sources._lsl_finder import describe, recognise, visible_streams

    return sorted(
        describe(stream) + (f", profile {profile.name}" if (profile := recognise(stream)) else "")
        for stream in visible_streams(1.5)
    )


def _boards() -> list[str]:
    from eegstream.sources._brainflow import eeg_boards

    return textwrap.wrap(", ".join(eeg_boards()), 100)


def _programs() -> list[str]:
    return [
        "thinkgear-connector[:HOST:PORT]  a NeuroSky headset whose port ThinkGear Connector holds",
        "osc[:[HOST:]PORT]                a Muse, through Mind Monitor or Muse Direct",
    ]


def _profiles() -> list[str]:
    from eegstream.intake._profiles import shipped_profiles

    return [f"{name:<10}{profile.description}" for name, profile in shipped_profiles().items()]
