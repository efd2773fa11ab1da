import csv
import io
import json

import pytest

from eegstream.cli._predict import predict
from eegstream.reports._rows import state_row
from eegstream.sources._simulator import Brain, SimulatorOptions
from rigs.signals import simulate, write_edf


@pytest.mark.parametrize("calibrated", [False, True])
def test_predict_prints_every_output_under_a_header_that_precedes_them(calibrated, request, tmp_path, capsys):
    data, info = simulate(30)
    data[:, :1500] = 0
    for at, name in ((3000, "clench"), (4000, "flinch")):
        shape = Brain(SimulatorOptions()).gesture(name)
        data[:, at : at + shape.shape[1]] += shape
    write_edf(tmp_path / "a.edf", data, info.channels, info.sample_rate)
    model = request.getfixturevalue("model_file") if calibrated else None
    capsys.readouterr()
    predict(tmp_path / "a.edf", model, events=True)
    messages = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    states = [message for message in messages if message["type"] == "state"]
    predict(tmp_path / "a.edf", model, events=True, csv=True)
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["valid"] for row in rows] == [str(state["valid"]) for state in states]
    assert (rows[0]["valid"], rows[0]["emotion_p_fear"]) == ("False", "")
    row, state = [(row, state) for row, state in zip(rows, states, strict=True) if state["valid"]][-1]
    assert set(state_row(state, 0)) <= set(row)
    assert float(row["emotion_p_fear"]) == state["outputs"]["emotion"]["probabilities"]["fear"]
    counts = [sum(int(row[column]) for row in rows) for column in ("blinks", "clenches", "flinches")]
    assert counts == [len(messages) - len(states) - 2, 1, 1]
