// eegstream for a web page. Start the service with --allow-origin and this page's origin.

const RETRY_MS = 500;
const TIMEOUT_MS = 30_000;
const MOST_WAITING = 256;
const POLICY_VIOLATION = 1008;

/** A `state` message as plain values. Without one, the neutral state. */
function flatten(state = {}) {
  const { emotion, valence, arousal } = state.outputs ?? {};
  const first = emotion ?? Object.values(state.outputs ?? {})[0];
  const quadrant = emotion ? undefined : state.quadrant;
  return {
    valid: state.valid ?? false,
    reason: state.valid ? null : (state.reason ?? "disconnected"),
    label: quadrant ?? first?.label ?? "invalid",
    sure: quadrant ? valence.sure && arousal.sure : (first?.sure ?? false),
    verified: state.verified ?? false,
    calibrated: state.calibrated ?? false,
    simulated: state.simulated ?? false,
    wearer: state.wearer ?? null,
    fear: emotion?.probabilities.fear ?? 0,
    relax: emotion?.probabilities.relax ?? 0,
    valence: valence?.value ?? 0,
    arousal: arousal?.value ?? 0,
  };
}

/** Read `current` each frame, or listen for the events `state` and `blink`, whose data is in `detail`. */
export class EegStream extends EventTarget {
  current = flatten();
  /** Why there is no connection and what to do about it, or null. */
  problem = "Connecting to eegstream.";

  #url; #headset; #token; #staleMs; #socket; #timer;
  #last = Promise.resolve();
  #waiting = 0;

  /** `staleSeconds` of silence mean that the service is gone. Keep it above the hop. */
  constructor({ url = "ws://127.0.0.1:8765/ws", headset = "default", token = "", staleSeconds = 2.5 } = {}) {
    super();
    this.#url = new URL(url);
    this.#headset = headset;
    this.#token = token || (this.#url.searchParams.get("token") ?? "");
    this.#staleMs = 1000 * staleSeconds;
    this.#connect();
  }

  // Each command gives a promise of the service's answer, which fails with the service's reason.
  mark(text) { return this.#send("POST", "mark", { text }); }
  setWearer(wearer) { return this.#send("POST", "wearer", { wearer: wearer || null }); }
  startCalibration(wearer) { return this.#send("POST", "calibration", { wearer }); }
  startTrial(labels = {}) { return this.#send("POST", "calibration/trial/start", labels); }
  endTrial(labels = {}) { return this.#send("POST", "calibration/trial/end", labels); }
  train() { return this.#send("POST", "calibration/train"); }
  refresh() { return this.#send("POST", "calibration/refresh"); }
  stopCalibration() { return this.#send("DELETE", "calibration"); }
  calibrationStatus() { return this.#send("GET", "calibration"); }

  close() {
    clearTimeout(this.#timer);
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.current = flatten();
  }

  #connect() {
    const url = new URL(this.#url);
    url.search = new URLSearchParams({ topics: "state,events", headset: this.#headset, token: this.#token });
    this.#socket = new WebSocket(url);
    this.#socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    this.#socket.onclose = ({ code, reason }) => this.#lose(code === POLICY_VIOLATION ? reason : this.#advice());
    // Be patient, since a browser may hold a connection back after failed ones.
    this.#timer = setTimeout(() => this.#lose(this.#advice()), 3 * TIMEOUT_MS);
  }

  #receive(message) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#lose("eegstream has gone silent."), this.#staleMs);
    this.problem = null;
    if (message.type === "state") {
      this.current = flatten(message);
      this.dispatchEvent(new CustomEvent("state", { detail: this.current }));
    } else if (message.type === "event" && message.event === "blink") {
      this.dispatchEvent(new CustomEvent("blink", { detail: message }));
    }
  }

  #lose(problem) {
    this.close();
    this.problem = problem;
    this.#timer = setTimeout(() => this.#connect(), RETRY_MS);
    this.dispatchEvent(new CustomEvent("state", { detail: this.current }));
  }

  // A browser does not tell a page whether the service is absent or has refused it.
  #advice() {
    return `Cannot reach eegstream at ${this.#url.host}. Start it with --allow-origin ${window.origin}, `
      + "and if it has a token, check that.";
  }

  #send(method, route, body) {
    if (this.#waiting >= MOST_WAITING) {
      return Promise.reject(new Error("Too many commands wait for the service already. Send fewer."));
    }
    const json = JSON.stringify(body);
    const answer = this.#last.then(() => this.#request(method, route, json));
    this.#waiting++;
    this.#last = answer.catch((error) => console.warn(`eegstream: ${error.message}`)).then(() => this.#waiting--);
    return answer;
  }

  async #request(method, route, body) {
    const url = new URL(`api/headsets/${encodeURIComponent(this.#headset)}/${route}`, this.#url.href.replace(/^ws/, "http"));
    url.searchParams.set("token", this.#token);
    const options = { method, body, headers: { "Content-Type": "application/json" }, signal: AbortSignal.timeout(TIMEOUT_MS) };
    const response = await fetch(url, options).catch(() => { throw new Error(this.#advice()); });
    if (response.ok) return response.json();
    const refusal = await response.json().catch(() => null);
    throw new Error(refusal?.detail ?? `The service answered with the status ${response.status}.`);
  }
}
