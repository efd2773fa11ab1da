// The small readouts: blinks, the values that the headset computes itself, and band energies.
import { bar, byId, el, renderIfChanged, setBar, setText } from "./dom.js";

const DEVICE_VALUES = ["attention", "meditation"];
const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
let blinks = 0;
let hasValues = false;

export function clearMeters() {
  blinks = 0;
  hasValues = false;
  setText(byId("blink-count"), "No blink yet");
  showDeviceValues({});
  showBands({});
}

export function showEvent({ event }) {
  if (event !== "blink") return;
  setText(byId("blink-count"), `${++blinks} blink${blinks > 1 ? "s" : ""} since this page opened`);
  byId("blink-lamp").animate({ background: ["var(--accent)", "transparent"] }, 600);
}

// A NeuroSky withholds them while its contact is poor, so the rows stay once they have been seen.
export function showDeviceValues(values) {
  hasValues ||= DEVICE_VALUES.some((name) => name in values);
  showMeters(byId("device-values"), hasValues ? DEVICE_VALUES : [], (name) => [(values[name] ?? 0) / 100, String(values[name] ?? "–")]);
}

// On a logarithmic scale from 0.1 to 1000 square microvolts.
export function showBands(bands) {
  showMeters(byId("bands"), BANDS, (name) => {
    const good = bands[name]?.filter((power) => power > 0) ?? [];
    const mean = good.reduce((sum, power) => sum + power, 0) / good.length;
    return good.length ? [(Math.log10(mean) + 1) / 4, `${mean.toFixed(mean < 100 ? 1 : 0)} µV²`] : [0, "–"];
  });
}

// `read` gives a name's share of the bar, and its text.
function showMeters(panel, names, read) {
  renderIfChanged(panel, names, () => names.flatMap((name) => [el("span", {}, name), bar(0), el("span", { class: "note" })]));
  names.map(read).forEach(([share, text], i) => {
    setBar(panel.children[3 * i + 1], share);
    setText(panel.children[3 * i + 2], text);
  });
}
