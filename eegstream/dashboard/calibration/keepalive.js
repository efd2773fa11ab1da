// Telling the service that this tab still leads the calibration, and noticing when the headset or the service is lost.
import { TAB, request } from "../api.js";

const REPORT_MS = 3000;
const RELOAD_MS = 60000;
// The gate now and then doubts a worn headset for a moment; the headset's own word is believed at once.
const NOT_EEG_MS = 4000;

// Only the tab that was calibrating a moment ago carries on without asking for the name.
export function wasJustCalibrating(headset) {
  const [name, seen] = JSON.parse(sessionStorage.calibrating ?? "[]");
  return name === headset && Date.now() - seen < RELOAD_MS;
}

// `isBusy` says whether a timed screen runs. Returns a function that stops the reports.
export function keepAlive(headset, isBusy, onAbandoned) {
  const path = `headsets/${headset}/calibration/guide`;
  const remember = () => (sessionStorage.calibrating = JSON.stringify([headset, Date.now()]));
  const interval = setInterval(async () => {
    const status = await request("POST", `${path}/alive?busy=${isBusy()}`).catch(() => null);
    if (status?.abandoned) onAbandoned();
    else if (status) remember();
  }, REPORT_MS);
  const leave = () => navigator.sendBeacon(`api/${path}/close?tab=${TAB}`);
  addEventListener("pagehide", leave);
  remember();
  return () => {
    clearInterval(interval);
    removeEventListener("pagehide", leave);
    delete sessionStorage.calibrating;
  };
}

export function lossWatcher(live) {
  let doubtedSince;
  return () => {
    const { state } = live;
    doubtedSince = state?.cause === "not_eeg" ? (doubtedSince ?? Date.now()) : undefined;
    if (doubtedSince) return Date.now() - doubtedSince > NOT_EEG_MS;
    return !state || ["disconnected", "no_contact"].includes(state.reason);
  };
}
