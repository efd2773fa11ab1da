"""The example game, played in Chromium on simulated EEG."""

import pytest

from rigs.browser import ROOT, ask, forget_refusals, served
from rigs.game import WEARER, marks
from rigs.process import Server, free_port, wait_for

# A player who blinks at what is lit and clenches at what is near, both half a second late.
NIGHTS = """async ([style, number, tension]) => {
    const { Night, BELL_REACH } = await import("./night.js");
    let seed = 1, dawns = 0;
    const random = () => (seed = (seed * 16807) % 2147483647) / 2147483647;
    for (let count = 0; count < 40; count++) {
        const night = new Night({ number, random }), due = {};
        for (let tick = 0; !night.ending; tick++) {
            night.advance(0.05, tension);
            const lit = night.foes.some((foe) => foe.kind !== "brute" && foe.lit > 0.55);
            const near = night.foes.some((foe) => foe.kind === "brute" && foe.distance < BELL_REACH);
            const wants = { idle: {}, fluttering: { blink: true, clench: true }, aiming: { blink: lit, clench: near } };
            for (const gesture of ["blink", "clench"]) {
                if (due[gesture] === tick) night[gesture]();
                if (wants[style][gesture] && !(due[gesture] + 5 > tick)) due[gesture] = tick + 10;
            }
        }
        dawns += night.ending === "dawn";
    }
    return dawns / 40;
}"""
KEEP_TEXTS = """() => {
    window.texts = new Set();
    const keep = () => texts.add(document.body.textContent);
    new MutationObserver(keep).observe(document.body, { childList: true, subtree: true });
}"""


@pytest.fixture
def origin():
    with served(ROOT / "examples/browser") as origin:
        yield origin


def test_aiming_wins_later_nights_are_harder_and_calm_helps(page, origin):
    page.goto(f"{origin}/night.js")

    def dawns(style, number=1, tension=0):
        return page.evaluate(NIGHTS, [style, number, tension])

    assert dawns("idle") == 0
    assert dawns("fluttering") < 0.1
    assert dawns("aiming") > 0.9
    assert dawns("aiming", 4, tension=0.8) + 0.2 < dawns("aiming", 4, tension=-0.8)
    assert dawns("aiming", 6) < 0.1
    forget_refusals(page)


class Player:
    def __init__(self, page):
        self.page = page

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def sees(self, text):
        self.page.get_by_text(text).locator("visible=true").first.wait_for()

    def run(self, code):
        return self.page.evaluate(f"async () => {{ const {{ eeg, night }} = await import('./game.js'); {code} }}")

    def answers(self, setting, key, condition):
        """Keeps the night in a setting, so that the machine's speed is no matter, until the gesture has its effect."""
        self.run(f"window.holding = setInterval(() => {{ if (!({condition})) {{ {setting} }} }}, 10)")

        def worked():
            self.page.keyboard.press(key)
            self.page.wait_for_timeout(1000)
            return self.run(f"return {condition}")

        wait_for(worked)
        self.run("clearInterval(holding)")

    def follows_the_steps(self):
        """Gives the scenes that it saw."""
        scenes, answered = set(), None
        while (step := self.run("return eeg.current.step"))["kind"] != "outcome":
            if step["kind"] == "trial":
                scenes.add(step["condition"])
            if step["id"] != answered and step["kind"] == "rating":
                self.page.get_by_role("radio").nth(-2 if step["condition"] == "fear" else 1).click()
            elif step["id"] != answered and step["kind"] == "question":
                self.press(step["choices"][0]["label"])
            answered = step["id"]
            self.page.wait_for_timeout(50)
        return scenes


def test_a_new_player_gets_from_the_title_to_a_night_with_their_own_model(page, origin, tmp_path):
    port, player = free_port(), Player(page)
    page.set_viewport_size({"width": 800, "height": 600})
    page.goto(f"{origin}/?url=ws://127.0.0.1:{port}/ws")
    page.evaluate(KEEP_TEXTS)
    player.press("Use my headset")
    player.sees("Cannot reach eegstream")
    with Server("--no-lsl", "--data-dir", tmp_path, port=port) as server:
        question = ask(page, lambda: player.press("Use my headset"))
        Player(question).press("Allow")
        player.sees("Which headset")
        question.close()
        player.press("Simulator, to try it without a headset")
        for text in ("Simulated EEG", "Nothing is recorded", "Calibrate, so that"):
            player.sees(text)

        page.keyboard.press("r")  # with a feeling held, the simulator does not blink by itself
        player.press("Play")
        foe = "night.seconds = 1; night.foes = [{{ kind: '{}', angle: 0, distance: 0.4, push: 0, lit: 1, age: 1 }}]"
        player.answers(foe.format("ghost"), "b", "night.score >= 10")
        player.answers(foe.format("brute"), "c", "night.score >= 40")
        player.run("while (!night.timers.scare) { night.foes = []; night.advance(0.05, 0); } night.flames = 1;")
        player.answers("night.timers.scare = 1", "f", "night.flames === 2")
        player.run("while (!night.ending) { night.foes = []; night.advance(0.05, 0); }")
        player.press("Face night 2")
        player.run("await eeg.simulate({ fault: 'no_contact' })")
        player.sees("The night waits")
        player.sees("The headset has no contact")
        player.run("await eeg.chooseDevice('simulator:speed=20')")
        player.sees("Night 2")
        player.run("while (!night.ending) night.advance(0.05, 0)")
        player.sees("The light went out")
        player.press("Try again")
        player.sees("Night 1")
        page.keyboard.press("Escape")
        player.press("Give up")

        page.get_by_label("Your name").fill(WEARER)
        for button, outcome in [("Calibrate", "Your model works"), ("Refresh", "Your model is refreshed")]:
            player.press(button)
            player.sees("Recording your EEG")
            assert player.follows_the_steps() == {"fear", "relax"}
            player.sees(outcome)
            player.sees("Nothing is recorded")
            player.press("Done")

        server.http.post("/api/headsets/default/recording").raise_for_status()
        player.sees("Recording your EEG")
        [recording] = server.status()["recordings"]
        player.press("Play")
        for key, condition in [("a", "> 0.8"), ("r", "< 0.2")]:
            player.answers("night.foes = []", key, f"document.getElementById('tension').value {condition}")
        assert page.inner_text("#tension-name") == "Fear"
    player.sees("Cannot reach eegstream")
    assert "night 1" in marks(recording["file"])
    assert [text for text in page.evaluate("[...texts]") if "--" in text] == []
    forget_refusals(page)
