import os
import shutil

import pytest

SHORT_PROTOCOL = """
title = "Short"
blocks = 4
rounds = 2
cue_seconds = 0.1
settle_seconds = 1
opening = [{ seconds = 0.9, text = "Rest.", visual = "cross", baseline = true }]
conditions = [
    { name = "relax", emotion = "relax", seconds = 0.9, visual = "breath", prompts = ["Breathe."] },
    { name = "fear", emotion = "fear", seconds = 0.9, unpleasant = true, prompts = ["Footsteps."] },
]
scales = [{ target = "emotion", question = "How did you feel?", low_class = "relax", high_class = "fear" }]
"""


@pytest.fixture
def calibrating(tmp_path):
    """Arguments for a service with a short protocol, whose trials last 9 s on a simulator at speed 10."""
    (tmp_path / "short.toml").write_text(SHORT_PROTOCOL)
    return ["--protocol", tmp_path / "short.toml", "--data-dir", tmp_path / "data", "--hop", 0.5, "--no-lsl"]


@pytest.fixture
def page():
    """A page in real Chromium. Any console error or request to another host fails the test."""
    path = os.environ.get("EEGSTREAM_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        pytest.skip("install chromium, or set EEGSTREAM_CHROMIUM")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=150_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path).new_page(viewport={"width": 1280, "height": 900})
        page.set_default_timeout(150_000)
        page.errors = []
        page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("request", lambda request: "//127.0.0.1" in request.url or page.errors.append(request.url))
        yield page
        assert page.errors == []
