import pytest

from rigs.process import Server, receive, states_until

ROUTE = "/api/headsets/sim/simulator"
FREE = {"emotion": None, "valence": None, "arousal": None, "fault": None}
FEAR = FREE | {"emotion": "fear", "valence": -1, "arousal": 1}


@pytest.fixture(scope="module")
def server(tmp_path_factory, model_file):
    folder = tmp_path_factory.mktemp("steering")
    devices = ["--device", "sim=simulator:speed=8", "--device", f"real=neurosky:{folder / 'absent'}"]
    with Server(*devices, "--model", f"sim={model_file}", "--no-lsl", "--data-dir", folder) as server:
        yield server


def steer(server, **body):
    return server.http.post(ROUTE, json=body).raise_for_status().json()


def test_what_each_request_keeps_and_ends(server):
    assert steer(server, emotion="fear") == steer(server, event="blink") == FEAR
    assert steer(server, fault="flat") == steer(server, event="blink") == FEAR | {"fault": "flat"}
    assert steer(server, fault=None) == FEAR
    assert steer(server, emotion="fear", fault="gap") == FEAR | {"fault": "gap"}
    assert steer(server, emotion=None) == FREE | {"fault": "gap"}
    assert steer(server, arousal=0.5) == FREE | {"valence": 0, "arousal": 0.5}
    assert server.http.get(ROUTE).json()["arousal"] == 0.5
    assert steer(server) == FREE


def test_states_follow_each_feeling_and_fault(server):
    faults = server.http.get(ROUTE).json()["faults"]
    assert set(faults) == {"no_contact", "flat", "clipped", "artifact", "gap", "disconnected", "not_eeg"}
    with server.websocket("headset=sim") as client:
        for number, fault in enumerate(faults):
            emotion = ("fear", "relax")[number % 2]
            steer(server, fault=fault)
            states_until(client, lambda state, fault=fault: (state["cause"] or state["reason"]) == fault)
            steer(server, emotion=emotion)
            assert states_until(client, lambda state: state["valid"])[-1]["outputs"]["emotion"]["label"] == emotion


def test_it_does_each_event_when_asked(server):
    with server.websocket("headset=sim&topics=state,events") as client:
        steer(server, emotion="relax")
        for name in ("clench", "flinch", "blink"):
            calm = 0
            while calm < 24:
                message = receive(client)
                calm = calm + 1 if message.get("valid") else 0
            steer(server, event=name)
            while (message := receive(client))["type"] != "event":
                pass
            assert message["event"] == name


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ({"emotion": "joy"}, "'fear' or 'relax'"),
        ({"fault": "warming_up"}, "'no_contact'"),
        ({"valence": 2}, "less than or equal to 1"),
        ({"emotion": "fear", "arousal": 0}, "either emotion, or valence and arousal"),
        ({"feeling": "fear"}, "unknown key"),
    ],
)
def test_a_bad_request_changes_nothing(server, body, advice):
    held = steer(server, emotion="relax")
    response = server.http.post(ROUTE, json=body)
    assert (response.status_code, advice in response.json()["detail"]) == (422, True)
    assert held.items() <= server.http.get(ROUTE).json().items()


def test_only_a_simulator_can_be_steered(server):
    real = "/api/headsets/real/simulator"
    for response in (server.http.get(real), server.http.post(real, json={})):
        assert (response.status_code, "Choose the simulator" in response.json()["detail"]) == (409, True)
    assert server.http.get("/api/headsets/other/simulator").status_code == 404
