"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from eegstream._errors import EegstreamError
from eegstream._limits import DEFAULT_HEADSET as DEFAULT_HEADSET
from eegstream._limits import DEFAULT_HOP as DEFAULT_HOP
from eegstream._limits import DEFAULT_SMOOTHING as DEFAULT_SMOOTHING

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8765
SPEC_HELP = (
    "neurosky[:PORT], thinkgear-connector[:HOST:PORT], lsl[:STREAM_NAME], brainflow:BOARD[,key=value...], "
    "osc[:[HOST:]PORT], replay:FILE, simulator, or a profile."
)

Port = Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="HTTP and WebSocket port.")]
Host = Annotated[str, typer.Option(metavar="H", help="Address to listen on.")]
Token = Annotated[
    str | None, typer.Option(metavar="T", envvar="EEGSTREAM_TOKEN", help="Require this secret; needed off loopback.")
]
Hop = Annotated[float, typer.Option(metavar="SECONDS", help="Time between two windows.")]
Smoothing = Annotated[
    float,
    typer.Option(metavar="SECONDS", help="Average the outputs over about this long. Less is quicker and jumpier."),
]
AllowOrigin = Annotated[
    list[str] | None, typer.Option(metavar="ORIGIN", help="Admit web pages from this origin. Repeatable.")
]
NoLsl = Annotated[bool, typer.Option("--no-lsl", help="Publish no LSL outlets.")]
LslRaw = Annotated[bool, typer.Option("--lsl-raw", help="Also publish the raw EEG on LSL.")]
Osc = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Also send OSC there.")]
OscPrefix = Annotated[
    str | None, typer.Option(metavar="PATH", help="Start OSC addresses with this; for VRChat, /avatar/parameters.")
]
Record = Annotated[Path | None, typer.Option(metavar="FILE.xdf", help="Also record to this new file.")]
Markers = Annotated[str | None, typer.Option(metavar="STREAM", help="Take marks from this LSL stream.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
SampleRate = Annotated[float | None, typer.Option(metavar="HZ", help="The rate, if the file gives none.")]
Stream = Annotated[str | None, typer.Option(metavar="NAME", help="The stream, if an XDF file has several.")]
Unit = Annotated[
    str | None, typer.Option("--unit", metavar="UNIT", help="The values' unit: V, mV, uV, nV, or microvolts per count.")
]
Trials = Annotated[Path, typer.Argument(metavar="TRIALS.csv", help="The trial list.")]
RecipeName = Annotated[str, typer.Option("--recipe", metavar="R", help="A recipe's name, or a TOML file.")]
Subject = Annotated[str | None, typer.Option(metavar="S", help="Use only this person's trials.")]
Channels = Annotated[str, typer.Option(metavar="A,B", help="Use only these channels.", show_default=False)]
Window = Annotated[float | None, typer.Option(metavar="SECONDS", help="Window length, in place of the recipe's.")]
Denoise = Annotated[bool | None, typer.Option("--denoise/--no-denoise", help="Overrule the recipe on SWT denoising.")]


def check_outlets(*, no_lsl: bool, lsl_raw: bool, osc: str | None, osc_prefix: str | None) -> None:
    if no_lsl and lsl_raw:
        raise EegstreamError("--lsl-raw and --no-lsl contradict each other. Leave one out.")
    if osc_prefix is not None and not osc:
        raise EegstreamError(
            "--osc-prefix needs somewhere to send to. Add --osc HOST:PORT; VRChat's is 127.0.0.1:9000."
        )


def default_data_dir() -> Path:
    from platformdirs import user_data_path

    return user_data_path("eegstream", appauthor=False)
