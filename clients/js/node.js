// The client for Node and Electron's main process, which can also start the service.
import { spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";

import { EegStream as WebClient } from "./eegstream.js";

const POLL_MS = 250;
const ANSWER_MS = 2000;
const KEPT_CHARACTERS = 4000;

async function isEegstream(health) {
  try {
    return (await (await fetch(health, { signal: AbortSignal.timeout(ANSWER_MS) })).json()).service === "eegstream";
  } catch {
    return false;
  }
}

/** Starts the program without keeping Node alive. `failure` is set once it has failed. */
function launch([program, ...first], port) {
  const serve = ["serve", "--exit-with", String(process.pid), "--port", port, "--no-lsl"];
  // Windows ends a child that is not detached together with Node, before it can close its recordings.
  const options = { stdio: ["ignore", "ignore", "pipe"], windowsHide: true, detached: process.platform === "win32" };
  const child = spawn(program, [...first, ...serve], options);
  const launched = { failure: null, stop: () => child.kill() };
  let log = "";
  child.stderr?.setEncoding("utf8").on("data", (text) => (log = (log + text).slice(-KEPT_CHARACTERS))).unref();
  child.on("error", ({ code }) => (launched.failure = `Cannot start "${program}" (${code}). Give the path of the eegstream program.`));
  child.on("close", (status, signal) => {
    // With status 0, another eegstream got the port first, and that one will answer.
    if (status !== 0) launched.failure ??= `eegstream did not start. ${log.trim().split("\n").at(-1) || `It ended with ${signal ?? status}.`}`;
  });
  child.unref();
  return launched;
}

export class EegStream extends WebClient {
  #health; #starting;

  constructor(options = {}) {
    super(options);
    this.#health = new URL("healthz", String(options.url ?? "ws://127.0.0.1:8765/ws").replace(/^ws/, "http"));
  }

  startService(program = "eegstream", { timeoutSeconds = 60 } = {}) {
    return (this.#starting ??= this.#start([program].flat(), timeoutSeconds).finally(() => (this.#starting = null)));
  }

  async #start(command, timeoutSeconds) {
    if (await isEegstream(this.#health)) return;
    const { hostname, port } = this.#health;
    if (!["127.0.0.1", "localhost"].includes(hostname)) throw new Error(`eegstream does not answer at ${hostname}. Start it there.`);
    const launched = launch(command, port || "80");
    const deadline = performance.now() + 1000 * timeoutSeconds;
    while (!(await isEegstream(this.#health))) {
      if (launched.failure) throw new Error(launched.failure);
      if (performance.now() > deadline) {
        launched.stop();
        throw new Error(`eegstream did not answer within ${timeoutSeconds} s. Try again, or look into eegstream.log.`);
      }
      await sleep(POLL_MS);
    }
  }
}
