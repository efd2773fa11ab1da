import json
from itertools import pairwise

from eegstream.cli._predict import predict
from eegstream.engine._engine import Engine
from rigs.process import refusal, run
from rigs.signals import simulate, write_edf
from rigs.thinkgear import raw, status


def recording(folder, seconds):
    data, info = simulate(seconds, "relax")
    write_edf(folder / "calm.edf", data, info.channels, info.sample_rate)
    return folder / "calm.edf"


def test_without_a_model_the_states_are_uncalibrated(tmp_path):
    result = run("predict", recording(tmp_path, 12))
    states = [json.loads(line) for line in result.stdout.splitlines()]
    assert len(states) == 48
    assert not any(state["calibrated"] or state["verified"] for state in states)
    assert set(states[-1]["outputs"]) == {"emotion", "arousal", "valence"}
    assert not any(output["sure"] for output in states[-1]["outputs"].values())
    assert result.stderr.count("rough index") == 1


def test_a_recording_shorter_than_the_window_is_refused(tmp_path):
    assert "window of 4 s" in refusal("predict", recording(tmp_path, 2))


def test_each_warning_of_the_engine_is_logged_once(tmp_path, model_file, monkeypatch, capsys, caplog):
    texts = iter([[], ["A is dead"], ["A is dead", "B is dead"]])
    monkeypatch.setattr(Engine, "warnings", property(lambda _: next(texts, ["B is dead"])))
    predict(recording(tmp_path, 5), model_file)
    assert caplog.messages == ["A is dead", "B is dead"]
    assert json.loads(capsys.readouterr().out.splitlines()[-1])["calibrated"]


def printed(capsys, path, **options):
    predict(path, **options)
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_events_come_among_the_states_and_change_none(tmp_path, capsys):
    path = recording(tmp_path, 40)
    plain, mixed = printed(capsys, path), printed(capsys, path, events=True)
    assert [each["outputs"] for each in mixed if each["type"] == "state"] == [state["outputs"] for state in plain]
    delays = [after["time"] - each["time"] for each, after in pairwise(mixed) if each["type"] == "event"]
    assert 0 < min(delays) <= max(delays) <= 0.4


def test_more_smoothing_is_steadier(tmp_path, capsys):
    def movement(seconds):
        states = printed(capsys, recording(tmp_path, 20), smoothing=seconds)
        values = [state["outputs"]["arousal"]["value"] for state in states if state["valid"]]
        return sum(abs(a - b) for a, b in pairwise(values))

    assert movement(5) < movement(0) / 2


def test_the_headsets_own_values_change_where_the_capture_has_them(tmp_path, capsys):
    second = raw(*range(512))
    (tmp_path / "a.bin").write_bytes(second + b"".join(status(0, n, 70) + second for n in (10, 20, 0, 40)))
    assert [state["device_values"] for state in printed(capsys, tmp_path / "a.bin", hop=1)] == [
        {},
        {"attention": 10, "meditation": 70},
        {"attention": 20, "meditation": 70},
        {"meditation": 70},
        {"attention": 40, "meditation": 70},
    ]
