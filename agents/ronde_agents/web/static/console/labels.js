// How jobs and vehicles are named and tagged, the same in every part of the screen.

import { lateTag, stopMark, tag } from "../shared/badges.js";
import { clock, toMs } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { dialled } from "../shared/telephone.js";
import { ACTIVITIES, age, period, sentence, timeOfDay } from "../shared/words.js";
import { findJob, fleet, hasEnded, isInPanic, jobTitle, lateSeconds, vehicleHue } from "./fleet.js";
import { isSelected, select } from "./screen.js";

const STALE_FIX_MS = 180_000;

const JOB_STATES = {
  waiting: ["warn", "clock", "Waiting"],
  left_out: ["bad", "alert", "Left out"],
  planned: ["plain", null, "Planned"],
  released: ["info", "lock", "Sent to driver"],
  en_route: ["info", "lock", "On the way"],
  on_site: ["info", "lock", "On site"],
  done: ["good", "check", "Done"],
  failed: ["bad", "close", "Failed"],
  cancelled: ["plain", "offline", "Cancelled"],
  later: ["plain", "clock", "Later"],
  missed: ["bad", "close", "Missed"],
  merged: ["plain", "offline", "Merged"],
  withdrawn: ["plain", "offline", "Withdrawn"],
  reopened: ["plain", "back", "Reopened"],
};

const stateOf = ({ state, later, closed_as }) => JOB_STATES[later ? "later" : closed_as] ?? JOB_STATES[state];

export const stateTag = (view) => tag(...stateOf(view));
export const stateWord = (view) => stateOf(view)[2];

/** How far an incident has got towards a driver who has not set off for it. */
export function receiptTag(view) {
  if (!view.incident || !["planned", "released"].includes(view.state)) return null;
  if (view.seen_at) return tag("good", "eye", "Seen");
  return view.delivered_at ? tag("warn", "bell", "Not seen yet") : tag("warn", "offline", "Not delivered");
}

const isDiversion = (view) => fleet.vehicles.get(view.vehicle)?.route.divert_to === view.job.id;

export const diversionTag = (view) =>
  (isDiversion(view) && tag("warn", "arrow", "Asked to divert")) ||
  (fleet.stops.get(view.job.id)?.interrupted && tag("info", "back", "Interrupted"));

/** The time of an unanswered stop is only a guess, and is not shown. */
export const startOf = (stop) => (stop.unanswered ? "no ETA" : timeOfDay(stop.eta));

export const jobTags = (view) => [
  stateTag(view),
  receiptTag(view),
  diversionTag(view),
  fleet.stops.get(view.job.id)?.held && tag("warn", "clock", "Handing over"),
  view.job.pinned_to && !hasEnded(view) && tag("plain", "pin", `Tied to ${view.job.pinned_to}`),
  view.on_board && !hasEnded(view) && tag("plain", "box", `On board ${view.on_board}`),
  lateTag(lateSeconds(view)),
];

/** Who has the job and when, or why nobody does. */
export function jobProgress(view) {
  const stop = fleet.stops.get(view.job.id);
  if (hasEnded(view))
    return [view.vehicle, view.evidence?.driver, view.ended_at && timeOfDay(view.ended_at), view.evidence?.result]
      .filter(Boolean)
      .join(" · ");
  if (view.later) return sentence(period(view.windows[0].earliest, view.windows[0].latest));
  if (view.started_at) return `${view.vehicle} · since ${timeOfDay(view.started_at)}`;
  if (stop?.unanswered) return `${view.vehicle} · ${startOf(stop)}`;
  if (stop && isDiversion(view)) return `${view.vehicle} · asked to divert`;
  if (stop?.interrupted) return `${view.vehicle} · resumes ${timeOfDay(stop.eta)}`;
  if (stop) return `${view.vehicle} · starts ${timeOfDay(stop.eta)}`;
  return sentence(view.reason || "Not on a route yet");
}

/** A row of a list, which opens what it stands for. */
export const row = (kind, id, ...content) =>
  h(
    "button.row",
    { key: id, "aria-current": isSelected(kind, id), onclick: () => select({ kind, id }) },
    content,
  );

export const jobRow = (view, detail, aside) => row("job", view.job.id, jobCells(view, detail, aside));

export const jobMark = ({ job, incident, kind }) => stopMark({ priority: job.priority, incident, kind });

/** A site's name says enough without the job's id. */
export const jobCells = (view, detail, aside) => [
  jobMark(view),
  h(
    "span.text",
    h("strong.clip", jobTitle(view), view.job.name && !view.job.site && !view.kind && h("small", ` ${view.job.id}`)),
    h("small", detail),
  ),
  h("span.aside", aside),
];

export const link = (kind, id, text = id) => h("button.link", { onclick: () => select({ kind, id }) }, text);
export const titleOf = (id) => (findJob(id) ? jobTitle(findJob(id)) : id);
export const jobLink = (id) => link("job", id, titleOf(id));
export const swatch = (vehicle) => h("span.swatch", { style: `--hue:${vehicleHue(vehicle)}` });

/** The one thing most worth knowing about a vehicle, as tone, icon and word. */
export function vehicleState({ vehicle, in_service, contact, state, route, tracked }) {
  if (isInPanic(vehicle.id)) return ["bad", "alert", "Panic"];
  if (!in_service) return ["bad", "offline", "Out of service"];
  if (tracked === false && state !== "off_duty" && !route.stops[0]?.locked)
    return ["plain", null, "Off shift"];
  if (contact === "never") return ["plain", null, "Not connected"];
  if (contact !== "online" && state !== "off_duty") return ["warn", "alert", "Silent"];
  if (route.divert_to) return ["warn", "arrow", "Asked to divert"];
  if (route.post && state === "en_route") return ["info", null, "To post"];
  return [state === "en_route" || state === "on_site" ? "info" : "plain", null, ACTIVITIES[state]];
}

export function fixOf(vehicle) {
  const fix = fleet.fixes.get(vehicle);
  if (!fix) return { stale: false, words: "no GPS" };
  return { stale: clock.now() - toMs(fix.at) > STALE_FIX_MS, words: `${age(fix.at)} ago` };
}

/** The first that has not begun. */
export const nextShift = ({ vehicle: { shift_start, shift_end }, next_shift }) =>
  toMs(shift_start) > clock.now() ? { earliest: shift_start, latest: shift_end } : next_shift;

export const coordinates = ({ lat, lon }) => `${Number(lat.toFixed(5))}, ${Number(lon.toFixed(5))}`;
export const driverOf = (view) => view.driver || view.vehicle.name;

/** The number in it can be tapped. The rest, such as "after 22:00", is only shown. */
export function phoneLink(text) {
  const number = dialled(text ?? "");
  return number ? h("a.link.phone", { href: `tel:${number}` }, icon("phone"), text) : text;
}

export const hint = (text) => h("p.hint", text);
