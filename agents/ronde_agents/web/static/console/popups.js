// Toasts and the one dialog.

import { byId, h, show } from "../shared/dom.js";
import { icon } from "../shared/icons.js";

const SUCCESS_MS = 4000;
const MAX_TOASTS = 4;
let toasts = [];

/** A failure stays until it is dismissed. */
export function toast(text, ok) {
  const remove = () => showToasts(toasts.filter((other) => other !== entry));
  const entry = h(
    `.toast.${ok ? "good" : "bad"}`,
    icon(ok ? "check" : "alert"),
    h("p", text),
    closeButton(remove),
  );
  showToasts([...toasts, entry].slice(-MAX_TOASTS));
  if (ok) setTimeout(remove, SUCCESS_MS);
}

function showToasts(entries) {
  toasts = entries;
  show(byId("toasts"), toasts);
}

export const closeButton = (onclick) =>
  h("button.button.quiet", { type: "button", "aria-label": "Close", onclick }, icon("close"));

let opening = 0;

/** Returns a function that fills the dialog, for as long as it is this one's. */
export function openDialog(title) {
  const dialog = byId("dialog");
  const mine = (opening += 1);
  const fill = (...content) =>
    mine === opening &&
    show(
      dialog,
      h("header", h("h2", { id: "dialog-title" }, title), closeButton(closeDialog)),
      h(".body", { key: mine }, content),
    );
  fill();
  if (!dialog.open) dialog.showModal();
  return fill;
}

export const closeDialog = () => byId("dialog").close();

/** Run `action` if the dispatcher says yes. */
export function confirmFirst(title, explanation, verb, action) {
  const yes = () => {
    closeDialog();
    action();
  };
  openDialog(title)(
    h("p.muted", explanation),
    h(
      ".buttons.end",
      h("button.button", { onclick: closeDialog }, "Go back"),
      h("button.button.primary", { onclick: yes }, verb),
    ),
  );
}
