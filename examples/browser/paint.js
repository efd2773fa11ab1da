// Draws the wood, a night in it, and the scenes of a calibration.
import { BELL_REACH, HOURS, HOUR_SECONDS, SCARE_SECONDS } from "./night.js";

const WIDTH = 1280, HEIGHT = 720, TURN = 2 * Math.PI;
const LANTERN = { x: 640, y: 575 }, RADIUS = 550;
// Each is the colour at the top of the sky and that at the horizon.
const SKIES = {
  calm: [[6, 22, 52], [30, 104, 128]],
  plain: [[9, 11, 34], [58, 54, 112]],
  afraid: [[16, 3, 12], [128, 24, 44]],
  dawn: [[64, 96, 168], [255, 178, 116]],
};

const pen = document.querySelector("canvas").getContext("2d", { alpha: false });
const staysStill = matchMedia("(prefers-reduced-motion: reduce)").matches;
const kept = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT });
let effects = [], clock = 0, shake = 0, keptFor = "";

const clamp = (value) => Math.min(1, Math.max(0, value));
const mix = (from, to, share) => from.map((each, index) => (each.map ? mix(each, to[index], share) : each + (to[index] - each) * share));
const place = ({ angle, distance }) => [LANTERN.x + Math.sin(angle) * distance * RADIUS, LANTERN.y - Math.cos(angle) * distance * RADIUS];
/** A number from 0 to 1 that looks random, and is the same in every frame. */
const scatter = (seed) => Math.abs(Math.sin(seed * 127.1) * 43758.5) % 1;

const SHAPES = {
  tree: new Path2D("M0-100L13-72H7L21-44H12L29-14H4V30H-4V-14H-29L-12-44H-21L-7-72H-13Z"),
  hill: new Path2D("M0 720V676Q330 690 520 632Q640 598 760 632Q950 690 1280 676V720Z"),
  lantern: new Path2D("M-25-26L-9-42H9L25-26ZM-23 30H23L27 42H-27ZM-21-26H-17L-14 30H-18ZM21-26H17L14 30H18Z"),
  ghost: new Path2D("M-25 0A25 27 0 0 1 25 0Q25 20 30 36Q20 36 15 27Q9 42 0 30Q-9 42-15 27Q-20 36-30 36Q-25 20-25 0Z"),
  brute: new Path2D("M-22-24Q-44-30-40-56Q-30-38-12-34Q0-38 12-34Q30-38 40-56Q44-30 22-24Q46-12 44 30L30 18L26 40L12 30L0 42L-12 30L-26 40L-30 18L-44 30Q-46-12-22-24Z"),
  creeper: new Path2D("M-19 0A19 19 0 1 1 19 0A19 19 0 1 1-19 0M-14-8L-34-28L-48 4L-33-20L-16 0ZM14-8L34-28L48 4L33-20L16 0ZM-16 2L-34-2L-40 32L-30 4L-13 10ZM16 2L34-2L40 32L30 4L13 10Z"),
  scowl: new Path2D("M-19-14L-4-7Q-14 1-19-14ZM19-14L4-7Q14 1 19-14Z"),
  face: new Path2D("M0-100C62-100 80-52 72-4C66 34 44 60 34 96Q0 132-34 96C-44 60-66 34-72-4C-80-52-62-100 0-100Z"),
  hollows: new Path2D("M-60-46Q-28-44-10-14Q-26 6-46-4Q-62-16-60-46ZM60-46Q28-44 10-14Q26 6 46-4Q62-16 60-46ZM0 0L8 19L0 16L-8 19ZM-40 26L-29 35L-24 54L-17 37L-9 60L-3 38L4 57L11 38L20 58L27 36L40 26Q34 72 22 94L16 78L9 104L2 82L-6 105L-13 80L-21 95Q-34 72-40 26Z"),
};

function at(x, y, scale, alpha, draw) {
  pen.save();
  pen.translate(x, y);
  pen.scale(scale, scale);
  pen.globalAlpha *= clamp(alpha);
  draw();
  pen.restore();
}

function fill(shape, colour) {
  pen.fillStyle = colour;
  pen.fill(shape);
}

function oval(x, y, width, height, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.ellipse(x, y, width, height, 0, 0, TURN);
  pen.fill();
}

function ring(x, y, radius, width, colour, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.beginPath();
  pen.arc(x, y, radius, 0, TURN);
  pen.stroke();
  pen.setLineDash([]);
}

function fading(x, y, radius, colour, alpha) {
  const gradient = pen.createRadialGradient(x, y, 0, x, y, radius);
  for (const [stop, share] of [[0, 1], [0.4, 0.45], [1, 0]]) gradient.addColorStop(stop, `rgba(${colour},${alpha * share})`);
  return gradient;
}

const glow = (x, y, radius, colour, alpha) => oval(x, y, radius, radius, fading(x, y, radius, colour, alpha));

function veil(colour) {
  pen.fillStyle = colour;
  pen.fillRect(-20, -20, WIDTH + 40, HEIGHT + 40);
}

function label(text, size, colour) {
  Object.assign(pen, { font: `bold ${size}px Georgia, serif`, textAlign: "center", fillStyle: colour });
  pen.fillText(text, 0, 0);
}

function wood(tension, dawn) {
  const [top, horizon] = mix(mix(SKIES.plain, tension < 0 ? SKIES.calm : SKIES.afraid, Math.abs(tension)), SKIES.dawn, dawn);
  const sky = pen.createLinearGradient(0, 0, 0, 620);
  sky.addColorStop(0, `rgb(${top})`);
  sky.addColorStop(1, `rgb(${horizon})`);
  veil(sky);
  for (let star = 1; star < 90; star++) {
    const size = 0.6 + 1.1 * scatter(star + 0.7);
    oval(WIDTH * scatter(star), 480 * scatter(star + 0.3), size, size, `rgba(255,255,255,${0.6 * (1 - dawn) * scatter(star + 0.5)})`);
  }
  for (const [row, shade] of [0.62, 0.32].entries()) {
    for (let tree = 0; tree < 30; tree++) {
      const x = 44 * tree + 30 * scatter(tree + row * 50), side = Math.abs(x - LANTERN.x) / 640;
      const size = 0.6 + 0.5 * scatter(tree + 9 + row) + (0.9 + 0.6 * row) * side ** 3;
      at(x, 612 + 58 * row, size, 1, () => fill(SHAPES.tree, `rgb(${mix([0, 0, 6], horizon, shade)})`));
    }
    pen.fillStyle = `rgb(${mix([0, 0, 6], horizon, shade)})`;
    pen.fillRect(-20, 594 + 42 * row, WIDTH + 40, 140);
  }
  fill(SHAPES.hill, "#05060c");
}

function lantern(strength) {
  const flicker = staysStill ? 1 : 1 + 0.04 * Math.sin(clock * 9) + 0.03 * Math.sin(clock * 23);
  at(LANTERN.x, LANTERN.y, 1, 1, () => {
    at(0, 0, flicker, strength, () => glow(0, 0, 170, [255, 176, 70], 0.6));
    pen.fillStyle = `rgba(255,196,96,${0.1 + 0.7 * strength})`;
    pen.fillRect(-17, -26, 34, 56);
    at(0, 8, flicker * strength, 1, () => oval(0, 0, 8, 17, "#fffbe6"));
    fill(SHAPES.lantern, "#120d0c");
    ring(0, -48, 8, 3, "#120d0c");
  });
}

function cone({ angle, halfWidth }, alpha) {
  pen.fillStyle = fading(LANTERN.x, LANTERN.y, 1.7 * RADIUS, [255, 222, 140], alpha);
  pen.beginPath();
  pen.moveTo(LANTERN.x, LANTERN.y);
  pen.arc(LANTERN.x, LANTERN.y, 1.7 * RADIUS, angle - TURN / 4 - halfWidth, angle - TURN / 4 + halfWidth);
  pen.fill();
}

function creature({ kind, lit }) {
  if (kind === "brute") {
    glow(0, 0, 75, [110, 200, 255], 0.3);
    fill(SHAPES.brute, "#0c1426");
    Object.assign(pen, { strokeStyle: "#8fd8ff", lineWidth: 2 });
    pen.stroke(SHAPES.brute);
    return fill(SHAPES.scowl, "#d8f4ff");
  }
  glow(0, 0, lit ? 85 : 50, lit ? [255, 214, 110] : [190, 200, 255], lit ? 0.7 : 0.15);
  fill(SHAPES[kind], lit ? "#fff3c4" : kind === "ghost" ? "#aeb6e0c8" : "#93d68a");
  if (kind === "creeper") return at(0, 3, 0.75, 1, () => fill(SHAPES.scowl, "#5c0716"));
  for (const x of [-9, 9]) oval(x, -4, 4.5, lit ? 8 : 6, "#14122a");
  oval(0, 13, lit ? 6 : 3, lit ? 8 : 3, "#14122a");
}

function face() {
  const skin = pen.createRadialGradient(0, -20, 0, 0, -20, 135);
  skin.addColorStop(0, "#e2e6dc");
  skin.addColorStop(1, "#2a2226");
  fill(SHAPES.face, skin);
  fill(SHAPES.hollows, "#070003");
  for (const x of [-35, 35]) {
    glow(x, -19, 17, [255, 30, 30], 0.9);
    oval(x, -19, 2.5, 2.5, "#ffe9d6");
  }
}

function fog(tension) {
  const dark = pen.createRadialGradient(LANTERN.x, LANTERN.y, 380 - 200 * tension, LANTERN.x, LANTERN.y, 900 - 200 * tension);
  dark.addColorStop(0, "rgba(6,0,6,0)");
  dark.addColorStop(1, `rgba(6,0,6,${0.4 + 0.4 * tension})`);
  veil(dark);
}

/** The wood is slow to draw without a graphics card, so it is kept until it would look different. */
function backdrop(tension, dawn, fogginess) {
  const looks = String([tension, dawn, fogginess].map((value) => Math.round(40 * value)));
  if (looks === keptFor) return pen.drawImage(kept, 0, 0);
  wood(tension, dawn);
  fog(fogginess);
  kept.getContext("2d").drawImage(pen.canvas, 0, 0);
  keptFor = looks;
}

/** Starts the picture of something that has happened in a night. Each effect is drawn with its share of time gone by. */
export function animate(what, details, night) {
  const add = (seconds, draw) => effects.push({ start: clock, seconds, draw });
  if (what === "flash") add(0.35, (gone) => cone({ ...night.beam, halfWidth: 0.32 }, (details.count ? 0.9 : 0.35) * (1 - gone)));
  if (what === "bell") add(0.6, (gone) => ring(LANTERN.x, LANTERN.y, BELL_REACH * RADIUS * gone ** 0.3, 26 * (1 - gone) + 1, `rgba(143,216,255,${1 - gone})`));
  if (what === "hit") add(0.7, (gone) => veil(`rgba(150,10,20,${0.4 * (1 - gone)})`));
  if (what === "dodged") add(1.2, (gone) => glow(LANTERN.x, LANTERN.y, 1300, [255, 226, 160], 1 - gone));
  if (what === "banished") {
    const [x, y] = place(details.foe), colour = details.foe.kind === "brute" ? "#8fd8ff" : "#ffdf8e";
    add(1, (gone) => at(x, y, 1, 1 - gone ** 2, () => {
      for (let spark = 0; spark < 18; spark++) {
        const reach = (25 + 65 * scatter(spark + x)) * gone ** 0.4, size = 5 * (1 - gone);
        oval(reach * Math.cos(spark), reach * Math.sin(spark) + 30 * gone ** 2, size, size, colour);
      }
      at(0, 8 - 40 * gone, 1, 1, () => label(`+${details.points}`, 28, "#fff"));
    }));
  }
  shake = { hit: 14, scare: 18, bell: 5 }[what] ?? shake;
}

export function paintNight(night, tension, seconds, isPaused) {
  clock += seconds;
  shake = staysStill ? 0 : Math.max(0, shake - 25 * seconds);
  const dawn = night?.ending === "dawn" ? 1 : 0.45 * clamp((night?.seconds ?? 0) / HOUR_SECONDS - (HOURS - 1));
  backdrop(tension, dawn, dawn < 1 ? tension : -1);
  at(shake * Math.sin(clock * 61), shake * Math.cos(clock * 47), 1, 1, () => {
    if (!night) {
      for (const [index, angle] of [-1.2, -0.95, 1, 1.25].entries()) {
        const [x, y] = place({ angle, distance: 0.9 + 0.15 * (index % 2) });
        at(x, y + (staysStill ? 0 : 9 * Math.sin(clock + 2 * index)), 1, 0.6, () => creature({ kind: "ghost" }));
      }
    }
    if (night && !night.ending) {
      const { beam, timers, foes } = night;
      if (!timers.dark) cone(beam, night.oil < 1 ? 0.15 : 0.55);
      ring(LANTERN.x, LANTERN.y, BELL_REACH * RADIUS, 2, timers.bell ? "#8fd8ff22" : "#8fd8ff99", [4, 12]);
      for (const foe of foes) {
        const [x, y] = place(foe);
        at(x, y + 4 * Math.sin(3 * foe.age), 1.25 - 0.35 * foe.distance, 2 * foe.age, () => creature(foe));
      }
    }
    lantern(night?.ending === "lost" ? 0 : night?.timers.dark ? 0.25 : 0.55 + 0.15 * (night?.flames ?? 3));
    effects = effects.filter(({ start, seconds }) => clock < start + seconds);
    for (const { start, seconds, draw } of effects) draw((clock - start) / seconds);
    if (night?.timers.scare && !isPaused) {
      const since = SCARE_SECONDS - night.timers.scare;
      veil("#0a0004e8");
      at(WIDTH / 2, HEIGHT / 2 - 30, 1 + 2 * clamp(since / 0.12) + 0.3 * since, 1, face);
    }
  });
}

/**
 * A model learns whatever differs between the scenes, the eyes' movements included. So every scene has the same cross,
 * and changes only slowly and around it. `gone` is the share of the step's time that has passed.
 */
export function paintScene(condition, gone) {
  const middle = [WIDTH / 2, HEIGHT / 2 - 40];
  backdrop({ fear: 0.9, relax: -1 }[condition] ?? 0, 0, condition === "fear" ? gone : -1);
  if (condition === "fear") {
    for (let pair = 0; pair < 14; pair++) {
      at(60 + 89 * pair, 520 + 110 * scatter(pair + 3), 0.5 + 0.4 * scatter(pair), 4 * (gone - 0.7 * scatter(pair + 1)), () => fill(SHAPES.scowl, "#ff4a3c"));
    }
    at(...middle, 0.7 + 1.9 * gone ** 2, 0.15 + 0.7 * gone, face);
  } else if (condition === "relax") {
    glow(...middle, 330, [170, 230, 240], 0.35);
    oval(...middle, 92, 92, "#cfe6e4");
    for (const [x, y, size] of [[-38, -30, 17], [36, 34, 22], [30, -48, 9], [-34, 44, 10]]) oval(middle[0] + x, middle[1] + y, size, size, "#bfd9da");
    for (let fly = 1; fly < 30; fly++) glow(WIDTH * scatter(fly), 660 - 190 * scatter(fly + 0.4) - 30 * gone, 9, [220, 255, 150], 0.9);
  }
  for (const [colour, edge] of [["#0b0e1d", 2], ["#fff", 0]]) {
    pen.fillStyle = colour;
    pen.fillRect(middle[0] - 14 - edge, middle[1] - 1.5 - edge, 28 + 2 * edge, 3 + 2 * edge);
    pen.fillRect(middle[0] - 1.5 - edge, middle[1] - 14 - edge, 3 + 2 * edge, 28 + 2 * edge);
  }
}
