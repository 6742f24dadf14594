// The fleet's time zone, in which schedules and dates are meant. Moments are shown in the browser's.

import { clock, HOUR } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { hourAndMinute, OWN_ZONE } from "../shared/words.js";
import { fleet } from "./fleet.js";
import { setter } from "./screen.js";

const notice = { readFor: "" };

/** @returns {string} */
export const fleetZone = () => fleet.timezone || OWN_ZONE;

/** @type {Map<string, Intl.DateTimeFormat | null>} */
const formats = new Map();

/** @type {(ms: number, timeZone?: string) => string | null} "2026-03-07 19:05". Null in a zone that the browser lacks. */
function wallClock(ms, timeZone = fleetZone()) {
  if (!formats.has(timeZone)) {
    try {
      formats.set(
        timeZone,
        new Intl.DateTimeFormat("sv", { dateStyle: "short", timeStyle: "short", timeZone }),
      );
    } catch {
      formats.set(timeZone, null);
    }
  }
  return formats.get(timeZone)?.format(ms) ?? null;
}

/** @param {number} [ms] @returns {string} The fleet's date at that moment, such as "2026-03-07". */
export const fleetDate = (ms = clock.now()) => (wallClock(ms) ?? new Date(ms).toISOString()).slice(0, 10);

/** @type {(date: string, days: number) => string} */
export const daysOn = (date, days) =>
  new Date(Date.parse(date) + days * 24 * HOUR).toISOString().slice(0, 10);

/** Two zones whose clocks agree, such as Amsterdam's and Berlin's, need no warning. */
export function zoneBanner() {
  const now = clock.now();
  const there = wallClock(now);
  if (there === wallClock(now, OWN_ZONE) || notice.readFor === fleetZone()) return null;
  return h(
    "p.banner.warn",
    { role: "status" },
    icon("clock"),
    h(
      "span",
      h("strong", "This browser is not in the fleet's time zone."),
      ` It shows times in ${OWN_ZONE} (now ${hourAndMinute(now)}).`,
      ` Contracts and weekly shifts are in ${fleetZone()}${there ? ` (now ${there.slice(11)})` : ""}.`,
    ),
    h("button.link", { onclick: setter(notice, { readFor: fleetZone() }) }, "Got it"),
  );
}
