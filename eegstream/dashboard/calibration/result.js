// What training or a refresh found, and what to do next.
import { el, errorBanner } from "../dom.js";
import { isShown, verdictLines } from "../wording.js";
import { counts, secondsPerTrial } from "./pages.js";
import { show } from "./screen.js";

const SOURCES = { eyes: "the eyes", muscle: "muscle", rhythms: "the brain's rhythms" };

function listensTo(info) {
  const target = Object.values(info.targets).find((each) => each.listens_to);
  if (!target) return null;
  const parts = Object.entries(target.listens_to).map(([name, score]) => `${Math.round(100 * score)}% from ${SOURCES[name] ?? name} alone`);
  return `What it listens to: ${parts.join(", ")}. Where the eyes or muscle do as well as the whole, a player can steer it with their face.`;
}

function outlook(info, protocol, look) {
  if (["unmixed", "too_few", "hopeless"].includes(look?.outcome)) return look.message;
  const failed = Object.values(info.targets).filter(({ verdict }) => verdict !== "above_chance");
  if (!failed.every(({ more_trials }) => more_trials)) {
    return "The difference is so faint that even twenty more minutes of these trials may not show it. Your own clips or music may work better.";
  }
  const trials = Math.max(...failed.map(({ more_trials }) => more_trials));
  const minutes = Math.ceil((trials * secondsPerTrial(protocol)) / 60);
  return `About ${trials} more trials, or ${minutes} minute${minutes > 1 ? "s" : ""}, are likely to show it. They add to the ones you have.`;
}

const meanwhile = (model) =>
  model
    ? `Meanwhile your game keeps getting the earlier model, ${model.name}.`
    : "Meanwhile your game gets the rough index, marked as uncalibrated and never as sure.";

export function showResult({ training: { info, error, activated, refresh }, trials, guide, look }, liveModel) {
  const works = info && isShown(info);
  const goOn = !works && look?.outcome !== "hopeless";
  const titles = guide.refresh
    ? ["The model could not be refreshed", "Your model is refreshed", "The refreshed model is not shown to work"]
    : ["No model could be trained", "Your model works", "This model is not shown to work"];
  const meaning = works
    ? [refresh ? (activated && "It is live now.") : `It beat guessing on trials that it had not seen${activated ? ", and it is live now" : ""}.`]
    : [info && `Its score could be luck${activated ? "" : ", so it has not been switched on"}. ${outlook(info, guide.protocol, look)}`, !activated && meanwhile(liveModel)];
  return show({
    body: [
      el("h2", {}, `${works ? "✓" : "✕"} ${titles[!info ? 0 : works ? 1 : 2]}`),
      error && errorBanner(error),
      ...[refresh?.summary, ...meaning].filter(Boolean).map((words) => el("p", {}, words)),
      info && el("section", { class: "card stack" }, [...verdictLines(info), listensTo(info)].filter(Boolean).map((words) => el("p", {}, words))),
      el("p", { class: "note" }, `Trials so far: ${counts(trials)}.`),
    ],
    actions: [
      { name: "more", label: "Record more trials", primary: goOn },
      info && !activated && { name: "use", label: "Use it anyway" },
      { name: "leave", label: "Done", key: "Escape", primary: !goOn },
    ].filter(Boolean),
  });
}
