// One vehicle's lane. Windows overlap too much to show them all, until the lane is unfolded to a row a stop.

import { clock, toMs } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { kindOf } from "../../shared/goods.js";
import { icon } from "../../shared/icons.js";
import { duration, hourAndMinute, timeOfDay } from "../../shared/words.js";
import { derived, fleet, isLocked, jobTitle, lateSeconds, vehicleHue } from "../fleet.js";
import { startOf, stateWord, swatch, vehicleState } from "../labels.js";
import { focusedVehicle, isSelected, select } from "../screen.js";
import { canMove, move, startDrag, takeLaneKey } from "./moving.js";

export const LANE_PX = 26;
const STOP_ROW_PX = 24;
const ENDED_SYMBOLS = { done: "check", failed: "close", cancelled: "offline" };

const endedByVehicle = derived(() =>
  Map.groupBy(
    [...fleet.ended.values()].filter((view) => view.started_at && view.ended_at),
    (view) => view.vehicle,
  ),
);

const isUnfolded = ({ vehicle }) => isSelected("vehicle", vehicle.id);

export const laneHeightPx = (view) =>
  LANE_PX + (isUnfolded(view) ? view.route.stops.length * STOP_ROW_PX : 0);

export function lane(view, topPx, scale) {
  const { vehicle, route } = view;
  const [tone, , word] = vehicleState(view);
  const toggle = () => select(isUnfolded(view) ? null : { kind: "vehicle", id: vehicle.id });
  const windowMatters = (stop, index) =>
    index === 0 || stop.incident || stop.late_s > 0 || isSelected("job", stop.job);
  return h(
    ".lane",
    {
      key: vehicle.id,
      class: move?.to === vehicle.id ? "target" : focusedVehicle() === vehicle.id && "focused",
      "data-vehicle": vehicle.id,
      onkeydown: takeLaneKey,
      style: `top:${topPx}px;--hue:${vehicleHue(vehicle.id)}`,
    },
    h(
      ".line",
      h(
        "button.who",
        { "aria-expanded": isUnfolded(view), onclick: toggle, title: `${vehicle.id}: ${word}` },
        swatch(vehicle.id),
        h("strong.clip", vehicle.id),
        " ",
        h(`small.clip.${tone}`, word),
      ),
      h(
        ".track",
        span(scale, "i.off-shift", -Infinity, vehicle.shift_start),
        span(scale, "i.off-shift", vehicle.shift_end, view.next_shift?.earliest ?? Infinity),
        view.next_shift && span(scale, "i.off-shift", view.next_shift.latest, Infinity),
        route.finish && span(scale, "i.drive", route.finish.depart, route.finish.eta),
        route.post &&
          span(scale, "span.pause.post", clock.now(), route.post.until, icon("post"), h("span", "Post")),
        route.breaks.map(({ start, duration_s }) =>
          span(scale, "span.pause", start, toMs(start) + duration_s * 1000, icon("cup")),
        ),
        endedByVehicle()
          .get(vehicle.id)
          ?.map((ended) => work(scale, ended, ended.started_at, ended.ended_at)),
        route.stops.map((stop, index) => stopParts(scale, stop, windowMatters(stop, index))),
      ),
    ),
    isUnfolded(view) &&
      route.stops.map((stop) =>
        h(
          ".stop-line",
          { key: stop.job },
          h(
            "small.who",
            h("span.clip", stop.name || stop.job),
            h("time", stop.unanswered ? startOf(stop) : hourAndMinute(toMs(stop.eta))),
          ),
          h(".track", stopParts(scale, stop, true)),
        ),
      ),
  );
}

function span(scale, selector, start, end, ...content) {
  const style = scale.over(start, end);
  return style && h(selector, { style }, content);
}

function stopParts(scale, stop, withWindow) {
  const view = fleet.jobs.get(stop.job);
  return [
    span(scale, "i.drive", stop.depart, stop.eta),
    stop.late_s > 0 && span(scale, "i.overdue", toMs(stop.eta) - stop.late_s * 1000, stop.eta),
    view && work(scale, view, stop.eta, toMs(stop.eta) + stop.service_s * 1000),
    span(
      scale,
      withWindow ? "i.window" : "i.window.on-hover",
      stop.earliest ?? -Infinity,
      stop.latest ?? Infinity,
    ),
  ];
}

/** Out of the tab order: the keyboard reaches a lane's jobs through its vehicle, by the arrow keys. */
function work(scale, view, start, end) {
  const style = scale.over(start, end);
  if (!style) return null;
  const { id, priority } = view.job;
  const late = lateSeconds(view) > 0 && `${duration(lateSeconds(view) * 1000)} late`;
  const stop = fleet.stops.get(id);
  const when = stop ? startOf(stop) : timeOfDay(start);
  const words = [`Priority ${priority}`, jobTitle(view), stateWord(view), when, late]
    .filter(Boolean)
    .join(" · ");
  const symbol =
    ENDED_SYMBOLS[view.state] ?? (stop?.unanswered ? "alert" : late ? "clock" : isLocked(view) && "lock");
  const classes = [
    view.ended_at ? "ended" : (isLocked(view) || view.incident) && !stop?.unanswered && "solid",
    (isSelected("job", id) || move?.job === id) && "selected",
    canMove(id) && "movable",
  ];
  return h(
    `button.work.p${priority}`,
    {
      key: id,
      style,
      class: classes.filter(Boolean).join(" "),
      tabindex: -1,
      title: words,
      "aria-label": words,
      "data-job": id,
      onpointerdown: (event) => startDrag(id, event),
      onclick: () => select({ kind: "job", id }),
    },
    symbol && icon(symbol),
    kindOf(view) && !view.incident ? icon(kindOf(view).icon) : h("b", view.incident && "◆", priority),
    " ",
    h("span", jobTitle(view)),
  );
}
