// The calibration's full-page dialog: one screen at a time, each awaited until the wearer or the service ends it.
import { bar, byId, el, renderIfChanged } from "../dom.js";

const dialog = byId("calibration");
let keys = new Map();
const header = el("div", { class: "stack" });
let finishCurrent;

// Ends the screen on show from outside.
export const interrupt = (result) => finishCurrent?.(result);

export const isOpen = () => dialog.open;
export const open = () => dialog.showModal();

export function close() {
  keys = new Map();
  dialog.close();
  dialog.replaceChildren();
}

export function setHeader(title, progress, banner) {
  renderIfChanged(header, [title, progress, !banner], () => [el("p", { class: "note" }, title), progress != null && bar(progress), banner]);
}

// `actions` are buttons: { name, label, key, primary, danger, check }. Resolves with the chosen name, or with what
// `setup(finish)` passes to finish; `setup` may return a function that cleans up.
export function show({ body, actions = [], centred = false, setup }) {
  return new Promise((resolve) => {
    let cleanUp, finished;
    const finish = (result) => {
      if (finished) return; // a late event must not disable the next screen
      finished = true;
      keys = new Map();
      for (const button of dialog.querySelectorAll("button")) button.disabled = true;
      cleanUp?.();
      resolve(result);
    };
    finishCurrent = finish;
    const buttons = actions.map(({ name, label, key, primary, danger, check }) => {
      const click = () => (check?.() ?? true) && finish(name);
      const hint = key && key !== "Enter" && el("span", { class: "note" }, ` (${key === "Escape" ? "Esc" : key.toUpperCase()})`);
      return el("button", { class: primary ? "primary" : danger && "danger", click, "data-key": key }, label, hint);
    });
    const screen = el("div", { class: `screen stack ${centred ? "centred" : ""}`, tabindex: -1 }, body);
    dialog.replaceChildren(
      header,
      el("div", { class: "stage" }, screen),
      el("div", { class: "actions" }, buttons),
    );
    cleanUp = setup?.(finish);
    keys = new Map([...dialog.querySelectorAll("[data-key]")].map((button) => [button.dataset.key.toLowerCase(), button]));
    (dialog.querySelector("[autofocus], .primary") ?? screen).focus();
  });
}

document.addEventListener("keydown", (event) => {
  if (!dialog.open || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") event.preventDefault(); // it would close the dialog behind the wizard's back
  const ownMeaning = event.key === "Enter" && event.target.matches("button, [type=file], summary");
  const button = keys.get(event.key.toLowerCase()) ?? (event.key === "Escape" && keys.get("p"));
  if (button && !ownMeaning && !event.repeat) {
    event.preventDefault();
    button.click();
  }
});
dialog.addEventListener("cancel", (event) => event.preventDefault());
