"""The player, or a game, chooses the headset while the service runs."""

import asyncio
import json
import os
import re
from pathlib import Path

import httpx
import psutil
import pytest
from playwright.sync_api import expect

import eegstream
from eegstream.live._service import HeadsetPlan, Service, ServiceSettings
from eegstream.web._app import create_app
from eegstream.web._guard import Access
from rigs.lsl import open_inlet, sending
from rigs.muse_app import free_udp_port
from rigs.process import Server, free_port, receive, run, states_until, wait_for
from rigs.thinkgear import Pty

HEADSET = "/api/headsets/default"
OWN, GAME = "http://127.0.0.1:8765", "http://localhost:3000"
FOR_A_TERMINAL = re.compile(r"--[a-z]|,[a-z_]+=|`|console|terminal|sudo")


def choose(server, device, headset="default"):
    return server.http.post(f"/api/headsets/{headset}/device", json={"device": device})


def next_message(client, wanted):
    return next(message for message in (receive(client) for _ in range(5000)) if wanted(message))


def hello_with(client, device):
    hello = next_message(
        client, lambda each: each["type"] == "hello" and each["headsets"]["default"]["device"] == device
    )
    return hello["headsets"]["default"]


def holds(server, pty):
    return pty.port in map(os.path.realpath, Path(f"/proc/{server.process.pid}/fd").iterdir())


class InProcess(httpx.BaseTransport):
    def __init__(self, app):
        self._app = httpx.ASGITransport(app)

    def handle_request(self, request):
        async def ask():
            response = await self._app.handle_async_request(request)
            return httpx.Response(response.status_code, content=await response.aread())

        return asyncio.run(ask())


@pytest.fixture
def idle(tmp_path):
    """The routes of a service whose readers never start, so that nothing is opened whatever is accepted."""
    service = Service([HeadsetPlan("default", None)], ServiceSettings(lsl=False, data_dir=tmp_path / "data"))
    service.equip()
    with httpx.Client(transport=InProcess(create_app(service, Access(origins=(GAME,)))), base_url=OWN) as http:
        yield http
    service.stop()


def device_of(http):
    return http.get("/api/status").json()["headsets"]["default"]["device"]


def test_a_client_stays_connected_from_no_device_to_a_simulator_to_a_neurosky_and_back(data, tmp_path):
    with Pty() as pty, Server("--no-lsl", "--data-dir", tmp_path) as server, server.websocket() as client:
        assert hello_with(client, None)["channels"] == []
        [state] = states_until(client, lambda _: True)
        assert (state["valid"], state["reason"], state["cause"]) == (False, "disconnected", "no_device")
        assert not FOR_A_TERMINAL.search(server.status()["detail"])

        assert choose(server, "simulator:speed=5").json()["simulated"]
        hello_with(client, "simulator:speed=5")
        assert all(state["simulated"] for state in states_until(client, lambda state: state["valid"]))
        server.http.post(f"{HEADSET}/recording").raise_for_status()
        wait_for(lambda: server.status()["recordings"][0]["seconds"] > 1)

        neurosky = f"neurosky:{pty.port}"
        assert choose(server, neurosky).status_code == 200
        assert not hello_with(client, neurosky)["simulated"]
        assert server.status()["recordings"] == []
        [file] = tmp_path.rglob("*.xdf")
        assert eegstream.read_recording(file).data.shape[0] == 4
        server.wait_until_open()
        capture = (data / "thinkgear/worn-5min.bin").read_bytes()
        pty.write(capture[:120_000])
        states = states_until(client, lambda state: state["valid"])
        assert not any(state["simulated"] for state in states)
        assert list(server.status()["contact"]) == ["Fp1"]

        pty.received()
        assert "simulator" in {offer["device"] for offer in server.http.get("/api/devices").json()}
        assert pty.received() == b""
        before = server.status()["samples"]
        pty.write(capture[120_000:140_000])
        wait_for(lambda: server.status()["samples"] > before + 2000)

        server.http.post(f"{HEADSET}/calibration", json={"wearer": "Sam"}).raise_for_status()
        assert not psutil.LINUX or holds(server, pty)
        assert choose(server, None).json()["device"] is None
        assert not psutil.LINUX or not holds(server, pty)
        assert server.status()["recordings"] == []
        assert server.http.post(f"{HEADSET}/calibration/trial/start", json={"emotion": "fear"}).status_code == 409
        states_until(client, lambda state: state["cause"] == "no_device")


def test_lsl_says_whether_the_new_device_is_simulated_and_a_model_waits_for_one_that_fits(model_file):
    def says_simulated():
        return open_inlet("eegstream-default-state").info(10).desc().child_value("simulated")

    with sending("Amp"), Server("--model", model_file) as server:
        refused = server.http.post(f"{HEADSET}/calibration", json={"wearer": "Sam"})
        assert refused.status_code == 409
        assert not FOR_A_TERMINAL.search(refused.json()["detail"])
        for device, simulated in (("simulator", True), ("lsl:Amp", False), ("simulator", True)):
            choose(server, device)
            wait_for(lambda: server.status()["state"] == "streaming")
            assert says_simulated() == str(simulated).lower()
            assert (server.status()["model"] is not None) == simulated
            assert not FOR_A_TERMINAL.search(" ".join(server.status()["warnings"]))


def test_each_service_remembers_its_own_choice(tmp_path):
    arguments, first, second = ("--no-lsl", "--data-dir", tmp_path), free_port(), free_port()
    with Server(*arguments, port=first) as one:
        choose(one, "simulator:seed=1")
        with Server(*arguments, port=second) as other:
            assert other.status()["device"] is None
            choose(other, "simulator:seed=2")
    with Server(*arguments, port=first) as one:
        wait_for(lambda: one.status()["state"] == "streaming")
        assert (one.status()["device"], one.status()["simulated"]) == ("simulator:seed=1", True)


def test_a_choice_that_cannot_be_stored_is_used_and_says_so(idle, tmp_path):
    (tmp_path / "data/device.json").mkdir(parents=True)
    assert idle.post(f"{HEADSET}/device", json={"device": "simulator"}).status_code == 200
    assert device_of(idle) == "simulator"
    assert "forgotten at a restart" in idle.get("/api/status").text


def test_another_headsets_port_is_refused_and_a_missing_device_is_explained_to_a_player():
    with Pty() as pty, Server("--device", f"a=neurosky:{pty.port}", "--device", "b=simulator", "--no-lsl") as server:
        assert choose(server, f"neurosky:{pty.port}", "b").status_code == 409
        assert choose(server, "simulator", "c").status_code == 404
        absent = ["neurosky:COM199", f"thinkgear-connector:{free_port()}", f"osc:{free_udp_port()}", "lsl:Nobody"]
        for device in absent:
            assert choose(server, device, "b").status_code == 200
            assert not FOR_A_TERMINAL.search(wait_for(lambda: server.status("b")["detail"]))


def test_files_and_other_computers_are_refused_and_change_nothing(idle, tmp_path):
    file, profile = tmp_path / "capture.bin", tmp_path / "mine.toml"
    file.touch()
    profile.write_text('source = "simulator"')
    idle.post(f"{HEADSET}/device", json={"device": "simulator"})
    for device in (
        f"replay:{file}",
        str(file),
        str(profile),
        f"neurosky:{file}",
        f"mindwave:{file}",
        f"cyton:{file}",
        f"brainflow:cyton,serial_port={file}",
        f"brainflow:playback,file={file},master_board=cyton",
        "neurosky:socket://192.0.2.1:7",
        "thinkgear-connector:192.0.2.1:13854",
        "thinkgear-connector:headset.invalid:13854",
        "osc:192.0.2.1:5000",
        "brainflow:cyton,ip_address=192.0.2.1",
        "",
    ):
        response = idle.post(f"{HEADSET}/device", json={"device": device})
        assert response.status_code == 422, device
        assert not FOR_A_TERMINAL.search(response.json()["detail"].replace(device, "")), device
    assert device_of(idle) == "simulator"


def test_only_the_dashboard_opens_the_port_to_a_phone(idle):
    phone = {"device": "osc:0.0.0.0:5000"}
    for headers in ({}, {"Origin": GAME}):
        assert idle.post(f"{HEADSET}/device", json=phone, headers=headers).status_code == 422
        assert idle.post(f"{HEADSET}/phone", json=phone, headers=headers).status_code == 403
    assert device_of(idle) is None
    assert idle.post(f"{HEADSET}/phone", json=phone, headers={"Origin": OWN}).json()["port"] == 5000
    assert device_of(idle) == phone["device"]
    idle.post(f"{HEADSET}/device", json={"device": None})
    assert idle.post(f"{HEADSET}/device", json=phone).status_code == 422


def test_the_command_lists_what_the_route_does(idle):
    listed = json.loads(run("devices", "--json").stdout)
    assert listed == idle.get("/api/devices").json()
    assert all(offer["device"] and offer["label"] for offer in listed)


def test_a_player_chooses_and_changes_the_headset_on_the_dashboard(page):
    with sending("<b>Amp</b>"), Server("--no-lsl") as server:
        page.goto(server.url)
        card = page.locator("#devices")
        expect(page.locator("#link")).to_have_text("No headset")

        card.get_by_role("button", name="on a phone").click()
        expect(card).to_contain_text("opens eegstream to your network")
        assert server.status()["device"] is None
        card.get_by_role("button", name="Back").click()

        card.get_by_role("button", name="Simulator").click()
        card.get_by_role("button", name="Connect").click()
        expect(card.locator(".channels li")).to_have_count(4)
        expect(page.locator("#simulated")).to_be_visible()
        card.get_by_role("button", name="Done").click()

        page.get_by_role("button", name="Change headset").click()
        expect(card.get_by_role("button", name="Simulator")).to_contain_text("In use")
        card.get_by_role("button", name="<b>Amp</b>").click()
        card.get_by_role("button", name="Connect").click()
        expect(card.locator(".channels li b")).to_have_text(["F3", "F4"])
        expect(page.locator("#simulated")).to_be_hidden()
        assert not FOR_A_TERMINAL.search(page.locator("body").inner_text())
        page.goto("about:blank")
