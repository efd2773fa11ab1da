"""What every client must do, under the same names. A driver plays the game's part, through the real client."""

import importlib
import sys
from pathlib import Path

import psutil
import pytest

from rigs.process import Server, free_port, wait_for

CLIENTS = sorted(path.stem for path in Path(__file__).with_name("drivers").glob("[a-z]*.py"))
VALUES = """connected problem valid reason tension label sure doubt calibrated verified simulated wearer fear relax
valence arousal attention meditation status advice recording step outcome"""
WEARER = 'Zo\u00eb "Z" <b>'
HEADSET = "/api/headsets/default"


def driver_of(client):
    return importlib.import_module(f"tests.clients.drivers.{client}").Driver


def until(game, condition=lambda values: True, **expected):
    seen = {}

    def holds():
        seen.update(game.values())
        return all(seen[name] == value for name, value in expected.items()) and condition(seen)

    try:
        wait_for(holds, 90)
    except AssertionError:
        pytest.fail(f"Waited for {expected or 'a condition'}, and last saw {seen}")
    return seen


def advised(code):
    return lambda values: values["status"] and (values["status"]["advice"] or {}).get("code") == code


def steer(server, **body):
    server.http.post(f"{HEADSET}/simulator", json=body).raise_for_status()


def the_player_chooses_a_headset(game, server):
    values = until(game, advised("no_device"), connected=True)
    assert (values["valid"], values["problem"], values["advice"]) == (False, None, values["status"]["advice"]["text"])
    assert any(each["device"].startswith("simulator") and each["label"] for each in game.call("devices"))
    with pytest.raises(RuntimeError, match="file"):
        game.call("choose_device", "replay:secret.xdf")
    game.call("choose_device", "simulator:neurosky=true,speed=15")
    steer(server, emotion="relax")
    values = until(game, advised("calibrate"), valid=True, doubt="uncalibrated")
    assert (values["simulated"], values["sure"], values["recording"], values["wearer"]) == (True, False, False, None)
    assert 0 < values["attention"] < values["meditation"] <= 100
    assert abs(values["tension"]) <= 0.4


def gestures_arrive_once_each(game, server):
    for name in ("blink", "clench", "flinch"):
        until(game, valid=True)
        before = len(game.events())
        steer(server, event=name)
        assert wait_for(lambda before=before: game.events()[before:]) == [name]
        samples = server.status()["samples"]
        wait_for(lambda samples=samples: server.status()["samples"] > samples + 8 * 512)
        assert game.events()[before:] == [name]


def a_game_marks_its_own_trials(game, server):
    assert game.call("mark", WEARER)["recorded"] is False
    game.call("start_calibration", "Manual")
    until(game, recording=True, wearer="Manual")
    for labels in ("fear", {"emotion": "fear"}):
        assert game.call("start_trial", labels)["trial_running"]
        assert game.call("keep_alive")["trial_running"]
        game.call("end_trial")
    assert game.call("mark", WEARER)["recorded"] is True
    game.call("stop_calibration")
    until(game, recording=False)


def a_calibration_pauses_and_stops(game, server):
    with pytest.raises(RuntimeError):
        game.call("answer", "go_on")
    game.call("calibrate", "Restless")
    follow(game, lambda step: step["kind"] == "rating")
    game.call("stop_guide")
    until(game, step=None, recording=False)
    game.call("choose_device", "simulator:neurosky=true")  # slowly, so that the pause meets the step that it is for
    game.call("calibrate", "Restless")
    follow(game, lambda step: step["kind"] in ("rest", "baseline"))
    game.call("pause")
    until(game, lambda values: values["step"]["kind"] == "paused")
    game.call("stop_guide")
    until(game, step=None)
    game.call("choose_device", "simulator:neurosky=true,speed=15")


def follow(game, is_last=lambda step: step["kind"] == "outcome"):
    """All that a game has to do: show the step, and pass on the answer."""
    shown = None
    while True:
        step = until(game, lambda values, shown=shown: values["step"] and values["step"]["id"] != shown)["step"]
        shown = step["id"]
        assert step["title"] or step["text"] or step["visual"] == "cross"
        if is_last(step):
            return
        if step["kind"] == "rating":
            game.call("rate", step["scales"][0]["highest" if step["condition"] == "fear" else "lowest"])
        elif step["kind"] in ("question", "paused"):
            game.call("answer", step["choices"][0]["id"])


def run_guide(game, *command):
    before = game.events()
    first = game.call(*command)["step"]["id"]
    until(game, lambda values: values["step"] and values["step"]["id"] >= first)
    follow(game)
    wait_for(lambda: game.events().count("outcome") == before.count("outcome") + 1)
    assert game.events().count("step") > before.count("step") + 4
    return until(game, recording=False)["outcome"]


def a_whole_calibration_gives_a_model(game, server):
    outcome = run_guide(game, "calibrate", WEARER)
    assert outcome["live"], outcome
    for feeling, sign in (("relax", -1), ("fear", 1)):
        steer(server, emotion=feeling)
        values = until(game, lambda values, sign=sign: sign * values["tension"] > 0.5, label=feeling, sure=True)
        assert (values["doubt"], values["verified"], values["wearer"]) == (None, True, WEARER)
        assert values[feeling] > 0.5
    until(game, advice=None)


def a_refresh_keeps_it_live(game, server):
    outcome = run_guide(game, "refresh_model")
    assert outcome["live"], outcome


def the_next_player_starts_from_nothing(game, server):
    game.call("set_wearer", "Next")
    assert abs(until(game, wearer="Next", calibrated=False)["tension"]) <= 0.4
    game.call("set_wearer", WEARER)
    steer(server, fault="no_contact")
    until(game, advised("no_contact"), valid=False, reason="no_contact", tension=0)
    steer(server, emotion="fear")
    until(game, lambda values: values["tension"] > 0.5)


SCENARIOS = [
    the_player_chooses_a_headset,
    gestures_arrive_once_each,
    a_game_marks_its_own_trials,
    a_calibration_pauses_and_stops,
    a_whole_calibration_gives_a_model,
    a_refresh_keeps_it_live,
    the_next_player_starts_from_nothing,
]


@pytest.mark.parametrize("client", CLIENTS)
def test_a_player_from_no_service_to_a_model(client, tmp_path):
    driver, port = driver_of(client), free_port()
    with driver(port, tmp_path) as game:
        values = until(game, lambda values: values["problem"], connected=False, valid=False, tension=0)
        assert set(values) >= set(VALUES.split())
        with Server("--no-lsl", "--data-dir", tmp_path / "data", port=port) as server:
            for scenario in SCENARIOS:
                scenario(game, server)
            server.process.kill()
            values = until(game, connected=False)
        assert values["tension"] > 0, "it eases, and does not snap"
        assert (values["valid"], values["sure"], values["recording"], values["step"]) == (False, False, False, None)
        until(game, tension=0)


@pytest.mark.parametrize("client", [each for each in CLIENTS if driver_of(each).can_start_service])
def test_a_game_starts_the_service_which_ends_with_it(client, tmp_path):
    program, port = Path(sys.executable).with_name("eegstream"), free_port()
    with driver_of(client)(port, tmp_path) as game:
        with pytest.raises(RuntimeError):
            game.call("start_service", str(tmp_path / "missing"))
        game.call("start_service", str(program))
        until(game, advised("no_device"), connected=True)
        game.call("start_service", str(tmp_path / "missing"))  # it attaches
        [service] = {
            each.pid for each in psutil.net_connections() if each.laddr.port == port and each.status == "LISTEN"
        }
    wait_for(lambda: not psutil.pid_exists(service) or psutil.Process(service).status() == psutil.STATUS_ZOMBIE)
