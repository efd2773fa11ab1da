// The screens that come before the service's first step, or without the service.
import { el, setText } from "../dom.js";
import { sameName } from "../wording.js";
import { show } from "./screen.js";

const CANCEL = { name: "stop", label: "Cancel", key: "Escape" };

const wouldEnd = ({ wearer }) => `The calibration of ${wearer} is unfinished. Going on ends it; its finished trials stay.`;

function nameNote(name, wearers, running) {
  if (running?.guide && sameName(name, running.wearer)) return `This carries on the unfinished calibration of ${running.wearer}.`;
  if (running) return wouldEnd(running);
  const known = wearers.find((wearer) => sameName(name, wearer.name));
  return known ? `${known.name} has calibrated here before, and new trials add to theirs. If that is someone else, choose another name.` : "";
}

// Resolves with { wearer, protocol, afresh }, or with null.
export async function askWearer(worn, protocols, wearers, recordings, running) {
  const name = el("input", { type: "text", required: true, maxlength: 80, pattern: ".*\\S.*", list: "known-wearers", autofocus: true, value: worn });
  const match = el("p", { class: "banner", role: "status", hidden: true });
  const afresh = el("input", { type: "checkbox" });
  const afreshChoice = el("label", { class: "choice card", hidden: true }, afresh, el("b", {}, "Start afresh"),
    el("span", { class: "note" }, "Deletes the earlier trials first, for when they went badly."));
  const describeName = () => {
    afresh.checked = false; // it was meant for another name
    afreshChoice.hidden = !recordings.some(({ wearer, trials }) => trials && sameName(name.value, wearer));
    setText(match, nameNote(name.value, wearers, running));
    match.hidden = !match.textContent;
  };
  name.addEventListener("input", describeName);
  name.select();
  describeName();
  const preferred = protocols.find((protocol) => protocol.name === running?.guide?.protocol) ?? protocols[0];
  const choices = el("fieldset", {},
    el("legend", {}, "What should it tell apart?"),
    protocols.map((protocol) =>
      el("label", { class: "choice card" },
        el("input", { type: "radio", name: "protocol", value: protocol.name, checked: protocol === preferred }),
        el("span", {}, el("b", {}, protocol.title), `, about ${protocol.minutes} min`),
        el("span", { class: "note" }, protocol.description))));
  const answer = await show({
    body: [
      el("h2", {}, "Make a model of your own"),
      el("label", { class: "field" }, "Who is wearing the headset?", name,
        el("span", { class: "note" }, "All data stays on the computer that runs eegstream.")),
      match,
      afreshChoice,
      el("datalist", { id: "known-wearers" }, wearers.map((wearer) => el("option", { value: wearer.name }))),
      choices,
    ],
    actions: [
      { name: "next", label: "Next", key: "Enter", primary: true, check: () => name.reportValidity() },
      CANCEL,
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
    actions: [{ name: "keep", label: "Keep them and add more", primary: true }, { name: "afresh", label: "Delete and start afresh", danger: true }, CANCEL],
  });

export const tell = (title, text, label) =>
  show({ centred: true, body: [el("h2", { class: "prompt" }, title), el("p", {}, text)], actions: [{ name: "go_on", label, primary: true }, CANCEL] });

export const confirmReplacing = (running) => tell("Refresh now?", wouldEnd(running), "Go on");

export const showWaiting = (title, text, setup) =>
  show({ centred: true, body: [el("h2", { class: "prompt" }, title), el("p", {}, text), el("progress")], actions: [CANCEL], setup });

// Resolves with "go_on" once the headset streams, or with "stop".
export const awaitHeadset = (live) =>
  showWaiting("No headset yet", `${live.status?.detail ?? "Switch it on and put it on."} Calibration starts when it streams.`, (finish) => {
    const interval = setInterval(() => live.status?.state === "streaming" && finish("go_on"), 200);
    return () => clearInterval(interval);
  });
