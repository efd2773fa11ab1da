// Which way the state has leant over the last two minutes. It is kept in the tab's storage, so a reload does not lose it.
import { colour, line, prepare, text } from "./canvas.js";
import { byId } from "./dom.js";
import { headline, tone } from "./wording.js";

const SECONDS = 120;
const LONGEST_PAUSE = 2;
const LEFT = 64;
const MARGIN = 10;
let key = null;
let points = [];
// The names of the two ends; or with more than two classes, null, and the height is the leading label's confidence.
let ends = null;

export function useHistoryOf(headset) {
  save();
  key = `history ${headset}`;
  ({ points = [], ends = null } = JSON.parse(sessionStorage.getItem(key) ?? "{}"));
}

function save() {
  try {
    if (key) sessionStorage.setItem(key, JSON.stringify({ points, ends }));
  } catch {
    // A full storage costs only the history.
  }
}
addEventListener("pagehide", save);

// From -1 to 1, and the names of those ends.
function leaning({ outputs }, shown) {
  if (!outputs.emotion) {
    const target = outputs.arousal ? "arousal" : Object.keys(outputs)[0];
    return [outputs[target].value, [`high ${target}`, `low ${target}`]];
  }
  const classes = Object.entries(outputs.emotion.probabilities);
  if (classes.length > 2) return [2 * shown.confidence - 1, null];
  return [classes[0][1] - classes[1][1], classes.map(([name]) => name)];
}

export function showHistory(state, hop) {
  const shown = headline(state);
  const point = { time: state.time, wearer: state.wearer };
  if (shown) {
    const [lean, names] = leaning(state, shown);
    if (String(names) !== String(ends)) points = points.filter(({ label }) => !label);
    ends = names;
    Object.assign(point, { lean, sure: shown.sure, label: ends ? ends[lean > 0 ? 0 : 1] : shown.label });
  }
  points = points.filter(({ time, wearer }) => time > state.time - SECONDS && time < state.time && wearer === state.wearer).slice(-SECONDS / hop);
  points.push(point);
  draw(state.time, hop);
}

function draw(now, hop) {
  const { pen, width, height } = prepare(byId("history"));
  const x = (time) => Math.max(LEFT, width - ((now - time) / SECONDS) * (width - LEFT));
  const y = (lean) => height / 2 - lean * (height / 2 - MARGIN);
  const tones = ends && tone(ends[0]) === tone(ends[1]) ? { [ends[1]]: "--other" } : {};
  const style = (label) => colour(tones[label] ?? tone(label));
  const names = ends ? [ends[0], "even", ends[1]] : points.some(({ label }) => label) ? ["100%", "50%", "0%"] : [];
  [1, 0, -1].forEach((lean, i) => {
    line(pen, [[LEFT, y(lean)], [width, y(lean)]], colour(lean ? "--line" : "--faint"));
    const name = names[i]?.split(" ")[0].slice(0, 8) ?? "";
    text(pen, name, LEFT - 6, y(lean), ends && lean ? style(names[i]) : colour("--muted"), "right");
  });
  const floor = y(ends ? 0 : -1);
  for (const run of runs(hop)) {
    const [start, end] = [x(run[0].time - hop), x(run.at(-1).time)];
    const { label, sure } = run[0];
    pen.save();
    pen.beginPath();
    pen.rect(start, 0, end - start, height);
    pen.clip();
    if (label) {
      const curve = [[start, y(run[0].lean)], ...run.map((point) => [x(point.time), y(point.lean)])];
      pen.globalAlpha = sure ? 1 : 0.5;
      line(pen, curve, style(label), sure ? 2 : 1);
      pen.lineTo(end, floor);
      pen.lineTo(start, floor);
      Object.assign(pen, { fillStyle: style(label), globalAlpha: sure ? 0.4 : 0.1 });
      pen.fill();
      pen.globalAlpha = 1;
      if (!ends && pen.measureText(label).width < end - start) text(pen, label, (start + end) / 2, height - 2 * MARGIN, colour("--text"), "center");
    } else {
      const rise = y(-1) - y(1);
      for (let left = start - rise; left < end; left += 8) line(pen, [[left, y(-1)], [left + rise, y(1)]], colour("--faint"));
    }
    pen.restore();
  }
}

function runs(hop) {
  const found = [];
  for (const point of points) {
    const last = found.at(-1)?.at(-1);
    if (last && last.label === point.label && last.sure === point.sure && point.time - last.time < hop + LONGEST_PAUSE) found.at(-1).push(point);
    else found.push([point]);
  }
  return found;
}
