// A tiny game. The page's query may hold url, headset and token, as in index.html?headset=anna.
import { EegStream } from "./eegstream.js";

const MOODS = {
  neutral: { sky: "#3c3e42", speed: 40 },
  calm: { sky: "#264e7c", speed: 20 },
  afraid: { sky: "#5a1018", speed: 90 },
};
// A model gives emotions, quadrants of valence and arousal, or both.
const MOOD_OF = new Map([["fear", "afraid"], ["LVHA", "afraid"], ["relax", "calm"], ["HVLA", "calm"]]);
const LANTERN = { x: 90, y: 205 };

const eeg = new EegStream(Object.fromEntries(new URLSearchParams(location.search)));
const pen = document.querySelector("canvas").getContext("2d");
let ghosts = [330, 500, 670];
let score = 0, flash = 0, before = 0;

function show(id, text) {
  const line = document.getElementById(id);
  if (line.textContent !== text) line.textContent = text;
}

function replaceNearestGhost() {
  ghosts = [...ghosts.slice(1), Math.max(760, ghosts.at(-1) + 170)];
}

eeg.addEventListener("blink", () => {
  replaceNearestGhost();
  score++;
  flash = 1;
  eeg.mark("ghost driven off").then(
    (answer) => show("mark", answer.recorded ? "The moment is marked in the recording." : answer.detail),
    (error) => show("mark", error.message),
  );
});

const connect = document.getElementById("connect");
connect.addEventListener("click", () => {
  show("answer", "Answer on eegstream's page.");
  eeg.requestAccess("Lantern").then(
    (allowed) => show("answer", allowed ? "" : "The game was not allowed."),
    (error) => show("answer", error.message),
  );
});

function describe({ valid, reason, sure, label, calibrated, simulated, wearer }) {
  const feeling = !valid ? `No valid signal (${reason.replace("_", " ")}), so the game is neutral.`
    : !calibrated ? "Not calibrated, so the game is neutral. Blinks work all the same."
    : !sure ? "Not sure, so the game is neutral."
    : `${wearer ?? "The player"}: ${label}.`;
  return feeling + (simulated ? " Simulated EEG." : "");
}

function disc(colour, x, y, radius) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function box(colour, ...bounds) {
  pen.fillStyle = colour;
  pen.fillRect(...bounds);
}

function draw(sky) {
  box(sky, 0, 0, 720, 300);
  box("#0007", 0, 240, 720, 60);
  disc("#ffcc5430", LANTERN.x, LANTERN.y, 60 + 200 * flash);
  box("#1b1b1f", LANTERN.x - 18, LANTERN.y - 28, 36, 64);
  box("#ffcc54", LANTERN.x - 12, LANTERN.y - 18, 24, 44);
  for (const x of ghosts) {
    const y = 150 + 25 * Math.sin(x / 50);
    disc("#e8eaee", x, y, 24);
    box("#e8eaee", x - 24, y, 48, 32);
    for (const offset of [-16, 0, 16]) disc("#e8eaee", x + offset, y + 32, 8);
    for (const offset of [-13, 3]) disc("#14161a", x + offset, y - 2, 4);
  }
}

function frame(now) {
  const seconds = Math.min(0.1, (now - before) / 1000);
  const mood = MOODS[(eeg.current.sure && MOOD_OF.get(eeg.current.label)) || "neutral"];
  before = now;
  flash = Math.max(0, flash - 2 * seconds);
  // Without a signal nobody can blink, so the ghosts wait.
  if (eeg.current.valid) ghosts = ghosts.map((x) => x - mood.speed * seconds);
  if (ghosts[0] < LANTERN.x) {
    replaceNearestGhost();
    score = 0;
  }
  draw(mood.sky);
  show("status", eeg.problem ?? describe(eeg.current));
  connect.hidden = eeg.problemCode !== "not_allowed";
  show("score", `Ghosts driven off in a row: ${score}`);
  requestAnimationFrame(frame);
}

requestAnimationFrame(frame);
