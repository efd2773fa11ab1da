import contextlib
import signal
import sys

import httpx
import pytest

from eegstream._errors import EegstreamError
from eegstream.cli._serve import plan_headsets
from rigs.process import Server, receive, states_until, wait_for

# Or a fast computer is ready before the page has loaded.
HELD_BACK = """
import os, sys, time
from eegstream.cli import main
from eegstream.live import _service
signal, warm_up = sys.argv.pop(1), _service.warm_up
def held_back():
    warm_up()
    while not os.path.exists(signal):
        time.sleep(0.05)
_service.warm_up = held_back
main()
"""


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
    launcher = [sys.executable, "-c", HELD_BACK, tmp_path / "go on"]
    with first_start(tmp_path, *arguments, launcher=launcher) as server, server.websocket() as client:
        assert "compiling" in server.status()["detail"]
        assert "compiling" in server.log
        assert not states_until(client, lambda _: True)[0]["valid"]
        page.goto(server.url)
        page.locator("#label", has_text="Getting ready").wait_for()
        assert "Check" not in page.inner_text("main")
        (tmp_path / "go on").touch()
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
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(20) == 0
    assert not list(temporary.iterdir())


def test_a_model_that_is_read_later_is_checked_at_once(tmp_path):
    (tmp_path / "bad.eegmodel").write_text("no model")
    with pytest.raises(EegstreamError, match="not an eegstream model"):
        plan_headsets(["simulator"], [str(tmp_path / "bad.eegmodel")])
