// A timed step: a prompt, a cross, paced breathing, or the wearer's own media.
import { bar, el } from "../dom.js";
import { hasPictures, nextMedia } from "./media.js";
import { show } from "./screen.js";

const VISUALS = {
  cross: () => el("div", { class: "cross", "aria-hidden": "true" }, "+"),
  breath: () => el("div", { class: "breath" }, el("i"), el("span", {}, "in"), el("span", {}, "out")),
};

function writing({ kind, title, text, visual, condition }) {
  // A picture takes the place of the prompt that its cue would give.
  const [prompt, ...notes] = kind === "cue" && hasPictures(condition) ? [] : text.split("\n\n");
  const heading = prompt || (kind === "cue" && title);
  const note = kind === "cue" && prompt && [`${title}.`, ...notes].join(" ");
  return [VISUALS[visual]?.(), heading && el("h2", { class: "prompt" }, heading), note && el("p", {}, note)].filter(Boolean);
}

// The service ends it, unless the wearer chooses an action first. `announce` is told what is shown.
export function playPhase(step, actions, announce) {
  if (document.hidden) return "pause";
  const media = nextMedia(step.media);
  const written = writing(step);
  const timer = bar(0, "timer");
  if (media && media.element.tagName !== "AUDIO") {
    for (const part of written) part.hidden = true;
    // A file that the browser cannot play leaves the written prompt.
    media.element.addEventListener("error", () => {
      media.element.remove();
      for (const part of written) part.hidden = false;
    });
  }
  announce(media?.name ?? (written.find((part) => part.matches(".prompt"))?.textContent || step.visual));
  return show({
    centred: true,
    body: [media?.element, ...written, timer],
    actions,
    setup(finish) {
      const width = [`${100 * (1 - step.seconds_left / step.seconds)}%`, "100%"];
      timer.firstChild.animate({ width }, { duration: 1000 * step.seconds_left, fill: "forwards" });
      // Nobody follows a prompt in a hidden tab.
      const pauseIfHidden = () => document.hidden && finish("pause");
      document.addEventListener("visibilitychange", pauseIfHidden);
      return () => {
        if (step.chime) chime();
        media?.release();
        document.removeEventListener("visibilitychange", pauseIfHidden);
      };
    },
  });
}

function chime() {
  const audio = new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: 528 });
  tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
  tone.onended = () => audio.close();
  tone.start();
  tone.stop(audio.currentTime + 0.5);
}
