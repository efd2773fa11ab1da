"""The devices that a player can choose from. Looking opens no port or connection, and scans no Bluetooth."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

import psutil
from typing_extensions import TypedDict

from eegstream._errors import EegstreamError
from eegstream.sources import _serial_ports as ports
from eegstream.sources._brainflow import eeg_boards
from eegstream.sources._connector import CONNECTOR_PORT
from eegstream.sources._endpoint import EVERY_ADDRESS
from eegstream.sources._local_boards import BLUETOOTH_BOARDS, DONGLE_BOARDS, SERIAL_BOARDS
from eegstream.sources._lsl_finder import is_here, is_own_outlet, may_carry_eeg, recognise, visible_streams
from eegstream.sources._osc import OSC_PORT
from eegstream.sources._spec import resolve_spec
from eegstream.thinkgear._link import DONGLE_USB_ID

_RESOLVE_SECONDS = 1.0

Kind = Literal["neurosky", "connector", "lsl", "phone", "osc", "dongle", "bluetooth", "simulator"]


class Offer(TypedDict):
    """`found` means that a port, stream or program for it is there now. A `label` may hold a device's own text."""

    device: str
    label: str
    kind: Kind
    found: bool


def _offer(kind: Kind, device: str, label: str, *, found: bool = False) -> Offer:
    return {"device": device, "label": "".join(filter(str.isprintable, label)), "kind": kind, "found": found}


def find_offers() -> list[Offer]:
    """What was found comes first. Takes about a second."""
    offers = [_offer("neurosky", "neurosky", "NeuroSky MindWave, on any port")]
    for find in (_neurosky_ports, _connector, _streams, _boards):
        with suppress(EegstreamError, OSError):  # a library that does not load hides only its own devices
            offers += find()
    offers += [
        _offer("phone", f"osc:{EVERY_ADDRESS}:{OSC_PORT}", "Muse, through Mind Monitor on a phone"),
        _offer("osc", "osc", "Muse, through Muse Direct on this computer"),
        _offer("simulator", "simulator", "Simulator, to try it without a headset"),
    ]
    return sorted(offers, key=lambda offer: not offer["found"])


def _neurosky_ports() -> Iterator[Offer]:
    for port in ports.serial_ports():
        usb_id, described = (port.vid, port.pid), port.description not in ("n/a", "", None, port.name)
        if ports.named_like_neurosky(port) or usb_id == DONGLE_USB_ID:
            label = f"MindWave on {port.device}"
        else:
            label = f"NeuroSky on {port.device}" + f": {port.description}" * described
        likely = ports.could_be_headset(port) and not ports.is_arduino(port) and usb_id not in DONGLE_BOARDS
        yield _offer("neurosky", f"neurosky:{port.device}", label, found=likely)


def _connector() -> Iterator[Offer]:
    """The system is asked whether it listens, since a connection might set it looking through the serial ports."""
    try:
        listening = [each.laddr for each in psutil.net_connections("tcp") if each.status == psutil.CONN_LISTEN]
    except (psutil.Error, OSError):  # macOS tells only an administrator
        listening = []
    found = any(address and address.port == CONNECTOR_PORT for address in listening)
    yield _offer("connector", "thinkgear-connector", "NeuroSky, through ThinkGear Connector", found=found)


def _streams() -> Iterator[Offer]:
    seen = [stream for stream in visible_streams(_RESOLVE_SECONDS) if is_here(stream) and not is_own_outlet(stream)]
    streams = sorted(filter(may_carry_eeg, seen), key=lambda stream: (stream.name(), stream.source_id()))
    namesakes = Counter(stream.name() for stream in streams)
    for stream in streams:
        name, source_id = stream.name(), stream.source_id()
        shared = namesakes[name] > 1
        if key := next(filter(_fits_in_a_spec, [source_id] if shared else [name, source_id]), None):
            profile = recognise(stream)
            count = len(profile.channels) if profile and profile.channels else stream.channel_count()
            label = f"{name}{f' ({source_id})' * shared}, an LSL stream with {count} channel{'s' * (count != 1)}"
            yield _offer("lsl", f"lsl:{key}", label, found=True)


def _fits_in_a_spec(name: str) -> bool:
    return bool(name) and name.isprintable() and resolve_spec(f"lsl:{name}")[0].target == name


def _boards() -> Iterator[Offer]:
    known = eeg_boards()
    for port in (port for port in ports.serial_ports() if port.vid is not None):
        for board in (board for board in SERIAL_BOARDS if board in known):
            found = board in DONGLE_BOARDS.get((port.vid, port.pid), ())
            label = f"{SERIAL_BOARDS[board]} on {port.device}"
            yield _offer("dongle", f"brainflow:{board},serial_port={port.device}", label, found=found)
    for board in (board for board in BLUETOOTH_BOARDS if board in known):
        yield _offer("bluetooth", f"brainflow:{board}", f"{BLUETOOTH_BOARDS[board]}, by Bluetooth")
