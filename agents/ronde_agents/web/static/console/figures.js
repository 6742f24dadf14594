// The figures of the working day.

import { clock, HOUR, toMs, toWire } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { PRIORITIES, timeOfDay } from "../shared/words.js";
import { byName, fleet, countToDo } from "./fleet.js";
import { openDialog } from "./popups.js";
import { command } from "./requests.js";
import { redraw } from "./screen.js";

const SOONEST_MS = 2000;
const LATEST_MS = 30_000;
let askedMs = -Infinity;
let due = false;

export async function refreshFigures({ outdated }) {
  due ||= outdated;
  if (!fleet.loaded || performance.now() - askedMs < (due ? SOONEST_MS : LATEST_MS)) return;
  [askedMs, due] = [performance.now(), false];
  const { report } = await command("get_report", { since: toWire(dayStartMs()) });
  fleet.report = report ?? fleet.report;
  redraw();
}

/** Midnight, or the start of a recent shift that began before it: a night's work is one day's work. */
export function dayStartMs() {
  const recent = [...fleet.vehicles.values()].filter(
    ({ vehicle }) => toMs(vehicle.shift_end) > clock.now() - 6 * HOUR,
  );
  return Math.min(
    new Date(clock.now()).setHours(0, 0, 0, 0),
    ...recent.map(({ vehicle }) => toMs(vehicle.shift_start)),
  );
}

const minutes = (value) => (value === null ? "–" : `${Math.round(value)} min`);
const hours = (value) => `${value.toFixed(1)} h`;

export function figureStrip() {
  const { report } = fleet;
  const total = (name) => report && report.jobs[name] + report.incidents[name];
  const figures = [
    ["To do", fleet.loaded ? countToDo() : null],
    ["Done", total("done")],
    ["Late", total("late")],
    ["Missed", total("missed")],
    ["Response", report && minutes(report.response_mean_min)],
    ["Labour", report && hours(report.labour_h)],
  ];
  return h(
    "button.figures",
    { title: "Today's figures in full", disabled: !report, onclick: openReport },
    figures.map(([name, value]) => h("span.figure", h("small", name), " ", h("strong", value ?? "–"), " ")),
  );
}

function openReport() {
  const { since, jobs, incidents, drivers, ...report } = fleet.report;
  const timeliness = (name, part) => [
    name,
    part.done,
    part.late,
    Math.round(part.late_min),
    part.missed,
    part.cancelled,
  ];
  openDialog(`Figures since ${timeOfDay(since)}`)(
    table(
      ["Work", "Done", "Late", "Minutes late", "Missed", "Cancelled"],
      [timeliness("Jobs", jobs), timeliness("Incidents", incidents)],
    ),
    report.response_mean_min !== null &&
      h(
        "p.muted",
        `Response to incidents: ${minutes(report.response_mean_min)} on average, ${minutes(report.response_max_min)} at most.`,
      ),
    report.responses?.length > 0 &&
      table(
        ["Priority", "Incidents", "Mean response", "9 in 10 within"],
        report.responses.map((part) => [
          PRIORITIES[part.priority],
          part.count,
          minutes(part.mean_min),
          minutes(part.p90_min),
        ]),
      ),
    table(
      ["Vehicle", "Done", "Labour", "Of it, paid by shift", "Route changes"],
      drivers
        .toSorted((a, b) => byName(a.vehicle, b.vehicle))
        .map(({ vehicle, done, labour_h, paid_by_shift_h, route_changes }) => [
          vehicle,
          done,
          hours(labour_h),
          hours(paid_by_shift_h ?? 0),
          route_changes,
        ]),
    ),
    h(
      "p.muted",
      `Labour is ${hours(report.labour_h)} in all. ${hours(report.paid_by_shift_h ?? 0)} of it is whole paid shifts, `,
      "and the rest runs from first departure to last return.",
    ),
  );
}

const table = (names, rows) =>
  h(
    "table.numbers",
    h(
      "thead",
      h(
        "tr",
        names.map((name) => h("th", name)),
      ),
    ),
    h(
      "tbody",
      rows.map((row) =>
        h(
          "tr",
          row.map((cell) => h("td", cell)),
        ),
      ),
    ),
  );
