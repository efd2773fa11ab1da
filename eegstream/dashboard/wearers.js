// The stored wearers: saying who wears the headset, choosing a model, and deleting someone's calibration or all their data.
import { request } from "./api.js";
import { byId, dialogHead, el, errorBanner } from "./dom.js";
import { nameHolds, trialCount, verdictLines } from "./wording.js";

const MOST_SHOWN = 20;
const dialog = byId("wearers");

export async function showWearers(live, change) {
  const { headset } = live;
  let problem;
  const remember = (error) => void (problem = error.message);
  await change?.().catch(remember);
  const lists = ["wearers", "models", "recordings?calibrations=true"].map((path) => request("GET", path));
  const [wearers, models, recordings] = (await Promise.all(lists).catch(remember)) ?? [[], [], []];
  const act = (...call) => () => showWearers(live, () => request(...call));
  const mayChange = () =>
    !live.status?.recordings.some(({ purpose }) => purpose === "calibration") ||
    confirm(`${live.status.wearer} is being calibrated on this headset. Another wearer ends that. Go on?`);
  const wear = (wearer) => mayChange() && request("POST", `headsets/${headset}/wearer`, { wearer }).then(() => dialog.close(), (error) => showWearers(live, () => Promise.reject(error)));

  function storedModel({ id, info, error, active_on }) {
    const active = active_on.includes(headset);
    const lines = info ? verdictLines(info) : [error];
    return el("div", { class: "stored" },
      el("div", {},
        el("p", {}, el("b", {}, active && "✓ In use: "), info?.name ?? id, info?.simulated && " (simulated)"),
        lines.map((words) => el("p", { class: "note" }, words))),
      info && el("button", { click: () => mayChange() && act("POST", `headsets/${headset}/model`, { model: active ? null : id })() }, active ? "Stop using" : "Use"));
  }

  function wearerCard({ id, name, folder }) {
    const remove = () =>
      confirm(`Delete all recordings, trials and models of ${name}? This cannot be undone.`) &&
      act("DELETE", `wearers/${encodeURIComponent(id)}`)();
    const own = models.filter((model) => model.wearer === id);
    const calibrations = recordings.filter((each) => each.wearer === name && each.purpose === "calibration");
    const trials = trialCount(calibrations.reduce((sum, each) => sum + each.trials, 0));
    const drop = () =>
      confirm(`Delete the calibration of ${name}: ${trials}, their raw EEG and all models? Recordings of play stay. This cannot be undone.`) &&
      act("DELETE", `wearers/${encodeURIComponent(id)}/calibrations`)();
    return el("section", { class: "card stack" },
      el("div", { class: "actions" }, el("h3", {}, name),
        el("button", { click: () => wear(name), "aria-label": `Switch to ${name}` }, "Switch to"),
        own.length + calibrations.length > 0 && el("button", { class: "danger", click: drop }, "Delete calibration"),
        el("button", { class: "danger", click: remove }, "Delete all data")),
      el("p", { class: "note" }, folder),
      own.map(storedModel));
  }

  const name = el("input", { type: "text", required: true, maxlength: 80, pattern: ".*\\S.*", placeholder: "Find or type a name", "aria-label": "Name" });
  const cards = el("div", { class: "stack" });
  function list() {
    const found = wearers.filter((wearer) => nameHolds(wearer.name, name.value));
    cards.replaceChildren(...found.slice(0, MOST_SHOWN).map(wearerCard));
    if (found.length > MOST_SHOWN) cards.append(el("p", { class: "note" }, `And ${found.length - MOST_SHOWN} more. Type a name to find them.`));
    if (!found.length) cards.append(el("p", {}, wearers.length ? "Nobody of that name has calibrated." : "Nobody has calibrated yet."));
  }
  name.addEventListener("input", list);
  list();

  const submit = (event) => {
    event.preventDefault();
    wear(name.value);
  };
  dialog.replaceChildren(
    el("div", { class: "stack" },
      dialogHead(dialog, "Who wears the headset?"),
      problem && errorBanner(problem),
      el("form", { class: "actions", submit }, name, el("button", { class: "primary" }, "Switch"),
        el("button", { type: "button", click: () => wear(null) }, "Guest")),
      el("p", { class: "note" }, "Switching loads that person's model, or none for a guest, and starts the resting baseline anew."),
      cards),
  );
  if (!dialog.open) dialog.showModal();
  name.focus();
}
