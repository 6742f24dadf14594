// What is known of a job: who is going, what its driver reported, and who did what.

import { fact, tag } from "../../shared/badges.js";
import { clock, HOUR, MINUTE, toMs } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { duration, hourAndMinute, timeOfDay } from "../../shared/words.js";
import { fleet } from "../fleet.js";
import { driverOf, hint, phoneLink } from "../labels.js";
import { LookUp } from "../look-up.js";
import { problemOf } from "../requests.js";

/** @typedef {import("../../shared/messages.js").JobView} JobView */

/** @type {Record<string, [string, string, string]>} */
const POSITIONS = {
  confirmed: ["good", "check", "Confirmed by position"],
  contradicted: ["bad", "alert", "Contradicted by position"],
  none: ["plain", "offline", "No position"],
};

const logs = new LookUp("get_log");
const panics = new LookUp("get_panics");
const PANICS_SHOWN = 3;

/** @param {JobView} view What to tell the caller of an incident. */
export function whoIsGoing({ job, incident, state, vehicle }) {
  const [stop, view] = [fleet.stops.get(job.id), fleet.vehicles.get(vehicle)];
  if (!incident || !["waiting", "planned", "released", "en_route"].includes(state)) return null;
  /** @type {(tone: string, symbol: string, ...content: unknown[]) => unknown} */
  const banner = (tone, symbol, ...content) => h(`p.banner.going.${tone}`, icon(symbol), h("span", content));
  /** @param {string} text */
  const news = (text) => h("strong", { role: "status" }, text);
  if (!stop || !view) return banner("plain", "clock", news("Finding a vehicle…"));
  const who = driverOf(view) ? `${vehicle} (${driverOf(view)})` : vehicle;
  const phone = phoneLink(view.vehicle.phone);
  if (stop.unanswered) return banner("warn", "alert", news(`${who} has it, but is overdue.`), phone);
  if (view.route.divert_to === job.id)
    return banner("warn", "arrow", news(`${who} is asked to divert.`), phone);
  const waitMs = Math.max(MINUTE, toMs(stop.eta) - clock.now());
  const time = waitMs < HOUR ? hourAndMinute(toMs(stop.eta)) : timeOfDay(stop.eta);
  const going = `${who} is ${state === "en_route" ? "on the way" : "going"}, and will be there at ${time}.`;
  return banner("info", "navigate", news(going), h("span", `In ${duration(waitMs)}`), phone);
}

/** @param {JobView} view Only what the driver's app reported. */
export function evidenceSection({ evidence, incident, accepted_at }) {
  if (!evidence) return null;
  const { position, distance_m, arrived_at, left_at, driver, result, serious, note } = evidence;
  const metres = distance_m ?? Number.NaN;
  const distance = metres < 1000 ? `${metres} m` : metres >= 1000 && `${(metres / 1000).toFixed(1)} km`;
  return h(
    "section.evidence",
    { "aria-label": "Evidence" },
    h("h3.caption", "Evidence"),
    h(".tags", tag(...(POSITIONS[position] ?? POSITIONS.none))),
    h(
      "dl",
      fact("Found", result && h("span", { class: serious && "serious" }, result)),
      fact("Driver", driver),
      fact("Arrived", arrived_at ? timeOfDay(arrived_at) : "Not reported"),
      fact("Left", left_at ? timeOfDay(left_at) : "Not reported"),
      fact("Distance from the site", distance),
      fact("Response", incident && arrived_at && duration(toMs(arrived_at) - toMs(accepted_at))),
    ),
    note && h("p.note", note),
  );
}

/** @param {import("../../shared/messages.js").LogEntry} entry */
const logEntry = ({ at, who, what, job }) =>
  h("li", h("time", timeOfDay(at)), h("span", job && "Help: ", h("strong", who), " ", what));

/** @param {string} vehicle Its latest panics, each with its log. */
export function panicSections(vehicle) {
  const alarm = fleet.alerts.get(`panic/${vehicle}/`);
  const version = JSON.stringify([alarm, alarm?.jobs.map((/** @type {string} */ id) => fleet.jobs.get(id))]);
  return panics
    .ask({ vehicle, limit: PANICS_SHOWN }, version)
    ?.panics?.map(({ pressed_at, driver, log }) =>
      h(
        "section.log",
        { key: pressed_at, "aria-label": `Panic at ${timeOfDay(pressed_at)}` },
        h("h3.caption", driver ? `Panic · ${driver}` : "Panic"),
        h("ol", log.map(logEntry)),
      ),
    );
}

/** @param {JobView} view */
export function logSection(view) {
  const reply = logs.ask({ occurrence: view.occurrence }, JSON.stringify(view));
  const entries = reply?.log?.map(logEntry);
  return h(
    "section.log",
    { "aria-label": "Log" },
    h("h3.caption", "Log"),
    reply && (reply.ok ? h("ol", entries) : hint(problemOf(reply))),
  );
}
