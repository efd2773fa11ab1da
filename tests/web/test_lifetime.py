"""A game, or a double click, starts the service and ends it."""

import http.server
import os
import socket
import subprocess
import sys
import threading

import pytest

import eegstream
from rigs.browser import forget_refusals
from rigs.process import COMMAND, Server, free_port, refusal, run, states_until, wait_for

SIMULATOR = ("--device", "simulator", "--no-lsl")


@pytest.fixture
def opened(tmp_path, monkeypatch):
    """The addresses that were given to the browser."""
    log, script = tmp_path / "opened", tmp_path / "browser.py"
    log.touch()
    script.write_text(f"import sys; print(sys.argv[1], file=open({str(log)!r}, 'a'))")
    launcher = tmp_path / ("browser.bat" if os.name == "nt" else "browser")
    launcher.write_text(
        f'@"{sys.executable}" "{script}" %1' if os.name == "nt" else f"#!{sys.executable}\n{script.read_text()}"
    )
    launcher.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(launcher))
    return lambda: log.read_text().split()


@pytest.fixture
def game():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", "input()"], **pipes) as process:
        yield process
        process.kill()


def test_the_service_ends_with_a_game_that_crashes_and_closes_its_recording(game, tmp_path, opened):
    recording = tmp_path / "play.xdf"
    with Server(*SIMULATOR, "--exit-with", game.pid, "--record", recording) as server, server.websocket() as client:
        health = {"status": "ok", "service": "eegstream", "version": eegstream.__version__, "protocol": 1}
        assert server.http.get("/healthz").json() == health
        last = states_until(client, lambda state: state["sample"] > 256)[-1]
        game.kill()  # and not waited for, so it stays a zombie
        assert server.process.wait(30) == 0
    assert eegstream.read_recording(recording).data.shape[1] >= last["sample"]
    assert opened() == []


def test_a_game_that_held_the_pipes_and_is_gone_already_ends_the_start(game):
    game.kill()
    game.wait()
    command = [*COMMAND, "serve", *SIMULATOR, "--port", "0", "--exit-with", str(game.pid)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as service:
        service.stdout.close()
        assert service.wait(120) == 0


def test_a_second_start_shows_the_first_and_leaves_it_running(opened, page):
    with Server(*SIMULATOR, "--open") as first:
        assert wait_for(opened) == [f"{first.url}/"]
        assert "already running" in run("serve", "--port", first.port).stdout
        assert opened() == [f"{first.url}/"] * 2
        assert "already running" in run("serve", "--port", first.port, "--exit-with", os.getpid()).stdout
        assert "--device had no effect" in refusal("serve", "--port", first.port, "--no-open", *SIMULATOR)
        assert len(opened()) == 2

        page.goto(first.url)
        page.on("dialog", lambda question: question.accept())
        page.get_by_role("button", name="Quit").click()
        page.get_by_text("eegstream has stopped").wait_for()
        assert first.process.wait(30) == 0
    forget_refusals(page)  # it may still have been connecting


def test_a_service_with_a_token_is_recognised_and_cannot_be_stopped_by_a_client():
    with Server(*SIMULATOR, "--token", "secret") as server:
        assert "already running" in run("serve", "--port", server.port, "--no-open").stdout
        assert server.http.post("/api/quit", params={"token": "secret"}).status_code == 409
        assert server.http.get("/healthz").status_code == 200


def test_a_port_that_another_program_holds_opens_nothing(opened):
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as other:
        threading.Thread(target=other.handle_request, daemon=True).start()
        assert "another program" in refusal("serve", "--port", other.server_port, "--open", *SIMULATOR)
    with socket.create_server(("127.0.0.1", port := free_port())):  # one that never answers
        assert "another program" in refusal("serve", "--port", port, "--open", *SIMULATOR)
    assert opened() == []
