// The wearer's own pictures, audio and video. They are read in the browser and never uploaded.
import { el, setText } from "../dom.js";

const TAGS = { image: "img", audio: "audio", video: "video" };
const folders = new Map();
const tagOf = (file) => TAGS[file.type.split("/")[0]];

export function mediaPicker(protocol) {
  const names = protocol.media.map((name) => name.toLowerCase());
  const found = el("span", { class: "note", role: "status" });
  function report() {
    const counts = names.map((name) => `${name}: ${folders.get(name)?.length ?? 0} files`).join(", ");
    const uneven = protocol.conditions.some((name) => !folders.has(name.toLowerCase()));
    setText(found, folders.size ? counts + (uneven ? ". Give every condition the same kind of media, or the model may learn from your eyes alone." : "") : "");
  }

  function change(event) {
    folders.clear();
    for (const file of [...event.target.files].filter(tagOf).sort((a, b) => a.name.localeCompare(b.name))) {
      const name = file.webkitRelativePath.toLowerCase().split("/").findLast((part) => names.includes(part));
      if (name) folders.set(name, [...(folders.get(name) ?? []), file]);
    }
    report();
    if (!folders.size) setText(found, "That folder has no such subfolders with pictures, audio or video.");
  }

  report();
  return el("label", { class: "field" },
    "Your own pictures, audio or video (optional)",
    el("span", { class: "note" }, `Choose a folder with the subfolders ${names.join(", ")}. Nothing is uploaded.`),
    el("input", { type: "file", webkitdirectory: true, change }),
    found);
}

// Whether the folder's next file will replace the written prompt, as audio does not.
export function hasPictures(folder) {
  const file = folders.get(folder.toLowerCase())?.[0];
  return Boolean(file) && tagOf(file) !== "audio";
}

// The folder's next file as { element, name, release }, or null if there is none.
export function nextMedia(folder) {
  const files = folders.get(folder?.toLowerCase());
  if (!files) return null;
  const file = files.shift();
  files.push(file);
  const url = URL.createObjectURL(file);
  const element = el(tagOf(file), { src: url, alt: "", autoplay: true, loop: true, playsinline: true });
  return {
    element,
    name: file.name,
    release() {
      element.pause?.();
      element.remove();
      URL.revokeObjectURL(url);
    },
  };
}
