// The web games that the player has allowed, and withdrawing that.
import { request } from "./api.js";
import { byId, dialogHead, el, errorBanner } from "./dom.js";

const dialog = byId("games");

function entry({ id, name, origin, allowed }) {
  const when = new Date(1000 * allowed).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return el("div", { class: "stored" },
    el("div", {}, el("p", {}, el("b", {}, name)), el("p", { class: "note" }, `${origin}, allowed ${when}`)),
    el("button", { class: "danger", click: () => showGames(id) }, "Withdraw"));
}

export async function showGames(toWithdraw) {
  const problems = [];
  const call = (method, path) => request(method, path).catch((error) => void problems.push(errorBanner(error.message)));
  if (toWithdraw) await call("DELETE", `games/${toWithdraw}`);
  const games = await call("GET", "games");
  dialog.replaceChildren(
    el("div", { class: "stack" },
      dialogHead(dialog, "Games"),
      problems[0],
      el("p", { class: "note" }, "Web games that you have allowed. They see your states and can calibrate, but cannot read raw EEG or recordings, or delete anything. Games installed on this computer do not ask, and are not listed."),
      games?.length === 0 ? el("p", {}, "No web game has been allowed.") : games?.map(entry)),
  );
  if (!dialog.open) dialog.showModal();
}
