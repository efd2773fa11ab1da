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


def test_the_first_game_takes_every_branch(model_file):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/first-game.md").read_text("utf-8"), re.DOTALL)
    steps = [({"emotion": "fear"}, "thickens"), ({"event": "blink"}, "blinked"), ({"fault": "flat"}, "No signal: flat")]
    with Server("--device", "simulator:speed=4", "--model", model_file, "--no-lsl") as server:
        command = [sys.executable, "-u", "-c", code.replace("8765", str(server.port))]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as game:
            try:
                for body, words in steps:
                    server.http.post("/api/headsets/default/simulator", json=body).raise_for_status()
                    assert any(words in game.stdout.readline() for _ in range(600)), words
            finally:
                game.kill()
