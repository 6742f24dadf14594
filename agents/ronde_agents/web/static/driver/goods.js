// What to load, what to hand over, and what is in the vehicle.

import { h } from "../shared/dom.js";
import { amountsInWords, handling } from "../shared/goods.js";
import { icon } from "../shared/icons.js";
import { count } from "../shared/words.js";
import { titleOf } from "./site.js";

/** @typedef {import("./types.js").App} App */
/** @typedef {import("./types.js").Stop} Stop */

/** @param {Stop[]} stops */
const manifest = (stops) =>
  h(
    "ul.manifest",
    stops.map((stop) =>
      h(
        "li",
        { key: stop.job },
        h("span", titleOf(stop), titleOf(stop) !== stop.job && h("small", ` ${stop.job}`)),
        h("b", amountsInWords(stop.delivers)),
      ),
    ),
  );

/** @type {(shift: App["shift"], jobs: string[] | undefined) => Stop[]} */
const stopsOf = ({ stops }, jobs) => stops.filter(({ job }) => jobs?.includes(job));

/**
 * Offline, the route does not know yet that the driver has left with these.
 * @param {App["shift"]} shift
 */
const hasLeft = ({ job, route, stops }) => Boolean(job) || stops.length < (route?.stops.length ?? 0);

/** @param {App} app */
export function loadingCard({ shift }) {
  const stops = hasLeft(shift) ? [] : stopsOf(shift, shift.route?.loads);
  const title = "Load before you leave";
  return (
    stops.length > 0 &&
    h("section.card.goods", { "aria-label": title }, h("h2", icon("box"), title), manifest(stops))
  );
}

/** @type {(stop: Stop, shift: App["shift"]) => unknown} */
export function goodsAt(stop, shift) {
  const loads = stopsOf(shift, stop.loads);
  const task =
    handling(stop) ||
    (stop.kind === "reload" && (loads.length ? "Load these" : "Unload what you have collected"));
  return task && h(".handling", h("strong", icon("box"), task), loads.length > 0 && manifest(loads));
}

/** @param {App} app */
export function onBoardList({ shift }) {
  const stops = shift.stops.filter(({ on_board }) => on_board);
  const summary = h(
    "summary",
    icon("box"),
    `On board: the goods for ${count(stops.length, "stop")}`,
    icon("right"),
  );
  return (
    stops.length > 0 &&
    h(
      "section.card.goods",
      { key: "on board", "aria-label": "On board" },
      h("details", summary, manifest(stops)),
    )
  );
}
