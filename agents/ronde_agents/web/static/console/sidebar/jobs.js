// Every job: search, filter, and actions on several at once.

import { lateTag, tag } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { count } from "../../shared/words.js";
import { onSubmit, vehicleChoice } from "../fields.js";
import { derived, findJob, fleet, hasEnded, isLocked, jobTitle, lateSeconds } from "../fleet.js";
import { hint, jobProgress, jobRow, stateTag } from "../labels.js";
import { confirmFirst, openDialog } from "../popups.js";
import { command, problemOf } from "../requests.js";
import { redraw, setter } from "../screen.js";

const MAX_ROWS = 100;
const FILTERS = {
  All: () => true,
  Open: (view) => !hasEnded(view),
  Locked: isLocked,
  Late: (view) => lateSeconds(view) > 0,
  Unplanned: (view) => !view.vehicle && !hasEnded(view),
  Ended: hasEnded,
};

const state = { search: "", filter: "All" };
const ticked = new Set();

const allJobs = derived(() => [
  ...[...fleet.jobs.values()].sort((a, b) => a.closesMs - b.closesMs),
  ...[...fleet.ended.values()].reverse(),
]);

export function jobsTab() {
  const search = state.search.trim().toLowerCase();
  const matches = ({ job, vehicle }) =>
    !search || [job.id, job.name, job.address, vehicle].some((text) => text?.toLowerCase().includes(search));
  const found = allJobs().filter(FILTERS[state.filter]).filter(matches);
  return [
    h(
      ".filters",
      h("input", {
        type: "search",
        "aria-label": "Search jobs",
        placeholder: "Job, address or vehicle",
        value: state.search,
        oninput: setter(state, ({ value }) => ({ search: value })),
      }),
      h(
        "select",
        { "aria-label": "Show", onchange: setter(state, ({ value }) => ({ filter: value })) },
        Object.keys(FILTERS).map((name) => h("option", { selected: name === state.filter }, name)),
      ),
    ),
    found.slice(0, MAX_ROWS).map(entry),
    found.length === 0 && hint("No jobs to show."),
    found.length > MAX_ROWS && hint(`${found.length - MAX_ROWS} more. Search to narrow the list.`),
    ticked.size > 0 && bulkBar(),
  ];
}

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
  const aside = [stateTag(view), lateTag(lateSeconds(view))];
  return h(
    ".entry",
    { key: id },
    h("span.tick", !hasEnded(view) && box),
    jobRow(view, jobProgress(view), aside),
  );
}

function bulkBar() {
  const jobs = count(ticked.size, "job");
  const pin = ({ vehicle }) => forEachTicked(`Pin ${jobs} to ${vehicle}`, "pin_job", { vehicle }, "Pinned");
  const cancel = () =>
    confirmFirst(
      `Cancel ${jobs}?`,
      "Their drivers are told at once. This cannot be undone.",
      "Cancel jobs",
      () => forEachTicked(`Cancel ${jobs}`, "cancel_job", {}, "Cancelled"),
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
      h("button.button", "Pin"),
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
  const line = ([id, reply]) =>
    h("tr", h("td", findJob(id) ? jobTitle(findJob(id)) : id), h("td", outcome(reply)));
  const paint = () => fill(h("table", { "aria-live": "polite" }, h("tbody", [...replies].map(line))));
  ticked.clear();
  paint();
  for (const job of replies.keys()) {
    replies.set(job, await command(type, { job, ...fields }));
    paint();
  }
}
