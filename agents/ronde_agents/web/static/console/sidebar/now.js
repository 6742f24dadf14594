// What needs the dispatcher's eye: incidents, alerts, left-out jobs, slow zones and the last re-plan.

import { lateTag } from "../../shared/badges.js";
import { clock, HOUR, MINUTE, toMs } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { age, count, duration, period, sentence } from "../../shared/words.js";
import { alertRow, listedAlerts, loudAlarms } from "../alerts.js";
import { derived, findJob, fleet, lateSeconds, panics } from "../fleet.js";
import { hint, jobLink, jobProgress, jobRow, receiptTag, row, stateTag, stateWord } from "../labels.js";
import { redraw } from "../screen.js";

const FIRST_ROWS = 8;
const MORE_ROWS = 50;
const MOVES_SHOWN = 30;
const ENDED_SHOWN_MS = 5 * MINUTE;
const rowsShown = new Map();

const byUrgency = (a, b) => a.job.priority - b.job.priority || a.closesMs - b.closesMs;
const jobsWhere = (test) => [...fleet.jobs.values()].filter(test).sort(byUrgency);
const incidents = derived(() =>
  jobsWhere((view) => view.incident).sort((a, b) => (a.state === "on_site") - (b.state === "on_site")),
);
const leftOut = derived(() => jobsWhere((view) => view.state === "left_out" && !view.kind && !view.on_board));
const hasStuckGoods = derived(() => jobsWhere((view) => view.state === "left_out" && view.on_board).length > 0);

export function nowTab() {
  const justEnded = [...fleet.ended.values()].filter(
    (view) => view.incident && clock.now() - toMs(view.ended_at) < ENDED_SHOWN_MS,
  );
  return [
    group("Incidents", [...incidents(), ...justEnded.reverse()], incidentRow, "None open."),
    group(
      "Alerts",
      listedAlerts(),
      alertRow,
      loudAlarms().length || panics().length ? "No other alerts." : "No alerts.",
    ),
    group(
      "Left out",
      leftOut(),
      (view) => jobRow(view, sentence(view.reason ?? "")),
      hasStuckGoods() ? "Only jobs whose goods are stuck: see Alerts." : "No job is left out.",
    ),
    fleet.zones.length > 0 && group("Slow zones", fleet.zones, zoneRow),
  ];
}

function group(name, items, toRow, whenEmpty) {
  const shown = rowsShown.get(name) ?? FIRST_ROWS;
  const showMore = () => {
    rowsShown.set(name, shown + MORE_ROWS);
    redraw();
  };
  return h(
    "section.group",
    { "aria-label": name },
    h("h2.caption", name, items.length > 0 && h("span.count", items.length)),
    items.length ? items.slice(0, shown).map(toRow) : hint(whenEmpty),
    items.length > shown &&
      h("button.more.link", { onclick: showMore }, `Show more (${items.length - shown})`),
  );
}

function incidentRow(view) {
  if (view.ended_at || view.state === "on_site") return jobRow(view, jobProgress(view), stateTag(view));
  const late = lateSeconds(view) > 0 || !view.vehicle;
  return jobRow(view, jobProgress(view), [
    countdown(view, late),
    lateTag(lateSeconds(view)) || receiptTag(view) || h("small", stateWord(view)),
  ]);
}

/** The time until the window closes. */
function countdown({ closesMs }, late) {
  const leftMs = closesMs - clock.now();
  if (leftMs === Infinity) return null;
  const seconds = Math.floor(Math.abs(leftMs) / 1000);
  const digits = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  const tone = late || leftMs < 0 ? "bad" : leftMs < 5 * MINUTE && "warn";
  const text = Math.abs(leftMs) < 1.5 * HOUR ? digits : duration(Math.abs(leftMs));
  return h("time.countdown", { class: tone }, text, h("small", leftMs < 0 ? " over" : " left"));
}

function zoneRow({ id, factor, since, until, observed }) {
  const title = `${Number(factor.toFixed(1))}× slower${observed ? ", seen from GPS" : ""}`;
  return row(
    "zone",
    id,
    h("span.symbol.warn", icon("slow")),
    h("span.text", h("strong", title), h("small", period(since, until))),
  );
}

export function lastReplan() {
  if (!fleet.verdict) return null;
  const { at, cause, cause_phrase, vehicles, moves, solve_s } = fleet.verdict;
  const name = findJob(cause_phrase?.values?.job)?.job.name;
  const named = { "cause.incident": name, "cause.job": name, "cause.job_changed": `a change to ${name}` };
  const move = ({ job, source, target }) =>
    h(
      "li",
      h("span.clip", jobLink(job)),
      h("small", source ?? "new", icon("arrow"), h("span.unseen", " to "), target ?? "left out"),
    );
  return h(
    "section.replan",
    { "aria-label": "Last re-plan" },
    h("h2.caption", "Last re-plan", h("small", `${age(at)} ago`)),
    h("p", `Because of ${(name && named[cause_phrase.code]) || cause}`),
    h(
      "small",
      `${count(vehicles.length, "route")} changed · ${count(moves.length, "job")} moved · ${solve_s < 1 ? `${Math.ceil(solve_s * 1000)} ms` : duration(solve_s * 1000)}`,
    ),
    moves.length > 0 && h("ul", moves.slice(0, MOVES_SHOWN).map(move)),
  );
}
