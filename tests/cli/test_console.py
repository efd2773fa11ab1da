import pytest

from eegstream.cli._console import LiveLabels


def line(capsys, fear, doubt):
    emotion = {"label": "fear", "probabilities": {"fear": fear, "relax": 1 - fear}, "sure": doubt is None}
    state = {"valid": True, "reason": None, "doubt": doubt, "simulated": False, "time": 5.0}
    LiveLabels().state(state | {"outputs": {"emotion": emotion}})
    return capsys.readouterr().out


def test_a_sure_label_is_printed_with_its_figure(capsys):
    assert line(capsys, 0.65, None).split()[::2] == ["fear", "65%"]


@pytest.mark.parametrize(
    ("doubt", "words"),
    [
        ("uncalibrated", "calibrate"),
        ("unverified", "trials"),
        ("unfamiliar", "wearer"),
        ("needs_refresh", "refresh"),
        ("weak", "no clear state"),
    ],
)
def test_a_doubt_takes_the_place_of_the_label_and_its_figure(capsys, doubt, words):
    text = line(capsys, 0.97, doubt)
    assert words in text
    assert "fear" not in text
    assert "%" not in text
