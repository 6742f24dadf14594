// Ending a stop: what was found or why it was not done, and then a few seconds in which to undo that.

import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { MOST_NOTE_LENGTH } from "./outcomes.js";
import { titleOf } from "./site.js";

/** @typedef {import("./types.js").App} App */

export const UNDO_MS = 5000;
export const OUTCOMES = {
  done: ["good", "check", "Done"],
  failed: ["bad", "close", "Failed"],
  declined: ["plain", "back", "Declined"],
};

const QUESTIONS = {
  done: "What did you find?",
  failed: "Why could it not be done?",
  declined: "Why can you not go?",
};
const REASONS = {
  failed: ["No access", "Could not find it", "Not safe"],
  declined: ["Busy elsewhere", "Vehicle trouble", "Not safe"],
};
const REASON_ROOM = 30;

/**
 * @param {App} app
 * @param {import("./types.js").Draft} draft
 */
export function endingSheet(app, draft) {
  const { stop, outcome, text } = draft;
  /** @param {{ target: HTMLTextAreaElement }} event */
  const oninput = ({ target }) => app.act(() => Object.assign(draft, { text: target.value }));
  const reader = outcome === "declined" || stop.kind ? "Dispatch reads this." : "The customer can read this.";
  const question = stop.kind && outcome === "done" ? "Anything to note?" : QUESTIONS[outcome];
  return h(
    "section.sheet",
    { key: `${outcome} ${stop.job}`, "aria-label": question },
    h("p.caption", titleOf(stop)),
    h("h2", question),
    stop.on_board && outcome !== "done" && h("p.banner.info", icon("box"), "Keep its goods on board."),
    h(
      "label",
      h("span", "Note ", h("small", `Optional. ${reader}`)),
      h("textarea", { rows: 3, maxlength: MOST_NOTE_LENGTH - REASON_ROOM, oninput }, text),
    ),
    h(".choices", choices(app, draft)),
  );
}

/**
 * @param {App} app
 * @param {import("./types.js").Draft} draft
 */
function choices({ shift, end }, { stop, outcome, text }) {
  const note = text.trim();
  /** @type {(label: string, finding: Parameters<App["end"]>[0], style?: string) => unknown} */
  const choice = (label, finding, style = "") =>
    h(`button.button${style}`, { key: label, onclick: () => end(finding) }, label);
  if (outcome === "done") {
    const results = (!stop.kind && shift.route?.results) || [];
    return [
      results.map((result) => choice(result, { result, note })),
      results.length ? choice("None of these", { note }, ".quiet") : choice("Save", { note }),
    ];
  }
  return [
    REASONS[outcome].map((reason) => choice(reason, { note: note ? `${reason}: ${note}` : reason })),
    note
      ? choice("Only my note", { note }, ".quiet")
      : h("p.muted", "For another reason, write it in the note."),
  ];
}

/** @param {NonNullable<App["shift"]["held"]>} held */
export function heldCard({ stop, outcome, result, note, sendMs }) {
  const [tone, iconName, said] = OUTCOMES[outcome];
  const leftS = Math.max(1, Math.ceil((sendMs - Date.now()) / 1000));
  return h(
    `section.card.rest.held.${tone}`,
    icon(iconName),
    h("h2", { role: "status" }, result ? `${said}: ${result}` : said),
    h("p", titleOf(stop)),
    note && h("p.muted.said", note),
    h("p.muted", `You can undo this for ${leftS} s.`),
  );
}

/**
 * It leaves the sheet in place, so that work that is done can still be reported before setting off.
 * @param {App} app
 */
export function waitingIncident({ shift, call, act }) {
  if (!call || call.stop.job === shift.draft?.stop.job) return null;
  return h(
    "section.alarm",
    { role: "alert" },
    h("strong", `An incident is waiting: ${titleOf(call.stop)}`),
    h("button.button", { onclick: () => act(() => shift.leaveDraft()) }, "Show it"),
  );
}
