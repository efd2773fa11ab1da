// Starting and stopping a recording, and all the raw EEG that is stored, by wearer.
import { request } from "./api.js";
import { byId, dialogHead, el, errorBanner } from "./dom.js";
import { trialCount } from "./wording.js";

const MOST_SHOWN = 50;
const dialog = byId("recordings");

export async function showRecordings(headset, change, limit = MOST_SHOWN) {
  let problem;
  const remember = (error) => void (problem = error.message);
  await change?.().catch(remember);
  const recordings = (await request("GET", "recordings?calibrations=true").catch(remember)) ?? [];
  const act = (...call) => () => showRecordings(headset, () => request(...call), limit);
  const route = `headsets/${headset}/recording`;
  // Not from the list, which also has what another service records under the same headset name.
  const status = await request("GET", "status").catch(remember);
  const isRunning = status?.headsets[headset].recordings.some((each) => each.purpose === "recording");
  const shown = recordings.slice(0, limit);
  // The file of --record can hold several people, and is then listed under each.
  const people = (each) => (each.wearers.length ? each.wearers : [null]);
  const wearers = [...new Set(shown.flatMap(people))];

  function entry({ id, headset: source, purpose, trials, started, bytes, running, file }) {
    const path = `recordings/${encodeURIComponent(id)}`;
    const when = new Date(1000 * started).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const isCalibration = purpose === "calibration";
    const loss = isCalibration ? `Its raw EEG goes, with the ${trialCount(trials)} in it. Models that are already trained stay.` : "Its raw EEG, labels and marks go.";
    const remove = () => confirm(`Delete the ${purpose} of ${when}? ${loss} This cannot be undone.`) && act("DELETE", path)();
    const facts = [isCalibration ? `calibration, ${trialCount(trials)}` : "play", source, `${(bytes / 1e6).toFixed(1)} MB`];
    return el("div", { class: "recording" },
      el("div", { class: "actions" },
        el("b", {}, running && "● Recording: ", when),
        el("span", { class: "note" }, facts.filter(Boolean).join(", ")),
        el("a", { class: "last", href: `api/${path}/review`, target: "_blank" }, "Review"),
        el("a", { href: `api/${path}/csv`, download: `${id}.csv` }, "CSV"),
        !running && el("button", { class: "danger", click: remove }, "Delete")),
      el("p", { class: "note" }, file));
  }

  const wearerCard = (wearer) =>
    el("section", { class: "card stack" }, el("h3", {}, wearer ?? "Guests"), shown.filter((each) => people(each).includes(wearer)).map(entry));

  dialog.replaceChildren(
    el("div", { class: "stack" },
      dialogHead(dialog, "Recordings"),
      problem && errorBanner(problem),
      el("div", { class: "actions" },
        el("button", { class: "primary", click: act(isRunning ? "DELETE" : "POST", route) }, isRunning ? "Stop" : "Start recording"),
        el("span", { class: "note" }, "Saves the raw EEG, the labels and your game's marks.")),
      recordings.length ? wearers.map(wearerCard) : el("p", {}, "There is no recording yet."),
      recordings.length > limit && el("button", { click: () => showRecordings(headset, null, limit + MOST_SHOWN) }, "Show older ones")),
  );
  if (!dialog.open) dialog.showModal();
}
