// What a change does to the jobs and shifts that are near, as a dry run tells it.

import { tag } from "../shared/badges.js";
import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { sentence, timeOfDay } from "../shared/words.js";
import { DATED_SHIFT, jobFields, labelOf } from "./editing/tables.js";
import { findJob, jobTitle } from "./fleet.js";
import { closeDialog, openDialog } from "./popups.js";
import { command, order, problemOf } from "./requests.js";

/** @typedef {import("../shared/messages.js").Reply} Reply */

/** @type {Record<string, [tone: string, icon: string, word: string]>} Those that may surprise come first. */
const KINDS = {
  left_alone: ["warn", "lock", "left alone"],
  withdrawn: ["bad", "close", "withdrawn"],
  added: ["good", "plus", "added"],
  changed: ["info", "arrow", "changed"],
};

/**
 * The usual sentences have ids and the protocol's names, so the console says those with its own.
 * @param {import("../shared/messages.js").Effect} effect
 * @param {string} word
 */
function inWords({ what, job, vehicle, at, fields = [], message, message_phrase }, word) {
  if (!["effect.job", "effect.shift"].includes(message_phrase?.code ?? "")) return sentence(message);
  const view = job && findJob(job);
  const subject = job ? (view ? jobTitle(view) : job) : `Shift of ${vehicle}`;
  const labels = fields.map((path) => labelOf(job ? jobFields() : DATED_SHIFT, path));
  const why =
    what === "left_alone" && vehicle && (job ? `, as ${vehicle} has begun it` : ", as it has begun");
  return [
    h("strong", subject, at && `, ${timeOfDay(at)}`),
    ` is ${word}`,
    why,
    labels.length > 0 && `: ${labels.join(", ")}`,
  ];
}

/** @param {Reply | undefined} reply */
export function effectList(reply) {
  if (!reply?.effects) return null;
  const { effects, effect_counts } = reply;
  const groups = Object.entries(KINDS).map(([kind, [tone, sign, word]]) => {
    const listed = effects.filter(({ what }) => (what in KINDS ? what : "changed") === kind);
    const total = effect_counts?.[kind] ?? listed.length;
    return {
      tag: total > 0 && tag(tone, null, `${total} ${word}`),
      rows: [
        listed.map((effect) => h(`li.${tone}`, icon(sign), h("span", inWords(effect, word)))),
        total > listed.length && h("li.muted", `And ${total - listed.length} more ${word}`),
      ],
    };
  });
  return h(
    "section.effects",
    { "aria-label": "Effects" },
    h(
      ".tags",
      { role: "status" },
      h("h3.caption", "Coming work"),
      effects.length ? groups.map(({ tag }) => tag) : h("span.muted", "Nothing changes."),
    ),
    effects.length > 0 &&
      h(
        "ul",
        { tabindex: 0 },
        groups.map(({ rows }) => rows),
      ),
  );
}

/** @param {unknown} text */
export const problemBanner = (text) => h("p.banner.bad", { role: "alert" }, icon("alert"), text);

/**
 * Ask before a command is sent, and say what it will do or why it would be refused.
 * @param {{ question: string, explanation?: string, verb: string, success: string }} words
 * @param {string} type
 * @param {object} fields
 * @param {() => void} [onDone]
 */
export async function confirmChange({ question, explanation, verb, success }, type, fields, onDone) {
  const fill = openDialog(question);
  const yes = async () => {
    closeDialog();
    if (await order(type, fields, success)) onDone?.();
  };
  /** @param {Reply} [trial] */
  const paint = (trial) =>
    fill(
      explanation && h("p.muted", explanation),
      trial && (trial.ok ? effectList(trial) : problemBanner(problemOf(trial))),
      h(
        ".buttons.end",
        h("button.button", { onclick: closeDialog }, "Go back"),
        h("button.button.primary", { onclick: yes, disabled: !trial?.ok }, verb),
      ),
    );
  paint();
  paint(await command(type, { ...fields, dry_run: true }));
}
