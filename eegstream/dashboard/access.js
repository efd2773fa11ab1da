// The page on which the player allows or refuses a web game.
import { request } from "./api.js";
import { byId, setText } from "./dom.js";

const UNAUTHORIZED = 401;
const READING_MS = 800;
const route = `games/requests/${encodeURIComponent(location.hash.slice(1) || "none")}`;
let arming;

function showProblem(text) {
  byId("problem").hidden = !text;
  setText(byId("problem"), text);
}

// A click that was meant for the game must not land on Allow as this page comes to the front.
function armAllow() {
  clearTimeout(arming);
  byId("allow").disabled = true;
  if (!document.hidden) arming = setTimeout(() => (byId("allow").disabled = false), READING_MS);
}

async function showRequest(ifLocked = "") {
  try {
    const { name, origin } = await request("GET", route);
    setText(byId("name"), name);
    setText(byId("origin"), origin);
    byId("question").hidden = false;
    byId("unlock").hidden = true;
    showProblem("");
    armAllow();
  } catch (error) {
    byId("unlock").hidden = error.cause !== UNAUTHORIZED;
    showProblem(error.cause === UNAUTHORIZED ? ifLocked : error.message);
  }
}

async function answer(allow) {
  byId("question").hidden = true;
  try {
    const { saved } = await request("POST", route, { allow });
    const outcome = !allow ? "Refused." : saved ? "Allowed." : "Allowed until eegstream stops, since it could not save your answer.";
    setText(byId("outcome"), `${outcome} You can close this page and go back to the game.`);
  } catch (error) {
    showProblem(error.message);
  }
}

byId("allow").addEventListener("click", () => answer(true));
byId("refuse").addEventListener("click", () => answer(false));
byId("unlock").addEventListener("submit", async (event) => {
  event.preventDefault();
  // The dashboard's address turns the token into a cookie.
  await fetch(`./?${new URLSearchParams({ token: byId("token").value })}`).catch(() => null);
  showRequest("That is not the token.");
});
addEventListener("focus", armAllow);
document.addEventListener("visibilitychange", armAllow);
addEventListener("hashchange", () => location.reload());

document.documentElement.dataset.theme = localStorage.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
showRequest();
