import asyncio

import httpx
import pytest
from starlette.responses import PlainTextResponse

from eegstream.web._access_grants import Grants
from eegstream.web._guard import Access, CrossOrigin, Guard

GAME = "http://localhost:5173"


@pytest.fixture
def ask(caplog):
    """Gives the lines that a request from that origin adds to the log."""
    access = Access.checked("127.0.0.1", None, ["https://admitted.example"])
    app = CrossOrigin(Guard(PlainTextResponse("ok"), access, Grants(None)), access, Grants(None))

    def ask(origin, method="GET"):
        caplog.clear()
        headers = {"Origin": origin.encode("latin-1"), "Access-Control-Request-Method": "POST"}
        request = httpx.Request(method, "http://127.0.0.1/api/status", headers=headers)
        asyncio.run(httpx.ASGITransport(app).handle_async_request(request))
        return [record.getMessage() for record in caplog.records if record.name == "eegstream"]

    return ask


@pytest.mark.parametrize("method", ["GET", "OPTIONS"])
def test_a_refused_origin_is_logged_once_with_its_flag(ask, method):
    (line,) = ask(GAME, method)
    assert "requestAccess" in line
    assert line.endswith(f"--allow-origin {GAME}")
    assert ask(GAME) == ask(GAME, "OPTIONS") == ask("https://admitted.example", method) == ask("http://127.0.0.1") == []


@pytest.mark.parametrize("origin", ["http://a;b", "http://a\x1b[2J\x9b", "http://" + "a" * 5000])
def test_odd_text_is_escaped_and_never_offered_as_a_flag(ask, origin):
    (line,) = ask(origin)
    assert (line.isascii(), line.isprintable(), len(line) < 400) == (True, True, True)
    assert "--allow-origin http" not in line


def test_a_page_opened_as_a_file_is_told_the_risk(ask):
    assert "any web site" in ask("null")[0]


def test_the_log_is_bounded(ask):
    lines = [line for port in range(100) for line in ask(f"http://localhost:{port}")]
    assert (len(lines), lines[-1]) == (21, "Further refused origins are not logged.")
