"""What a player is offered, and that looking for it touches nothing."""

import select
import socket
import sys

import pytest
from serial.tools.list_ports_common import ListPortInfo

from eegstream.sources import _offers, _serial_ports
from eegstream.sources._allowed import allowed_source
from rigs.lsl import eeg_outlet


def port(device, description, usb_id=(None, None)):
    info = ListPortInfo(device, skip_link_detection=True)
    info.description, (info.vid, info.pid) = description, usb_id
    return info


def test_what_is_there_comes_first_can_be_chosen_and_is_not_touched(monkeypatch):
    listed = [port("COM4", "MindWave Mobile"), port("COM5", "USB Serial Port", (0x0403, 0x6015))]
    monkeypatch.setattr(_serial_ports, "serial_ports", lambda: listed)
    opened = []
    monkeypatch.setattr("serial.Serial.open", opened.append)
    monkeypatch.setattr("brainflow.board_shim.BoardShim.prepare_session", opened.append)
    outlets = [
        eeg_outlet("Amp", ["F3", "F4"], 256),
        eeg_outlet("Twin", ["F3"], 256, source_id="left"),
        eeg_outlet("Twin", ["F3"], 256, source_id="right"),
        eeg_outlet("Cues", 1, 0, kind="Markers", form="string"),
        eeg_outlet("eegstream-default-raw", ["F3"], 256),
    ]
    with socket.create_server(("127.0.0.1", 0)) as connector:
        monkeypatch.setattr(_offers, "CONNECTOR_PORT", connector.getsockname()[1])
        offers = _offers.find_offers()
        assert not select.select([connector], [], [], 0)[0]
    assert not opened
    assert not any(outlet.have_consumers() for outlet in outlets)

    found = {offer["device"]: offer["label"] for offer in offers if offer["found"]}
    assert list(found) == [offer["device"] for offer in offers[: len(found)]]
    assert found["neurosky:COM4"] == "MindWave on COM4"
    assert {"lsl:Amp", "lsl:left", "lsl:right", "brainflow:cyton,serial_port=COM5"} <= set(found)
    assert not {"lsl:Cues", "lsl:eegstream-default-raw", "neurosky:COM5"} & set(found)
    assert "brainflow:muse_2" in {offer["device"] for offer in offers}
    for offer in offers:
        assert allowed_source(offer["device"], phone=offer["kind"] == "phone").present


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS lists its ports only to an administrator")
def test_the_connector_is_found_while_it_listens(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as connector:
        monkeypatch.setattr(_offers, "CONNECTOR_PORT", connector.getsockname()[1])
        assert [offer["found"] for offer in _offers._connector()] == [True]
    assert [offer["found"] for offer in _offers._connector()] == [False]
