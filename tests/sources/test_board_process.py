"""BrainFlow's own library, made slow or broken by a sitecustomize module in the board's process."""

import contextlib
import logging
import os
import re
import subprocess
import sys
import textwrap
import threading

import numpy as np
import psutil
import pytest

from eegstream import EegstreamError
from eegstream._errors import DeviceUnavailable, hint_of
from eegstream._native import load_brainflow
from eegstream.sources._spec import make_source
from rigs.process import run, wait_for
from rigs.thinkgear import Pty


@pytest.fixture
def replace(tmp_path, monkeypatch):
    def replace(method, body):
        (tmp_path / "sitecustomize.py").write_text(
            "import os, pathlib, sys, time\n"
            "if 'eegstream.sources._board_worker' in sys.orig_argv:\n"
            "    from brainflow import BoardShim, BrainFlowError\n"
            f"    folder, real = pathlib.Path({str(tmp_path)!r}), BoardShim.{method}\n"
            f"    def stand_in(self, *arguments):\n{textwrap.indent(body, ' ' * 8)}\n"
            f"    BoardShim.{method} = stand_in\n"
        )
        monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])  # syspath_prepend fails on Python 3.11.9

    return replace


def samples(source, n):
    chunks = []
    wait_for(lambda: chunks.extend(source.read(50)) or sum(len(chunk.times) for chunk in chunks) >= n)
    return np.hstack([chunk.data for chunk in chunks])


def failure(spec):
    with contextlib.closing(make_source(spec)) as source, pytest.raises(EegstreamError) as error:
        source.open()
    return error.value


def test_a_board_that_does_not_answer_stalls_no_other_and_can_be_given_up():
    def search():
        with contextlib.closing(absent), pytest.raises(DeviceUnavailable, match="has not answered"):
            absent.open()

    with Pty() as pty, contextlib.closing(make_source("brainflow:synthetic")) as live:
        absent = make_source(f"brainflow:ganglion,serial_port={pty.port},timeout=600")
        searching = threading.Thread(target=search)
        searching.start()
        try:
            wait_for(pty.received)  # the search is on, under BrainFlow's lock
            live.open()
            assert len(samples(live, 100)) == 16
            assert searching.is_alive()
        finally:
            absent.stopping.set()
            searching.join()


def test_a_slow_release_costs_record_neither_its_summary_nor_the_release(replace, tmp_path):
    replace(
        "release_session",
        "while not (folder / 'ended').exists(): time.sleep(0.02)\nreal(self)\n(folder / 'released').touch()",
    )
    arguments = ("record", "--device", "brainflow:synthetic", "--duration", 0.5, "--out", tmp_path / "a.xdf")
    assert re.match(r"Recorded \d\.\d s", run(*arguments, env={"PYTHONPATH": os.pathsep.join(sys.path)}).stdout)
    (tmp_path / "ended").touch()
    wait_for((tmp_path / "released").exists)


@pytest.mark.parametrize("stuck_in", ["prepare_session", "get_board_data"])
def test_the_process_dies_with_a_parent_that_is_killed(replace, tmp_path, stuck_in):
    replace(stuck_in, "(folder / 'stuck').touch()\ntime.sleep(600)")
    code = (
        f"import sys; sys.path.insert(0, {str(tmp_path)!r})\n"
        "from eegstream.sources._board_process import BoardProcess\n"
        "board = BoardProcess('board', -1, {}, 1000)\n"
        "while True: board.read(10)"
    )
    with subprocess.Popen([sys.executable, "-c", code]) as parent:
        try:
            wait_for((tmp_path / "stuck").exists)
            child = psutil.Process(parent.pid).children(recursive=True)[-1]
        finally:
            parent.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        wait_for(lambda: child.status() == psutil.STATUS_ZOMBIE, 30)


def test_the_process_loads_nothing_heavy():
    code = "import sys, eegstream.sources._board_worker as w; w.load_brainflow(); print(*sys.modules)"
    loaded = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    assert "brainflow" in loaded
    assert not loaded & {"scipy", "numba", "pydantic", "eegstream.live"}


def test_a_crash_of_the_driver_is_a_dropout(replace):
    replace("get_board_data", "os._exit(11)")
    with contextlib.closing(make_source("brainflow:synthetic")) as source:
        source.open()
        with pytest.raises(DeviceUnavailable, match="its driver crashed"):
            samples(source, 1)


def test_the_cause_in_brainflows_log_reaches_the_message_and_the_verbose_log(tmp_path, caplog):
    with caplog.at_level(logging.DEBUG, "eegstream"):
        error = failure(f"brainflow:cyton,serial_port={tmp_path / 'none'}")
    assert isinstance(error, DeviceUnavailable)
    assert "correct port name" in str(error)
    assert "correct port name" in caplog.text


def test_a_missing_setting_is_a_refusal():
    error = failure("brainflow:cyton")
    assert not isinstance(error, DeviceUnavailable)
    assert re.search("serial port is empty.*,serial_port=PORT", f"{error}{hint_of(error)}")


@pytest.mark.parametrize(("cause", "code"), [("Unicorn doesnt support MacOS", 14), ("Failed to load library", 17)])
def test_an_unsupported_system_is_a_refusal(replace, cause, code):
    replace("prepare_session", f"BoardShim.log_message(4, {cause!r})\nraise BrainFlowError('no', {code})")
    error = failure("brainflow:synthetic")
    assert not isinstance(error, DeviceUnavailable)
    assert f"cannot run on this system ({cause}" in str(error)


@pytest.mark.parametrize(
    ("option", "logged"), [("", "Autodetecting firmware"), (",other_info=fw:2", "Setting firmware version to 2")]
)
def test_a_ganglions_firmware_is_detected_unless_stated(caplog, option, logged):
    with caplog.at_level(logging.DEBUG, "eegstream"):
        failure(f"ganglion{option}")
    assert logged in caplog.text


def test_a_stated_firmware_asks_for_the_address():
    with Pty() as pty:
        assert ",mac_address=" in hint_of(failure(f"ganglion:{pty.port},timeout=1,other_info=fw:2"))


def test_ant_neuros_volts_become_microvolts(tmp_path):
    board = load_brainflow().BoardShim.get_board_descr(25)
    rows = np.full((400, board["num_rows"]), 20e-6)
    rows[:, board["timestamp_channel"]] = 1.7e9 + np.arange(400) / board["sampling_rate"]
    np.savetxt(tmp_path / "rows.csv", rows, fmt="%.6f", delimiter="\t")
    with contextlib.closing(make_source(f"brainflow:playback,file={tmp_path / 'rows.csv'},master_board=25")) as source:
        source.open()
        np.testing.assert_allclose(samples(source, 10)[:, :10], np.full((8, 10), 20))


@pytest.mark.parametrize(
    ("profile", "option", "microvolts"),
    [('unit = "V"', "", 2e6), ("scale = 0.25", "", 0.5), ('unit = "V"', ",unit=mV", 2e3), ("columns = [9]", "", 2)],
)
def test_a_profiles_unit_beats_the_assumed_microvolts(tmp_path, profile, option, microvolts):
    rows = np.full((50, 24), 2.0)
    rows[:, 22] = 1.7e9 + np.arange(50) / 250
    np.savetxt(tmp_path / "rows.csv", rows, fmt="%.6f", delimiter="\t")
    (tmp_path / "amp.toml").write_text(f'source = "brainflow:playback,master_board=cyton"\n{profile}')
    with contextlib.closing(make_source(f"{tmp_path / 'amp.toml'},file={tmp_path / 'rows.csv'}{option}")) as source:
        source.open()
        np.testing.assert_allclose(samples(source, 10)[:, :10], np.full((8, 10), microvolts))
