// The untimed screens before and between the trials.
import { showContact } from "../contact.js";
import { el, setText } from "../dom.js";
import { sameName, trouble } from "../wording.js";
import { mediaPicker } from "./media.js";
import { show } from "./screen.js";

const RATING_SECONDS = 3;
export const STOP = { name: "stop", label: "Stop", key: "Escape" };
const total = (phases) => phases.reduce((sum, phase) => sum + phase.seconds, 0);
export const counts = (trials) => Object.entries(trials).map(([name, count]) => `${count} ${name}`).join(", ") || "none";

export function secondsPerTrial(protocol) {
  const rating = Math.max(protocol.rating_seconds, RATING_SECONDS * protocol.scales.length);
  const around = protocol.cue_seconds + total(protocol.before_trial) + total(protocol.after_trial) + rating;
  return total(protocol.conditions) / protocol.conditions.length + around;
}

function minutes(protocol) {
  const trials = protocol.blocks * protocol.rounds * protocol.run * protocol.conditions.length;
  return Math.max(1, Math.round((total(protocol.opening) + trials * secondsPerTrial(protocol)) / 60));
}

function nameNote(name, wearers, running) {
  if (running?.guide && sameName(name, running.wearer)) return `This carries on the unfinished calibration of ${running.wearer}.`;
  const known = wearers.find((wearer) => sameName(name, wearer.name));
  return known ? `${known.name} has calibrated here before, and new trials add to theirs. If that is someone else, choose another name.` : "";
}

// Resolves with { wearer, protocol, afresh }, or with null.
export async function askWearer(protocols, wearers, recordings, running) {
  const name = el("input", { type: "text", required: true, maxlength: 80, pattern: ".*\\S.*", list: "known-wearers", autofocus: true });
  const match = el("p", { class: "banner", role: "status", hidden: true });
  const afresh = el("input", { type: "checkbox" });
  const afreshChoice = el("label", { class: "choice card", hidden: true }, afresh, el("b", {}, "Start afresh"),
    el("span", { class: "note" }, "Deletes the earlier trials first, for when they went badly."));
  name.addEventListener("input", () => {
    afresh.checked = false; // it was meant for another name
    afreshChoice.hidden = !recordings.some(({ wearer, trials }) => trials && sameName(name.value, wearer));
    setText(match, nameNote(name.value, wearers, running));
    match.hidden = !match.textContent;
  });
  const preferred = protocols.find((protocol) => protocol.name === running?.guide?.protocol.name) ?? protocols[0];
  const choices = el("fieldset", {},
    el("legend", {}, "What should it tell apart?"),
    protocols.map((protocol) =>
      el("label", { class: "choice card" },
        el("input", { type: "radio", name: "protocol", value: protocol.name, checked: protocol === preferred }),
        el("span", {}, el("b", {}, protocol.title), `, about ${minutes(protocol)} min`),
        el("span", { class: "note" }, protocol.description))));
  const answer = await show({
    body: [
      el("h2", {}, "Make a model of your own"),
      el("label", { class: "field" }, "Who is wearing the headset?", name,
        el("span", { class: "note" }, "All data stays on the computer that runs eegstream.")),
      match,
      afreshChoice,
      running && !running.guide && el("p", { class: "banner" }, `A game or a script is calibrating ${running.wearer}. Going on ends that; its finished trials stay.`),
      el("datalist", { id: "known-wearers" }, wearers.map((wearer) => el("option", { value: wearer.name }))),
      choices,
    ],
    actions: [
      { name: "next", label: "Next", key: "Enter", primary: true, check: () => name.reportValidity() },
      { ...STOP, label: "Cancel" },
    ],
  });
  return answer === "next" ? { wearer: name.value, protocol: choices.querySelector(":checked").value, afresh: afresh.checked } : null;
}

// Enter keeps the trials, so that one key press too many deletes nothing.
export const confirmAfresh = (wearer) =>
  show({
    centred: true,
    body: [
      el("h2", {}, `Delete the earlier trials of ${wearer}?`),
      el("p", {}, "This deletes the trials, raw EEG and models of their calibrations with this kind of headset, and cannot be undone. Recordings of play stay."),
    ],
    actions: [{ name: "keep", label: "Keep them and add more", primary: true }, { name: "afresh", label: "Delete and start afresh", danger: true }, { ...STOP, label: "Cancel" }],
  });

// Going on needs a valid signal.
export function checkContact(title, live, protocol) {
  const contact = el("div");
  const verdict = el("p", { role: "status" });
  return show({
    body: [
      el("h2", {}, title),
      el("section", { class: "card" }, contact, verdict),
      protocol.conditions.some(({ unpleasant }) => unpleasant) &&
        el("p", { class: "banner" }, el("b", {}, "Before you begin"), `${protocol.warning} You are told before each one.`),
      el("p", {}, "Sit still with your eyes open and your jaw loose. You can pause, skip or stop at any time."),
      mediaPicker(protocol),
    ],
    actions: [{ name: "begin", label: "Begin", key: "Enter", primary: true }, STOP],
    setup(_, buttons) {
      const update = () => {
        showContact(contact, live.status?.contact ?? {});
        buttons.begin.disabled = !live.state?.valid;
        const [what, advice] = trouble(live.state) ?? ["Waiting for signal", ""];
        setText(verdict, live.state?.valid ? "✓ The signal is good enough." : `${what}. ${advice}`);
      };
      update();
      const interval = setInterval(update, 250);
      return () => clearInterval(interval);
    },
  });
}

// Resolves with "done" once the headset streams, or with "stop".
export const awaitHeadset = (live) =>
  show({
    centred: true,
    body: [el("h2", {}, "No headset yet"), el("p", {}, live.status?.detail ?? "Switch it on and put it on."), el("p", {}, "Calibration starts when it streams."), el("progress")],
    actions: [{ ...STOP, label: "Cancel" }],
    setup(finish) {
      const interval = setInterval(() => live.status?.state === "streaming" && finish("done"), 200);
      return () => clearInterval(interval);
    },
  });

export const offerSaved = ({ untrained, trials }) =>
  tell("Your earlier trials are saved", `${untrained} of them have not gone into a model yet. In all you have ${counts(trials)}.`, [
    { name: "carry_on", label: "Record the rest", primary: true },
    canTrain(trials) && { name: "train", label: "Train on these" },
    { name: "done", label: "Record a whole set" },
  ].filter(Boolean));

export const suggestMedia = (protocol) =>
  show({
    body: [
      el("h2", {}, "The trials feel alike to you"),
      el("p", {}, "Your ratings show no clear difference between the conditions, so more of the same will not make a model. That is common with written prompts. Clips, pictures or music that move you work better."),
      mediaPicker(protocol),
    ],
    actions: [{ name: "start_over", label: "Start over with my media", primary: true }, { name: "persist", label: "Go on as it is" }, STOP],
  });

// What a test of the trials so far found, if the wearer has something to decide.
export function offerLook({ outcome, trials }) {
  if (outcome === "ready") {
    return tell("You can finish now", `After ${trials} trials, your model beats guessing and can be sure of what it says. More trials may make it sure more often.`, [
      { name: "train", label: "Finish", primary: true },
      { name: "done", label: "Keep going" },
    ]);
  }
  return show({
    centred: true,
    body: [
      el("h2", { class: "prompt" }, "No difference so far"),
      el("p", {}, `After ${trials} trials, the headset sees no difference between the feelings. More of the same is unlikely to change that, and it is not your fault. Another time, try clips or music that move you.`),
    ],
    actions: [{ name: "done", label: "Keep going", primary: true }, { name: "leave", label: "Stop here" }],
  });
}

const canTrain = (trials) => Object.keys(trials).filter((name) => name !== "baseline").length > 1;

export const tell = (title, text, actions) =>
  show({ centred: true, body: [el("h2", { class: "prompt" }, title), el("p", {}, text)], actions: [...actions, STOP] });

export const confirmStop = ({ trials, guide }) =>
  show({
    centred: true,
    body: [el("h2", {}, "Stop calibrating?"), el("p", {}, `Your trials are saved (${counts(trials)}). Next time, new ones add to them.`)],
    actions: [
      { name: "back", label: "Go on", primary: true },
      !guide.refresh && canTrain(trials) && { name: "train", label: "Train on these" },
      { name: "leave", label: "Leave" },
    ].filter(Boolean),
  });

export const awaitTraining = (poll) =>
  show({
    centred: true,
    body: [el("h2", {}, "Training your model"), el("p", {}, "It is tested on trials that it has not seen. The stream keeps running."), el("progress")],
    actions: [STOP],
    setup(finish) {
      const interval = setInterval(() => poll().then((running) => running || finish("done"), () => finish("done")), 500);
      return () => clearInterval(interval);
    },
  });
