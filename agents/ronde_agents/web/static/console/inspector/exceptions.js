// What people have set for single dates of a contract or a roster, and undoing it.

import { h } from "../../shared/dom.js";
import { dayAndMonth, otherDay, timeOfDay } from "../../shared/words.js";
import { inWords } from "../editing/controls.js";
import { labelOf } from "../editing/tables.js";
import { confirmChange } from "../effects.js";
import { hint } from "../labels.js";
import { LookUp } from "../look-up.js";
import { problemOf } from "../requests.js";
import { setter } from "../screen.js";
import { daysOn, fleetDate } from "../zone.js";
import { standingRow } from "./standing.js";

/**
 * @typedef {import("../../shared/messages.js").DateException} DateException
 * @typedef {import("../editing/controls.js").Field} Field
 * @typedef {{ from?: string }} Selected It keeps the date from which its lists run.
 */

const DAYS_LISTED = 365;
const exceptions = new LookUp("get_exceptions");

/** @param {Selected} selected From yesterday at first, whose night may still run. */
export const firstDate = ({ from }) => from || daysOn(fleetDate(), -1);

/** @param {Selected} selected */
export const fromDate = (selected) =>
  h(
    "label.from",
    "From",
    h("input", {
      type: "date",
      min: "2000-01-01",
      max: "2197-12-31",
      value: firstDate(selected),
      onchange: setter(selected, (/** @type {HTMLInputElement} */ input) =>
        input.validity.valid && input.value ? { from: input.value } : {},
      ),
    }),
  );

/** @param {string} date */
function dateWords(date) {
  const noonMs = Date.parse(`${date}T12:00`);
  return otherDay(noonMs) || dayAndMonth(noonMs);
}

/** @type {(exception: DateException, fields: Field[]) => string[]} */
function whatWords({ skipped, changes = {} }, fields) {
  if (skipped) return ["Skipped"];
  return Object.entries(changes).map(([path, value]) => {
    const field = fields.find((other) => other.path === path);
    return field ? `${field.label}: ${inWords(field, value)}` : labelOf(fields, path);
  });
}

/** @type {(exception: string, title: string, verb: string, version?: number) => void} */
function undo(exception, title, verb, version) {
  const words = {
    question: `${verb} ${verb === "Undo" ? "the change for " : ""}${title}?`,
    explanation: "That date then follows the schedule again.",
    verb,
    success: "The exception is undone.",
  };
  confirmChange(words, "undo_exception", { exception, version });
}

/**
 * @param {{ vehicle: string } | { contract: string }} whose
 * @param {Selected} selected
 * @param {Field[]} fields They name what was changed.
 */
export function exceptionRows(whose, selected, fields) {
  const first_date = firstDate(selected);
  const reply = exceptions.ask({ ...whose, first_date, last_date: daysOn(first_date, DAYS_LISTED) });
  if (reply && !reply.ok) return [hint(problemOf(reply))];
  return reply?.exceptions?.map((exception) => {
    const { id, date, number, skipped, dormant, by, at } = exception;
    const title = `${dateWords(date)}${number ? `, visit ${number}` : ""}`;
    const who = [by && `by ${by}`, at && timeOfDay(at)].filter(Boolean).join(", ");
    const verb = skipped ? "Restore" : "Undo";
    const verbs = { [verb]: () => undo(id, title, verb, reply.version) };
    return standingRow(
      title,
      [...whatWords(exception, fields), dormant && "no such visit at present", who],
      verbs,
    );
  });
}
