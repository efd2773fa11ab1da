// A guided calibration. The service leads it: this page starts it, shows each step, and passes on the answers.
import { request } from "../api.js";
import { connect } from "../connection.js";
import { el } from "../dom.js";
import { sameName } from "../wording.js";
import { askWearer, awaitHeadset, confirmAfresh, confirmReplacing, showWaiting, tell } from "./pages.js";
import * as screen from "./screen.js";
import { showStep } from "./steps.js";

const RELOAD_MS = 60000;
const STALE = 409;

// Only the tab that was calibrating a moment ago carries on without asking for the name.
export function resumeCalibration(live) {
  const [headset, left] = JSON.parse(sessionStorage.calibrating ?? "[]");
  delete sessionStorage.calibrating;
  if (headset === live.headset && Date.now() - left < RELOAD_MS) calibrate(live, { reloaded: true });
}

export async function calibrate(live, { refresh = false, reloaded = false } = {}) {
  if (screen.isOpen()) return;
  screen.open();
  for (let again = true; again; reloaded = false) {
    try {
      screen.setHeader("Calibration");
      if (reloaded || (await start(live, refresh))) await follow(live);
      again = false;
    } catch (error) {
      screen.setHeader("Calibration");
      again = (await tell("That did not work", error.message, "Try again")) === "go_on";
    }
  }
  screen.close();
}

// False if the wearer would rather not.
async function start(live, refresh) {
  if (live.status?.state !== "streaming" && (await awaitHeadset(live)) !== "go_on") return false;
  const path = `headsets/${live.headset}`;
  let choice = { refresh };
  const running = await unlessBusy(path);
  if (!refresh) {
    const lists = await Promise.all([`${path}/guide/protocols`, "wearers", "recordings?calibrations=true"].map((each) => request("GET", each)));
    if (!(choice = await askWearer(live.status?.wearer, ...lists, running))) return false;
    const answer = choice.afresh && (await confirmAfresh(choice.wearer));
    if (answer === "stop") return false;
    choice.afresh = answer === "afresh";
    await unlessBusy(path);
  } else if (running && !running.guide?.refresh && (await confirmReplacing(running)) !== "go_on") return false;
  await request("POST", `${path}/guide`, choice);
  return true;
}

// The unfinished calibration, if there is one. One that somebody is going through must not be disturbed.
async function unlessBusy(path) {
  const running = await request("GET", `${path}/calibration`);
  if (running?.guide?.outcome) return null;
  if (running?.guide && (running.recording || running.guide.step.kind === "training")) {
    throw new Error("This headset is being calibrated in another tab, or by a game. Finish or close it there first.");
  }
  return running;
}

// Resolves when the run is over.
function follow(live) {
  const { headset } = live;
  const answer = (step, body) => request("POST", `headsets/${headset}/guide/answer`, { step: step.id, ...body });
  let guide, status, disconnect, offline = false, following = false;

  function leave() {
    sessionStorage.calibrating = JSON.stringify([headset, Date.now()]);
    if (guide?.step.seconds) answer(guide.step, { choice: "pause" }).catch(() => {});
  }

  function showHeader() {
    if (!guide) return;
    const place = !guide.outcome && `step ${Math.min(guide.done + 1, guide.total)} of ${guide.total}`;
    const recording = status?.recordings.length && "●\u00a0recording";
    const simulated = status?.simulated && el("p", { class: "banner striped" }, el("b", {}, "SIMULATED"), "No person is being measured.");
    screen.setHeader([guide.wearer, guide.refresh ? "Refresh" : "Calibration", place, recording].filter(Boolean).join(" · "), guide.done / guide.total, simulated);
  }

  return request("GET", `headsets/${headset}/guide/protocols`).then((protocols) => new Promise((resolve, reject) => {
    async function onGuide(next) {
      if (!next) return offline ? reject(new Error("The service was started again. Your finished trials are safe.")) : resolve();
      if (guide && !sameName(guide.wearer, next.wearer)) return reject(new Error(`A calibration of ${next.wearer} was started elsewhere. Your finished trials are safe.`));
      if (following && next.step.id <= guide.step.id) return;
      // Nobody saw the start of a step that was running before this page was there.
      const missed = !following && next.step.seconds;
      [guide, following, offline] = [next, true, false];
      screen.interrupt(null);
      const given = missed ? { choice: "pause" } : await showStep(next, protocols.find(({ name }) => name === next.protocol), live);
      if (given) await answer(next.step, given);
    }

    function onMessage(message) {
      if (message.type === "guide") onGuide(message.guide).catch((error) => error.cause === STALE || reject(error));
      if (message.type === "status") status = message;
      showHeader();
    }

    function onLost() {
      if (offline) return;
      [status, following, offline] = [null, false, true];
      showHeader();
      screen.interrupt(null);
      showWaiting("The service does not answer", "Start eegstream again; finished trials are safe.").then((given) => given && resolve());
    }

    addEventListener("pagehide", leave);
    disconnect = connect({ topics: "guide,status", headset }, onMessage, onLost);
  })).finally(() => {
    removeEventListener("pagehide", leave);
    disconnect?.();
    screen.interrupt(null);
  });
}
