"""The JavaScript client in Chromium, as a game has it: on another origin, with a token that the player has given."""

import contextlib
import re

from rigs.browser import ROOT, ask, chromium_page, served

OPEN = """async (url) => {
    window.eeg = new (await import("./eegstream.js")).EegStream({ url });
    window.events = [];
    for (const name of ["blink", "clench", "flinch", "step", "outcome"]) {
        eeg.addEventListener(name, () => events.push(name));
    }
}"""
CALL = "([name, given]) => eeg[name](...given).then((answer) => ({ answer }), (error) => ({ error: error.message }))"


class Driver:
    can_start_service = False

    def __init__(self, port, tmp_path):
        self._port, self._exits = port, contextlib.ExitStack()

    def __enter__(self):
        with contextlib.ExitStack() as exits:
            self._page = exits.enter_context(chromium_page())
            self._page.goto(f"{exits.enter_context(served(ROOT / 'clients/js'))}/eegstream.js")
            self._page.evaluate(OPEN, f"ws://127.0.0.1:{self._port}/ws")
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_):
        self._exits.close()

    def _allow_if_asked(self):
        """The service may start after the game, so the player allows it whenever it turns out to be shut out."""
        if self._page.evaluate("eeg.problemCode") != "not_allowed":
            return
        question = ask(self._page, lambda: self._page.evaluate("() => { window.allowed = eeg.requestAccess('Test'); }"))
        question.get_by_role("button", name="Allow").click()
        assert self._page.evaluate("allowed")
        question.close()
        self._page.wait_for_function("eeg.current.connected", polling=50)

    def values(self):
        self._allow_if_asked()
        return self._page.evaluate("eeg.current")

    def events(self):
        self._allow_if_asked()
        return self._page.evaluate("events")

    def call(self, name, *arguments):
        self._allow_if_asked()
        result = self._page.evaluate(CALL, [re.sub("_(.)", lambda found: found[1].upper(), name), list(arguments)])
        if "error" in result:
            raise RuntimeError(result["error"])
        return result["answer"]
