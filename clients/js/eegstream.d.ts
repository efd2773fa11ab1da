export type Reason = "warming_up" | "no_contact" | "flat" | "clipped" | "artifact" | "gap" | "disconnected";
export type Doubt = "uncalibrated" | "unverified" | "unfamiliar" | "needs_refresh" | "weak";
export type ProblemCode = "connecting" | "not_running" | "not_allowed" | "browser_blocked" | "frame_blocked" | "bad_request";

/** All that a game reads. Each change makes a new object. */
export interface Current {
  /** From -1 (relaxed) to 1 (afraid), and 0 when nothing is known. It never jumps, so wire it straight to fog or music. */
  tension: number;
  /** The service answers. */
  connected: boolean;
  /** Why it does not, and what to do, in words for the player. */
  problem: string | null;
  /** The headset is on, and its signal is usable. */
  valid: boolean;
  reason: Reason | null;
  /** Such as "fear" or "relax". It is "invalid" without a valid signal. */
  label: string;
  /** The label is safe to act on. */
  sure: boolean;
  /** Why the label of a valid signal is not sure. */
  doubt: Doubt | null;
  /** A model is in use. Without one the numbers are a rough index, and not an emotion. */
  calibrated: boolean;
  /** That model beat chance on trials that it had not learnt from. */
  verified: boolean;
  /** The signal, or what the model learnt from, is made up. Tell the player. */
  simulated: boolean;
  /** Null for a guest. */
  wearer: string | null;
  /** A probability, from 0 to 1. */
  fear: number;
  /** A probability, from 0 to 1. */
  relax: number;
  /** From -1 (unpleasant) to 1 (pleasant). */
  valence: number;
  /** From -1 (calm) to 1 (excited). */
  arousal: number;
  /** A NeuroSky's own figure, from 0 to 100. */
  attention: number | null;
  /** A NeuroSky's own figure, from 0 to 100. */
  meditation: number | null;
  status: Status | null;
  /** The one thing that the player should do now, in words for them. */
  advice: string | null;
  /** The player's EEG is being saved. Tell them. */
  recording: boolean;
  /** What to show during a guided calibration. */
  step: Step | null;
  /** How that calibration ended, during its last step. */
  outcome: Outcome | null;
}

export interface Gesture {
  type: "event";
  headset: string;
  event: "blink" | "clench" | "flinch";
  /** In seconds of Unix time. */
  time: number;
  lsl_time: number;
  sample: number;
  /** From 0 to 1. */
  strength: number;
}

export interface Advice {
  code: "no_device" | "connecting" | "disconnected" | "no_contact" | "noisy" | "wrong_unit" | "warming_up" | "ask_wearer" | "refresh" | "calibrate";
  text: string;
}

export interface ModelInfo {
  name: string;
  recipe: string;
  channels: string[];
  sample_rate: number;
  window: number;
  simulated: boolean;
  targets: Record<string, { classes: string[]; verdict: "above_chance" | "not_shown"; summary: string }>;
}

export interface HeadsetInfo {
  /** Null while none is chosen. */
  device: string | null;
  channels: string[];
  sample_rate: number | null;
  simulated: boolean;
  wearer: string | null;
  model: ModelInfo | null;
}

export interface Status extends HeadsetInfo {
  type: "status";
  headset: string;
  state: "connecting" | "streaming" | "stalled" | "ended";
  advice: Advice | null;
  /** For a developer. `advice` is for the player. */
  detail: string | null;
  warnings: string[];
  samples: number;
  lost_samples: number;
  measured_rate: number | null;
  reconnections: number;
  skipped_hops: number;
  /** By electrode, with a quality from 0 to 1. */
  contact: Record<string, { quality: number; fault: Reason | null }>;
  device_values: Record<string, number>;
  recordings: { purpose: "calibration" | "recording"; file: string; seconds: number }[];
  /** The headset was off for a while, so someone else may wear it. `setWearer` settles that. */
  ask_wearer: boolean;
  refresh: "another_day" | "unfamiliar" | null;
  /** `refreshModel` has a model to refresh. */
  can_refresh: boolean;
}

export interface Offer {
  /** What `chooseDevice` takes. */
  device: string;
  label: string;
  /** A `phone` can be chosen only on eegstream's dashboard. */
  kind: "neurosky" | "connector" | "lsl" | "phone" | "osc" | "dongle" | "bluetooth" | "simulator";
  /** Its port, stream or program is there now. */
  found: boolean;
}

/** A button: show the `label`, and give the `id` to `answer`. */
export interface Choice {
  id: string;
  label: string;
}

/** A rating: a number from `lowest` to `highest`, or else one of `classes`. */
export interface Scale {
  target: string;
  question: string;
  lowest: number;
  highest: number;
  low_text: string;
  high_text: string;
  classes: string[] | null;
}

/** Showing its title, text, choices and scales is enough to get through a calibration. */
export interface Step {
  id: number;
  kind: "contact" | "question" | "cue" | "rest" | "baseline" | "trial" | "rating" | "paused" | "training" | "outcome";
  /** Tells the questions apart. */
  about: string | null;
  title: string;
  /** A blank line parts its paragraphs. */
  text: string;
  /** A step that has a length ends by itself. */
  seconds: number | null;
  /** When the step arrived. It does not count down. */
  seconds_left: number | null;
  /** The feeling that is asked for, such as "fear", for a scene of your own. */
  condition: string | null;
  visual: "text" | "cross" | "breath";
  /** Names a scene that may replace the text. */
  media: string | null;
  /** Play a sound at its end, since the player's eyes are closed. */
  chime: boolean;
  /** The first is the recommended one. */
  choices: Choice[];
  scales: Scale[];
}

export interface Outcome {
  /** A new model is in use. */
  live: boolean;
  message: string;
  advice: string | null;
  details: string[];
}

export interface Guide {
  step: Step;
  wearer: string;
  protocol: string;
  refresh: boolean;
  done: number;
  total: number;
  outcome: Outcome | null;
}

export interface Labels {
  emotion?: string;
  valence?: number;
  arousal?: number;
  dominance?: number;
}

/** The trial counts, `look`, `last` and `training` of a calibration whose trials you mark yourself. */
export type CalibrationStatus = Record<string, any>;

/** What a command fails with. */
export interface Failure extends Error {
  code: ProblemCode | "popup_blocked";
}

export interface Options {
  /** By default ws://127.0.0.1:8765/ws. */
  url?: string | URL;
  headset?: string;
  token?: string;
  /** So much silence means that the service is gone. By default 2.5. */
  staleSeconds?: number;
}

export interface Events {
  /** Several times a second, and when the connection is lost. */
  state: CustomEvent<Current>;
  blink: CustomEvent<Gesture>;
  clench: CustomEvent<Gesture>;
  flinch: CustomEvent<Gesture>;
  status: CustomEvent<Status>;
  /** Once for each step. */
  step: CustomEvent<Step>;
  /** Once for each result of a calibration or refresh. */
  outcome: CustomEvent<Outcome>;
}

/** It waits for the service, and reconnects. Commands are sent in order, and one that fails is logged. */
export class EegStream extends EventTarget {
  constructor(options?: Options);
  readonly current: Readonly<Current>;
  /** The same as `current.problem`. */
  readonly problem: string | null;
  readonly problemCode: ProblemCode | null;

  addEventListener<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void, options?: Parameters<EventTarget["addEventListener"]>[2]): void;
  addEventListener(...given: Parameters<EventTarget["addEventListener"]>): void;
  removeEventListener<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void, options?: Parameters<EventTarget["removeEventListener"]>[2]): void;
  removeEventListener(...given: Parameters<EventTarget["removeEventListener"]>): void;

  /**
   * Opens the page on which the player allows the game, so call it on a click. Gives false if they refuse.
   * `remember` keeps the token in localStorage, so leave it off on a host that other games share, such as itch.io.
   */
  requestAccess(name: string, options?: { remember?: boolean }): Promise<boolean>;
  /** Those that were found come first. Looking takes a second. */
  devices(): Promise<Offer[]>;
  chooseDevice(device: string | null): Promise<HeadsetInfo>;
  /** Null for a guest. Loads their model. */
  setWearer(wearer: string | null): Promise<{ wearer: string | null; model: ModelInfo | null }>;
  /** Saves a line of text beside the EEG, if that is being recorded. */
  mark(text: string): Promise<{ recorded: boolean; detail: string | null }>;
  /** Steers a headset that is a simulator. */
  simulate(what: { event?: Gesture["event"]; emotion?: "fear" | "relax" | null; valence?: number; arousal?: number; fault?: string | null }): Promise<Record<string, unknown>>;

  /** Starts a guided calibration, whose steps then come as events. */
  calibrate(wearer: string, protocol?: string | null): Promise<Guide>;
  /** The same for the short refresh that adapts the wearer's model to another day. */
  refreshModel(): Promise<Guide>;
  /** Takes the id of one of the current step's choices. Gives null if that ends the calibration. */
  answer(choice: string): Promise<Guide | null>;
  /** Takes the value of the current step's only scale, or one for each target. */
  rate(rating: number | string | Record<string, number | string>): Promise<Guide>;
  pause(): Promise<Guide>;
  /** Finished trials stay. */
  stopGuide(): Promise<null>;

  /** Starts a calibration whose trials you mark yourself. */
  startCalibration(wearer: string): Promise<CalibrationStatus>;
  /** A string is the emotion. A trial of more than 110 s states its `seconds`. */
  startTrial(labels?: string | (Labels & { seconds?: number })): Promise<CalibrationStatus>;
  endTrial(labels?: string | (Labels & { group?: string; discard?: boolean })): Promise<CalibrationStatus>;
  /** Keeps such a calibration recording for another 110 s. */
  keepAlive(): Promise<CalibrationStatus>;
  train(): Promise<CalibrationStatus>;
  refresh(): Promise<CalibrationStatus>;
  calibrationStatus(): Promise<CalibrationStatus | null>;
  stopCalibration(): Promise<null>;

  /** Disconnects for good. */
  close(): void;
}
