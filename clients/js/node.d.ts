import { EegStream as WebClient } from "./eegstream.js";

export type * from "./eegstream.js";

/** The client for Node and Electron's main process, which can also start the service. */
export class EegStream extends WebClient {
  /**
   * Uses the service that runs, or starts `program`, which then ends with this process. Fails with the reason.
   * A list is a program with its first arguments, such as `["python", "-m", "eegstream"]`.
   */
  startService(program?: string | string[], options?: { timeoutSeconds?: number }): Promise<void>;
}
