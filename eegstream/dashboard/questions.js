// Who wears the headset, and the banners that ask for a decision: stop recording, confirm the wearer, refresh the model.
import { request } from "./api.js";
import { calibrate } from "./calibration/wizard.js";
import { byId, el, errorBanner, renderIfChanged } from "./dom.js";
import { showWearers } from "./wearers.js";

const WHY_REFRESH = {
  another_day: "This model is from another day, and is less often right today than its score says.",
  unfamiliar: "The signal is unlike what this model learnt from.",
};

const banner = (kind, id, title, text, ...buttons) =>
  el("div", { class: `banner ${kind}`, id, role: "status" }, el("p", {}, el("b", {}, title), text), buttons);

export function showQuestions(live) {
  const { wearer = null, recordings = [], ask_wearer, refresh, can_refresh } = live.status ?? {};
  byId("open-refresh").hidden = !can_refresh;
  const purposes = recordings.map(({ purpose, file }) => (purpose === "calibration" ? `for the calibration of ${wearer}` : `to ${file}`));
  const button = (label, method, route, body) => {
    const click = () => request(method, `headsets/${live.headset}/${route}`, body).catch((error) => byId("questions").append(errorBanner(error.message)));
    return el("button", { click }, label);
  };
  renderIfChanged(byId("wearer"), [wearer, !live.status], () => live.status && ["Worn by ", el("b", {}, wearer ?? "a guest")]);
  renderIfChanged(byId("questions"), [live.headset, wearer, purposes, ask_wearer, refresh], () => [
    purposes.length > 0 &&
      banner("error", "recording", "● RECORDING", `Raw EEG is being saved ${purposes.join(" and ")}.`, button("Stop recording", "DELETE", "recording")),
    ask_wearer &&
      banner("", "same-wearer", "SAME WEARER?", `The headset has been off. Is it still ${wearer ?? "the same guest"}?`,
        button("Yes", "POST", "wearer/same"),
        button(wearer === null ? "Another guest" : "A guest", "POST", "wearer", { wearer: null }),
        el("button", { click: () => showWearers(live) }, "Someone else")),
    refresh &&
      banner("", "refresh", "REFRESH", `${WHY_REFRESH[refresh]} A refresh tests and adapts it in about a minute or less.`,
        el("button", { class: "primary", click: () => calibrate(live, { refresh: true }) }, "Refresh")),
  ]);
}
