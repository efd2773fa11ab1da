// Lantern: what joins the headset to the game. The page's query may hold url, headset and token, as in ?headset=anna.
import { isWatching, send, showStep } from "./calibration.js";
import { EegStream } from "./eegstream.js";
import { BELL_SECONDS, FLAMES, Night, OIL } from "./night.js";
import { $, attempt, element, write } from "./page.js";
import { animate, paintNight, paintScene } from "./paint.js";
import { play, repeat, toggleSound } from "./sound.js";

const MARKS = { scare: "jump scare", hit: "lantern hit", dawn: "dawn", lost: "light out" };
const NEWS = {
  "no oil": "Out of oil. Keep your eyes open for a moment",
  dodged: "You dodged, and the lantern flared",
  "blown out": "It blew out your beam. Flinch next time",
};
// A clench or a flinch spoils the signal too, but events still come. So only these stop the night.
const SIGNAL_LOST = ["disconnected", "no_contact", "flat"];
// Advice about these is for the menu, where the player can act on it.
const CAN_WAIT = ["ask_wearer", "calibrate", "refresh"];

export let eeg = null, night = null;
/** Where the player wants to be: "menu", "headsets", "night" or "paused". */
let place = "menu";
let shown = "title", tension = 0, best = loadBest();
let before = 0, stepSince = 0, newsUntil = 0, endedAt = 0;

// Access

async function connect() {
  // Not before the click, since the browser may ask the player about the connection.
  eeg ??= listen(new EegStream(Object.fromEntries(new URLSearchParams(location.search))));
  write("error", "");
  try {
    if (!(await eeg.requestAccess("Lantern"))) write("error", "The game was not allowed.");
  } catch (error) {
    if (error.code === "popup_blocked" || error.code === "bad_request") write("error", error.message); // `problem` has the others
  }
}

function listen(client) {
  for (const gesture of ["blink", "clench", "flinch"]) client.addEventListener(gesture, () => react(gesture));
  client.addEventListener("step", () => {
    stepSince = performance.now();
    showStep(client);
  });
  return client;
}

function react(gesture) {
  // A hard flinch can lift the sensor off the skin, and so arrive when the night has just stopped.
  if (shown === "night" || (shown === "paused" && gesture === "flinch")) night[gesture]();
  else if (shown === "ending" && gesture === "clench" && performance.now() > endedAt + 1500) beginNight();
  else if (shown === "menu") {
    const card = $(`try-${gesture}`);
    card.className = "seen";
    card.lastChild.textContent = "✓ Seen";
    card.animate({ background: ["#8a6a24", "#1c2138"] }, 700);
  }
}

// The headset and its wearer

async function findHeadsets() {
  write("search", "Looking…");
  // Only the player can open the service to a phone, on its dashboard.
  const offers = (await attempt(eeg.devices()))?.filter(({ kind }) => kind !== "phone") ?? [];
  const button = ({ device, label, found }) => element("button", { className: found ? "main" : "", onclick: () => choose(device) }, label);
  const isLikely = ({ found, kind }) => found || kind === "simulator";
  $("found").replaceChildren(...offers.filter(isLikely).map(button));
  $("others").replaceChildren(...offers.filter((offer) => !isLikely(offer)).map(button));
  write("search", offers.some(({ found }) => found) ? "" : "None was found. Switch yours on and look again, or pick it under Other headsets.");
}

const choose = (device) => attempt(eeg.chooseDevice(device).then(() => (place = "menu")));

function nameWearer() {
  const { wearer, ask_wearer } = eeg.current.status, name = $("name").value.trim() || null;
  if (name !== wearer || ask_wearer) attempt(eeg.setWearer(name));
}

// A night

function beginNight() {
  night = new Night(night?.ending === "dawn" ? { number: night.number + 1, score: night.score, tell } : { tell });
  place = "night";
  mark(`night ${night.number}`);
}

function leaveNight() {
  night = null;
  place = "menu";
}

/** Marks are for whoever studies a recording. They are nothing that a player needs to hear about. */
function mark(text) {
  if (eeg.current.recording) eeg.mark(text);
}

function tell(what, details) {
  animate(what, details, night);
  play(what, details);
  if (MARKS[what]) mark(MARKS[what]);
  if (what === "hour" || NEWS[what]) {
    write("news", NEWS[what] ?? details.text);
    newsUntil = night.seconds + (what === "hour" ? 8 : 3);
  }
  if (what === "dawn" || what === "lost") showEnding(what === "dawn");
}

function showEnding(won) {
  write("ending-title", won ? `Dawn. You survived night ${night.number}` : `The light went out at ${clock()}`);
  write("final-score", night.score);
  write("ending-text", night.score > best ? "Your best so far." : best ? `Your best is ${best}.` : "Blink while a ghost glows gold.");
  write("again", won ? `Face night ${night.number + 1}` : "Try again");
  endedAt = performance.now();
  best = Math.max(best, night.score);
  try {
    localStorage.lanternBest = best;
  } catch {} // where storage is forbidden, the best score lasts for this visit
}

function loadBest() {
  try {
    return Number(localStorage.lanternBest) || 0;
  } catch {
    return 0;
  }
}

function clock() { return `${night.hour || 12} am`; }

// Each frame

function screen() {
  const { status, step, reason } = eeg?.current ?? {};
  if (night?.ending && status) return "ending";
  if (night && eeg.problemCode !== "not_allowed") return place === "paused" || SIGNAL_LOST.includes(reason) ? "paused" : "night";
  if (!status) return "title";
  if (step) return "guide";
  return place === "headsets" || !status.device ? "headsets" : "menu";
}

function enter(name) {
  shown = name;
  for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== name;
  if (name === "headsets") findHeadsets();
  if (name === "menu") $("name").value = eeg.current.status.wearer ?? "";
  $(name).querySelector(".main")?.focus();
}

function showStatus({ status, problem, advice, recording, simulated, verified }) {
  const isSimulator = Boolean(status?.device?.startsWith("simulator"));
  write("problem", problem);
  const isUrgent = ["night", "guide"].includes(shown) && !CAN_WAIT.includes(status?.advice?.code);
  write("advice", shown === "menu" || isUrgent ? advice : "");
  write("pause-reason", place === "paused" ? "" : (problem ?? advice ?? "The signal is lost."));
  write("recording", recording ? "● Recording your EEG" : "Nothing is recorded");
  write("tension-name", verified ? "Fear" : "Rough guess");
  write("model", verified
    ? "The night follows your fear. Stay calm, and the beam widens and the ghosts slow down."
    : "Calibrate, and the night follows your fear. That stores a recording of your EEG on this computer.");
  $("recording").hidden = !status;
  $("recording").classList.toggle("on", recording);
  $("simulated").hidden = !simulated && !status?.simulated;
  $("simulator").hidden = !isSimulator;
  $("refresh").hidden = !status?.can_refresh;
  $("keep").hidden = !status?.device;
  $("resume").hidden = place !== "paused";
}

function showGauges() {
  write("score", night.score);
  write("multiplier", night.multiplier > 1 ? `× ${night.multiplier} for your streak` : "");
  write("clock", clock());
  write("night-number", `Night ${night.number} ends at 6`);
  write("flames", "◆".repeat(night.flames).padEnd(FLAMES, "◇"));
  if (night.seconds > newsUntil) write("news", "");
  $("oil").value = night.oil / OIL;
  $("bell").value = 1 - night.timers.bell / BELL_SECONDS;
  $("tension").value = (tension + 1) / 2;
}

function frame(now) {
  requestAnimationFrame(frame);
  const seconds = Math.min(0.1, (now - before) / 1000), step = eeg?.current.step, next = screen();
  before = now;
  // Tension comes four times a second. This fills in the frames between.
  tension += ((eeg?.current.tension ?? 0) - tension) * Math.min(1, 5 * seconds);
  if (next !== shown) enter(next);
  if (eeg) showStatus(eeg.current);
  if (shown === "night") {
    night.advance(seconds, tension);
    showGauges();
    if (tension > 0.3) repeat("heartbeat", 1.2 - 0.6 * tension);
  }
  if (shown === "guide" && isWatching(step)) {
    const gone = Math.min(1, 1 - (step.seconds_left - (performance.now() - stepSince) / 1000) / step.seconds);
    paintScene(step.condition, gone);
    if (step.condition) repeat(step.condition, 2.5);
    if (step.condition === "fear") repeat("heartbeat", 1 - 0.5 * gone);
  } else {
    paintNight(night, shown === "guide" ? 0 : tension, seconds, shown === "paused");
  }
}

$("connect").onclick = connect;
$("look").onclick = findHeadsets;
$("change").onclick = () => (place = "headsets");
$("keep").onclick = () => (place = "menu");
$("name").onchange = nameWearer;
$("player").onsubmit = (event) => {
  event.preventDefault();
  send(eeg.calibrate($("name").value));
};
$("refresh").onclick = () => send(eeg.refreshModel());
$("stop").onclick = () => attempt(eeg.stopGuide());
$("play").onclick = () => {
  if (eeg.current.status.ask_wearer) nameWearer();
  beginNight();
};
$("again").onclick = beginNight;
$("pause").onclick = () => (place = "paused");
$("resume").onclick = () => (place = "night");
$("give-up").onclick = $("leave").onclick = leaveNight;
$("sound").onclick = () => write("sound", toggleSound() ? "Sound on" : "Sound off");
// These go through the service, so the game sees them just as it would a player's.
for (const button of $("simulator").querySelectorAll("button")) {
  button.onclick = () => attempt(eeg.simulate({ event: button.dataset.event, emotion: button.dataset.emotion }));
}
addEventListener("keydown", ({ key, target, repeat: isHeld, ctrlKey, metaKey }) => {
  if (isHeld || ctrlKey || metaKey || target === $("name")) return;
  if (key === "Escape" && night) place = place === "paused" ? "night" : "paused";
  if (!$("simulator").hidden) [...$("simulator").children].find(({ dataset }) => dataset.key === key.toLowerCase())?.click();
});

write("problem", "");
$("connect").hidden = false;
requestAnimationFrame(frame);
