// What each kind of the service's steps looks like.
import { request } from "../api.js";
import { showContact } from "../contact.js";
import { el, setText } from "../dom.js";
import { trouble } from "../wording.js";
import { mediaPicker } from "./media.js";
import { playPhase } from "./phase.js";
import { askRatings } from "./rating.js";
import { show } from "./screen.js";

const KEYS = { pause: "p", skip: "s", stop: "Escape", done: "Escape" };
const WAITING_FOR_A_CHOICE = ["question", "paused", "outcome"];
const CONTACT_MS = 250;

const paragraphs = (text) => text.split("\n\n").map((words) => el("p", {}, words));

// Resolves with the answer for the service, or with null if the screen was interrupted.
export async function showStep(guide, protocol, live) {
  const { step } = guide;
  const actions = step.choices.map(({ id, label }, i) => ({
    name: id, label, key: KEYS[id], primary: i === 0 && WAITING_FOR_A_CHOICE.includes(step.kind), danger: id === "start_over",
  }));
  const mark = (shown) => request("POST", `headsets/${live.headset}/mark`, { text: `shown: ${shown}`.slice(0, 2000) }).catch(() => {});
  const given = await (step.seconds ? playPhase(step, actions, mark) : step.scales.length ? askRatings(step, actions) : show({ actions, ...page(guide, protocol, live) }));
  return given && (typeof given === "string" ? { choice: given } : { ratings: given });
}

function page({ step, outcome }, protocol, live) {
  const text = paragraphs(step.text);
  if (outcome) {
    const details = outcome.details.length > 0 && el("section", { class: "card stack" }, outcome.details.map((words) => el("p", {}, words)));
    return { body: [el("h2", {}, `${outcome.live && !outcome.advice ? "✓" : "✕"} ${step.title}`), ...text, details] };
  }
  const picker = protocol && (step.kind === "paused" || ["ready", "alike"].includes(step.about)) && mediaPicker(protocol);
  if (step.kind === "contact" || step.about === "ready") {
    const contact = el("section", { class: "card", role: "status" });
    return { body: [el("h2", {}, step.title), ...text, contact, picker], setup: () => followContact(contact, live) };
  }
  if (picker) return { body: [el("h2", {}, step.title), ...text, picker] };
  return { centred: true, body: [el("h2", { class: "prompt" }, step.title), ...text, step.kind === "training" && el("progress")] };
}

function followContact(card, live) {
  const [channels, verdict] = [el("div"), el("p")];
  card.append(channels, verdict);
  const update = () => {
    showContact(channels, live.status?.contact ?? {});
    const [what, advice] = trouble(live.state) ?? ["Waiting for signal", "Check that the headset is on."];
    setText(verdict, live.state?.valid ? "✓ The signal is good enough." : channels.textContent.includes(advice) ? "" : `${what}. ${advice}`);
  };
  update();
  const interval = setInterval(update, CONTACT_MS);
  return () => clearInterval(interval);
}
