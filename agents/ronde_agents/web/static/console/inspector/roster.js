// One vehicle's shifts.

import { clock, toMs } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { otherDay, period } from "../../shared/words.js";
import { addShift, editDated, editWeekly, replaceWeekly } from "../editing/shifts.js";
import { action } from "../fields.js";
import { hint, link, swatch } from "../labels.js";
import { LookUp } from "../look-up.js";
import { confirmFirst, toast } from "../popups.js";
import { order, problemOf } from "../requests.js";
import { select } from "../screen.js";
import { scheduleWords, standingRow, standingSection } from "./standing.js";

/** @typedef {import("../../shared/messages.js").Shift} Shift */

const rosters = new LookUp("get_roster");

/** @param {{ vehicle: Shift, next_shift: { earliest: string, latest: string } | null }} view */
export function rosterDetails({ vehicle, next_shift: next }) {
  const { id } = vehicle;
  const reply = rosters.ask({ vehicle: id }, vehicle.shift_start);
  const { weekly, dated = [] } = reply?.roster ?? {};
  // The present shift and the next are listed even if a weekly one made them, so that one night can differ.
  const coming = [vehicle, ...dated.filter(({ shift_start }) => shift_start !== vehicle.shift_start)]
    .filter(({ shift_end }) => toMs(shift_end) > clock.now())
    .map((shift) => ({ shift, start: shift.shift_start, end: shift.shift_end }));
  const isListed = !next || coming.some(({ start }) => toMs(start) === toMs(next.earliest));
  const rows = [...coming, ...(isListed ? [] : [{ shift: null, start: next.earliest, end: next.latest }])]
    .sort((a, b) => toMs(a.start) - toMs(b.start))
    .map(({ shift, start, end }) => datedRow(id, start, end, shift));
  const retire = () =>
    confirmFirst(
      `Retire ${id}?`,
      "It leaves the fleet with all its shifts, and its stops go to other vehicles. Its past work stays in the history.",
      "Retire vehicle",
      async () => (await order("retire_vehicle", { vehicle: id }, `${id} is retired.`)) && select(null),
    );
  return [
    [swatch(id), h("span", "Shifts of ", link("vehicle", id))],
    reply && !reply.ok && hint(problemOf(reply)),
    standingSection("Every week", weekly?.map(weeklyRow), "Add a weekly shift", () =>
      addShift(vehicle, true),
    ),
    standingSection("Coming up", rows, "Add a shift on one date", () => addShift(vehicle, false)),
    h(".buttons", action("Retire vehicle", retire, "danger")),
  ];
}

/** @param {Shift} shift */
function weeklyRow(shift) {
  const title = `${shift.shift_start} – ${shift.shift_end}`;
  const remove = () =>
    confirmFirst(
      `Remove the weekly shift ${title}?`,
      "One that has begun goes on.",
      "Remove shift",
      async () => {
        const reply = await replaceWeekly(shift.id, shift, null);
        toast(reply.ok ? "The shift is removed." : problemOf(reply), reply.ok);
      },
    );
  return standingRow(title, [...scheduleWords(shift.schedule), shift.name], () => editWeekly(shift), remove);
}

/** @type {(vehicle: string, start: string, end: string, shift: Shift | null) => unknown} */
function datedRow(vehicle, start, end, shift) {
  const title = `${otherDay(start) ? "" : "Today "}${period(start, end)}`;
  const hasBegun = toMs(start) <= clock.now();
  const remove = () =>
    confirmFirst(`Remove the shift ${title}?`, `The other shifts of ${vehicle} stay.`, "Remove shift", () =>
      order("remove_shift", { vehicle, shift_start: start }, "The shift is removed."),
    );
  const details = [hasBegun && "Running", shift ? shift.name : "As every week"];
  return standingRow(title, details, shift && (() => editDated(shift)), hasBegun ? null : remove);
}
