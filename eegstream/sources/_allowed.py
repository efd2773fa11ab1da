"""The devices that a request may choose. Unlike a command line, it may name no file and no other computer."""

import ipaddress
import os
import re
import stat
from pathlib import Path

from eegstream._errors import EegstreamError
from eegstream._settings import shipped
from eegstream.sources._brainflow import board_name
from eegstream.sources._connector import CONNECTOR_PORT
from eegstream.sources._endpoint import EVERY_ADDRESS, parse_endpoint
from eegstream.sources._local_boards import is_local_board
from eegstream.sources._osc import OSC_PORT
from eegstream.sources._source import NoSource, Source
from eegstream.sources._spec import Spec, build_source, resolve_spec

_LONGEST_SPEC = 500
_LAYOUT = ("channels", "unit", "rate")
_OPTIONS = {
    "neurosky": ("baud", "id"),
    "thinkgear-connector": (),
    "osc": ("rate",),
    "lsl": _LAYOUT,
    "brainflow": (*_LAYOUT, "serial_port", "mac_address", "serial_number", "timeout", "other_info"),
    "simulator": ("seed", "channels", "rate", "gain", "alpha", "follow", "speed", "neurosky"),
}
_FIRMWARE = re.compile(r"fw:(auto|\d)")
_COM_PORT = re.compile(r"(\\\\\.\\)?COM\d{1,3}", re.IGNORECASE | re.ASCII)
_SERIAL_DEVICE = re.compile(r"/dev/(tty[A-Za-z.][^/]*|cu\.[^/]+|rfcomm\d+|pts/\d+)")
# Only the system makes anything in these folders, so what is missing there is a device that is unplugged.
_DEVICE_FOLDERS = ("/dev", "/dev/pts", "/dev/serial/by-id", "/dev/serial/by-path")
_REMEDY = "Choose a headset from the list."


def allowed_source(text: str | None, *, phone: bool = False) -> Source:
    """Build a source, without touching the device. ``phone`` lets OSC listen on the network."""
    if text is None:
        return NoSource()
    if len(text) > _LONGEST_SPEC or not text.isprintable():
        raise EegstreamError(f"A device is one line of up to {_LONGEST_SPEC} characters. {_REMEDY}")
    # Before anything is parsed, since parsing looks for files.
    kind = re.split("[:,]", text)[0].lower()
    if kind not in _OPTIONS and (kind not in shipped("devices") or ".toml" in text.lower()):
        raise EegstreamError(f'"{text}" is no headset, and a file cannot be chosen here. {_REMEDY}')
    spec, profile = resolve_spec(text)
    _check(spec, phone)
    return build_source(spec, profile, only_here=True)


def _check(spec: Spec, phone: bool) -> None:
    for key, value in ((key.lower(), value.strip()) for key, value in spec.options.items()):
        if key not in _OPTIONS[spec.kind] or (key == "other_info" and not _FIRMWARE.fullmatch(value)):
            raise EegstreamError(f'"{key}" cannot be set here. {_REMEDY}')
        if key == "serial_port":
            _check_port(value)
    match spec.kind:
        case "neurosky" if spec.target:
            _check_port(spec.target)
        case "brainflow" if not is_local_board(board_name(spec.target)):
            raise EegstreamError(f'The board "{spec.target}" is read from a file or over the network. {_REMEDY}')
        case "thinkgear-connector":
            _check_host(parse_endpoint(spec.kind, spec.target, CONNECTOR_PORT).host)
        case "osc" if (host := parse_endpoint(spec.kind, spec.target, OSC_PORT).host) != EVERY_ADDRESS:
            _check_host(host)
        case "osc" if not phone:
            raise EegstreamError(
                "A phone can send only once the player has allowed it. Open the dashboard, and choose the phone there."
            )


def _check_host(host: str) -> None:
    try:
        is_here = ipaddress.ip_address(host).is_loopback
    except ValueError:
        is_here = host.lower() == "localhost"
    if not is_here:
        raise EegstreamError(f'"{host}" may be another computer, which cannot be chosen here. {_REMEDY}')


def _check_port(name: str) -> None:
    if not _is_port(name):
        raise EegstreamError(f'"{name}" is no serial port of this computer. {_REMEDY}')


def _is_port(name: str) -> bool:
    if _COM_PORT.fullmatch(name):
        return os.name == "nt" or not os.path.lexists(name)
    if os.name == "nt" or not name.startswith("/"):
        return False
    path = Path(os.path.realpath(name))
    try:
        return stat.S_ISCHR(path.stat().st_mode) and bool(_SERIAL_DEVICE.fullmatch(str(path)))
    except OSError:
        return str(path.parent) in _DEVICE_FOLDERS
