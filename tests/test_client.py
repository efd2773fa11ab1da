import asyncio
import json
import re
import socket
import subprocess
import sys
import threading
from contextlib import aclosing, closing
from itertools import takewhile
from pathlib import Path

import jsonschema
import pytest

from eegstream import EegstreamError
from eegstream.client import AsyncClient, Client
from rigs.game import TEXT, TOKEN, WEARER, blink_until, check_answers, marks, steer
from rigs.process import Server, free_port, wait_for

PUBLISHED = json.loads((Path(__file__).parents[1] / "docs/messages.schema.json").read_text())


def read_blocking(url, take):
    with closing(Client(url, token=TOKEN).states()) as states:
        all(take(state) for state in states)


def read_async(url, take):
    async def read():
        async with aclosing(AsyncClient(url, token=TOKEN).states()) as states:
            async for state in states:
                if not take(state):
                    return

    asyncio.run(read())


def every_command(client):
    return [
        client.mark(TEXT),
        client.train(),
        client.set_wearer(WEARER),
        client.start_calibration(WEARER),
        client.start_trial("fear", valence=2.5),
        client.calibration_status(),
        client.end_trial(discard=True),
        client.refresh(),
        client.stop_calibration(),
        client.set_wearer(None),
    ]


def play_blocking(url):
    client = Client(url, token=TOKEN)
    with closing(client.events()) as events:
        return next(events), [answer.exception() or answer.result() for answer in every_command(client)]


def play_async(url):
    async def play():
        client = AsyncClient(url, token=TOKEN)
        async with aclosing(client.events()) as events:
            return await anext(events), await asyncio.gather(*every_command(client), return_exceptions=True)

    return asyncio.run(play())


@pytest.mark.parametrize(("read", "play"), [(read_blocking, play_blocking), (read_async, play_async)])
def test_a_client_waits_reports_the_loss_reconnects_and_commands(read, play, model_file, tmp_path):
    port, states, done = free_port(), [], threading.Event()
    reader = threading.Thread(
        target=read,
        args=(f"ws://127.0.0.1:{port}/ws", lambda state: states.append(state) or not done.is_set()),
        daemon=True,
    )
    reader.start()
    arguments = ["--device", "simulator:speed=5", "--no-lsl", "--token", TOKEN, "--model", model_file]
    with Server(*arguments, "--wearer", "Sam", "--data-dir", tmp_path / "data", port=port) as server:
        steer(server, emotion="fear")
        wait_for(lambda: states and Client.is_sure(states[-1]) and Client.label(states[-1]) == "fear")
        assert (states[-1]["verified"], states[-1]["wearer"]) == (True, "Sam")
    wait_for(lambda: states[-1]["reason"] == "disconnected")
    lost = {"valid": False, "outputs": {}, "device_values": {}, "wearer": None, "calibrated": False, "verified": False}
    assert {key: states[-1][key] for key in lost} == lost
    assert (Client.label(states[-1]), Client.is_sure(states[-1])) == ("invalid", False)
    with Server(*arguments, "--record", tmp_path / "play.xdf", "--data-dir", tmp_path / "data", port=port) as server:
        wait_for(lambda: states[-1]["valid"])
        done.set()
        reader.join()
        for options, message in [({}, "401.*token"), ({"token": TOKEN, "headset": "sofa"}, "Unknown headset")]:
            with pytest.raises(EegstreamError, match=message):
                next(Client(f"ws://127.0.0.1:{port}/ws", **options).states())
        for options, message in [({}, "A token is needed"), ({"token": TOKEN, "headset": "sofa"}, 'no headset "sofa"')]:
            with pytest.raises(EegstreamError, match=message):
                Client(f"ws://127.0.0.1:{port}/ws", **options).train().result()
        played = []
        threading.Thread(target=lambda: played.extend(play(f"ws://127.0.0.1:{port}/ws")), daemon=True).start()
        blink_until(server, lambda: played)
        assert played[0]["event"] == "blink"
        check_answers([str(answer) if isinstance(answer, EegstreamError) else answer for answer in played[1]])
    assert TEXT in marks(tmp_path / "play.xdf")


def test_a_game_keeps_a_calibration_alive_and_starts_afresh(tmp_path):
    with Server("--device", "simulator:speed=10", "--no-lsl", "--data-dir", tmp_path) as server:
        client = Client(f"ws://127.0.0.1:{server.port}/ws")
        wait_for(lambda: server.status()["state"] == "streaming")
        client.start_calibration("Sam").result()
        client.start_trial("fear", seconds=300).result()
        assert client.keep_alive().result()["trial_running"]
        wait_for(lambda: server.status()["recordings"][0]["seconds"] > 9)
        assert client.end_trial().result()["last"]["kept"]
        [recording] = tmp_path.rglob("*.xdf")
        assert client.start_calibration("Sam").result()["trials"] == {"fear": 1}
        assert client.start_calibration("Sam", afresh=True).result()["trials"] == {}
        assert not recording.exists()


def test_commands_neither_wait_for_a_mute_service_nor_pile_up(caplog):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        client = Client(f"ws://127.0.0.1:{mute.getsockname()[1]}/ws", token="secret")
        *waiting, refused = [client.mark("boss") for _ in range(257)]
        assert not any(answer.done() for answer in waiting)
        assert "256 commands wait" in str(refused.exception())
    assert all("Is it running?" in str(answer.exception()) for answer in waiting)
    assert "Is it running?" in caplog.text
    assert "secret" not in caplog.text


def fields(schema):
    return {name: (set(part["properties"]), set(part["required"])) for name, part in schema["$defs"].items()}


def test_live_messages_fit_the_published_schema(model_file):
    devices = ["--device", "a=simulator:speed=3", "--device", "b=simulator", "--device", "c=neurosky:absent"]
    with Server(*devices, "--model", f"a={model_file}", "--no-lsl") as server:
        assert fields(server.http.get("/api/schema").json()) == fields(PUBLISHED), "see CONTRIBUTING.md to renew it"
        closed = {name: part | {"additionalProperties": False} for name, part in PUBLISHED["$defs"].items()}
        validator, seen = jsonschema.Draft202012Validator(PUBLISHED | {"$defs": closed}), set()
        client = Client(f"ws://127.0.0.1:{server.port}/ws", topics=["state", "status", "bands", "raw"])
        with closing(client.messages()) as messages:
            while not {"hello", "status", "bands", "raw", "HVLA", "disconnected"} <= seen:
                validator.validate(message := next(messages))
                seen |= {message["type"], message.get("quadrant"), message.get("reason")}


STARTING_GAME = """
import sys, time
from eegstream.client import Client
client = Client(f"ws://127.0.0.1:{sys.argv[1]}/ws")
print(client.start_service("missing").exception())
print(client.start_service(None, "--hop", "0").exception())
client.start_service()
print(client.choose_device("simulator").result()["device"])
print(client.start_service("missing").result()["service"], flush=True)
time.sleep(300)
"""


def test_a_game_starts_the_service_and_its_crash_ends_it():
    port = free_port()
    with subprocess.Popen([sys.executable, "-c", STARTING_GAME, str(port)], stdout=subprocess.PIPE, text=True) as game:
        said = "".join(takewhile(lambda line: line != "eegstream\n", game.stdout))
        game.kill()
    assert re.fullmatch('"missing" did not start.*eegstream did not start.*hop.*\nsimulator\n', said, re.DOTALL)

    def is_closed():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port))

    wait_for(is_closed)
