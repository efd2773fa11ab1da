import json
import re

import pytest
from playwright.sync_api import expect

from eegstream.training._trials import read_trials
from rigs.process import Server, run, wait_for
from rigs.thinkgear import Pty

CALIBRATION = "/api/headsets/default/calibration"
GUIDE = "/api/headsets/default/guide"
FAST = "simulator:speed=10"
# The smallest GIF there is.
PICTURE = bytes.fromhex("47494638396101000100800000000000ffffff2c00000000010001000002024401003b")


def start(page, server, wearer):
    page.goto(server.url)
    expect(page.locator("#link")).to_have_text("Streaming")
    page.get_by_role("button", name="Calibrate").click()
    page.get_by_label("Who is wearing").fill(wearer)
    page.keyboard.press("Enter")
    expect(page.get_by_text("Before you begin")).to_be_visible()


def answer_honestly(page, server):
    """Go through the rest of the run by keyboard, and return the titles of the steps that waited for a key."""
    titles = []
    while True:
        step = server.http.get(GUIDE).json()["step"]
        if step["kind"] not in ("question", "rating", "outcome"):
            page.wait_for_timeout(50)
            continue
        titles.append(step["title"])
        page.wait_for_selector("#calibration button:enabled")
        expect(page.get_by_role("heading", name=step["title"])).to_be_visible()
        if step["kind"] == "outcome":
            return titles
        page.keyboard.press({"fear": "8", "relax": "2"}[step["condition"]] if step["scales"] else "Enter")
        wait_for(lambda step=step: server.http.get(GUIDE).json()["step"]["id"] > step["id"])


def test_a_calibration_another_day_a_refresh_a_guest_and_back(page, calibrating, tmp_path):
    wearer = "../<b>Zo\u00eb</b>"
    with Server("--device", FAST, *calibrating) as server:
        start(page, server, wearer)
        expect(page.locator("#uncalibrated")).to_be_visible()
        expect(page.locator("#open-refresh")).to_be_hidden()
        titles = answer_honestly(page, server)
        assert (titles[-2:], titles.count("How did you feel?")) == (["You can finish now", "Your model works"], 12)
        page.get_by_role("button", name="Done").click()
        expect(page.locator("#open-refresh")).to_be_visible()
        page.get_by_role("button", name="Calibrate").click()
        expect(page.get_by_label("Who is wearing")).to_have_value(wearer)
        page.keyboard.press("Escape")
        expect(page.locator("#explanation")).to_contain_text("% confidence")
        expect(page.locator("#uncalibrated")).to_be_hidden()
        expect(page.locator("#simulated")).to_be_visible()
        expect(page.locator("#model")).to_contain_text(wearer)
        stored = server.status()["model"]["targets"]["emotion"]
        page.goto("about:blank")

    [trials] = (tmp_path / "data/wearers").rglob("trials.csv")
    evaluated = json.loads(run("evaluate", trials, "--json").stdout)
    assert (evaluated["balanced_accuracy"], evaluated["p_value"]) == (stored["balanced_accuracy"], stored["p_value"])
    assert evaluated["simulated"]

    with Server("--device", f"{FAST},gain=2.5,alpha=8.5,seed=1", *calibrating) as server:
        assert "loaded the last active model" in server.log
        page.goto(server.url)
        expect(page.locator("#refresh")).to_contain_text("unlike what this model learnt")
        expect(page.locator("#label")).to_have_text("Unsure")
        page.locator("#same-wearer").get_by_role("button", name="Yes").click()
        page.locator("#open-refresh").click()
        expect(page.get_by_text("Before you begin")).to_be_visible()
        assert "Your model is refreshed" in answer_honestly(page, server)
        page.get_by_role("button", name="Done").click()
        expect(page.locator("#explanation")).to_contain_text("% confidence")
        expect(page.locator("#questions")).to_be_empty()
        refreshed = server.status()["model"]
        assert set(refreshed["targets"]) == {"emotion", "arousal"}

        page.get_by_role("button", name="Wearers").click()
        page.get_by_role("button", name="Guest").click()
        expect(page.locator("#wearer")).to_have_text("Worn by a guest")
        expect(page.locator("#uncalibrated")).to_be_visible()
        page.get_by_role("button", name="Wearers").click()
        page.get_by_role("button", name=f"Switch to {wearer}").click()
        expect(page.locator("#wearer")).to_have_text(f"Worn by {wearer}")
        assert server.status()["model"] == refreshed

        page.get_by_role("button", name="Wearers").click()
        expect(page.get_by_text("In use")).to_be_visible()
        page.once("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Delete all data").click()
        expect(page.get_by_text("Nobody has calibrated")).to_be_visible()
        assert server.status()["model"] is None
        assert not list((tmp_path / "data/wearers").iterdir())
        page.goto("about:blank")


def test_a_wearer_who_ignores_the_prompts_gets_no_working_model(page, calibrating):
    with Server("--device", f"{FAST},follow=false", *calibrating) as server:
        # Any test of significance passes noise now and then; three times running it would be broken.
        for attempt in range(3):
            server.http.delete(CALIBRATION)
            server.http.post("/api/headsets/default/model", json={"model": None})
            start(page, server, f"Daydreamer {attempt}")
            if "not shown to work" in answer_honestly(page, server)[-1]:
                break
        expect(page.get_by_role("heading", name="not shown to work")).to_be_visible()
        expect(page.get_by_text("keeps getting only a rough guess")).to_be_visible()
        assert server.status()["model"] is None
        before = server.http.get(CALIBRATION).json()["trials"]
        page.get_by_role("button", name="Record more trials").click()
        expect(page.get_by_role("heading", name="How did you feel?")).to_be_visible()
        page.keyboard.press("2")
        expect(page.get_by_role("heading", name="Footsteps")).to_be_visible()
        assert server.http.get(CALIBRATION).json()["trials"]["relax"] == before["relax"] + 1
        page.goto("about:blank")


def test_media_reload_contradiction_skip_and_stop(page, calibrating, tmp_path):
    (tmp_path / "media/Relax").mkdir(parents=True)
    (tmp_path / "media/Relax/lake.gif").write_bytes(PICTURE)
    with Server("--device", FAST, *calibrating) as server:
        start(page, server, "Ana")
        page.locator("[type=file]").set_input_files(tmp_path / "media")
        expect(page.get_by_text("relax: 1 files, fear: 0 files")).to_be_visible()
        page.get_by_role("button", name="Begin").click()
        page.wait_for_selector(".screen img")
        expect(page.get_by_role("heading", name="How did you feel?")).to_be_visible()
        page.reload()
        page.get_by_role("button", name="1", exact=True).click()
        expect(page.get_by_role("heading", name="next trial is unpleasant")).to_be_visible()
        assert server.http.get(CALIBRATION).json()["trials"] == {"baseline": 1, "relax": 1}
        page.keyboard.press("s")
        expect(page.get_by_text("step 4 of 17")).to_be_visible()
        page.get_by_role("button", name="Go on").click()
        page.get_by_role("button", name="2", exact=True).click()
        expect(page.get_by_text("repeated. It was meant to bring fear, but your rating says relax")).to_be_visible()
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="How did you feel?")).to_be_visible()
        expect(page.get_by_role("button", name="Pause")).to_be_enabled()
        page.keyboard.press("p")
        expect(page.get_by_role("heading", name="Paused")).to_be_visible()
        expect(page.locator("#calibration").get_by_text("recording")).to_be_hidden()
        assert server.status()["recordings"] == []
        page.keyboard.press("Escape")
        expect(page.get_by_text("No new model went live")).to_be_visible()
        page.keyboard.press("Enter")
        expect(page.locator("#calibration")).to_be_hidden()
        assert server.http.get(CALIBRATION).json() is None
        page.goto("about:blank")


def test_no_stale_label_stays_and_the_page_reconnects(page, data):
    label = page.locator("#label")
    with Pty() as pty:
        devices = ["--device", "cap=simulator:channels=32,speed=2", "--device", f"band=neurosky:{pty.port}", "--no-lsl"]
        with Server(*devices) as server:
            page.goto(server.url)
            expect(label).to_have_text(re.compile("fear|relax"))
            expect(page.locator("#contact li")).to_have_count(32)
            expect(page.locator("#tiles .dead")).to_have_text(re.compile("^band.*Disconnected"))
            expect(page.locator("#tiles button").first).to_have_text(re.compile("^capMaybe (fear|relax)uncalibrated"))
            expect(page.locator("#overview-count")).to_have_text("1 of 2 not sending")
            page.locator("#tiles .dead").click()
            expect(page.locator("#steering")).to_be_hidden()
            expect(label).to_have_text("Disconnected")
            pty.write((data / "thinkgear/off-head.bin").read_bytes()[:40_000])
            expect(label).to_have_text("No contact")
            expect(page.locator("#simulated")).to_be_hidden()
            pty.write((data / "thinkgear/worn-5min.bin").read_bytes()[200_000:240_000])
            expect(page.locator("#device-values")).to_contain_text("meditation")
            assert page.errors == []
        expect(label).to_have_text("Service offline")
    with Server("--device", "simulator:speed=4", "--no-lsl", port=server.port):
        expect(label).to_have_text(re.compile("fear|relax"))
        page.goto("about:blank")
    page.errors[:] = [error for error in page.errors if "WebSocket connection" not in error]


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_pages_fit_a_phone(page, path):
    with Server("--device", "simulator", "--no-lsl") as server:
        page.set_viewport_size({"width": 360, "height": 700})
        page.goto(server.url + path)
        expect(page.get_by_text(re.compile("^Streaming$|/api/models"))).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.goto("about:blank")


def test_the_page_gives_each_doubt_its_remedy_and_a_figure_only_when_sure(page, model_file):
    def show(fear, doubt, **flags):
        emotion = {"label": "fear", "probabilities": {"fear": fear, "relax": 1 - fear}, "sure": doubt is None}
        state = {"valid": True, "calibrated": doubt != "uncalibrated", "doubt": doubt, "outputs": {"emotion": emotion}}
        script = """async state => {
            const { byId } = await import("./static/dom.js");
            (await import("./static/now.js")).showState(state);  // the last await, or a live state could follow it
            const [label, explanation, meter] = ["label", "explanation", "meter"].map(byId);
            const { color, fontSize } = getComputedStyle(label);
            const text = `${label.textContent}: ${explanation.textContent}`;
            return { text, color, size: parseFloat(fontSize), bar: getComputedStyle(meter).visibility === "visible" };
        }"""
        return page.evaluate(script, state | flags)

    remedies = {
        "uncalibrated": "^Maybe fear: .*Press Calibrate",
        "unverified": "^Unsure: .*more trials",
        "unfamiliar": "^Unsure: .*press Wearers",
        "needs_refresh": "^Unsure: .*Press Refresh",
        "weak": "^Unsure: .*carry on",
    }
    with Server("--device", "simulator:speed=2", "--model", model_file, "--no-lsl") as server:
        page.goto(server.url)
        expect(page.locator("#explanation")).to_contain_text("% confidence")
        sure = show(0.65, None)
        assert (sure["text"], sure["bar"]) == ("fear: Sure, with 65% confidence", True)
        for doubt, remedy in remedies.items():
            shown = show(0.97, doubt)
            assert re.search(remedy, shown["text"])
            assert ("%" in shown["text"], shown["bar"], shown["color"] == sure["color"]) == (False, False, False)
            assert shown["size"] < sure["size"]
        both = {target: {"label": "high", "value": 0.3, "sure": True} for target in ("valence", "arousal")}
        assert show(0.5, None, outputs=both, quadrant="HVHA")["text"] == "excited: Sure, with 65% confidence"
        assert show(0.5, None, valid=False, reason="no_contact", cause="not_eeg")["text"].startswith("Not EEG")
        page.goto("about:blank")


def test_a_second_tab_a_closed_tab_and_a_crash(page, calibrating):
    calibrating[1].write_text(
        calibrating[1].read_text().replace("seconds = 9, unpleasant", "seconds = 3600, unpleasant")
    )
    second = page.context.browser.new_page()
    with Server("--device", FAST, *calibrating) as server:
        start(second, server, "Ana")
        second.get_by_role("button", name="Begin").click()
        second.get_by_role("button", name="1", exact=True).click()
        second.get_by_role("button", name="Go on").click()
        expect(second.get_by_role("heading", name="Footsteps")).to_be_visible()
        second.reload()
        second.get_by_role("button", name="Go on").click()
        expect(second.get_by_role("heading", name="Footsteps")).to_be_visible()
        trial = server.http.get(GUIDE).json()["step"]["id"]
        page.goto(server.url)
        expect(page.locator("#recording")).to_contain_text("for the calibration of Ana")
        page.get_by_role("button", name="Calibrate").click()
        expect(page.get_by_text("being calibrated in another tab")).to_be_visible()
        assert server.http.get(GUIDE).json()["step"]["id"] == trial
        second.goto("about:blank")
        expect(page.locator("#recording")).to_be_hidden()

        page.get_by_role("button", name="Try again").click()
        page.get_by_label("Who is wearing").fill("ana")
        expect(page.get_by_text("carries on the unfinished calibration of Ana")).to_be_visible()
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Begin").click()
        expect(page.get_by_role("heading", name="Footsteps")).to_be_visible()
        server.process.kill()
        expect(page.get_by_text("finished trials are safe")).to_be_visible()
    with Server("--device", FAST, *calibrating, port=server.port):
        page.get_by_role("button", name="Try again").click()
        page.get_by_label("Who is wearing").fill("Ana")
        expect(page.get_by_text("Ana has calibrated here before")).to_be_visible()
        page.keyboard.press("Enter")
        expect(page.get_by_text("1 baseline, 1 relax")).to_be_visible()
        page.get_by_role("button", name="Record the rest").click()
        page.get_by_role("button", name="Begin").click()
        page.set_viewport_size({"width": 340, "height": 700})
        page.wait_for_selector(".scale button")
        assert len({each.bounding_box()["y"] for each in page.locator(".scale button").all()}) == 1
        page.goto("about:blank")
    page.errors[:] = [error for error in page.errors if "ERR_CONNECTION" not in error and "WebSocket" not in error]


def test_steering_recording_review_and_a_reload(page, model_file, tmp_path):
    label, mark = page.locator("#label"), "<img src=x onerror=alert(1)>"
    with Server("--device", "simulator:speed=4", "--model", model_file, "--data-dir", tmp_path, "--no-lsl") as server:
        page.goto(server.url)
        page.get_by_role("button", name="Recordings").click()
        page.get_by_role("button", name="Start recording").click()
        expect(page.get_by_text("● Recording:")).to_be_visible()
        expect(page.get_by_role("button", name="Stop", exact=True)).to_be_visible()
        page.get_by_role("button", name="Close").click()
        for emotion in ("fear", "relax"):
            page.get_by_role("button", name=f"Hold {emotion}").click()
            expect(label).to_have_text(emotion)
            expect(page.locator("#tension .note")).to_have_text(
                re.compile("^0.[3-9]" if emotion == "fear" else "^-0.[3-9]")
            )
            assert server.http.post("/api/headsets/default/mark", json={"text": mark}).json()["recorded"]
        for name in ("Blink", "Clench", "Flinch"):
            count = page.locator(f"#{name.lower()}-count b")
            before = int(count.inner_text())
            page.get_by_role("button", name=name).click()
            expect(count).to_have_text(str(before + 1))
        page.get_by_label("Fault").select_option("not_eeg")
        expect(label).to_have_text("Not EEG")

        page.reload()
        expect(page.get_by_label("Fault")).to_have_value("not_eeg")
        page.reload()
        kept = json.loads(page.evaluate("sessionStorage['history default']"))
        assert {"fear", "relax"} <= {point.get("label") for point in kept["points"]}

        page.get_by_role("button", name="Stop recording").click()
        expect(page.locator("#recording")).to_be_hidden()
        page.get_by_role("button", name="Recordings").click()
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Review").click()
        expect(opened.value.locator("body")).to_contain_text(mark)
        page.goto("about:blank")


def test_raw_eeg_is_shown_and_a_calibration_is_deleted_or_started_afresh(page, calibrating, tmp_path):
    wearer, questions = "<b>Zo\u00eb</b>", []

    def record_a_trial():
        server.http.post(CALIBRATION, json={"wearer": wearer}).raise_for_status()
        server.http.post(f"{CALIBRATION}/trial/start", json={"emotion": "fear"}).raise_for_status()
        wait_for(lambda: server.status()["recordings"][0]["seconds"] > 9)
        assert server.http.post(f"{CALIBRATION}/trial/end", json={}).json()["last"]["kept"]
        server.http.delete(CALIBRATION)

    def on_disk():
        """The calibrations' files, and their listed trials."""
        trials = [trial for path in tmp_path.rglob("trials.csv") for trial in read_trials(path)]
        return sum(path.parent.name != "recordings" for path in tmp_path.rglob("*.xdf")), len(trials)

    def ask_for_afresh():
        page.get_by_role("button", name="Calibrate").click()
        page.get_by_label("Who is wearing").fill("Ana")
        expect(page.get_by_label("Start afresh")).to_be_hidden()
        page.get_by_label("Who is wearing").fill(wearer)
        page.get_by_label("Start afresh").check()
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name=f"Delete the earlier trials of {wearer}?")).to_be_visible()

    page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept()))
    with Server("--device", FAST, *calibrating) as server:
        page.goto(server.url)
        expect(page.locator("#link")).to_have_text("Streaming")
        record_a_trial()
        record_a_trial()
        server.http.post("/api/headsets/default/recording")
        server.http.delete("/api/headsets/default/recording")
        page.get_by_role("button", name="Recordings").click()
        expect(page.locator("#recordings h3")).to_have_text([wearer])
        calibrations = page.locator(".recording", has_text="calibration, 1 trial")
        expect(calibrations).to_have_count(2)
        calibrations.first.get_by_role("button", name="Delete").click()
        expect(calibrations).to_have_count(1)
        assert "the 1 trial in it" in questions[-1]
        assert on_disk() == (1, 1)
        page.get_by_role("button", name="Close").click()

        ask_for_afresh()
        page.keyboard.press("Escape")
        expect(page.locator("#calibration")).to_be_hidden()
        assert on_disk() == (1, 1)
        ask_for_afresh()
        page.get_by_role("button", name="Delete and start afresh").click()
        expect(page.get_by_text("Before you begin")).to_be_visible()
        assert on_disk()[1] == 0
        page.keyboard.press("Escape")
        page.get_by_role("button", name="Done").click()
        expect(page.locator("#calibration")).to_be_hidden()

        record_a_trial()
        page.get_by_role("button", name="Wearers").click()
        page.get_by_role("button", name="Delete calibration").click()
        expect(page.get_by_role("button", name="Delete calibration")).to_be_hidden()
        assert on_disk() == (0, 0)
        assert [each["wearer"] for each in server.http.get("/api/recordings").json()] == [wearer]
        page.goto("about:blank")
