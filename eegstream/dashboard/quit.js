// Stopping the service, which may have no window of its own.
import { request } from "./api.js";
import { el } from "./dom.js";

export async function quit(onStopped) {
  if (!confirm("Quit eegstream? Games will lose the headset. Calibrations and recordings are kept.")) return;
  try {
    await request("POST", "quit");
  } catch (error) {
    return alert(error.message);
  }
  onStopped();
  for (const part of document.querySelectorAll("header nav, #headset, #wearer, main")) part.hidden = true;
  document.body.append(
    el("main", {}, el("section", { class: "card" }, el("h2", {}, "eegstream has stopped"), el("p", {}, "You can close this page."))),
  );
}
