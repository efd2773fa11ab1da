// Shows the step of a calibration that the service gives, and passes on the answers. The service does the rest.
import { $, attempt, element, write } from "./page.js";

/** During these the signal is recorded, so the game shows a scene and hardly any text. */
export const isWatching = (step) => ["baseline", "trial"].includes(step.kind);

/** Each command of a calibration answers with how far that is. */
export async function send(command) {
  const guide = await attempt(command);
  if (guide?.total) $("progress").value = guide.done / guide.total;
}

export function showStep(eeg) {
  const { step, outcome } = eeg.current;
  const choices = step.choices.map(({ id, label }) => element("button", { onclick: () => send(eeg.answer(id)) }, label));
  const waitsForChoice = ["question", "paused", "outcome"].includes(step.kind);
  for (const [index, choice] of choices.entries()) choice.className = !waitsForChoice ? "small" : index ? "" : "main";
  $("guide").classList.toggle("watching", isWatching(step));
  $("progress").hidden = Boolean(outcome);
  $("stop").hidden = Boolean(outcome) || step.choices.some(({ id }) => id === "stop");
  write("step-title", step.title);
  write("step-text", step.text);
  $("choices").replaceChildren(...choices);
  $("scales").replaceChildren(...ratingRows(eeg, step.scales));
  $("step").querySelector(".main")?.focus();
}

function ratingRows(eeg, scales) {
  const ratings = {};
  return scales.flatMap(({ target, question, lowest, highest, low_text, high_text, classes }) => {
    const values = classes ?? Array.from({ length: highest - lowest + 1 }, (_, index) => lowest + index);
    const buttons = values.map((value) => element("button", { role: "radio", onclick: () => pick(value) }, value));
    function pick(value) {
      ratings[target] = value;
      buttons.forEach((button, index) => (button.ariaChecked = values[index] === value));
      if (scales.every((scale) => scale.target in ratings)) send(eeg.rate(ratings));
    }
    return [
      element("p", { className: "lead" }, scales.length > 1 ? question : ""), // a lone question is the title
      element("div", { className: "row", role: "radiogroup", ariaLabel: question }, ...buttons),
      element("div", { className: "ends quiet" }, element("span", {}, low_text), element("span", {}, high_text)),
    ];
  });
}
