// Times on a card. The date of another day stands small below the hours, since a phone has no room beside them.

import { fact } from "../shared/badges.js";
import { toMs } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { hourAndMinute, otherDay, period } from "../shared/words.js";

/** @param {string | undefined} time */
const dateLine = (time) => time && otherDay(time) && h("small", otherDay(time));

/** @type {(name: string, time: string, note?: unknown) => unknown} */
export const timeFact = (name, time, note) => fact(name, [hourAndMinute(toMs(time)), dateLine(time), note]);

/** @type {(stop: import("./types.js").Stop, note: unknown) => unknown} */
export function windowFact({ earliest, latest }, note) {
  const first = earliest ?? latest;
  return fact("Window", [period(earliest, latest, toMs(first)), dateLine(first), note]);
}
