// eegstream's JavaScript client. It imports nothing, so a page can use a copy of this one file.
// It is maintained in clients/js, where eegstream.d.ts describes each value, event and command.

const RETRY_MS = 500;
const TIMEOUT_MS = 30_000;
const MOST_WAITING = 256;
const POLICY_VIOLATION = 1008;
const TICK_MS = 50;
const TENSION_PER_SECOND = 0.8;
const GESTURES = ["blink", "clench", "flinch"];

const PROBLEMS = {
  connecting: "Connecting to eegstream.",
  not_running: "Cannot reach eegstream. Start it, and if the browser asks whether this page may reach your device, allow that.",
  frame_blocked: 'The browser keeps this frame from reaching eegstream. Open the game in a tab of its own, or have the site add allow="loopback-network" to the frame.',
  browser_blocked: "The browser keeps this page from reaching eegstream. In the site's settings, allow it to reach apps on this device, or the local network.",
  not_allowed: "eegstream is running, but this game has not been allowed to use it, or its token is wrong.",
};
const INSECURE = "The browser keeps pages without HTTPS from reaching eegstream. Open the game with https://.";
const NOT_RUNNING = "Cannot reach eegstream. Start it.";
const TOO_OLD = "This eegstream is too old for the game. Install a newer one.";
const TOO_MANY = "Too many commands wait for the service already. Send fewer.";
const NO_STEP = "No calibration step waits for an answer. Start a calibration first.";
const NO_WEBSOCKET = "eegstream needs WebSocket. Use Node 22 or later, or start Node 20 with --experimental-websocket.";
const SAFARI = "Safari may keep this page from reaching eegstream. If eegstream is running, open the game in Chrome, Edge or Firefox.";

const failure = (code, message = PROBLEMS[code]) => Object.assign(new Error(message), { code });
const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const asLabels = (labels) => (typeof labels === "string" ? { emotion: labels } : labels);
const warn = (error) => console.warn(`eegstream: ${error.message}`);

/** A command that nobody awaits is logged when it fails, and does not end the program. */
function refused(error) {
  const answer = Promise.reject(error);
  answer.catch(warn);
  return answer;
}

/** Why a request got no answer. The browser gives the same error for every cause, so ask it what it permits. */
async function whyUnreachable() {
  if (!globalThis.document || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(location.hostname)) {
    return failure("not_running", NOT_RUNNING);
  }
  // The second is the older name.
  for (const name of ["loopback-network", "local-network-access"]) {
    const permission = await navigator.permissions?.query({ name }).catch(() => null);
    if (!permission) continue;
    if (permission.state !== "denied") break;
    if (!isSecureContext) return failure("browser_blocked", INSECURE);
    const policy = document.permissionsPolicy ?? document.featurePolicy;
    return failure(window !== top && !policy?.allowsFeature(name) ? "frame_blocked" : "browser_blocked");
  }
  const isSafari = navigator.vendor?.startsWith("Apple") && location.protocol === "https:";
  return isSafari ? failure("browser_blocked", SAFARI) : failure("not_running");
}

/** In a sandbox, or where the player forbids it, even naming localStorage fails. */
function withStorage(use) {
  try {
    return globalThis.document ? use(localStorage) : null;
  } catch {
    return null;
  }
}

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
    doubt: state.doubt ?? null,
    verified: state.verified ?? false,
    calibrated: state.calibrated ?? false,
    simulated: state.simulated ?? false,
    wearer: state.wearer ?? null,
    fear: emotion?.probabilities.fear ?? 0,
    relax: emotion?.probabilities.relax ?? 0,
    valence: valence?.value ?? 0,
    arousal: arousal?.value ?? 0,
    attention: state.device_values?.attention ?? null,
    meditation: state.device_values?.meditation ?? null,
  };
}

const UNCONNECTED = { ...flatten(), connected: false, status: null, advice: null, recording: false, step: null, outcome: null };

/** Read `current` each frame, or listen for events, whose data is in `detail`. */
export class EegStream extends EventTarget {
  current = { ...UNCONNECTED, tension: 0, problem: PROBLEMS.connecting };
  /** Why there is no connection and what to do about it, or null. */
  problem = PROBLEMS.connecting;
  /** The same as one word: a key of PROBLEMS, "bad_request", or null. */
  problemCode = "connecting";

  #url; #headset; #token; #staleMs; #socket; #timer; #asking; #easing;
  #last = Promise.resolve();
  #waiting = 0;
  #serviceTension = 0;
  #announcedStep = null;

  /** `staleSeconds` of silence mean that the service is gone. Keep it above the hop. */
  constructor({ url = "ws://127.0.0.1:8765/ws", headset = "default", token = "", staleSeconds = 2.5 } = {}) {
    super();
    if (!globalThis.WebSocket) throw new Error(NO_WEBSOCKET);
    this.#url = new URL(url);
    this.#headset = headset;
    this.#token = token || this.#url.searchParams.get("token") || withStorage((stored) => stored.getItem(this.#storageKey)) || "";
    this.#staleMs = 1000 * staleSeconds;
    this.#connect();
  }

  /**
   * Opens eegstream's page on which the player allows the game, so call it on a click. Gives true once they have, and
   * false if they refuse or do not answer. If it cannot ask, it fails with an error that has a `code`.
   *
   * `remember` keeps the token in localStorage for the next visit. Every page of the same origin can take it from
   * there, so leave it off on a host that other people's games share, such as itch.io.
   */
  async requestAccess(name, { remember = false } = {}) {
    if (!this.#asking && (await this.#standing()) === "allowed") return true;
    if (!globalThis.document) throw failure("not_allowed", "Only a web page can ask for access. Pass the service's token.");
    // A second click shows the same request again.
    const { page, answer } = await (this.#asking ??= this.#ask(name, remember));
    if (!window.open(page)) throw failure("popup_blocked", "The browser did not open eegstream's page. Click again, or allow pop-ups.");
    return answer;
  }

  // Each command gives a promise of the service's answer, which fails with the service's reason.
  mark(text) { return this.#send("POST", "mark", { text }); }
  setWearer(wearer) { return this.#send("POST", "wearer", { wearer: wearer || null }); }
  // Not in the queue, where its second of searching would make marks late.
  devices() { return this.#command("GET", "devices"); }
  chooseDevice(device) { return this.#send("POST", "device", { device }); }
  simulate(what) { return this.#send("POST", "simulator", what); }

  calibrate(wearer, protocol) { return this.#steerGuide("POST", "guide", { wearer, protocol: protocol || undefined }); }
  refreshModel() { return this.#steerGuide("POST", "guide", { refresh: true }); }
  answer(choice) { return this.#answerStep({ choice }); }
  pause() { return this.answer("pause"); }
  stopGuide() { return this.#steerGuide("DELETE", "guide"); }
  rate(rating) {
    const target = this.current.step?.scales[0]?.target ?? "emotion";
    return this.#answerStep({ ratings: typeof rating === "object" ? rating : { [target]: rating } });
  }

  startCalibration(wearer) { return this.#send("POST", "calibration", { wearer }); }
  startTrial(labels = {}) { return this.#send("POST", "calibration/trial/start", asLabels(labels)); }
  endTrial(labels = {}) { return this.#send("POST", "calibration/trial/end", asLabels(labels)); }
  keepAlive() { return this.#send("POST", "calibration/alive"); }
  train() { return this.#send("POST", "calibration/train"); }
  refresh() { return this.#send("POST", "calibration/refresh"); }
  stopCalibration() { return this.#send("DELETE", "calibration"); }
  calibrationStatus() { return this.#send("GET", "calibration"); }

  close() {
    this.#hangUp();
    this.#stopEasing();
    this.#update({ tension: 0 });
  }

  #hangUp() {
    clearTimeout(this.#timer);
    this.#socket.onmessage = this.#socket.onclose = this.#socket.onerror = null;
    this.#socket.close();
    this.#timer = null;
    this.#update(UNCONNECTED);
  }

  #update(values) { this.current = { ...this.current, ...values }; }

  #emit(name, detail = this.current) { this.dispatchEvent(new CustomEvent(name, { detail })); }

  get #storageKey() { return `eegstream ${this.#url.host} ${location.pathname}`; }

  async #standing(token) { return (await this.#request("GET", "access", undefined, token)).access; }

  async #ask(name, remember) {
    const done = () => { this.#asking = null; };
    const asking = this.#request("POST", "access", JSON.stringify({ name }));
    asking.catch(done);
    const { token, page } = await asking;
    const answer = this.#awaitAnswer(token, remember);
    answer.then(done, done);
    return { page: this.#address(`.${page}`), answer };
  }

  async #awaitAnswer(token, remember) {
    let access;
    while ((access = await this.#standing(token)) === "waiting") await wait(RETRY_MS);
    if (access !== "allowed") return false;
    this.#token = token;
    if (remember) withStorage((stored) => stored.setItem(this.#storageKey, token));
    return true;
  }

  #connect() {
    const url = new URL(this.#url);
    url.search = new URLSearchParams({ topics: "state,status,events,guide", headset: this.#headset, token: this.#token });
    this.#socket = new WebSocket(url);
    this.#socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    this.#socket.onclose = ({ code, reason }) => this.#lose(code === POLICY_VIOLATION ? reason : null);
    this.#socket.onerror = () => this.#lose(); // Node may send no close after it
    // Be patient, since a browser may hold a connection back after failed ones.
    this.#timer = setTimeout(() => this.#lose(), 3 * TIMEOUT_MS);
  }

  #receive(message) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#lose(), this.#staleMs);
    this.problem = this.problemCode = null;
    this.#update({ connected: true, problem: null });
    if (message.type === "state") {
      this.#serviceTension = message.tension;
      this.#update({ ...flatten(message), tension: this.#easing ? this.current.tension : message.tension });
      this.#emit("state");
    } else if (message.type === "status") {
      this.#update({ status: message, advice: message.advice?.text ?? null, recording: message.recordings.length > 0 });
      this.#emit("status", message);
    } else if (message.type === "guide") {
      this.#follow(message.guide);
    } else if (message.type === "event" && GESTURES.includes(message.event)) {
      this.#emit(message.event, message);
    }
  }

  #follow(guide) {
    const { step = null, outcome = null } = guide ?? {};
    const isNew = step && step.id !== this.#announcedStep;
    this.#announcedStep = step?.id ?? null;
    this.#update({ step, outcome });
    if (isNew) this.#emit("step", step);
    if (isNew && outcome) this.#emit("outcome", outcome);
  }

  // Steps come over the WebSocket alone, which keeps their order. Its news may trail the answer, so wait for that.
  #steerGuide(method, route, body) {
    const answer = this.#send(method, route, body).then(async (guide) => {
      const trails = ({ connected, step }) => connected && (guide ? (step?.id ?? 0) < guide.step.id : step);
      for (let waited = 0; waited < RETRY_MS && trails(this.current); waited += TICK_MS) await wait(TICK_MS);
      return guide;
    });
    answer.catch(() => {}); // already logged
    return answer;
  }

  // The id is that of the step shown now, so a double click cannot answer the next one too.
  #answerStep(answer) {
    const { step, problem } = this.current;
    if (step) return this.#steerGuide("POST", "guide/answer", { step: step.id, ...answer });
    return refused(problem ? failure(this.problemCode, problem) : failure("bad_request", NO_STEP));
  }

  #lose(refusal) {
    this.#hangUp();
    this.#serviceTension = 0;
    this.#ease();
    this.#retry(0, refusal?.startsWith("Unknown topic") ? TOO_OLD : refusal);
    if (!this.problem) this.#report(failure("connecting"));
  }

  /** Moves tension to 0, or to that of a service which is back meanwhile, no faster than the service would. */
  #ease() {
    if (this.#easing || this.current.tension === this.#serviceTension) return;
    let before = performance.now();
    this.#easing = setInterval(() => {
      const now = performance.now(), most = (TENSION_PER_SECOND * (now - before)) / 1000;
      const tension = Math.min(this.current.tension + most, Math.max(this.current.tension - most, this.#serviceTension));
      before = now;
      if (tension === this.#serviceTension) this.#stopEasing();
      this.#update({ tension });
      this.#emit("state");
    }, TICK_MS);
  }

  #stopEasing() {
    clearInterval(this.#easing);
    this.#easing = null;
  }

  // A WebSocket does not say why it failed, so ask over HTTP until another try makes sense.
  #retry(delay, refusal) {
    const timer = (this.#timer = setTimeout(async () => {
      const problem = await this.#standing().then(
        (access) => (access === "allowed" ? null : failure("not_allowed")),
        (error) => (error.code === "bad_request" ? null : error), // an older service lacks the route
      );
      if (this.#timer !== timer) return; // closed meanwhile
      if (problem) this.#retry(RETRY_MS);
      else this.#timer = setTimeout(() => this.#connect(), delay ? 0 : RETRY_MS);
      this.#report(problem ?? (refusal ? failure("bad_request", refusal) : failure("connecting")));
    }, delay));
  }

  #report({ code, message }) {
    if (message === this.problem) return;
    [this.problemCode, this.problem] = [code, message];
    this.#update({ problem: message });
    this.#emit("state");
  }

  #send(method, route, body) {
    if (this.#waiting >= MOST_WAITING) return refused(failure("bad_request", TOO_MANY));
    const json = JSON.stringify(body);
    const answer = this.#last.then(() => this.#command(method, `headsets/${encodeURIComponent(this.#headset)}/${route}`, json));
    this.#waiting++;
    this.#last = answer.catch(warn).then(() => this.#waiting--);
    return answer;
  }

  async #command(method, route, body) {
    try {
      return await this.#request(method, route, body);
    } catch (error) {
      // To a page that is not let in, a refusal looks like no answer.
      const isShutOut = error.code !== "bad_request" && (await this.#standing().catch(() => "allowed")) !== "allowed";
      throw isShutOut ? failure("not_allowed") : error;
    }
  }

  #address(path) { return new URL(path, this.#url.href.replace(/^ws/, "http")); }

  async #request(method, route, body, token = this.#token) {
    const url = this.#address(`api/${route}`);
    url.searchParams.set("token", token);
    const headers = body ? { "Content-Type": "application/json" } : {};
    const response = await fetch(url, { method, body, headers, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => null);
    if (!response) throw await whyUnreachable();
    if (response.ok) return response.json();
    const refusal = await response.json().catch(() => null);
    throw failure("bad_request", refusal?.detail ?? `The service answered with the status ${response.status}.`);
  }
}
