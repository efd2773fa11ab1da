"""Real Chromium, and a web server for a game's files."""

import contextlib
import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@contextlib.contextmanager
def chromium_page():
    path = os.environ.get("EEGSTREAM_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        pytest.skip("install chromium, or set EEGSTREAM_CHROMIUM")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=150_000)
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=path).new_context(viewport={"width": 1280, "height": 900})
        context.set_default_timeout(150_000)
        page = context.new_page()
        page.chromium = path
        yield page


@contextlib.contextmanager
def served(folder):
    """Gives the origin at which the folder is served, as by `python -m http.server`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as files:
        threading.Thread(target=files.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{files.server_port}"
        finally:
            files.shutdown()


def forget_refusals(page):
    """Chromium logs each failed connection and each refusal."""
    logged = ("WebSocket connection", "Failed to load resource", "CORS policy")
    page.errors[:] = [error for error in page.errors if not any(words in error for words in logged)]


def ask(page, action):
    """The page that the action opens, on which the player is asked."""
    with page.context.expect_page() as opened:
        action()
    return opened.value
