"""eegstream serve"""

import os
import re
from collections.abc import Collection, Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eegstream._errors import EegstreamError
from eegstream.cli import _options as options
from eegstream.cli._browser import listen_or_show, open_dashboard

if TYPE_CHECKING:
    from eegstream.live._service import HeadsetPlan

# Names go into LSL queries, OSC addresses and file names.
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")


def serve(
    device: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]SPEC", help=f"{options.SPEC_HELP} Repeatable. Without it, choose on the dashboard."
        ),
    ] = None,
    model: Annotated[
        list[str] | None, typer.Option(metavar="[NAME=]FILE", help="A model for all headsets or for one.")
    ] = None,
    wearer: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]WEARER", help="Who wears the headset; their stored model is loaded. Repeatable."),
    ] = None,
    host: options.Host = options.DEFAULT_HOST,
    port: options.Port = options.DEFAULT_PORT,
    hop: options.Hop = options.DEFAULT_HOP,
    token: options.Token = None,
    allow_origin: options.AllowOrigin = None,
    no_lsl: options.NoLsl = False,
    lsl_raw: options.LslRaw = False,
    osc: options.Osc = None,
    osc_prefix: options.OscPrefix = None,
    smoothing: options.Smoothing = options.DEFAULT_SMOOTHING,
    record: options.Record = None,
    data_dir: Annotated[Path | None, typer.Option(metavar="DIR", help="Where wearers' data is kept.")] = None,
    protocol: Annotated[
        list[str] | None, typer.Option(metavar="FILE.toml", help="Offer this calibration protocol too. Repeatable.")
    ] = None,
    markers: options.Markers = None,
    exit_with: Annotated[
        int | None,
        typer.Option(min=1, max=2**31 - 1, metavar="PID", help="Stop when this process, such as a game, ends."),
    ] = None,
    show: Annotated[
        bool | None,
        typer.Option("--open/--no-open", help="Open the dashboard. By default only if eegstream is already running."),
    ] = None,
) -> None:
    """Read headsets and publish their state."""
    options.check_outlets(no_lsl=no_lsl, lsl_raw=lsl_raw, osc=osc, osc_prefix=osc_prefix)
    from eegstream.cli._console import announce_addresses, announce_headsets
    from eegstream.live._service import Service, ServiceSettings
    from eegstream.web import _server as server
    from eegstream.web._guard import Access
    from eegstream.web._port import browsable_address

    access = Access.checked(host, token, allow_origin or [])
    settings = ServiceSettings(
        hop=hop,
        lsl=not no_lsl,
        lsl_raw=lsl_raw,
        osc=osc,
        osc_prefix=osc_prefix,
        smoothing=smoothing,
        record=record,
        data_dir=data_dir or options.default_data_dir(),
        protocols=tuple(protocol or ()),
        markers=markers,
    )
    service = Service(plan_headsets(device or [], model or [], wearer or []), settings)
    asked = {"--device": device, "--model": model, "--wearer": wearer, "--record": record, "--osc": osc}
    ignored = " and ".join(name for name, value in asked.items() if value)
    # A game that starts the service does not want a browser in front of it.
    listener = listen_or_show(host, port, show=exit_with is None if show is None else show, ignored=ignored)
    address = browsable_address(listener)

    def on_answering() -> None:
        announce_addresses(address, bool(token))
        if show:
            open_dashboard(address, token)

    launch = server.Launch(on_answering, on_started=lambda: announce_headsets(service), exit_with=exit_with)
    server.serve(service, listener, access, launch)


def plan_headsets(devices: list[str], models: list[str], wearers: Sequence[str] = ()) -> "list[HeadsetPlan]":
    """Reading a model tries it out, which needs the kernels, so only its manifest is checked here."""
    from eegstream.live._service import HeadsetPlan
    from eegstream.model._model_file import read_model, read_model_info
    from eegstream.wearers._wearer import check_wearer_name

    specs: dict[str, str | None] = {} if devices else {options.DEFAULT_HEADSET: None}
    for text in devices:
        named = re.fullmatch(r"([^:,=]*)=(.*)", text)
        name, spec = named.groups() if named else (options.DEFAULT_HEADSET, text)
        if not _NAME.fullmatch(name):
            raise EegstreamError(f'"{name}" cannot name a headset. Use up to 40 letters, digits, "-" and "_".')
        if name.lower() in map(str.lower, specs):
            raise EegstreamError(f'Two headsets are called "{name}". Name each: --device NAME=SPEC.')
        specs[name] = spec
    files, names = _per_headset("model", models, specs), _per_headset("wearer", wearers, specs)
    if None in names and len(specs) > 1:
        raise EegstreamError("With several headsets, say which one is meant: --wearer NAME=WEARER.")
    try:
        names = {owner: check_wearer_name(name) for owner, name in names.items()}
    except ValueError as error:
        raise EegstreamError(f"--wearer needs correcting: {error}.") from error
    read, plans = cache(read_model), []
    for file in files.values():
        read_model_info(Path(file))
    for name, spec in specs.items():
        own = files.get(name, files.get(None))
        make_model = None if own is None else partial(read, Path(own))
        plans.append(HeadsetPlan(name, spec, names.get(name, names.get(None)), make_model))
    return plans


def _per_headset(option: str, texts: Sequence[str], headsets: Collection[str]) -> dict[str | None, str]:
    """The values of an option by the headset that they name, or by None."""
    values: dict[str | None, str] = {}
    for text in texts:
        named = None if os.path.exists(text) else re.fullmatch(rf"({_NAME.pattern})=(.*)", text)  # noqa: PTH110 - never raises
        owner, value = named.groups() if named else (None, text)
        if owner is not None and owner not in headsets:
            raise EegstreamError(f'--{option} names the headset "{owner}", but the headsets are {", ".join(headsets)}.')
        if owner in values:
            raise EegstreamError(f"A headset can have only one {option}. Give each its own: --{option} NAME=...")
        values[owner] = value
    return values
