// The small readouts: tension, events, the values that the headset computes itself, and band energies.
import { bar, byId, el, renderIfChanged, setBar, setText } from "./dom.js";

const DEVICE_VALUES = ["attention", "meditation"];
const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
let hasValues = false;

export function clearMeters() {
  hasValues = false;
  for (const count of byId("events").querySelectorAll("b")) setText(count, "0");
  showTension(null);
  showDeviceValues({});
  showBands({});
}

// The bar is half full at 0.
export function showTension(tension) {
  showMeters(byId("tension"), ["tension"], () => [((tension ?? -1) + 1) / 2, tension?.toFixed(2) ?? "–"]);
}

export function showEvent({ event }) {
  const [lamp, count] = byId(`${event}-count`).children;
  setText(count, String(Number(count.textContent) + 1));
  lamp.animate({ background: ["var(--accent)", "transparent"] }, 600);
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
