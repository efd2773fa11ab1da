// Small helpers for the page. Text always goes in as text, since names come from players and devices.

export const $ = (id) => document.getElementById(id);

/** Leaves text that is already there alone, so that a screen reader does not repeat it. */
export function write(id, text) {
  if ($(id).textContent !== String(text ?? "")) $(id).textContent = text;
}

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Shows the player why a command failed. */
export function attempt(command) {
  write("error", "");
  return command.catch((error) => write("error", error.message));
}
