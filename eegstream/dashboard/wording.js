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
  not_eeg: ["Not EEG", "This looks like noise, mains hum or a test signal. Put the headset on, and check the electrodes and the ear clip."],
  dead_input: ["Input not wired", "The model needs an electrode that gives no signal. Connect it, or calibrate with the ones you have."],
};

// The title and the advice for a state that is not valid.
export const trouble = (state) => CAUSES[state?.cause] ?? REASONS[state?.reason];

// Until the service is ready its states read "disconnected", which is no fault of the headset.
export const isStarting = (status) => status?.detail?.startsWith("Getting ready") ?? false;
export const inLightOf = (status, state) => (state.reason === "disconnected" && isStarting(status) ? { ...state, reason: "starting" } : state);

const MAJORITY = 0.505; // what still rounds to more than 50%

// The one label to show, its confidence, and whether it may stand alone; null when the state is not valid.
// The rough index is never sure, and has its own banner to say so.
export function headline(state) {
  if (!state.valid) return null;
  const { label, outputs } = leading(state);
  const confidence = outputs.reduce((product, output) => product * share(output), 1);
  const majority = confidence >= MAJORITY;
  return { label, confidence, majority, firm: majority && (!state.calibrated || outputs.every(({ sure }) => sure)) };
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
