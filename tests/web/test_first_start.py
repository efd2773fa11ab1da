import contextlib
import os
import signal
import sys
from itertools import islice

import httpx
import numpy as np
import psutil
import pytest

from eegstream._errors import EegstreamError
from eegstream.cli._serve import plan_headsets
from eegstream.live._early_headset import EarlyHeadset
from eegstream.live._hub import Hub
from eegstream.outlets._outlet import Outlet
from eegstream.sources._simulator import Brain, SimulatorOptions
from eegstream.sources._spec import make_source
from rigs.process import Server, receive, states_until, wait_for


@contextlib.contextmanager
def first_start(cache, *arguments, **options):
    """Yields as soon as the dashboard answers."""
    with contextlib.ExitStack() as cleanup:
        server = Server(*arguments, "--no-lsl", env={"NUMBA_CACHE_DIR": str(cache)} | options.pop("env", {}), **options)
        cleanup.push(server)

        def answers():
            assert server.process.poll() is None, server.log
            with contextlib.suppress(httpx.TransportError):
                return server.http.get("/").status_code == 200

        wait_for(answers)
        yield server


def test_a_first_start_says_why_it_waits_and_the_next_does_not_wait(tmp_path, model_file, page):
    arguments = ("--device", "simulator", "--model", model_file)
    with first_start(tmp_path, *arguments) as server, server.websocket() as client:
        for helper in (helpers := psutil.Process(server.process.pid).children()):
            helper.suspend()  # or a fast computer is ready before the page has loaded
        assert "compiling" in server.status()["detail"]
        assert "compiling" in server.log
        assert not states_until(client, lambda _: True)[0]["valid"]
        page.goto(server.url)
        page.locator("#label", has_text="Getting ready").wait_for()
        assert "Check" not in page.inner_text("main")
        for helper in helpers:
            helper.resume()
        assert server.http.get("/healthz", timeout=200).status_code == 200
        assert server.status()["model"]["name"] == "simulated"
        first = states_until(client, lambda state: state["valid"])[-1]
        assert first["calibrated"]
        assert server.status()["lost_samples"] == 0
        page.goto("about:blank")
    with first_start(tmp_path, *arguments) as server, server.websocket() as client:
        assert receive(client)["headsets"]["default"]["model"]["name"] == "simulated"
        assert "ompiling" not in server.log


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_stopping_during_the_wait_leaves_nothing_behind(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    with first_start(tmp_path, "--no-browser", command="demo", env={"TMPDIR": str(temporary)}) as server:
        helpers = psutil.Process(server.process.pid).children()
        assert helpers or os.cpu_count() == 1
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(20) == 0
        assert not any(helper.is_running() for helper in helpers)
    assert not list(temporary.iterdir())
    assert not list(tmp_path.rglob("*.compiled"))


def test_a_model_that_is_read_later_is_checked_at_once(tmp_path):
    (tmp_path / "bad.eegmodel").write_text("no model")
    with pytest.raises(EegstreamError, match="not an eegstream model"):
        plan_headsets(["simulator"], [str(tmp_path / "bad.eegmodel")], read_later=True)


class Samples(Outlet):
    def __init__(self):
        self.data = []

    def samples(self, chunk):
        self.data.append(chunk.data)


@pytest.mark.parametrize("reconnects", [False, True])
def test_samples_from_the_wait_are_kept_in_order(reconnects):
    brain, seen = Brain(SimulatorOptions()), Samples()
    headset = EarlyHeadset("a", "simulator", make_source("simulator"), None, 0.25, Hub(), clock=float)
    headset.attach(seen)
    headset.hold()
    headset.connect(brain.info)
    *early, late = chunks = list(islice(brain.chunks(), 10))
    for chunk in early:
        headset.deliver([chunk], 0.0)
    assert (seen.data, headset.link) == ([], "connecting")
    headset.release()
    if reconnects:
        headset.connect(brain.info)
    headset.deliver([late], 0.0)
    np.testing.assert_array_equal(np.hstack(seen.data), np.hstack([chunk.data for chunk in chunks]))
    assert (headset.connection.reconnections, headset.skipped_hops) == (int(reconnects), 0)
