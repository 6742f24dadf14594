// The name under which this browser works: that of its link, or with the shared link one that is asked for.

import { h } from "../shared/dom.js";
import { field, onSubmit } from "./fields.js";
import { dispatcherName, person, rememberName } from "./person.js";
import { closeDialog, openDialog } from "./popups.js";
import { redraw } from "./screen.js";

/** For the bottom bar. */
export function whoIsHere() {
  if (person.name) return h("span", "Signed in as ", h("strong", person.name));
  const name = dispatcherName();
  const change = h("button.link", { onclick: () => askName("Save") }, name ?? "Give your name");
  return h("span", name ? "Shared link, as " : "Shared link · ", change);
}

/** @param {(name: string) => void} action Runs at once if the name is known. */
export function withName(action) {
  const name = dispatcherName();
  if (name) action(name);
  else askName("Take it", action);
}

/**
 * @param {string} verb
 * @param {(name: string) => void} [action]
 */
function askName(verb, action) {
  /** @param {{ name: string }} values */
  const save = ({ name }) => {
    rememberName(name.trim());
    closeDialog();
    redraw();
    action?.(name.trim());
  };
  const input = { name: "name", required: true, maxlength: 64, pattern: ".*\\S.*", value: dispatcherName() };
  openDialog("Who is at this console?")(
    h(
      "form.name",
      { onsubmit: onSubmit(save) },
      field("Your name", h("input", input)),
      h(
        "p.muted",
        "It stands on the alarms that you take, and in the jobs' logs. This browser remembers it.",
      ),
      h(".buttons.end", h("button.button.primary", verb)),
    ),
  );
  /** @type {HTMLInputElement | null} */ (document.querySelector("form.name input"))?.select();
}
