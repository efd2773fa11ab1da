"""The JavaScript client in Chromium, served from another origin than the service's."""

from urllib.parse import urlencode

import pytest

from rigs.browser import ROOT, ask, forget_refusals, served
from rigs.game import TEXT, TOKEN, WEARER, blink_until, check_answers, marks, steer
from rigs.process import Server, free_port

EVERY_COMMAND = """async ([options, text, wearer]) => {
    const eeg = new (await import("./eegstream.js")).EegStream(options);
    const answers = await Promise.allSettled([
        eeg.mark(text), eeg.train(), eeg.setWearer(wearer), eeg.startCalibration(wearer),
        eeg.startTrial({ emotion: "fear", valence: 2.5 }), eeg.calibrationStatus(), eeg.endTrial({ discard: true }),
        eeg.refresh(), eeg.stopCalibration(), eeg.setWearer(null),
    ]);
    eeg.close();
    return answers.map((answer) => answer.reason?.message ?? answer.value);
}"""
NEW_CLIENT = 'async (options) => { window.eeg = new (await import("./eegstream.js")).EegStream(options); }'
ADD_FRAME = """(attributes) => new Promise((onload) => {
    document.body.append(Object.assign(document.createElement("iframe"), attributes, { onload }));
})"""


@pytest.fixture
def origin():
    with served(ROOT / "examples/browser") as origin:
        yield origin


@pytest.mark.parametrize("folder", ["clients/js", "tests/examples/released"])
def test_a_copy_of_the_client_waits_reads_commands_and_turns_neutral(page, folder, model_file, tmp_path):
    port, recording = free_port(), tmp_path / "play.xdf"
    options = {"url": f"ws://127.0.0.1:{port}/ws", "token": TOKEN}

    def becomes(condition):
        page.wait_for_function(f"(({{ valid, sure, label, reason }}) => {condition})(eeg.current)", polling=50)

    with served(ROOT / folder) as origin:
        page.goto(f"{origin}/eegstream.js")
        page.evaluate(NEW_CLIENT, options)
    page.evaluate("eeg.addEventListener('blink', () => (window.blinked = true))")
    becomes("eeg.problem.includes('Cannot reach eegstream')")
    arguments = ["--device", "simulator:speed=4", "--model", model_file, "--wearer", WEARER, "--no-lsl"]
    arguments += ["--token", TOKEN, "--allow-origin", origin, "--record", recording, "--data-dir", tmp_path / "data"]
    with Server(*arguments, port=port) as server:
        steer(server, emotion="fear")
        becomes("sure && label === 'fear' && eeg.problem === null")
        blink_until(server, lambda: page.evaluate("window.blinked"))
        check_answers(page.evaluate(EVERY_COMMAND, [options, TEXT, WEARER]))
    becomes("!valid && reason === 'disconnected'")
    assert TEXT in marks(recording)
    forget_refusals(page)


def open_client(page, server):
    page.evaluate(NEW_CLIENT, {"url": f"ws://127.0.0.1:{server.port}/ws"})


def wait_for_problem(page, code):
    page.wait_for_function("code => eeg.problemCode === code", arg=code, polling=50)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server("--device", "simulator:speed=3", "--no-lsl", "--data-dir", tmp_path_factory.mktemp("data")) as server:
        yield server


def test_the_player_refuses_allows_and_withdraws(page, origin, server):
    page.goto(f"{origin}/?{urlencode({'url': f'ws://127.0.0.1:{server.port}/ws'})}")
    question = ask(page, page.get_by_role("button", name="Use my headset").click)
    question.get_by_role("button", name="Refuse").click()
    page.get_by_text("The game was not allowed.").wait_for()

    question = ask(page, page.get_by_role("button", name="Use my headset").click)
    question.get_by_role("button", name="Allow").wait_for()
    assert (question.inner_text("#name"), question.inner_text("#origin")) == ("Lantern", origin)
    assert question.evaluate("opener") is None
    question.get_by_role("button", name="Allow").click()
    page.get_by_role("button", name="Play").wait_for()
    assert page.evaluate("localStorage.length + sessionStorage.length") == 0

    question.goto(server.url)
    question.get_by_role("button", name="Games").click()
    question.get_by_role("button", name="Withdraw").click()
    question.get_by_text("No web game has been allowed.").wait_for()
    page.locator("#problem").get_by_text("has not been allowed").wait_for()
    forget_refusals(page)


def test_a_remembered_token_outlasts_a_restart_of_a_service_with_a_token(page, origin, tmp_path):
    arguments = ["--device", "simulator", "--no-lsl", "--token", TOKEN, "--data-dir", tmp_path]
    with Server(*arguments) as server:
        page.goto(f"{origin}/eegstream.js")
        open_client(page, server)
        wait_for_problem(page, "not_allowed")
        assert page.evaluate("eeg.mark('early').catch((error) => error.code)") == "not_allowed"
        asking = "name => { window.answer = eeg.requestAccess(name, { remember: true }); }"
        question = ask(page, lambda: page.evaluate(asking, "<b>Bold</b>"))
        for token in ("wrong", TOKEN):
            question.fill("#token", token)
            with question.expect_response("**/api/games/**"):
                question.get_by_role("button", name="Go on").click()
        question.get_by_role("button", name="Allow").click()
        assert (page.evaluate("answer"), question.text_content("#name")) == (True, "<b>Bold</b>")
    with Server(*arguments, port=server.port) as server:
        page.reload()
        open_client(page, server)
        page.wait_for_function("eeg.current.valid", polling=50)
        assert page.evaluate("eeg.startCalibration('Sam')")["wearer"] == "Sam"
    forget_refusals(page)


@pytest.mark.parametrize("path", ["/access", "/static/access.html"])
def test_the_question_cannot_be_framed(page, origin, server, path):
    page.goto(f"{origin}/eegstream.js")
    page.evaluate(ADD_FRAME, {"src": server.url + path})
    assert page.frames[1].url.startswith("chrome-error:")
    page.errors.clear()


def test_the_client_tells_why_a_public_page_gets_no_answer(page, origin, server):
    """The browser is told that these names are public and secure, though they lead to this computer."""
    port = origin.rpartition(":")[2]
    site, game, insecure = (f"http://{name}.test:{port}" for name in ("site", "game", "insecure"))
    flags = [
        "--no-proxy-server",
        "--host-resolver-rules=MAP *.test 127.0.0.1",
        f"--ip-address-space-overrides=127.0.0.1:{port}=public",
        f"--unsafely-treat-insecure-origin-as-secure={site},{game}",
    ]
    browser = page.context.browser.browser_type.launch(executable_path=page.chromium, args=flags)
    public = browser.new_page()

    def problem(where, service_port=server.port):
        where.evaluate(NEW_CLIENT, {"url": f"ws://127.0.0.1:{service_port}/ws"})
        where.wait_for_function("eeg.problemCode !== 'connecting'", polling=50)
        return where.evaluate("eeg.close(), eeg.problemCode")

    public.goto(f"{insecure}/eegstream.js")
    assert problem(public) == "browser_blocked"
    public.goto(f"{site}/eegstream.js")
    assert problem(public) == "browser_blocked"  # without a window, Chromium denies what it would ask
    for allow, expected in [("", "frame_blocked"), ("loopback-network", "browser_blocked")]:
        public.evaluate(ADD_FRAME, {"src": f"{game}/eegstream.js", "allow": allow})
        assert problem(public.frames[-1]) == expected
    public.context.grant_permissions(["local-network-access"])  # which also overrides a frame's lack of it
    assert problem(public, free_port()) == "not_running"
    assert problem(public) == problem(public.frames[-1]) == "not_allowed"
    frame = public.frames[-1]
    question = ask(public, lambda: frame.evaluate("() => { window.answer = eeg.requestAccess('Framed'); }"))
    question.get_by_role("button", name="Refuse").click()
    assert (question.text_content("#origin"), frame.evaluate("answer")) == (game, False)
    browser.close()
