// The self-rating after a trial, on picture scales.
import { el, svg } from "../dom.js";
import { show } from "./screen.js";

// `level` runs from -1 to 1 along the scale.
function face(target, level) {
  const stir = { valence: 0.35, dominance: 0.35 }[target] ?? (level + 1) / 2;
  const smile = { valence: level, emotion: -0.8 * level }[target] ?? 0;
  const eye = (x) => (stir < 0.1 ? svg("path", { d: `M${x - 4} 28q4 3 8 0` }) : svg("ellipse", { cx: x, cy: 28, rx: 3.4, ry: 0.4 + 4.2 * stir }));
  const rays = target === "valence" || target === "dominance" || stir < 0.3 ? [] : [-150, -120, -90, -60, -30].map((degrees) =>
    svg("path", { d: `M56 32h${9 * (stir - 0.25)}`, transform: `rotate(${degrees} 32 32)` }));
  const size = target === "dominance" ? 0.9 + 0.4 * level : 1;
  return svg("svg", { viewBox: "0 0 64 58", "aria-hidden": "true" },
    svg("g", { transform: `translate(32 32) scale(${size}) translate(-32 -32)` },
      svg("circle", { cx: 32, cy: 32, r: 20 }), eye(24), eye(40), rays,
      svg("path", { d: `M23 ${41 - 3 * smile}Q32 ${41 + 9 * smile} 41 ${41 - 3 * smile}` })));
}

function options(scale) {
  if (scale.classes) {
    return [...scale.classes, ""].map((value, i) => ({ value, key: i + 1, content: `${i + 1}. ${value || "none of these"}` }));
  }
  const span = scale.highest - scale.lowest;
  return Array.from({ length: span + 1 }, (_, i) => {
    const value = scale.lowest + i;
    return { value, key: value, content: [face(scale.target, (2 * i) / span - 1), String(value)] };
  });
}

// Resolves with the ratings by target, with the name of an action, or with null.
export async function askRatings({ scales, text }, actions) {
  const ratings = {};
  for (const scale of scales) {
    const row = el("div", { class: "scale", role: "group", "aria-label": scale.question });
    const answer = await show({
      centred: true,
      body: [
        el("h2", { class: "prompt" }, scale.question),
        row,
        el("div", { class: "ends" }, el("span", {}, scale.low_text), el("span", {}, scale.high_text)),
        el("p", { class: "note" }, `Click, or press the number. ${text}`),
      ],
      actions,
      setup(finish) {
        for (const { value, key, content } of options(scale)) {
          row.append(el("button", { "data-key": key, click: () => finish({ value }) }, content));
        }
      },
    });
    if (!answer || typeof answer === "string") return answer;
    ratings[scale.target] = answer.value;
  }
  return ratings;
}
