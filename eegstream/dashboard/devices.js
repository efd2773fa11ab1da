// Choosing the headset: the list, the steps for one, and then its contact.
import { request } from "./api.js";
import { showContact } from "./contact.js";
import { KINDS, OPTIONS } from "./device-steps.js";
import { byId, el, errorBanner, renderIfChanged } from "./dom.js";
import { isStarting } from "./wording.js";

// These are offered although nothing of them can be seen before they are chosen.
const COMMON = ["neurosky", "brainflow:muse_2", "brainflow:muse_s", "simulator"];
const card = byId("devices");
const opener = byId("open-devices");
let live, onStatus, hadDevice, shown = 0;

function show(title, ...content) {
  const takesFocus = card.hidden || card.contains(document.activeElement);
  const heading = el("h3", { id: "devices-title", tabindex: -1 }, title);
  card.replaceChildren(el("div", { class: "actions" }, heading, el("button", { class: "last", click: close }, "Close")), ...content.flat().filter(Boolean));
  card.hidden = false;
  opener.setAttribute("aria-expanded", true);
  onStatus = null;
  if (takesFocus) heading.focus();
  return ++shown;
}

function close() {
  if (card.contains(document.activeElement)) opener.focus();
  card.hidden = true;
  opener.setAttribute("aria-expanded", false);
  onStatus = null;
  shown++;
}

const button = (label, click, kind) => el("button", { type: "button", class: kind, click }, label);
const choose = (device, route = "device") => request("POST", `headsets/${live.headset}/${route}`, { device });

async function showList(problem) {
  const list = el("div", { class: "stack", "aria-live": "polite" }, el("p", {}, "Looking for headsets…"));
  const current = live.status?.device;
  const turn = show("Choose your headset", problem && errorBanner(problem), list,
    el("div", { class: "actions" },
      button("Look again", () => showList()),
      current && button("Use no headset", () => choose(null).then(() => showList(), (error) => showList(error.message)))));
  const offers = await request("GET", "devices").catch((error) => void list.replaceChildren(errorBanner(error.message)));
  if (!offers || turn !== shown) return;
  const tile = (offer) => el("button", { click: () => showSteps(offer) }, offer.device === current && el("b", {}, "✓ In use: "), offer.label);
  const tiles = (some) => el("div", { class: "offers" }, some.map(tile));
  const found = offers.filter((offer) => offer.found);
  const common = offers.filter((offer) => !offer.found && (offer.kind === "phone" || offer.device === current || COMMON.includes(offer.device)));
  const rare = offers.filter((offer) => !found.includes(offer) && !common.includes(offer));
  list.replaceChildren(
    el("h4", {}, "Found on this computer"),
    found.length ? tiles(found) : el("p", {}, "Nothing yet. Pair your headset, plug in its dongle or start its own program, and press Look again."),
    el("h4", {}, "Or say which you have"),
    tiles(common),
    el("details", {}, el("summary", {}, "More headsets"), tiles(rare)),
  );
}

function showSteps(offer) {
  const { steps, options = [], warning, action = "Connect" } = KINDS[offer.kind];
  const fields = options.map((name) => el("input", { type: "text", name, pattern: OPTIONS[name].pattern, placeholder: OPTIONS[name].example }));
  const problem = el("div", { hidden: true });
  const interrupts = live.status?.recordings.length > 0 && live.status.device;

  async function submit(event) {
    event.preventDefault();
    const given = fields.filter((field) => field.value.trim()).map((field) => `,${field.name}=${field.value.trim()}`);
    try {
      const answer = await choose(offer.device + given.join(""), offer.kind === "phone" ? "phone" : "device");
      if (turn === shown) showLink(offer, answer);
    } catch (error) {
      problem.replaceChildren(errorBanner(error.message));
      problem.hidden = false;
    }
  }

  const turn = show(offer.label,
    el("form", { class: "stack", submit },
      el("ol", {}, steps.map((step) => el("li", {}, step))),
      warning && el("p", { class: "banner" }, warning),
      interrupts && el("p", { class: "banner" }, "Changing the headset ends a calibration or recording. What is finished is kept."),
      fields.length > 0 &&
        el("details", {}, el("summary", {}, "Advanced"), fields.map((field) => el("label", { class: "field" }, OPTIONS[field.name].label, field))),
      problem,
      el("div", { class: "actions" }, el("button", { class: "primary" }, action), button("Back", () => showList()))));
}

function phoneSteps({ addresses: [first, ...others], port }) {
  if (!first) return errorBanner("This computer is on no network. Connect it to the phone's Wi-Fi, and choose the phone again.");
  return el("ol", {},
    el("li", {}, "In Mind Monitor's settings, set OSC Stream Target IP to ", el("b", {}, first), others.length > 0 && ` (if nothing arrives, try ${others.join(" or ")})`, "."),
    el("li", {}, "Set OSC Stream Port to ", el("b", {}, String(port)), ", and leave the stream speed at its full rate."),
    el("li", {}, "Press the app's streaming button. If this computer asks about its firewall, allow private networks."));
}

function showLink(offer, answer) {
  const progress = el("div", { role: "status" });
  const contact = el("div", { id: "device-contact" });
  show(offer.label, answer.addresses && phoneSteps(answer), progress, contact,
    el("div", { class: "actions" }, button("Done", close, "primary"), button("Choose another", () => showList())));
  onStatus = (status) => {
    const { state, detail } = status?.device === answer.device ? status : {};
    contact.hidden = state !== "streaming";
    if (state === "streaming") showContact(contact, status.contact);
    renderIfChanged(progress, [state, detail], () =>
      state === "streaming" ? el("p", {}, el("b", {}, "Connected. "), "Adjust the headset until every sensor below is good.")
        : el("p", { class: detail && "banner" }, detail ?? "Connecting…"));
  };
  onStatus(live.status);
}

// Opens by itself whenever a headset turns out to have no device.
export function followDevice() {
  const { status } = live;
  if (!status) return void (hadDevice = undefined);
  if (isStarting(status)) return;
  const hasDevice = status.device !== null;
  if (!hasDevice && hadDevice !== false && card.hidden) showList();
  hadDevice = hasDevice;
  onStatus?.(status);
}

export function offerDevices(shared) {
  live = shared;
  opener.addEventListener("click", () => (card.hidden ? live.headset && showList() : close()));
  card.addEventListener("keydown", (event) => event.key === "Escape" && close());
}

export { close as closeDevices };
