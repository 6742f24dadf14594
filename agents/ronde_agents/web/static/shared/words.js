// Times, durations and names as people read them.

import { clock, HOUR, MINUTE, toMs } from "./clock.js";

const format = (options) => new Intl.DateTimeFormat("en-GB", options).format;
export const hourAndMinute = format({ hour: "2-digit", minute: "2-digit" });
export const dayAndMonth = format({ weekday: "short", day: "numeric", month: "short" });
const withYear = format({ day: "numeric", month: "short", year: "numeric" });
const dayOf = (ms) => new Date(ms).toDateString();

/** Nothing on the day of `besideMs`, else "Sat 7 Mar", and from half a year away with the year. */
export function otherDay(time, besideMs = clock.now()) {
  const ms = toMs(time);
  if (dayOf(ms) === dayOf(besideMs)) return "";
  return Math.abs(ms - besideMs) < 180 * 24 * HOUR ? dayAndMonth(ms) : withYear(ms);
}

/** "19:05", or on another day "Sat 7 Mar 01:30". */
export const timeOfDay = (time, besideMs = clock.now()) =>
  `${otherDay(time, besideMs)} ${hourAndMinute(toMs(time))}`.trim();

/** An end within the same night needs no date of its own. */
export function period(start, end, besideMs = clock.now()) {
  const isShort = toMs(end) - toMs(start) <= 12 * HOUR;
  if (start && end) return `${timeOfDay(start, besideMs)} – ${timeOfDay(end, toMs(isShort ? end : start))}`;
  if (start) return `from ${timeOfDay(start, besideMs)}`;
  return end ? `by ${timeOfDay(end, besideMs)}` : "any time";
}

export function duration(ms) {
  if (ms < MINUTE) return `${Math.max(0, Math.floor(ms / 1000))} s`;
  const minutes = Math.round(ms / MINUTE);
  if (minutes < 100) return `${minutes} min`;
  return ms < 48 * HOUR
    ? `${Math.floor(minutes / 60)} h ${minutes % 60} min`
    : `${Math.floor(ms / HOUR / 24)} days`;
}

export const age = (time) => duration(clock.now() - toMs(time));
export const count = (number, noun) => `${number.toLocaleString("en-GB")} ${noun}${number === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const PRIORITIES = { 1: "Urgent", 2: "High", 3: "Normal", 4: "Low" };

export const ACTIVITIES = {
  idle: "Free",
  en_route: "On the way",
  on_site: "On site",
  on_break: "On break",
  off_duty: "Off duty",
};

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
export const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
