import contextlib
import ctypes
import errno
import os
import re
import threading
from types import SimpleNamespace
from unittest import mock

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from eegstream import EegstreamError
from eegstream._errors import DeviceUnavailable
from eegstream.intake._clock import now
from eegstream.sources import _port_finder, _serial_ports
from eegstream.sources._port_finder import PortFinder
from eegstream.sources._spec import make_source
from rigs.process import wait_for
from rigs.thinkgear import Pty, raw

HEADSET, GPS = raw(*range(50)), b"$GPGGA,123519\r\n" * 9
WINDOWS_BLUETOOTH = r"BTHENUM\{00001101-0000-1000-8000-00805F9B34FB}_LOCALMFG&0002\7&2A3B&0&%s_C00000000"


def port_info(device, **facts):
    info = ListPortInfo(device, skip_link_detection=True)
    vars(info).update(facts)
    return info


class Computer:
    """Lists ports under any name, and opens the pseudo-terminal behind it."""

    def __init__(self, stack):
        self.listed, self.opened, self.skipped_seconds = [], [], 0
        self._stack, self._ptys, self._unsent, self._open = stack, {}, {}, _serial_ports.open_port

    def plug_in(self, device, sends=b"", **facts):
        pty = self._ptys[device] = self._stack.enter_context(Pty())
        self.send(pty, sends)
        self.listed.append(port_info(device, **facts))
        return pty

    def send(self, pty, data):
        """For the next to open the port. Windows keeps nothing for a closed one."""
        if os.name == "nt":
            self._unsent[pty] = data
        else:
            pty.write(data)

    def keep_sending(self, pty):
        done = threading.Event()

        def send():
            while not done.wait(0.05):
                pty.write(raw(*range(5)))

        thread = threading.Thread(target=send)
        thread.start()
        self._stack.callback(thread.join)
        self._stack.callback(done.set)

    def open_port(self, name, baud, **options):
        self.opened.append(name)
        port = self._open((pty := self._ptys[name]).port, baud, **options)
        pty.write(self._unsent.pop(pty, b""))
        return port


@pytest.fixture
def computer(monkeypatch):
    with contextlib.ExitStack() as stack:
        computer = Computer(stack)
        monkeypatch.setattr(_serial_ports, "serial_ports", lambda: computer.listed)
        monkeypatch.setattr(_serial_ports, "open_port", computer.open_port)
        monkeypatch.setattr(_port_finder, "now", lambda: now() + computer.skipped_seconds)
        monkeypatch.setattr(_port_finder, "_LISTEN_SECONDS", 0.2)
        monkeypatch.setattr(_port_finder, "_CONNECT_SECONDS", 0.2)
        yield computer


def found():
    with PortFinder().find() as port:
        return port.port


def fruitless(finder):
    with pytest.raises(DeviceUnavailable) as error:
        finder.find()
    return str(error.value)


def test_the_headset_is_found_without_writing_to_any_port(computer):
    ptys = [computer.plug_in(f"/dev/ttyUSB{i}", sends) for i, sends in enumerate([b"", GPS, HEADSET])]
    with PortFinder().find() as port:
        assert (port.port, getattr(ptys[2], "baud", port.baudrate)) == (ptys[2].port, 57600)
    assert [pty.received() for pty in ptys] == [b""] * 3


def test_no_headset_lists_the_ports_and_says_how_to_pair(computer):
    computer.plug_in("COM3", description="USB Serial")
    with pytest.raises(DeviceUnavailable, match=r"seen: COM3 \(USB Serial\).*pair it"):
        found()


def test_several_headsets_are_listed_not_guessed_between(computer):
    ptys = [computer.plug_in(f"/dev/ttyUSB{i}", HEADSET) for i in range(2)]
    with pytest.raises(EegstreamError, match=r"Several.*/dev/ttyUSB0, /dev/ttyUSB1. Choose"):
        found()
    computer.send(ptys[0], HEADSET)
    assert found() == ptys[0].port  # both were let go


def test_the_port_that_was_found_is_not_opened_again(computer):
    """pyserial#458: Windows may refuse that."""
    computer.keep_sending(computer.plug_in("COM5", hwid=WINDOWS_BLUETOOTH % "2068F3A1B2C3"))
    computer.plug_in("COM6", hwid=WINDOWS_BLUETOOTH % "000000000000")
    with contextlib.closing(make_source("neurosky")) as source:
        source.open()
        wait_for(lambda: source.read(5))
    assert computer.opened == ["COM5"]


@pytest.mark.parametrize(
    "live", ["cu.MindWaveMobile-SerialPo-2", "cu.wchusbserial1410", "cu.HC-05", "cu.BrainLink_Lite"]
)
def test_on_macos_the_live_port_beats_those_named_like_a_headset(computer, live):
    own = ["/dev/cu.Bluetooth-Incoming-Port", "/dev/cu.debug-console"]
    for device in ("/dev/cu.MindWaveMobile-SerialPo", "/dev/cu.MindWaveMobile-SerialPo-1", *own):
        computer.plug_in(device)
    pty = computer.plug_in(f"/dev/{live}", HEADSET)
    assert found() == pty.port
    assert not set(own) & set(computer.opened)


def test_no_other_port_is_opened_when_one_named_like_a_headset_answers(computer):
    computer.plug_in("/dev/cu.MindWaveMobile", HEADSET)
    computer.plug_in("/dev/cu.Loudspeaker")
    found()
    assert computer.opened == ["/dev/cu.MindWaveMobile"]


def test_another_devices_port_gets_its_settings_back_and_keeps_dtr_up(computer):
    termios = pytest.importorskip("termios")
    pty = computer.plug_in("/dev/ttyUSB0", GPS)
    settings = pty.settings
    settings[4:6] = [termios.B4800] * 2
    pty.settings = settings
    before = pty.settings
    pty.settings = [*before[:2], before[2] | termios.HUPCL, *before[3:]]
    fruitless(PortFinder())
    assert pty.settings == before


def test_on_windows_a_port_is_listened_to_with_dtr_down(monkeypatch):
    with Pty() as pty:
        monkeypatch.setattr(_serial_ports, "sys", SimpleNamespace(platform="win32"))
        with _serial_ports.open_port(pty.port, 57600, gently=True) as port:
            assert (port.dtr, port.rts) == (False, False)
            port.adopt(stale=False)
            assert (port.dtr, port.rts) == (True, True)


def test_other_devices_are_not_probed_for_ever(computer):
    computer.plug_in("/dev/ttyUSB0", GPS)
    computer.plug_in("/dev/ttyUSB1")
    computer.plug_in("/dev/ttyACM0", vid=0x2341)
    finder = PortFinder()
    for _ in range(200):
        message = fruitless(finder)
        computer.skipped_seconds += 1.5
    assert sorted(computer.opened) == ["/dev/ttyUSB0"] + ["/dev/ttyUSB1"] * 4
    assert "/dev/ttyUSB1 (silent; left alone" in message
    assert "/dev/ttyACM0 (an Arduino" in message
    computer.listed.clear()
    fruitless(finder)
    computer.plug_in("/dev/ttyUSB0", HEADSET)
    finder.find().close()


def test_a_bluetooth_headset_that_is_switched_on_late_is_found(computer):
    pty, finder = computer.plug_in("/dev/cu.HC-05"), PortFinder()
    for _ in range(5):
        fruitless(finder)
        computer.skipped_seconds += 30
    computer.send(pty, HEADSET)
    with finder.find() as port:
        assert port.port == pty.port


def test_the_arduino_brain_library_is_recognised(computer):
    computer.plug_in("/dev/ttyUSB0", b"200,0,0,1204512,230981,18233,9921,7410,8822,3310,1207\r\n")
    assert "Arduino Brain library" in fruitless(PortFinder())


@pytest.mark.parametrize(
    ("mine", "theirs"),
    [
        ({"hwid": WINDOWS_BLUETOOTH % "2068F3A1B2C3"}, {"hwid": WINDOWS_BLUETOOTH % "2068F3FFFFFF"}),
        ({"vid": 1, "serial_number": "A50285BI"}, {"vid": 1, "serial_number": "A9M9DV3R"}),
        (
            {"vid": 1, "serial_number": "0001", "location": "1-1"},
            {"vid": 1, "serial_number": "0001", "location": "1-2"},
        ),
    ],
    ids=["address", "serial number", "socket"],
)
def test_after_a_dropout_only_the_same_headset_is_taken_whatever_its_port_is_called(computer, mine, theirs):
    computer.keep_sending(computer.plug_in("COM3", **mine))
    with contextlib.closing(make_source("neurosky")) as source:
        source.open()
        wait_for(lambda: source.read(5))
        source.close()
        computer.listed.clear()
        computer.plug_in("COM3", HEADSET, **theirs)
        with pytest.raises(DeviceUnavailable, match="was on COM3 has not come back"):
            source.open()
        computer.plug_in("COM4", HEADSET, **mine)
        source.open()
    assert computer.opened == ["COM3", "COM4"]


def refusal_of(port):
    with pytest.raises(DeviceUnavailable) as error, contextlib.closing(make_source(f"neurosky:{port}")) as source:
        source.open()
    assert not any(jargon in str(error.value) for jargon in ("--", "Error", "Errno"))
    return str(error.value)


def test_a_busy_port_suggests_thinkgear_connector():
    if os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        pytest.skip("Wine lets a port be opened twice")
    with Pty() as pty, _serial_ports.open_port(pty.port, 57600):
        assert re.search("in use.*ThinkGear Connector", refusal_of(pty.port))


def test_a_missing_port_is_called_that(tmp_path):
    assert "does not exist" in refusal_of("COM250" if os.name == "nt" else tmp_path / "rfcomm0")


def on_windows(error):
    return serial.SerialException(f"could not open port 'COM3': {error}")


@pytest.mark.parametrize(
    ("error", "meaning"),
    [
        (on_windows("FileNotFoundError(2, 'Das System kann die Datei nicht finden.', None, 2)"), "does not exist"),
        (on_windows("PermissionError(13, 'Access is denied.', None, 5)"), "COM3 is in use.*administrator"),
        (on_windows("OSError(22, 'The requested resource is in use.', None, 170)"), "COM3 is in use"),
        (on_windows("OSError(22, 'Blocked by group policy.', None, 1260)"), "may not open COM3.*administrator"),
        (on_windows("OSError(22, 'The semaphore timeout period has expired.', None, 121)"), "nothing answers"),
        (on_windows("""OSError(22, "Le port n'est pas {bon}.", None, 87)"""), "COM3: Le port n'est pas {bon}. Switch"),
        (serial.SerialException(errno.EACCES, "could not open port"), "may not open COM3.*group"),
    ],
)
def test_each_refusal_of_the_system_gets_its_own_words(monkeypatch, error, meaning):
    monkeypatch.setattr(_serial_ports.Port, "open", mock.Mock(side_effect=error))
    assert re.search(meaning, refusal_of("COM3"))
