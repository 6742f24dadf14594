// The forms for vehicles and their shifts, and the commands that save them.

import { h } from "../../shared/dom.js";
import { command } from "../requests.js";
import { screen } from "../screen.js";
import { daysOn, fleetDate } from "../zone.js";
import { edit } from "./editor.js";
import { DATED_SHIFT, NEW_VEHICLE, WEEKLY_SHIFT } from "./tables.js";
import { zoneHint } from "./zone.js";

/**
 * @typedef {import("../../shared/messages.js").Reply} Reply
 * @typedef {import("../../shared/messages.js").Shift} Shift
 */

/**
 * @param {Record<string, any>} like A shift whose driver, base and costs it starts from.
 * @param {boolean} isWeekly
 * @param {boolean} [isNewVehicle]
 */
export function addShift(like, isWeekly, isNewVehicle = false) {
  const { shift_start, shift_end, breaks, schedule, ...crew } = like;
  const kind = isWeekly ? "weekly_shifts" : "vehicles";
  /** @type {(draft: object, weekly: boolean, text: string) => unknown} */
  const choice = (draft, weekly, text) => {
    const onclick = () => {
      if (weekly === isWeekly) return;
      screen.selected.close();
      addShift(draft, weekly, isNewVehicle);
    };
    return h("button", { "aria-pressed": weekly === isWeekly, onclick }, text);
  };
  edit({
    title: isNewVehicle ? "New vehicle" : `New shift for ${crew.id}`,
    fields: [...(isNewVehicle ? [NEW_VEHICLE] : []), ...(isWeekly ? WEEKLY_SHIFT : DATED_SHIFT)],
    record: crew,
    intro: (draft) => [
      h(".switch", choice(draft, true, "Every week"), choice(draft, false, "One date")),
      isWeekly && zoneHint(draft),
      !isWeekly &&
        !isNewVehicle &&
        h("p.muted", "It replaces a shift that it overlaps by more than an hour."),
    ],
    adds: isNewVehicle ? "vehicles" : undefined,
    order: ({ id, ...changes }) =>
      isWeekly && !isNewVehicle
        ? ["edit_weekly_shift", { vehicle: id, changes }]
        : ["load", { [kind]: [{ id, ...changes }] }],
    isAbout: ({ what, job }) => what === "added" && !job,
    next: ({ id }) => ({ kind: "roster", id }),
  });
}

export const addVehicle = () => addShift({}, true, true);

/** @type {(shift: Shift, key: string, version?: number) => void} */
export const editWeekly = (shift, key, version) =>
  edit({
    title: `Weekly shift of ${shift.id}`,
    fields: WEEKLY_SHIFT,
    record: shift,
    version,
    intro: zoneHint,
    order: (_, changes) => ["edit_weekly_shift", { vehicle: shift.id, weekly: key, changes }],
    async reread() {
      /** @type {Reply} */
      const { roster, version } = await command("get_roster", { vehicle: shift.id });
      return { record: roster?.weekly[roster.weekly_keys.indexOf(key)], version };
    },
  });

/** @param {Shift} shift It as it is now, with the version that goes with that. */
async function reread({ id, shift_start }) {
  const date = fleetDate(Date.parse(shift_start));
  const around = { first_date: daysOn(date, -1), last_date: daysOn(date, 1) };
  /** @type {Reply} */
  const { shifts, version } = await command("get_shifts", { vehicle: id, ...around });
  return { record: shifts?.find(({ shift }) => shift.shift_start === shift_start)?.shift, version };
}

/** @param {Shift} shift */
export async function editShift(shift) {
  const { id: vehicle, shift_start } = shift;
  const { record = shift, version } = await reread(shift);
  edit({
    title: `Shift of ${vehicle}`,
    fields: DATED_SHIFT,
    record,
    version,
    intro: () => h("p.muted", "This changes one shift, and no others."),
    order: (_, changes) => ["edit_shift", { vehicle, shift_start, changes }],
    reread: () => reread(shift),
    isAbout: ({ what, job }) => what === "changed" && !job,
  });
}
