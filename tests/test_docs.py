import re
import subprocess
import sys
from pathlib import Path

import pytest

from rigs.process import Server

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
