// One job, and what can be done with it.

import { fact } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { duration, period, PRIORITIES, sentence, timeOfDay } from "../../shared/words.js";
import { editJob } from "../editing/work.js";
import { action, onSubmit, vehicleChoice } from "../fields.js";
import { findJob, fleet, hasEnded, isLocked, jobTitle, withDefaults } from "../fleet.js";
import { detailFacts } from "../details.js";
import { jobMark, jobTags, link, startOf } from "../labels.js";
import { LookUp } from "../look-up.js";
import { demoSummary, mayAct } from "../person.js";
import { confirmFirst } from "../popups.js";
import { order } from "../requests.js";
import { select } from "../screen.js";
import { findSite, reportButton } from "../sites/site.js";
import { goodsButton, goodsFacts } from "./goods.js";
import { evidenceSection, logSection, whoIsGoing } from "./proof.js";
import { askWhatIf, needsTakingBack, ranking } from "./what-if.js";

const history = new LookUp("get_history");

export function jobDetails(selected) {
  const ended = !findJob(selected.id) && history.ask({ job: selected.id, limit: 1 })?.history?.[0];
  const latest = findJob(selected.id) ?? (ended && withDefaults(ended));
  const view = selected.recalled ?? latest;
  if (!view) return null;
  // The commands go by the id, which may since have been another day's job.
  const isLatest = view.occurrence === latest?.occurrence;
  const { job } = view;
  selected.location = job.location;
  const stop = !hasEnded(view) && fleet.stops.get(job.id);
  const site = job.site && (findSite(job.site) ?? { id: job.site });
  const windows = view.windows.map(({ earliest, latest }) => period(earliest, latest)).join(", ");
  const openContract = () => select({ kind: "contract", id: job.contract, site: job.site });
  const reopen = async () => {
    if (await order("reopen_job", { job: job.id }, `${jobTitle(view)} is open again.`))
      selected.recalled = null;
  };
  return [
    [jobMark(view), jobTitle(view)],
    h(".tags", jobTags(view)),
    whoIsGoing(view),
    view.reason && h("p.note", sentence(view.reason)),
    !hasEnded(view) && ranking(selected, (vehicle) => ({ action: () => send(view, vehicle, selected) })),
    evidenceSection(view),
    hasEnded(view)
      ? h(
          ".buttons",
          view.state !== "done" && isLatest && action("Reopen", reopen),
          site && reportButton(site),
        )
      : actions(view, selected),
    h(
      "dl",
      fact(job.hard ? "Window, never late" : "Window", windows),
      view.started_at
        ? !view.evidence && fact("Started", timeOfDay(view.started_at))
        : fact("Planned start", stop && sentence(startOf(stop))),
      fact("Ended", !view.evidence && view.ended_at && timeOfDay(view.ended_at)),
      fact("Site", site && link("site", site.id, site.name || site.id)),
      fact("Customer", view.customer && link("customer", view.customer)),
      fact("Contract", job.contract && site && h("button.link", { onclick: openContract }, "Its exceptions")),
      fact("Vehicle", view.vehicle && link("vehicle", view.vehicle)),
      goodsFacts(view),
      fact("Address", job.address),
      fact("Planned work", duration(job.service_s * 1000)),
      fact("Work left", stop?.interrupted && duration(stop.service_s * 1000)),
      detailFacts("job", job),
      fact(view.incident ? "Incident" : "Job", job.id),
      fact("Priority", PRIORITIES[job.priority]),
      fact("Seen by the driver", view.seen_at && timeOfDay(view.seen_at)),
      fact("Skills", job.skills?.join(", ")),
      fact("Not for", view.barred?.join(", ")),
    ),
    job.notes && h("p.note", job.notes),
    logSection(view),
  ];
}

function assign(view, vehicle) {
  const fields = { job: view.job.id, vehicle, take_back: needsTakingBack(view) };
  return order("assign_job", fields, `${jobTitle(view)} is assigned to ${vehicle}.`);
}

/** It asks first if that recalls a driver. */
export function giveTo(view, vehicle) {
  if (!needsTakingBack(view)) return assign(view, vehicle);
  const warning = `The driver of ${view.vehicle} already has it, and is told to drop it.`;
  confirmFirst(`Give ${jobTitle(view)} to ${vehicle}?`, warning, `Give to ${vehicle}`, () => assign(view, vehicle));
}

async function send(view, vehicle, selected) {
  if (await assign(view, vehicle)) selected.answer = null;
}

function actions(view, selected) {
  const job = view.job.id;
  const title = jobTitle(view);
  const tie = (vehicle) =>
    order(
      "pin_job",
      { job, vehicle },
      vehicle ? `${title} is tied to ${vehicle}.` : `Any vehicle may do ${title}.`,
    );
  const choose = ({ vehicle }, verb) => (verb === "tie" ? tie(vehicle) : giveTo(view, vehicle));
  const takeBack = () =>
    confirmFirst(
      `Take ${title} back?`,
      view.on_board
        ? `${view.vehicle} is told to drop it. No other vehicle gets it until you say where its goods are.`
        : `${view.vehicle} is told to drop it, and another vehicle gets it.`,
      "Take back",
      () => order("take_back", { job }, `${title} is taken back.`),
    );
  const cancel = () =>
    confirmFirst(`Cancel ${title}?`, `${view.partner ? "Both its pickup and its delivery go. " : ""}Its driver is told at once. It can be reopened.`, "Cancel job", () =>
      order("cancel_job", { job }, `${title} is cancelled.`),
    );
  if (view.kind === "reload") return h(".buttons", isLocked(view) && action("Take back", takeBack));
  return [
    h(
      ".buttons",
      goodsButton(view),
      view.state !== "on_site" &&
        !view.later &&
        !demoSummary() &&
        h("button.button", { key: "ask", onclick: () => askWhatIf(selected, job) }, "What if"),
      action("Edit", () => editJob((view.kind && fleet.jobs.get(view.partner)) || view)),
      isLocked(view) && action("Take back", takeBack),
      view.job.pinned_to && action("Untie", () => tie(null)),
      action("Cancel job", cancel, "danger"),
    ),
    mayAct() &&
      (!isLocked(view) || (view.state !== "on_site" && !view.on_board)) &&
      h(
        "form.buttons",
        { onsubmit: onSubmit(choose) },
        vehicleChoice(isLocked(view) && view.vehicle),
        !view.later && h("button.button", { title: "Put it on this vehicle's route at once" }, "Assign"),
        !isLocked(view) && h("button.button", { value: "tie", title: "No plan gives it to another vehicle" }, "Tie"),
      ),
  ];
}
