// Holding the simulator at a feeling or a fault.
import { request } from "./api.js";
import { byId, el, errorBanner } from "./dom.js";
import { CAUSES, REASONS } from "./wording.js";

// `device` is the headset's SPEC; only the simulator can be steered.
export async function showSteering(headset, device) {
  const route = `headsets/${headset}/simulator`;
  const controls = byId("steering-controls");
  const held = /^\s*simulator\s*([:,]|$)/i.test(device) && (await request("GET", route).catch(() => null));
  byId("steering").hidden = !held;
  if (!held) return;

  const steer = (body) => request("POST", route, body).then(reflect, (error) => controls.append(errorBanner(error.message)));
  const feelings = ["fear", "relax"].map((emotion) => el("button", { value: emotion, click: () => steer({ emotion }) }, `Hold ${emotion}`));
  const free = el("button", { click: () => steer({}) }, "Run freely");
  const sliders = ["valence", "arousal"].map((name) =>
    el("input", { type: "range", name, min: -1, max: 1, step: 0.1, change: () => steer(Object.fromEntries(sliders.map((each) => [each.name, Number(each.value)]))) }));
  const fault = el("select", { "aria-label": "Fault", change: () => steer({ fault: fault.value || null }) },
    el("option", { value: "" }, "No fault"),
    held.faults.map((name) => el("option", { value: name }, (CAUSES[name] ?? REASONS[name])?.[0] ?? name)));

  function reflect(now) {
    for (const button of feelings) button.setAttribute("aria-pressed", now.emotion === button.value);
    free.setAttribute("aria-pressed", [now.emotion, now.valence, now.arousal, now.fault].every((value) => value === null));
    for (const slider of sliders) slider.value = now[slider.name] ?? 0;
    fault.value = now.fault ?? "";
  }

  controls.replaceChildren(free, ...feelings, ...sliders.map((slider) => el("label", {}, slider.name, slider)), fault,
    ...["Blink", "Clench", "Flinch"].map((name) => el("button", { click: () => steer({ event: name.toLowerCase() }) }, name)));
  reflect(held);
}
