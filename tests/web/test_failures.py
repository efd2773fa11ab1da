"""The real command, with a bug or another system's behaviour planted in it."""

import socket
import sys

import pytest
from websockets.exceptions import ConnectionClosed

from rigs.process import Server, receive, wait_for

GAME = "https://game.example"
PLANTED = """
import asyncio, mimetypes, os, pathlib
from eegstream.cli import main
from eegstream.live import _service

def bug(*_):
    raise KeyError("planted")

hello = _service.Service.hello
_service.Service.hello = lambda self, names: bug() if names == ["buggy"] else hello(self, names)
_service.Service.stop_recording = _service.Service.tidy = bug

for suffix in (".html", ".js", ".css", ".svg"):  # a damaged Windows registry
    mimetypes.add_type("text/plain", suffix)

class WindowsLoop(asyncio.SelectorEventLoop):
    '''Fails in accept as BaseProactorEventLoop._start_serving does.'''

    def _accept_connection(self, factory, listener, *rest):
        trigger = pathlib.Path(os.environ["FAIL_ACCEPT"])
        if not trigger.exists():
            return super()._accept_connection(factory, listener, *rest)
        error = OSError(22, "The specified network name is no longer available")
        error.winerror = 64
        self.call_exception_handler({"message": "Accept failed on a socket", "exception": error})
        self.remove_reader(listener)
        listener.close()
        trigger.unlink()

asyncio.DefaultEventLoopPolicy._loop_factory = WindowsLoop
main()
"""


@pytest.fixture(scope="module")
def trigger(tmp_path_factory):
    return tmp_path_factory.mktemp("accept") / "fail"


@pytest.fixture(scope="module")
def server(trigger):
    arguments = ["--device", "simulator", "--device", "buggy=simulator", "--no-lsl", "--allow-origin", GAME]
    launcher, env = [sys.executable, "-c", PLANTED], {"FAIL_ACCEPT": str(trigger)}
    with Server(*arguments, "--data-dir", trigger.parent, launcher=launcher, env=env) as server:
        yield server
        server._log.write_text("")  # the rig allows no traceback


def logged(log, headline):
    return "Traceback" in (entry := log.partition(headline)[2]) and "KeyError: 'planted'" in entry


def test_a_bug_in_a_route_is_logged_and_gives_a_500_that_a_page_can_read(server):
    response = server.http.delete("/api/headsets/default/recording?token=s3cret", headers={"Origin": GAME})
    assert (response.status_code, response.headers["access-control-allow-origin"]) == (500, GAME)
    assert "log" in response.json()["detail"]
    assert "planted" not in response.text
    assert logged(server.log, "Internal error in DELETE '/api/headsets/default/recording'")
    assert server.log.count("Internal error in DELETE") == 1
    assert "s3cret" not in server.log


def test_a_bug_in_the_websocket_is_logged_and_closes_it_with_a_reason(server):
    with server.websocket("headset=buggy") as client, pytest.raises(ConnectionClosed, match=r"1011.*Internal error"):
        receive(client)
    assert logged(server.log, "Internal error in WebSocket '/ws'")


def test_a_bug_in_a_thread_is_logged(server):
    wait_for(lambda: logged(server.log, 'Internal error in the thread "janitor"'))


def test_clients_that_vanish_or_talk_nonsense_leave_no_trace(server):
    before = server.log
    head = "HTTP/1.1\r\nHost: 127.0.0.1\r\n"
    upgrade = f"{head}Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
    upgrade += f"Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n"
    for request in (
        f"POST /api/headsets/default/wearer {head}Content-Type: application/json\r\nContent-Length: 50\r\n\r\n{{",
        f"GET /static/main.js {head}\r\n",
        f"GET /ws {upgrade}",
        f"GET /ws?topics=none {upgrade}",
        "nonsense\r\n\r\n",
    ):
        with socket.create_connection(("127.0.0.1", server.port)) as client:
            client.sendall(request.encode())
    with server.websocket() as client:
        assert "state" in {receive(client)["type"] for _ in range(9)}
    assert server.log.count("Traceback") == before.count("Traceback")


def test_pages_keep_their_types_whatever_the_registry_says(server):
    paths = ("/", "/static/main.js", "/static/base.css", "/static/icon.svg")
    types = [server.http.get(path).headers["content-type"].partition(";")[0] for path in paths]
    assert types == ["text/html", "text/javascript", "text/css", "image/svg+xml"]


def test_it_listens_again_after_windows_has_closed_the_listener(server, trigger):
    def connects():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", server.port)) == 0

    with server.websocket() as earlier:
        for _ in range(2):
            trigger.touch()
            connects()
            wait_for(lambda: not trigger.exists())
            wait_for(connects, 10)
            with server.websocket() as later:
                assert receive(later)["type"] == "hello"
        assert earlier.ping().wait(10)
    assert "Accept failed" not in server.log
