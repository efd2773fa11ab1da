// The course of a guided calibration. The service keeps the place in it, so a reload can carry on.
import { request } from "../api.js";
import { el } from "../dom.js";
import { sameName } from "../wording.js";
import { keepAlive, lossWatcher, wasJustCalibrating } from "./keepalive.js";
import { hasPictures } from "./media.js";
import { askWearer, awaitHeadset, awaitTraining, checkContact, confirmAfresh, confirmStop, offerLook, offerSaved, suggestMedia, tell } from "./pages.js";
import { playPhase } from "./phase.js";
import { askRatings } from "./rating.js";
import { showResult } from "./result.js";
import * as screen from "./screen.js";

const GO_ON = { name: "done", label: "Go on", primary: true };
const SERVICE_ACTIONS = ["skip", "more", "train", "carry_on", "start_over", "persist"];
const HANDOVER_MS = 500;
const LOOK_POLL_MS = 250;

const offer = (live) => request("GET", `headsets/${live.headset}/calibration/guide/offer`);

export async function resumeCalibration(live) {
  if (!wasJustCalibrating(live.headset)) return;
  let found = await offer(live).catch(() => null);
  if (found?.led_elsewhere) {
    // The page that was reloaded may not have been heard to leave yet.
    await new Promise((resolve) => setTimeout(resolve, HANDOVER_MS));
    found = await offer(live).catch(() => null);
  }
  if (found?.running?.guide && !found.led_elsewhere && !found.running.abandoned) calibrate(live, { reloaded: true });
}

export async function calibrate(live, entry = {}) {
  if (screen.isOpen()) return;
  screen.open();
  for (let again = true; again; entry = { refresh: entry.refresh }) {
    const wizard = new Wizard(live);
    again = await wizard.run(entry).catch(async (error) => {
      wizard.stopKeepAlive?.();
      return (await tell("That did not work", error.message, [{ ...GO_ON, label: "Try again" }])) === "done";
    });
    wizard.stopKeepAlive?.();
  }
  screen.close();
}

class Wizard {
  constructor(live) {
    this.live = live;
    this.path = `headsets/${live.headset}`;
    this.warned = this.playing = this.abandoned = false;
  }

  async call(method, route, body) {
    this.status = await request(method, `${this.path}/calibration${route}`, body);
    const { wearer, guide, recording } = this.status ?? {};
    const step = guide && `step ${Math.min(guide.done + 1, guide.total)} of ${guide.total}`;
    const title = guide ? [wearer, guide.protocol.title, step, recording && "●\u00a0recording"].filter(Boolean).join(" · ") : "Calibration";
    const simulated = this.live.status?.simulated && el("p", { class: "banner striped" }, el("b", {}, "SIMULATED"), "No person is being measured.");
    screen.setHeader(title, guide && guide.done / guide.total, simulated);
    return this.status;
  }

  guide(action, body) {
    return this.call("POST", `/guide/${action}`, body);
  }

  // Resolves with true if it must start again by asking for the name.
  async run(entry) {
    if (!(await this.enter(entry))) return false;
    this.stopKeepAlive = keepAlive(this.live.headset, () => this.playing, () => {
      this.abandoned = true;
      if (!this.status.training) screen.interrupt("abandoned");
    });
    for (let next; next !== "leave"; ) {
      if (this.status.problem) throw new Error(this.status.problem);
      if (this.abandoned && !this.status.training) return true;
      next = await this.advance();
      if (["pause", "stop", "lost", "look"].includes(next)) await this.guide("pause");
      if (next === "lost") this.contactTitle = "The headset was lost. That trial starts over.";
      if (next === "pause" && (await tell("Paused", "An unfinished trial starts over.", [GO_ON])) === "stop") next = "stop";
      if (next === "stop") next = await confirmStop(this.status);
      if (SERVICE_ACTIONS.includes(next)) await this.guide(next);
      if (next === "use") {
        await request("POST", `${this.path}/model`, { model: this.status.training.model });
        next = "leave";
      }
    }
    await this.guide("leave");
    return false;
  }

  // Starts a calibration or takes one up. False if the wearer would rather not.
  async enter({ refresh, reloaded }) {
    if (!reloaded && this.live.status?.state !== "streaming" && (await awaitHeadset(this.live)) !== "done") return false;
    const { protocols, running, led_elsewhere } = await offer(this.live);
    if (led_elsewhere) throw new Error("This headset is being calibrated in another tab or window. Finish or close it there first.");
    let choice, resuming = reloaded;
    if (!reloaded && !refresh) {
      const [wearers, recordings] = await Promise.all([request("GET", "wearers"), request("GET", "recordings?calibrations=true")]);
      choice = await askWearer(protocols, wearers, recordings, running);
      if (!choice) return false;
      if (choice.afresh) {
        const answer = await confirmAfresh(choice.wearer);
        if (answer === "stop") return false;
        choice.afresh = answer === "afresh";
      }
      const guide = running?.guide;
      resuming = !choice.afresh && guide && !guide.refresh && !running.problem && guide.protocol.name === choice.protocol && sameName(choice.wearer, running.wearer);
    }
    await (resuming ? this.guide("pause") : this.guide("start", choice));
    this.contactTitle = resuming ? "Carry on where you left off" : refresh ? `Refresh the model of ${this.status.wearer}` : "Check the contact";
    this.hasSaved = !resuming && !refresh && this.status.untrained > 0;
    return true;
  }

  // Shows what is due, and resolves with what the wearer asked for.
  async advance() {
    const { guide, training, look } = this.status;
    if (training?.state === "running") return awaitTraining(async () => (await this.call("GET", "")).training.state === "running");
    if (training) {
      this.answered = look;
      return showResult(this.status, this.live.status?.model);
    }
    if (this.hasSaved) {
      this.hasSaved = false;
      return offerSaved(this.status);
    }
    if (guide.no_contrast) return suggestMedia(guide.protocol);
    if (!guide.step) return "train";
    if (guide.awaits_rating) return this.rate(guide.protocol);
    if (this.isNews(look)) return offerLook((this.answered = look));
    if (this.contactTitle || lossWatcher(this.live)()) {
      const answer = await checkContact(this.contactTitle ?? "Check the contact", this.live, guide.protocol);
      if (answer !== "begin") return answer;
      this.contactTitle = null;
    }
    return this.record(guide.step, guide.protocol);
  }

  // Finishing is offered after each look that allows it, and giving up only once.
  isNews(look) {
    if (look?.outcome === "ready") return look.trials !== this.answered?.trials;
    return look?.outcome === "hopeless" && this.answered?.outcome !== "hopeless";
  }

  // The trials do not wait for a look. It ends the timed screen only if it has news. Returns a function that stops it.
  watchLook() {
    let watching = this.status.looking;
    const interval = setInterval(async () => {
      const found = watching && (await request("GET", `${this.path}/calibration`).catch(() => null));
      if (!found || !watching) return;
      watching = found.looking;
      if (this.isNews(found.look)) screen.interrupt("look");
    }, LOOK_POLL_MS);
    return () => {
      watching = false;
      clearInterval(interval);
    };
  }

  async play(phases) {
    for (const phase of phases) {
      const mark = (shown) => request("POST", `${this.path}/calibration/mark`, { text: `shown: ${shown}`.slice(0, 2000) }).catch(() => {});
      this.playing = true;
      const stopWatching = this.watchLook();
      const ending = await playPhase(phase, mark, lossWatcher(this.live));
      stopWatching();
      this.playing = false;
      if (ending !== "done") return ending;
    }
    return "done";
  }

  async record(step, protocol) {
    let ending = step.condition ? await this.lead(step, protocol) : "done";
    if (ending !== "done") return ending;
    await this.guide("begin");
    ending = await this.play([step.condition && protocol.prompt_in_cue ? { ...step.phase, text: "" } : step.phase]);
    if (ending !== "done") return ending;
    await this.guide("finish");
    return this.explainDrop();
  }

  async lead({ condition: { name, unpleasant }, phase }, protocol) {
    if (unpleasant && !this.warned) {
      const answer = await tell(`The next trial is unpleasant: ${name}`, protocol.warning, [GO_ON, { name: "skip", label: "Skip", key: "s" }]);
      if (answer !== "done") return answer;
      this.warned = true;
    }
    const next = `Next: ${name}${unpleasant ? " (unpleasant)" : ""}`;
    const prompted = protocol.prompt_in_cue && !hasPictures(phase.media);
    const cue = { seconds: protocol.cue_seconds, text: prompted ? phase.text : next, note: prompted && `${next}. Keep this in mind while you look at the cross.` };
    return this.play([cue, ...protocol.before_trial]);
  }

  async rate(protocol) {
    const asked = performance.now();
    const ratings = await askRatings(protocol);
    if (typeof ratings === "string") return ratings;
    await this.guide("rate", ratings);
    if ((await this.explainDrop()) === "stop") return "stop";
    const rest = protocol.rating_seconds - (performance.now() - asked) / 1000;
    const ending = await this.play([...(rest > 0 ? [{ seconds: rest, text: "Rest." }] : []), ...protocol.after_trial]);
    return ending === "skip" || ending === "lost" ? "done" : ending; // the trial is over; a skip must not take the next one
  }

  async explainDrop() {
    const { last } = this.status;
    return last && !last.kept ? tell("Trial not kept", last.message, [GO_ON]) : "done";
  }
}
