import socket

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from eegstream._limits import MAX_CLIENTS
from rigs.process import Server, receive, refusal, run

ROUTES = ["/", "/docs", "/openapi.json", "/readyz", "/api/status", "/api/models", "/static/main.js"]
GAME, FOREIGN = "https://game.example", "https://foreign.example"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    with Server("--device", "simulator", "--no-lsl", "--allow-origin", f"{GAME}/", "--data-dir", folder) as server:
        yield server


def refused_handshake(server, *query, **options):
    with pytest.raises(InvalidStatus) as refused:
        server.websocket(*query, **options)
    return refused.value.response.status_code


def test_another_host_needs_a_token():
    assert "--token" in refusal("serve", "--device", "simulator", "--host", "0.0.0.0")


def test_a_token_guards_everything_but_health(page):
    with Server("--device", "simulator", "--no-lsl", env={"EEGSTREAM_TOKEN": "s3cret"}) as server:
        assert {server.http.get(route, params={"token": "wrong"}).status_code for route in ROUTES} == {401}
        assert refused_handshake(server) == refused_handshake(server, "token=%E9") == 401
        assert server.http.get("/api/status", headers={"Authorization": "Bearer s3cret"}).status_code == 200
        with server.websocket("token=s3cret") as client:
            assert receive(client)["type"] == "hello"
        page.goto(f"{server.url}/?token=s3cret")
        page.get_by_text("Streaming").wait_for()
        assert "s3cret" not in page.url + server.log
        page.goto("about:blank")


@pytest.mark.parametrize("origin", [FOREIGN, "null", "http://127.0.0.1:1"])
def test_a_foreign_page_can_neither_read_nor_calibrate(server, origin):
    assert refused_handshake(server, origin=origin) == 403
    response = server.http.post("/api/headsets/default/calibration", json={"wearer": "x"}, headers={"Origin": origin})
    assert (response.status_code, server.http.get("/api/wearers").json()) == (403, [])


@pytest.mark.parametrize(("host", "code"), [("rebound.example", 403), ("127.0.0.1.example", 403), ("localhost:1", 200)])
def test_the_host_must_be_this_machine(server, host, code):
    assert server.http.get("/api/status", headers={"Host": host}).status_code == code


def test_an_allowed_origin_gets_in(server):
    with server.websocket(origin=GAME) as client:
        assert receive(client)["type"] == "hello"
    preflight = server.http.options("/api/status", headers={"Origin": GAME, "Access-Control-Request-Method": "POST"})
    assert preflight.headers["Access-Control-Allow-Origin"] == GAME


def test_oversized_messages_are_refused(server):
    route, large = "/api/headsets/default/calibration", b" " * 70_000
    assert server.http.post(route, content=large).status_code == 413
    assert server.http.post(route, content=iter([large])).status_code == 413
    with server.websocket("topics=") as client:
        receive(client)
        client.send(large)
        with pytest.raises(ConnectionClosed, match="1009"):
            receive(client)


def test_clients_past_the_limit_are_told_so():
    request = (
        b"GET /ws?topics= HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
    )
    with Server("--device", "simulator", "--no-lsl") as server:
        clients = []
        try:
            for _ in range(MAX_CLIENTS):
                clients.append(socket.create_connection(("127.0.0.1", server.port)))
                clients[-1].sendall(request)
                assert clients[-1].recv(12) == b"HTTP/1.1 101"
            with server.websocket() as late, pytest.raises(ConnectionClosed, match="limit of"):
                receive(late)
        finally:
            for client in clients:
                client.close()


def test_doctor_names_each_problem_with_its_remedy(server, tmp_path):
    assert "PROBLEM" not in run("doctor", "--port", 0).stdout
    for name in ("pylsl", "brainflow"):
        (tmp_path / f"{name}.py").write_text("raise OSError('wrong architecture')")
    result = run("doctor", "--port", server.port, env={"PYTHONPATH": str(tmp_path)}, check=False)
    assert result.returncode == 1
    assert all(remedy in result.stdout for remedy in ("set PYLSL_LIB", "build it from source"))
    assert f"eegstream is running on {server.port}" in result.stdout
