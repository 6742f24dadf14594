// One vehicle's shifts.

import { clock, toMs } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { otherDay, period } from "../../shared/words.js";
import { addShift, editShift, editWeekly } from "../editing/shifts.js";
import { DATED_SHIFT } from "../editing/tables.js";
import { confirmChange } from "../effects.js";
import { action } from "../fields.js";
import { hint, link, swatch } from "../labels.js";
import { LookUp } from "../look-up.js";
import { problemOf } from "../requests.js";
import { select } from "../screen.js";
import { daysOn } from "../zone.js";
import { exceptionRows, firstDate, fromDate } from "./exceptions.js";
import { scheduleWords, standingRow, standingSection } from "./standing.js";

/**
 * @typedef {import("../../shared/messages.js").Shift} Shift
 * @typedef {import("../../shared/messages.js").RosterShift} RosterShift
 */

const DAYS_LISTED = 7;
const rosters = new LookUp("get_roster");
const shifts = new LookUp("get_shifts");

/** @type {(view: { vehicle: Shift }, selected: { from?: string }) => unknown[]} */
export function rosterDetails({ vehicle }, selected) {
  const { id } = vehicle;
  const present = JSON.stringify(vehicle);
  const first_date = firstDate(selected);
  const standing = rosters.ask({ vehicle: id }, present);
  const week = shifts.ask({ vehicle: id, first_date, last_date: daysOn(first_date, DAYS_LISTED) }, present);
  const roster = standing?.roster;
  const refused = [standing, week].find((reply) => reply && !reply.ok);
  return [
    [swatch(id), h("span", "Shifts of ", link("vehicle", id))],
    refused && hint(problemOf(refused)),
    standingSection(
      "Every week",
      roster?.weekly.map((shift, index) => weeklyRow(shift, roster.weekly_keys[index], standing?.version)),
      { "Add a weekly shift": () => addShift(vehicle, true) },
    ),
    standingSection(
      "Coming up",
      week?.shifts
        ?.filter(({ shift }) => toMs(shift.shift_end) > clock.now())
        .map((view) => shiftRow(view, week.version)),
      { "Add a shift on one date": () => addShift(vehicle, false) },
      fromDate(selected),
    ),
    standingSection("Exceptions", exceptionRows({ vehicle: id }, selected, DATED_SHIFT)),
    h(
      ".buttons",
      action("Retire vehicle", () => retire(id), "danger"),
    ),
  ];
}

/** @param {string} vehicle */
function retire(vehicle) {
  const words = {
    question: `Retire ${vehicle}?`,
    explanation:
      "It leaves the fleet with all its shifts, and its stops go to other vehicles. Its past work stays in the history.",
    verb: "Retire vehicle",
    success: `${vehicle} is retired.`,
  };
  confirmChange(words, "retire_vehicle", { vehicle }, () => select(null));
}

/** @type {(shift: Shift, key: string, version?: number) => unknown} */
function weeklyRow(shift, key, version) {
  const title = `${shift.shift_start} – ${shift.shift_end}`;
  const words = {
    question: `Remove the weekly shift ${title}?`,
    verb: "Remove shift",
    success: "The shift is removed.",
  };
  return standingRow(title, [...scheduleWords(shift.schedule), shift.name], {
    Edit: () => editWeekly(shift, key, version),
    Remove: () =>
      confirmChange(words, "edit_weekly_shift", { vehicle: shift.id, weekly: key, remove: true, version }),
  });
}

/** @type {(view: RosterShift, version?: number) => unknown} */
function shiftRow({ shift, weekly, exception, begun }, version) {
  const { id: vehicle, shift_start, shift_end, name } = shift;
  const title = `${otherDay(shift_start) ? "" : "Today "}${period(shift_start, shift_end)}`;
  const verb = weekly ? "Skip" : "Remove";
  const words = {
    question: `${verb} the shift ${title}?`,
    explanation: `The other shifts of ${vehicle} stay.${weekly ? " It can be restored under Exceptions." : ""}`,
    verb: `${verb} shift`,
    success: `The shift is ${weekly ? "skipped" : "removed"}.`,
  };
  return standingRow(title, [begun && "Running", name, weekly ? exception && "Changed" : "Only this date"], {
    Edit: () => editShift(shift),
    [verb]: !begun && (() => confirmChange(words, "remove_shift", { vehicle, shift_start, version })),
  });
}
