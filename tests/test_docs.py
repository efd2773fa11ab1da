import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from eegstream import load_model, read_recording
from eegstream.recordings._xdf_chunks import XdfStream, file_header
from rigs.process import Server, run, states_until
from rigs.signals import simulate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_python_snippets_for_games_calibrate(tmp_path):
    page = (ROOT / "docs/engines.md").read_text("utf-8")
    loop, calibration = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    player = """
def input(asked):
    return asked[0] if isinstance(asked, list) else 9 if eeg.current.step["condition"] == "fear" else 1
"""
    with Server("--device", "simulator:speed=20,channels=1", "--no-lsl", "--data-dir", tmp_path) as server:
        loop = loop.replace("Client()", f"Client('ws://127.0.0.1:{server.port}/ws')").replace(
            "while True", "for _ in 'ab'"
        )
        said = subprocess.check_output(
            [sys.executable, "-X", "utf8", "-c", loop + player + calibration], encoding="utf-8"
        )
    assert (said.startswith("fog 0."), said.splitlines()[-1].split()[0]) == (True, "True")


def test_the_first_game_takes_every_branch(model_file):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/first-game.md").read_text("utf-8"), re.DOTALL)
    steps = [
        ({"emotion": "fear"}, 15 * "#"),
        ({"event": "blink"}, "A blink"),
        ({"fault": "flat"}, f": {10 * '#'} flat"),
    ]
    with Server("--device", "simulator:speed=4", "--model", model_file, "--no-lsl") as server:
        command = [sys.executable, "-u", "-c", code.replace("8765", str(server.port))]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as game:
            try:
                for body, words in steps:
                    server.http.post("/api/headsets/default/simulator", json=body).raise_for_status()
                    assert any(words in game.stdout.readline() for _ in range(600)), words
            finally:
                game.kill()


def test_the_research_page_goes_from_a_labrecorder_file_to_a_live_model(tmp_path, monkeypatch):
    order = [("scare", "calm")[int(which)] for which in "01101001"]
    page = (ROOT / "docs/research.md").read_text("utf-8")
    feelings = [{"scare": "fear", "calm": "relax"}[mark] for mark in order]
    data = np.hstack([simulate(13, feeling, seed=seed, channels="F3+F4")[0] for seed, feeling in enumerate(feelings)])
    channels = [{"label": name, "unit": "microvolts"} for name in ("F3", "F4")]
    eeg, marks = (
        XdfStream(1, "amp", "EEG", "float32", 256, channels),
        XdfStream(2, "game", "Markers", "string", 0, [{}]),
    )
    parts = [eeg.header(), marks.header(), eeg.numbers(data, 900 + np.arange(data.shape[1]) / 256)]
    parts += [marks.text(text, 900.5 + 13 * i) for i, text in enumerate(order)]
    parts.append(marks.text("=<script>", 903))
    (tmp_path / "sitting.xdf").write_bytes(file_header().replace(b"eegstream_", b"something_") + b"".join(parts))
    monkeypatch.chdir(tmp_path)

    commands = [line.split() for line in re.findall(r"^    eegstream (.*)", page, re.MULTILINE)]
    for command in commands:
        if command[0] != "serve":
            run(*command)
    review = Path("review.html").read_text("utf-8")
    assert ("=&lt;script&gt;" in review, "<script" in review, "UNCALIBRATED" in review) == (True, False, False)
    assert "Better than chance" in Path("report.html").read_text("utf-8")
    by_command = load_model("me.eegmodel").info

    found = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), found)
    assert load_model("me.eegmodel").info == by_command
    assert found["from_mne"].marks[0] == found["recording"].marks[0] == read_recording("sitting.edf").marks[0]
    server = Server("--device", "replay:sitting.xdf,speed=4", "--model", "me.eegmodel", "--no-lsl")
    with server, server.websocket() as client:
        assert states_until(client, lambda state: state["tension"] > 0.3)[-1]["verified"]
