"""A web game asks for access; what its token reaches; and how long that lasts."""

import json
import re
import shutil
from pathlib import Path

import pytest
from starlette.exceptions import HTTPException
from websockets.exceptions import ConnectionClosed, InvalidStatus

from eegstream._errors import EegstreamError, NotFound
from eegstream.live._service import HeadsetPlan, Service, ServiceSettings
from eegstream.web._access_grants import Grants, fingerprint
from eegstream.web._access_requests import ANSWER_SECONDS, MOST_PER_ORIGIN, MOST_REQUESTS, AccessRequests
from eegstream.web._app import create_app
from eegstream.web._guard import Access
from rigs.process import Server, receive, states_until

HOST, ADMITTED, SECRET = "https://games.example", "https://admitted.example", "s3cret"
ARGUMENTS = ["--device", "simulator:speed=4", "--no-lsl", "--allow-origin", ADMITTED]
HEADSET = "/api/headsets/default"
# Everything that a game's token reaches, spelt out a second time so that widening it is deliberate.
OPEN = {"GET /healthz", "GET /api/access", "POST /api/access", "GET /access"}
REACHED = {"GET /readyz", "GET /api/status", "GET /api/schema", "GET /api/devices"} | {
    f"{method} /api/headsets/x/{route}"
    for method, routes in {
        "GET": "simulator calibration guide guide/protocols",
        "DELETE": "calibration guide",
        "POST": "simulator device mark wearer wearer/same calibration calibration/trial/start calibration/trial/end "
        "calibration/alive calibration/mark calibration/train calibration/refresh guide guide/answer",
    }.items()
    for route in routes.split()
}


class Game:
    def __init__(self, server, name, origin=HOST):
        self.server, self.origin = server, origin
        asked = server.http.post("/api/access", json={"name": name}, headers={"Origin": origin}).raise_for_status()
        self.token, self.request = asked.json()["token"], asked.json()["page"].replace("/access#", "requests/")

    def call(self, method, route, body=None):
        headers = {"Origin": self.origin, "Authorization": f"Bearer {self.token}"}
        return self.server.http.request(method, route, json=body, headers=headers)

    def answered(self, allow=True):
        player(self.server, "POST", self.request, {"allow": allow}).raise_for_status()
        return self

    @property
    def standing(self):
        return self.call("GET", "/api/access").json()["access"]

    def websocket(self, topics="state,status,events"):
        return self.server.websocket(f"topics={topics}&token={self.token}", origin=self.origin)


def player(server, method, route="", body=None, origin=None):
    headers = {"Origin": origin or server.url, "Authorization": f"Bearer {SECRET}"}
    return server.http.request(method, f"/api/games/{route}".rstrip("/"), json=body, headers=headers)


def withdraw(server, name):
    [game] = [each for each in player(server, "GET").json() if each["name"] == name]
    player(server, "DELETE", game["id"]).raise_for_status()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def plain(folder):
    with Server(*ARGUMENTS, "--data-dir", folder) as server:
        yield server


@pytest.fixture(scope="module")
def with_token(folder):
    with Server(*ARGUMENTS, "--data-dir", folder, "--token", SECRET) as server:
        yield server


@pytest.fixture(params=["plain", "with_token"])
def server(request):
    return request.getfixturevalue(request.param)


def all_routes(routes):
    """As ``METHOD /path``. Later versions of FastAPI keep an included router whole."""
    for route in routes:
        if hasattr(route, "effective_route_contexts"):
            yield from all_routes(route.effective_route_contexts())
        else:
            path = re.sub(r"{.*?}", "x", route.path)
            yield from (f"{method} {path}" for method in getattr(route, "methods", None) or ["GET"])


def test_every_route_is_closed_to_a_game_but_those_listed(server, tmp_path):
    service = Service([HeadsetPlan("default", "simulator")], ServiceSettings(lsl=False, data_dir=tmp_path))
    routes = set(all_routes(create_app(service, Access()).routes)) | {"GET /static/main.js"}
    # The server adds a few of its own.
    for path, methods in server.http.get("/openapi.json", params={"token": SECRET}).json()["paths"].items():
        routes |= {f"{method.upper()} {re.sub(r'{.*?}', 'x', path)}" for method in methods}
    assert {"DELETE /api/wearers/x", "POST /api/games/requests/x", "POST /api/quit", "GET /metrics"} < routes
    game = Game(server, "Walker").answered()

    def reached():
        return {route for route in routes if game.call(*route.split()).status_code not in (401, 403)}

    assert reached() == OPEN | REACHED
    game.token = "unknown"
    assert reached() == OPEN


def test_a_game_calibrates_but_deletes_nothing(plain, folder):
    game = Game(plain, "Calibrating").answered()
    with game.websocket() as client:
        states_until(client, lambda state: state["valid"])
    game.call("POST", f"{HEADSET}/calibration", {"wearer": "Sam"}).raise_for_status()
    game.call("DELETE", f"{HEADSET}/calibration").raise_for_status()
    (kept := next(folder.glob("wearers/*")) / "placeholder").mkdir()
    before = set(folder.glob("wearers/**/*"))
    for route in ("calibration", "guide"):
        assert game.call("POST", f"{HEADSET}/{route}", {"wearer": "Sam", "afresh": "yes"}).status_code == 403
    assert set(folder.glob("wearers/**/*")) == before > {kept}
    assert game.call("POST", f"{HEADSET}/guide/answer", {"step": 1, "choice": "start_over"}).status_code == 403
    with game.websocket("guide") as client:
        assert [receive(client)["type"] for _ in range(2)] == ["hello", "guide"]
        started = game.call("POST", f"{HEADSET}/guide", {"wearer": "Sam"}).raise_for_status().json()
        assert receive(client)["guide"] == started
    game.call("DELETE", f"{HEADSET}/guide").raise_for_status()


@pytest.mark.parametrize("topics", ["raw", "state,bands"])
def test_a_game_gets_no_raw_eeg(plain, topics):
    with Game(plain, "Nosy").answered().websocket(topics) as client, pytest.raises(ConnectionClosed, match="1008"):
        receive(client)


def test_only_the_page_that_was_allowed_gets_in(server):
    allowed, neighbour, refused = (Game(server, "Same name") for _ in range(3))
    assert (allowed.standing, allowed.call("GET", "/api/status").status_code) == ("waiting", 403)
    allowed.answered(), refused.answered(allow=False)
    assert [game.standing for game in (allowed, neighbour, refused)] == ["allowed", "waiting", "refused"]
    assert [game.call("GET", "/api/status").status_code for game in (allowed, neighbour, refused)] == [200, 403, 403]
    assert player(server, "POST", refused.request, {"allow": True}).status_code == 404
    allowed.origin = "https://elsewhere.example"
    for game in (allowed, neighbour):
        with pytest.raises(InvalidStatus, match="403"):
            game.websocket()


def test_a_games_token_is_not_the_services(with_token):
    game = Game(with_token, "Admitted too", ADMITTED).answered()
    assert [game.call("GET", route).status_code for route in ("/api/status", "/api/wearers")] == [200, 403]
    assert with_token.http.get("/api/status", params={"token": game.token}).status_code == 401
    assert not any("set-cookie" in game.call("GET", route).headers for route in ("/", "/access"))


def test_only_the_services_own_pages_can_allow(server):
    game = Game(server, "Pushy")
    for origin in (HOST, ADMITTED):
        assert player(server, "POST", game.request, {"allow": True}, origin).status_code == 403
    assert server.http.post(f"/api/games/{game.request}", json={"allow": True}).status_code in (401, 403)
    assert game.standing == "waiting"


@pytest.mark.parametrize(("name", "origin"), [("", HOST), ("\u202e ", HOST), ("x" * 61, HOST), ("x", "null")])
def test_asking_takes_a_name_and_an_origin(plain, name, origin):
    assert plain.http.post("/api/access", json={"name": name}, headers={"Origin": origin}).status_code == 422


def test_any_page_can_find_the_service_and_ask(server):
    origin = {"Origin": "https://new.example"}
    assert server.http.get("/healthz", headers=origin).headers["Access-Control-Allow-Origin"] == "*"
    preflight = origin | {"Access-Control-Request-Method": "POST", "Access-Control-Request-Private-Network": "true"}
    for route, headers, agrees in [
        ("/api/access", preflight, "true"),
        ("/api/status", preflight, None),
        ("/api/status", preflight | {"Origin": ADMITTED}, "true"),
    ]:
        assert server.http.options(route, headers=headers).headers.get("Access-Control-Allow-Private-Network") == agrees


def test_another_service_honours_the_token_and_its_withdrawal(plain, with_token, folder):
    game, other = Game(plain, "Shared").answered(), Game(plain, "Stays").answered()
    assert not any(game.token in f"{path}{path.read_text()}" for path in folder.glob("games/*"))
    game.server = with_token
    with game.websocket() as client, other.websocket() as other_client:
        assert receive(client)["type"] == "hello"
        withdraw(plain, "Shared")
        with pytest.raises(ConnectionClosed, match="withdrawn"):
            states_until(client, lambda _: False, 20)
        assert other_client.ping().wait(20)
    assert (game.standing, game.call("GET", "/api/status").status_code, other.standing) == ("none", 403, "allowed")


def test_requests_are_bounded_and_expire():
    now = 0
    requests = AccessRequests(lambda: now)
    first, *_ = [requests.add("x", HOST)[0] for _ in range(MOST_PER_ORIGIN)]
    with pytest.raises(HTTPException, match="429"):
        requests.add("x", HOST)
    for port in range(MOST_REQUESTS - MOST_PER_ORIGIN):
        requests.add("x", f"{HOST}:{port}")
    with pytest.raises(HTTPException, match="429"):
        requests.add("x", ADMITTED)
    assert requests.unanswered(first.id) is first
    now = ANSWER_SECONDS
    with pytest.raises(NotFound):
        requests.unanswered(first.id)
    requests.add("x", HOST)


def test_stored_grants_open_and_damaged_ones_allow_nothing(tmp_path):
    games = shutil.copytree(Path(__file__).parents[1] / "fixtures/v3/data/games", tmp_path / "games")
    for number, content in enumerate(["", "[]", "{", json.dumps({"name": 1, "origin": HOST, "allowed": 0})]):
        (games / f"{number}.json").write_text(content)
    found = {key: (grant.name, grant.origin) for key, grant in Grants(tmp_path).current().items()}
    assert found == {fingerprint("lantern"): ("Lantern", HOST)}


def test_a_game_that_asks_at_every_visit_leaves_few_tokens(tmp_path):
    for visit in range(20):
        Grants(tmp_path).add(f"key{visit}", "Forgetful", HOST)
    current = Grants(tmp_path).current()
    assert (len(current), "key19" in current) == (8, True)


def test_a_failing_disk_neither_locks_a_game_out_nor_keeps_it_in(tmp_path, monkeypatch):
    (tmp_path / "games").write_text("in the way")
    grants = Grants(tmp_path)
    assert (grants.add("unsaved", "Lantern", HOST), list(grants.current())) == (False, ["unsaved"])
    (tmp_path / "games").unlink()
    assert grants.add("saved", "Lantern", HOST)

    def refuse(*_):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr(Path, "unlink", refuse)
    with pytest.raises(EegstreamError, match="until eegstream stops"):
        grants.withdraw(grants.current()["saved"].game)
    assert grants.current() == {}
