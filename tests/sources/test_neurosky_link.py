import contextlib
import os

import pytest

from eegstream._errors import DeviceUnavailable
from eegstream.sources._spec import make_source
from rigs.process import wait_for
from rigs.thinkgear import Pty, packet, raw, status

STANDBY, CONNECTED = packet(0xD4, 1, 0), packet(0xD0, 2, 0x12, 0x34)


def converse(pty, options, device, done=lambda source, chunks: chunks):
    """Run a source against ``device(bytes received so far)``, which returns the bytes to send."""
    source, heard = make_source(f"neurosky:{pty.port}{options}"), bytearray()
    source.open()

    def turn():
        if os.name == "nt":  # a pair of ports does not tell the rate at its other end
            pty.baud = source._port.baudrate
        heard.extend(pty.received())
        pty.write(device(heard))
        return done(source, source.read(32))

    try:
        wait_for(turn)
    finally:
        source.close()
    return bytes(heard), source


@pytest.mark.parametrize("speaks_first", [True, False])
@pytest.mark.parametrize(("options", "connect"), [("", b"\xc2"), (",id=1234", b"\xc0\x12\x34")])
def test_the_dongle_is_found_at_its_baud_and_told_to_connect(options, connect, speaks_first):
    def dongle(heard):
        if pty.baud != 115200:
            return b"\xf0\x00\x80" * speaks_first
        return CONNECTED + raw(*range(40)) if connect in heard else STANDBY * (speaks_first or bool(heard))

    with Pty() as pty:
        assert converse(pty, options, dongle)[0] == b"\xc1" + connect
        assert pty.baud == 115200


def test_a_chip_at_9600_baud_is_switched_to_raw_mode():
    def chip(heard):
        if pty.baud != (57600 if heard else 9600):
            return b"\x00\xf8\x80\x00"
        return raw(*range(40)) if heard else status()

    with Pty() as pty:
        assert converse(pty, "", chip)[0] == b"\x02"


@pytest.mark.parametrize(
    ("sends", "notice"),
    [(b"AT+BRSF=24\r", "bytes but no packets of ThinkGear. This is a hands-free channel"), (status(), "no raw EEG")],
    ids=["pythinkgear#2", "status only"],
)
def test_a_link_without_samples_says_why(sends, notice):
    with Pty() as pty:
        assert notice in converse(pty, "", lambda _: sends, lambda source, _: source.notice)[1].notice


def test_the_arduino_brain_library_gets_its_own_advice():
    """kitschpatrol/brain#16"""
    line = b"0,53,61,1204512,230981,18233,9921,7410,8822,3310,1207\r\n"
    with Pty() as pty:
        heard, _ = converse(
            pty,
            ",baud=9600",
            lambda _: line,
            lambda source, _: "Arduino Brain library" in (source.notice or "") and "no raw EEG" in source.notice,
        )
    assert heard == b""


def hear(source, pty, data):
    pty.write(data)
    return [value for _ in range(2) for chunk in source.read(1) for value in chunk.data[0]]


def answer_to(source, pty, data):
    """What a dongle that keeps sending ``data`` is told, up to the command to connect."""
    heard = bytearray()
    wait_for(lambda: hear(source, pty, data) or heard.extend(pty.received()) or b"\xc0" in heard or b"\xc2" in heard)
    return bytes(heard)


@pytest.mark.parametrize(
    ("first", "last"), [(CONNECTED, b""), (b"", packet(0xD2, 2, 0x12, 0x34))], ids=["on joining", "on leaving"]
)
def test_after_a_dropout_the_dongle_is_sent_for_the_headset_that_it_named(first, last):
    with Pty() as pty, contextlib.closing(make_source(f"neurosky:{pty.port}")) as source:
        source.open()
        assert hear(source, pty, first + raw(*range(40)))
        hear(source, pty, last)
        source.close()
        source.open()
        assert answer_to(source, pty, STANDBY).endswith(b"\xc0\x12\x34")
        assert "headset 1234" in source.notice


def test_a_dongle_that_never_named_its_headset_is_not_sent_for_any():
    with Pty() as pty, contextlib.closing(make_source(f"neurosky:{pty.port}")) as source:
        source.open()
        assert hear(source, pty, raw(*range(40)))
        for _ in range(3):
            hear(source, pty, STANDBY)
        assert pty.received() == b""
        assert "battery compartment" in source.notice


def test_the_samples_of_another_headset_are_not_used():
    with Pty() as pty, contextlib.closing(make_source(f"neurosky:{pty.port},id=1234")) as source:
        source.open()
        assert hear(source, pty, packet(0xD0, 2, 0x99, 0x99) + raw(*[500] * 40)) == []
        assert answer_to(source, pty, raw(*[500] * 40)) == b"\xc1\xc0\x12\x34"
        source.close()
        source.open()
        assert hear(source, pty, raw(*[500] * 40)) == []
        with pytest.raises(DeviceUnavailable, match="its own headset"):
            hear(source, pty, CONNECTED)
        source.close()
        source.open()
        assert set(hear(source, pty, raw(*[0] * 40))) == {0}


def test_a_streaming_headset_is_sent_nothing():
    with Pty() as pty:
        heard, source = converse(pty, "", lambda _: raw(*[9] * 512) + status(0, 61), lambda source, _: source.values)
        assert (heard, source.values["attention"]) == (b"", 61)
