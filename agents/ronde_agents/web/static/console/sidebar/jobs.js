// Every job: search, filter, and actions on several at once.

import { lateTag, tag } from "../../shared/badges.js";
import { toMs } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { count } from "../../shared/words.js";
import { addJob } from "../editing/work.js";
import { addButton, onSubmit, searchBox, vehicleChoice } from "../fields.js";
import { dayStartMs } from "../figures.js";
import { derived, fleet, hasEnded, isLocked, lateSeconds } from "../fleet.js";
import { hint, jobCells, jobProgress, jobRow, stateTag, titleOf } from "../labels.js";
import { mayAct } from "../person.js";
import { confirmFirst, openDialog } from "../popups.js";
import { command, problemOf } from "../requests.js";
import { redraw, screen, select, setter } from "../screen.js";
import { dayChoice, ownerChoice, recall, sought } from "./past.js";

const MAX_ROWS = 100;
const FILTERS = {
  Today: (view, sinceMs) => !view.later && !(toMs(view.ended_at) < sinceMs),
  Open: (view) => !hasEnded(view) && !view.later,
  "With a driver": isLocked,
  Late: (view, sinceMs) => lateSeconds(view) > 0 && !(toMs(view.ended_at) < sinceMs),
  Unplanned: (view) => !view.vehicle && !hasEnded(view) && !view.later,
  Later: (view) => view.later,
  Ended: hasEnded,
  Missed: (view) => view.state === "failed",
  Contradicted: (view) => view.evidence?.position === "contradicted",
  All: () => true,
};
const OF_THE_PAST = ["Ended", "Missed", "Contradicted"];

const ticked = new Set();

const turnMs = ({ job, closesMs }) => toMs(fleet.stops.get(job.id)?.eta ?? closesMs);
const allJobs = derived(() => [
  ...[...fleet.jobs.values()].filter(({ kind }) => kind !== "reload").sort((a, b) => turnMs(a) - turnMs(b)),
  ...[...fleet.ended.values()].reverse(),
]);

export function jobsTab() {
  const search = sought.search.trim().toLowerCase();
  const matches = ({ job, vehicle, evidence }) =>
    !search ||
    [job.id, job.name, job.address, job.site, vehicle, evidence?.result, evidence?.driver].some((text) =>
      text?.toLowerCase().includes(search),
    );
  const isPast = OF_THE_PAST.includes(screen.jobFilter);
  const recalled = isPast ? recall() : null;
  const [wanted, sinceMs] = [FILTERS[screen.jobFilter], dayStartMs()];
  const matching = (recalled?.views ?? allJobs()).filter(matches);
  const found = matching.filter((view) => wanted(view, sinceMs));
  const others = search && !recalled ? matching.length - found.length : 0;
  return [
    h(
      ".filters",
      searchBox(sought, "Search jobs", "Site, job, address or vehicle"),
      addButton("job", () => addJob()),
      h(
        ".choices",
        h(
          "select",
          { "aria-label": "Show", onchange: setter(screen, ({ value }) => ({ jobFilter: value })) },
          Object.keys(FILTERS).map((name) => h("option", { selected: name === screen.jobFilter }, name)),
        ),
        isPast && dayChoice(),
      ),
      isPast && ownerChoice(),
    ),
    found.slice(0, MAX_ROWS).map(recalled ? recalledEntry : entry),
    found.length === 0 && hint("No jobs to show."),
    found.length > MAX_ROWS && hint(`${found.length - MAX_ROWS} more. Search to narrow the list.`),
    recalled?.note,
    others > 0 &&
      h(
        "button.more.link",
        { onclick: setter(screen, { jobFilter: "All" }) },
        `Show ${others} more that match`,
      ),
    ticked.size > 0 && bulkBar(),
  ];
}

const asideOf = (view) => [
  stateTag(view),
  view.evidence?.position === "contradicted"
    ? tag("bad", "alert", "Contradicted")
    : lateTag(lateSeconds(view)),
];

/** Its id may have been another job's since, so the selection carries it whole. */
const recalledEntry = (view) =>
  h(
    "button.row",
    { onclick: () => select({ kind: "job", id: view.job.id, recalled: view }) },
    jobCells(view, jobProgress(view), asideOf(view)),
  );

function entry(view) {
  const { id } = view.job;
  const toggle = () => {
    if (!ticked.delete(id)) ticked.add(id);
    redraw();
  };
  const box = h("input", {
    type: "checkbox",
    "aria-label": `Select ${id}`,
    checked: ticked.has(id),
    onchange: toggle,
  });
  return h(
    ".entry",
    { key: id },
    mayAct() && h("span.tick", !hasEnded(view) && box),
    jobRow(view, jobProgress(view), asideOf(view)),
  );
}

function bulkBar() {
  const jobs = count(ticked.size, "job");
  const pin = ({ vehicle }) => forEachTicked(`Tie ${jobs} to ${vehicle}`, "pin_job", { vehicle }, "Tied");
  const cancel = () =>
    confirmFirst(`Cancel ${jobs}?`, "Their drivers are told at once.", "Cancel jobs", () =>
      forEachTicked(`Cancel ${jobs}`, "cancel_job", {}, "Cancelled"),
    );
  const clear = () => {
    ticked.clear();
    redraw();
  };
  return h(
    "form.bulk",
    { onsubmit: onSubmit(pin) },
    h("p", h("strong", `${jobs} selected`), h("button.link", { type: "button", onclick: clear }, "Clear")),
    h(
      ".buttons",
      vehicleChoice(),
      h("button.button", { title: "No plan gives them to another vehicle" }, "Tie"),
      h("button.button.danger", { type: "button", onclick: cancel }, "Cancel jobs"),
    ),
  );
}

/** One command a job, so that each has its own answer. */
async function forEachTicked(title, type, fields, success) {
  const replies = new Map([...ticked].map((id) => [id, null]));
  const fill = openDialog(title);
  const outcome = (reply) => {
    if (!reply) return tag("plain", "clock", "Waiting");
    if (reply.ok) return tag("good", "check", success);
    return [
      tag("bad", "close", reply.error.code === "unavailable" ? "Not confirmed" : "Refused"),
      " ",
      problemOf(reply),
    ];
  };
  const line = ([id, reply]) => h("tr", h("td", titleOf(id)), h("td", outcome(reply)));
  const paint = () => fill(h("table", { "aria-live": "polite" }, h("tbody", [...replies].map(line))));
  ticked.clear();
  paint();
  for (const job of replies.keys()) {
    replies.set(job, await command(type, { job, ...fields }));
    paint();
  }
}
