// Routes the WebSocket's messages to the panels.
import { calibrate, resumeCalibration } from "./calibration/wizard.js";
import { connect } from "./connection.js";
import { showContact } from "./contact.js";
import { closeDevices, followDevice, offerDevices } from "./devices.js";
import { byId, el, setText } from "./dom.js";
import { showGames } from "./games.js";
import { showHistory, useHistoryOf } from "./history.js";
import { clearMeters, showBands, showDeviceValues, showEvent, showTension } from "./meters.js";
import { showOffline, showState, showStatus } from "./now.js";
import { markChosen, showOverview } from "./overview.js";
import { showPlane } from "./plane.js";
import { showQuestions } from "./questions.js";
import { quit } from "./quit.js";
import { showRecordings } from "./recordings.js";
import { showSteering } from "./steering.js";
import { clearTraces, showTraces } from "./traces.js";
import { showWearers } from "./wearers.js";
import { inLightOf } from "./wording.js";

const chooser = byId("headset");
const live = { headset: null, hop: 0.25, state: null, status: null };
let disconnect;

const handlers = {
  // It comes again with each new device.
  hello({ headsets }) {
    clearTraces();
    clearMeters();
    showSteering(live.headset, headsets[live.headset].device);
  },
  state(state) {
    live.state = state;
    // Only the status can tell whether the headset is to blame.
    if (live.status || state.reason !== "disconnected") showState(inLightOf(live.status, state));
    showHistory(state, live.hop);
    showPlane(state.outputs);
    showTension(state.tension);
    showDeviceValues(state.device_values);
    if (!state.valid) showBands({});
  },
  status(status) {
    live.status = status;
    showStatus(status);
    followDevice();
    showQuestions(live);
    showContact(byId("contact"), status.contact);
    const { battery, poor_signal } = status.device_values;
    const facts = [
      // A NeuroSky's figure of that name is no percentage.
      battery !== undefined && poor_signal === undefined && `Battery ${Math.round(battery)}%`,
      status.measured_rate && `${status.measured_rate.toFixed(1)} Hz measured`,
      `${status.lost_samples} samples lost`,
    ];
    setText(byId("counts"), facts.filter(Boolean).join(", "));
  },
  bands: (message) => showBands(message.bands),
  raw: showTraces,
  event: showEvent,
};

function clearSignal() {
  live.state = live.status = null;
  followDevice();
  showQuestions(live);
  showPlane({});
  showContact(byId("contact"), {});
  clearTraces();
  clearMeters();
}

// The first connection only learns which headsets there are; after a restart they may be others.
function discover() {
  disconnect?.();
  disconnect = connect({ topics: "" }, ({ headsets, hop }) => {
    const names = Object.keys(headsets);
    chooser.replaceChildren(...names.map((name) => el("option", {}, name)));
    chooser.hidden = names.length < 2;
    live.hop = hop;
    showOverview(names, choose);
    watch(names.find((name) => `#${name}` === location.hash) ?? names[0]);
  }, showOffline);
}

function watch(headset) {
  disconnect();
  if (headset !== live.headset) {
    useHistoryOf(headset);
    closeDevices();
  }
  chooser.value = live.headset = headset;
  clearSignal();
  showState({ valid: false });
  disconnect = connect({ topics: "state,status,bands,raw,events", headset }, (message) => handlers[message.type]?.(message), () => {
    clearSignal();
    showOffline();
    discover();
  });
  markChosen(headset);
  resumeCalibration(live);
}

function choose(headset) {
  location.hash = headset;
  watch(headset);
}

function applyTheme(theme) {
  document.documentElement.dataset.theme = theme ?? (darkSystem.matches ? "dark" : "light");
  clearTraces();
}

const darkSystem = matchMedia("(prefers-color-scheme: dark)");
darkSystem.addEventListener("change", () => applyTheme(localStorage.theme));
byId("theme").addEventListener("click", () => {
  localStorage.theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  applyTheme(localStorage.theme);
});
chooser.addEventListener("change", () => choose(chooser.value));
byId("quit").addEventListener("click", () => quit(() => (disconnect(), showOffline())));
byId("open-calibration").addEventListener("click", () => live.headset && calibrate(live));
byId("open-refresh").addEventListener("click", () => calibrate(live, { refresh: true }));
byId("open-games").addEventListener("click", () => showGames());
byId("open-recordings").addEventListener("click", () => live.headset && showRecordings(live.headset));
byId("open-wearers").addEventListener("click", () => live.headset && showWearers(live));

// The token has become a cookie, and should not stay on show in the address bar.
if (location.search) history.replaceState(null, "", location.pathname + location.hash);
applyTheme(localStorage.theme);
offerDevices(live);
clearSignal();
discover();
