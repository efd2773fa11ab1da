// The big label, the model's verdict, and the banners.
import { byId, el, errorBanner, renderIfChanged, setBar, setText } from "./dom.js";
import { headline, isShown, isStarting, tone, trouble, verdictLines } from "./wording.js";

// Only a sure label gets colour, a bar and a figure: `sure` rests on more than the figure, so a high one would belie a doubt.
export function showState(state) {
  const shown = headline(state);
  const [title, explanation] = shown ? [shown.title, shown.advice ?? sureText(shown)] : (trouble(state) ?? ["No label", ""]);
  byId("now").classList.toggle("invalid", !shown);
  byId("now").classList.toggle("unsure", shown?.sure === false);
  setText(byId("label"), title);
  setText(byId("explanation"), explanation);
  if (!shown?.sure) return;
  byId("now").style.setProperty("--tone", `var(${tone(shown.label)})`);
  setBar(byId("meter"), shown.confidence);
}

const sureText = ({ confidence }) => `Sure, with ${Math.round(100 * confidence)}% confidence`;

export function showStatus({ device, state, model, simulated, detail, warnings }) {
  const starting = isStarting({ detail });
  const unchosen = device === null && !starting;
  byId("link").classList.toggle("live", state === "streaming");
  setText(byId("link"), starting ? "Starting" : unchosen ? "No headset" : state[0].toUpperCase() + state.slice(1));
  byId("simulated").hidden = !simulated;
  byId("uncalibrated").hidden = model !== null || starting || unchosen;
  byId("unproven").hidden = !model || isShown(model);
  renderIfChanged(byId("problems"), [detail, warnings], () => [
    detail && !unchosen && (starting ? el("p", { class: "banner" }, detail) : errorBanner(detail)),
    ...warnings.map((warning) => el("p", { class: "banner" }, warning)),
  ]);
  renderIfChanged(byId("model"), [model, starting], () => [
    (model || !starting) && el("p", {}, "Model: ", el("b", {}, model?.name ?? "none"), model && `, recipe ${model.recipe}`),
    ...(model ? verdictLines(model) : []).map((verdict) => el("p", { class: "note" }, verdict)),
  ]);
}

export function showOffline() {
  byId("link").classList.remove("live");
  setText(byId("link"), "Offline");
  showState({ valid: false, reason: "offline" });
}
