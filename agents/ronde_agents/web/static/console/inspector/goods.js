// Where a job's goods are, what a vehicle carries, and the form in which a dispatcher corrects that.

import { fact } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { amountsInWords, figure } from "../../shared/goods.js";
import { count, duration, timeOfDay } from "../../shared/words.js";
import { edit } from "../editing/editor.js";
import { isAtPlace, whereabouts } from "../editing/tables.js";
import { action } from "../fields.js";
import { fleet, hasEnded, jobTitle } from "../fleet.js";
import { jobLink, link } from "../labels.js";

/** @typedef {import("../../shared/messages.js").Amounts} Amounts */
/** @typedef {import("../../shared/messages.js").JobView} JobView */

/**
 * @typedef {object} VehicleView
 * @property {Record<string, any>} vehicle
 * @property {Amounts} [carrying]
 * @property {Amounts} [returning]
 * @property {{ stops: number, distance_m: number, driving_s: number } | null} [used]
 * @property {string | null} set_off_at
 */

/** @param {string | undefined} vehicle @returns {JobView[]} */
export const carriedBy = (vehicle) =>
  [...fleet.jobs.values()].filter(({ on_board }) => on_board && on_board === vehicle);

/** @param {JobView} view */
export function goodsFacts(view) {
  const { job, kind, partner } = view;
  const loads = fleet.stops.get(job.id)?.loads ?? [];
  return [
    fact("Delivers", amountsInWords(job.demand)),
    fact("Collects", amountsInWords(job.collects)),
    fact("Goods", !kind && placeOfGoods(view)),
    fact("For", kind === "pickup" && partner && jobLink(partner)),
    fact(
      "Loads",
      kind === "reload" && loads.length > 0 && loads.map((/** @type {string} */ id) => h("div", jobLink(id))),
    ),
    fact("Set-up", job.setup_s ? duration(job.setup_s * 1000) : null),
  ];
}

/** @param {JobView} view */
function placeOfGoods(view) {
  const { job, partner, on_board } = view;
  if (hasEnded(view)) return on_board && view.state !== "done" && ["Left on ", link("vehicle", on_board)];
  if (on_board) return ["On board ", link("vehicle", on_board)];
  if (partner) return jobLink(partner);
  return job.ready_at
    ? `At the base from ${timeOfDay(job.ready_at)}`
    : amountsInWords(job.demand) && "Not loaded yet";
}

/** @param {JobView | undefined} view */
export const goodsButton = (view) => view?.on_board && action("Where are the goods?", () => placeGoods(view));

/** @param {JobView} view */
function placeGoods(view) {
  const others = carriedBy(view.on_board).filter(({ job }) => job.id !== view.job.id).length;
  edit({
    title: `Goods of ${jobTitle(view)}`,
    fields: whereabouts(
      others > 0 ? `Also the goods of ${count(others, "other job")} on ${view.on_board}` : "",
    ),
    record: {},
    intro: () =>
      h("p.muted", `They count as on board ${view.on_board}, so no other vehicle can deliver them.`),
    hasNoDryRun: true,
    order({ where, all, pickup }) {
      const jobs = [view, ...(all ? carriedBy(view.on_board) : [])].map(({ job }) => job.id);
      return ["place_goods", isAtPlace({ where }) ? { jobs, pickup } : { jobs, vehicle: where }];
    },
  });
}

/** @param {VehicleView} view */
export function cargoFacts({ vehicle, carrying = {}, returning, used, set_off_at }) {
  const { capacity = {}, bases = [], max_stops, max_distance_m, max_driving_s, max_duty_s } = vehicle;
  const load = Object.keys({ ...capacity, ...carrying }).map((name) =>
    [figure(carrying[name] ?? 0), name in capacity && `of ${figure(capacity[name])}`, name !== "load" && name]
      .filter(Boolean)
      .join(" "),
  );
  /** @param {number} seconds */
  const time = (seconds) => duration(seconds * 1000);
  /** @param {number} metres */
  const km = (metres) => figure(Math.round(metres / 100) / 10);
  return [
    fact("On board", load.join(", ")),
    fact("For the base", amountsInWords(returning)),
    fact(
      "Reloads at",
      bases.map((/** @type {{ name?: string }} */ { name }) => name || "Its base").join(", "),
    ),
    used && [
      fact("Stops made", max_stops != null && `${used.stops} of ${max_stops}`),
      fact("Distance", max_distance_m != null && `${km(used.distance_m)} of ${km(max_distance_m)} km`),
      fact("Driving", max_driving_s != null && `${time(used.driving_s)} of ${time(max_driving_s)}`),
      fact(
        "Duty",
        max_duty_s != null &&
          (set_off_at
            ? `Until ${timeOfDay(Date.parse(set_off_at) + max_duty_s * 1000)}`
            : `At most ${time(max_duty_s)}`),
      ),
    ],
    fact(
      "Speed",
      [vehicle.profile, vehicle.speed_factor && `${vehicle.speed_factor}×`].filter(Boolean).join(", "),
    ),
  ];
}
