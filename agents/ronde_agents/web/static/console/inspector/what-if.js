// The ranking of vehicles for a job. The answer lives on the selection, and goes with it.

import { lateTag, tag } from "../../shared/badges.js";
import { clock, MINUTE, toMs } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { age, count, duration, timeOfDay } from "../../shared/words.js";
import { onSingleClick } from "../fields.js";
import { fleet, isLocked } from "../fleet.js";
import { hint, swatch, titleOf, vehicleState } from "../labels.js";
import { mayAct } from "../person.js";
import { command, problemOf } from "../requests.js";
import { redraw, select } from "../screen.js";

/** A driver who has not answered is not waited for, even if the job is not locked on them yet. */
export const needsTakingBack = (view) =>
  [view, fleet.jobs.get(view.partner)].some((half) => half && (isLocked(half) || fleet.stops.get(half.job.id)?.unanswered));

/** `job` is an id, or an imagined incident. For a job to be taken back, the other vehicles are ranked. */
export async function askWhatIf(selected, job) {
  selected.answer = "awaited";
  redraw();
  const take_back = fleet.jobs.has(job) && needsTakingBack(fleet.jobs.get(job));
  const holder = take_back ? fleet.jobs.get(job).vehicle : selected.helps;
  const reply = await command("what_if", { job, take_back });
  const candidates = reply.candidates?.filter(({ vehicle }) => vehicle !== holder);
  selected.answer = { ...reply, candidates, atMs: clock.now() };
  redraw();
  requestAnimationFrame(() => document.querySelector(".ranking")?.scrollIntoView({ block: "nearest" }));
}

export function showRanking(id) {
  const selected = { kind: "job", id };
  select(selected);
  askWhatIf(selected, id);
}

/** `sending` gives the `action` of a vehicle's Send button, or the properties that make it submit a form. */
export function ranking({ answer }, sending) {
  if (!answer) return null;
  return h(
    "section.ranking",
    { "aria-label": "What if" },
    h("h3.caption", "Best vehicles", answer.atMs && h("small", `${age(answer.atMs)} ago`)),
    h("div", { "aria-live": "polite" }, entries(answer, sending)),
  );
}

function entries(answer, sending) {
  if (answer === "awaited") return hint("Asking the optimiser…");
  if (!answer.ok) return hint(problemOf(answer));
  if (!answer.candidates?.length) return hint("No vehicle can take this job.");
  return answer.candidates.map((candidate, index) => {
    const { vehicle, eta, late_s } = candidate;
    const view = fleet.vehicles.get(vehicle);
    const { action, ...button } = sending(vehicle);
    const send = {
      class: index === 0 && "primary",
      "aria-label": `Send ${vehicle}`,
      onclick: onSingleClick(action),
    };
    return h(
      ".row",
      { key: vehicle },
      swatch(vehicle),
      h(
        "span.text",
        h(
          "strong",
          `${vehicle} in ${minutes((toMs(eta) - answer.atMs) / 1000)} `,
          h("small", timeOfDay(eta)),
        ),
        consequences(candidate).map((text) => h("small", text)),
        h(".tags", lateTag(late_s), view && view.contact !== "online" && tag(...vehicleState(view))),
      ),
      mayAct() && h("button.button", { ...send, ...button }, "Send"),
    );
  });
}

const minutes = (seconds) => duration(Math.max(seconds * 1000, MINUTE));

function consequences({ diverts_from, stops_made_late, knock_on_late_s, extra_driving_s, overtime_s }) {
  const left = diverts_from && titleOf(diverts_from);
  const others = stops_made_late > 0 ? count(stops_made_late, "stop") : "Other stops";
  return [
    left && `Leaves ${left}`,
    knock_on_late_s > 0 ? `${others} late, by ${minutes(knock_on_late_s)} in all` : "Nobody else late",
    extra_driving_s >= 30 && `${minutes(extra_driving_s)} more driving`,
    overtime_s > 0 && `${minutes(overtime_s)} past the shift`,
  ].filter(Boolean);
}
