// All headsets at a glance. One that is dead turns red and comes first.
import { connect } from "./connection.js";
import { byId, el, setText } from "./dom.js";
import { headline, inLightOf, tone, trouble } from "./wording.js";

const REDRAW_MS = 500;
let tiles = new Map();
let stop;

export function showOverview(names, choose) {
  stop?.();
  stop = null;
  byId("overview").hidden = names.length < 2;
  if (names.length < 2) return;
  const note = () => el("span", { class: "note" });
  tiles = new Map(names.map((name) => [name, el("button", { click: () => choose(name) }, el("b", {}, name), el("span"), note(), note())]));
  byId("tiles").replaceChildren(...tiles.values());
  const latest = new Map();
  const statuses = new Map();
  const keep = (message) => {
    if (message.type === "status") statuses.set(message.headset, message);
    if (message.type === "state") latest.set(message.headset, inLightOf(statuses.get(message.headset), message));
  };
  const disconnect = connect({ topics: "state,status" }, keep, () => latest.clear());
  const interval = setInterval(() => draw(latest), REDRAW_MS);
  stop = () => {
    disconnect();
    clearInterval(interval);
  };
}

export function markChosen(headset) {
  for (const [name, tile] of tiles) tile.setAttribute("aria-current", name === headset);
}

function draw(latest) {
  let dead = 0;
  for (const [name, tile] of tiles) {
    const state = latest.get(name);
    const shown = state && headline(state);
    const isDead = !state || state.reason === "disconnected";
    dead += isDead;
    tile.classList.toggle("dead", isDead);
    tile.classList.toggle("troubled", !isDead && !shown && !["warming_up", "starting"].includes(state.reason));
    tile.style.setProperty("--tone", `var(${shown?.sure ? tone(shown.label) : "--faint"})`);
    setText(tile.children[1], shown ? shown.title : `${isDead ? "✕ " : ""}${trouble(state)?.[0] ?? "No word"}`);
    const facts = state ? [state.simulated && "simulated", state.wearer ?? "guest"] : [];
    setText(tile.children[2], shown?.doubt ?? "");
    setText(tile.children[3], (tile.title = facts.filter(Boolean).join(", ")));
  }
  setText(byId("overview-count"), dead ? `${dead} of ${tiles.size} not sending` : `all ${tiles.size} are sending`);
}
