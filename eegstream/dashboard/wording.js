// What states mean, in plain words.

export const REASONS = {
  warming_up: ["Warming up", "Collecting the first seconds of signal."],
  no_contact: ["No contact", "Rest the sensor on bare skin, move hair aside, and check the ear clip."],
  flat: ["Flat", "Check that the electrode is plugged in, and that the unit is microvolts."],
  clipped: ["Clipped", "Reseat the electrode and the reference, and move away from mains cables."],
  artifact: ["Too noisy", "Sit still, unclench your jaw, and tighten the headset."],
  gap: ["Samples lost", "Move closer to the receiver, and check the battery."],
  disconnected: ["Disconnected", "The headset sends nothing. Check that it is on and in range."],
  starting: ["Getting ready", "There is nothing to do. The first label comes in a few seconds."],
  offline: ["Service offline", "Reconnecting to eegstream. Check that it still runs."],
};

export const QUADRANTS = { HVHA: "excited", LVHA: "tense", LVLA: "gloomy", HVLA: "content" };

export const CAUSES = {
  no_device: ["No headset", "Press Change headset, and choose yours."],
  not_eeg: ["Not EEG", "This looks like noise, mains hum or a test signal. Put the headset on, and check the electrodes and the ear clip."],
  dead_input: ["Input not wired", "The model needs an electrode that gives no signal. Connect it, or calibrate with the ones you have."],
};

// The title and the advice for a state that is not valid.
export const trouble = (state) => CAUSES[state?.cause] ?? REASONS[state?.reason];

// Until the service is ready its states read "disconnected", which is no fault of the headset.
export const isStarting = (status) => status?.detail?.startsWith("Getting ready") ?? false;
export const inLightOf = (status, state) => (state.reason === "disconnected" && isStarting(status) ? { ...state, reason: "starting", cause: null } : state);

// Why a label is not sure: in a word or two, and in full with what to do.
const DOUBTS = {
  uncalibrated: ["uncalibrated", "Only a rough guess, as eegstream does not know you yet. Press Calibrate to get labels that a game can act on."],
  unverified: ["unproven model", "Your model has not been shown to work. Press Calibrate and record more trials."],
  unfamiliar: ["unfamiliar signal", "This does not look like the head that the model learnt from. Check that the headset sits well. If someone else wears it, press Wearers."],
  needs_refresh: ["needs a refresh", "Your model has not passed a test today, and the signal changes from day to day. Press Refresh; it takes about a minute."],
  weak: ["no clear state", "No state stands out clearly enough just now. Nothing is wrong, so carry on."],
};

// The one label to show, its confidence, whether it is sure and if not why; null when the state is not valid.
export function headline(state) {
  if (!state.valid) return null;
  const { label, outputs } = leading(state);
  const sure = outputs.every((output) => output.sure);
  const [doubt, advice] = sure ? [] : (DOUBTS[state.doubt] ?? DOUBTS.weak);
  const title = sure ? label : state.calibrated ? "Unsure" : `Maybe ${label}`;
  return { label, title, confidence: Math.min(...outputs.map(share)), sure, doubt, advice };
}

function leading({ outputs, quadrant }) {
  if (outputs.emotion) return { label: outputs.emotion.label, outputs: [outputs.emotion] };
  if (quadrant) return { label: QUADRANTS[quadrant], outputs: [outputs.valence, outputs.arousal] };
  const [target, output] = Object.entries(outputs)[0];
  return { label: `${output.label} ${target}`, outputs: [output] };
}

const share = ({ label, probabilities, value }) => probabilities?.[label] ?? (1 + (label === "high" ? value : -value)) / 2;

export function tone(label) {
  if (["fear", "stress", "tense", "high arousal", "low valence"].includes(label)) return "--hot";
  if (["relax", "calm", "content", "low arousal", "high valence"].includes(label)) return "--cool";
  return ["gloomy", "sadness"].includes(label) ? "--other" : "--accent";
}

export const isShown = (model) => Object.values(model.targets).every((target) => target.verdict === "above_chance");

// Targets with the same verdict share a line.
export function verdictLines(model) {
  const names = new Map();
  for (const [name, { summary }] of Object.entries(model.targets)) names.set(summary, [...(names.get(summary) ?? []), name]);
  return [...names].map(([summary, targets]) => `${targets.join(", ")} – ${summary}`);
}

// As the service compares names.
const folded = (name) => name.normalize("NFKD").trim().split(/\s+/).join(" ").toLowerCase();
export const sameName = (one, other) => folded(one) === folded(other);
export const nameHolds = (name, part) => folded(name).includes(folded(part));

export const trialCount = (count) => `${count} trial${count === 1 ? "" : "s"}`;
