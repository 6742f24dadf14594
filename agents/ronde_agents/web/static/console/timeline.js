// One lane per vehicle: drives, work, windows, lateness and now. Only the lanes in view are made.

import { clock, HOUR, MINUTE, toMs } from "../shared/clock.js";
import { byId, h, show } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { duration, hourAndMinute, period, timeOfDay } from "../shared/words.js";
import { derived, fleet, isLocked, jobTitle, lateSeconds, vehicleHue, vehiclesInOrder } from "./fleet.js";
import { hint, stateWord, swatch, vehicleState } from "./labels.js";
import { isSelected, redraw, screen, select, setter } from "./screen.js";

const LANE_PX = 34;
const SPARE_LANES = 3;
const SPANS_H = [2, 4, 8, 12];

const state = { spanH: innerWidth < 860 ? 2 : 4, offsetMs: 0 };
let revealed = null;

const endedByVehicle = derived(() =>
  Map.groupBy(
    [...fleet.ended.values()].filter((view) => view.started_at && view.ended_at),
    (view) => view.vehicle,
  ),
);

export function paintTimeline() {
  const vehicles = vehiclesInOrder();
  const scroller = byId("lanes");
  if (scroller && screen.selected !== revealed) reveal(scroller, vehicles, (revealed = screen.selected));
  const first = Math.max(0, Math.floor((scroller?.scrollTop ?? 0) / LANE_PX) - SPARE_LANES);
  const last = first + Math.ceil((scroller?.clientHeight || 300) / LANE_PX) + 2 * SPARE_LANES;
  const scale = currentScale(vehicles);
  show(
    byId("timeline"),
    toolbar(scale),
    h(
      ".lanes",
      { id: "lanes", onscroll: redraw },
      h(
        ".axis",
        h(
          ".track",
          scale.ticksMs.map((ms) => h("time", { style: scale.at(ms) }, hourAndMinute(ms))),
          h("time.now-label", { style: scale.at(clock.now()) }, "Now"),
        ),
      ),
      h(
        ".sheet",
        { style: `height:${vehicles.length * LANE_PX}px` },
        h(
          ".track.rules",
          scale.ticksMs.map((ms) => h("i", { style: scale.at(ms) })),
          h("i.now-line", { style: scale.at(clock.now()) }),
        ),
        vehicles.slice(first, last).map((view, index) => lane(view, first + index, scale)),
        vehicles.length === 0 && hint("Each vehicle gets a lane here."),
      ),
    ),
  );
}

function reveal(scroller, vehicles, selected) {
  const id = selected?.kind === "job" ? fleet.jobs.get(selected.id)?.vehicle : selected?.id;
  const top = vehicles.findIndex(({ vehicle }) => vehicle.id === id) * LANE_PX;
  const hidden = top < scroller.scrollTop || top > scroller.scrollTop + scroller.clientHeight - 2 * LANE_PX;
  if (top >= 0 && hidden) scroller.scrollTop = top - LANE_PX;
}

/** From a little before now, or before the first shift if that is still to come. */
function currentScale(vehicles) {
  const spanMs = state.spanH * HOUR;
  const stepMs = spanMs / (innerWidth < 860 ? 4 : 8);
  const coming = vehicles.filter(({ vehicle }) => toMs(vehicle.shift_end) > clock.now());
  const firstShiftMs = Math.min(...coming.map(({ vehicle }) => toMs(vehicle.shift_start)));
  const anchorMs = (coming.length ? Math.max(clock.now(), firstShiftMs) : clock.now()) + state.offsetMs;
  const fromMs = Math.floor((anchorMs - spanMs / 6) / MINUTE) * MINUTE;
  const zoneMs = new Date(fromMs).getTimezoneOffset() * MINUTE;
  const firstTickMs = Math.ceil((fromMs - zoneMs) / stepMs) * stepMs + zoneMs;
  const percent = (time) => (100 * (toMs(time) - fromMs)) / spanMs;
  const clamped = (time) => Math.min(101, Math.max(-1, percent(time))).toFixed(2);
  return {
    fromMs,
    untilMs: fromMs + spanMs,
    ticksMs: Array.from({ length: spanMs / stepMs }, (_, index) => firstTickMs + index * stepMs),
    at: (time) => `left:${percent(time).toFixed(2)}%`,
    /** The style of something that lasts, or false if it is out of view. */
    over: (start, end) =>
      percent(end) > 0 && percent(start) < 100 && `left:${clamped(start)}%;right:${100 - clamped(end)}%`,
  };
}

function toolbar({ fromMs, untilMs }) {
  const move = (share) => setter(state, () => ({ offsetMs: state.offsetMs + share * state.spanH * HOUR }));
  const key = (name, text) => h("li", h(`i.key.${name}`), text);
  return h(
    ".toolbar",
    h("h2.caption", "Timeline"),
    h("small.range", period(fromMs, untilMs)),
    h(
      "ul.keys",
      key("drive", "Drive"),
      key("work.p3", "Work"),
      key("window", "Window"),
      key("overdue", "Late"),
    ),
    h("button.button.quiet", { "aria-label": "Earlier", onclick: move(-0.5) }, icon("left")),
    h(
      "button.button.quiet",
      { disabled: state.offsetMs === 0, onclick: setter(state, { offsetMs: 0 }) },
      "Now",
    ),
    h("button.button.quiet", { "aria-label": "Later", onclick: move(0.5) }, icon("right")),
    h(
      ".switch",
      SPANS_H.map((spanH) =>
        h(
          "button",
          { "aria-pressed": spanH === state.spanH, onclick: setter(state, { spanH }) },
          `${spanH} h`,
        ),
      ),
    ),
  );
}

function lane(view, index, scale) {
  const { vehicle, route } = view;
  const [tone, , word] = vehicleState(view);
  const span = (selector, start, end, ...content) => {
    const style = scale.over(start, end);
    return style && h(selector, { style }, content);
  };
  return h(
    ".lane",
    {
      key: vehicle.id,
      class: isSelected("vehicle", vehicle.id) && "selected",
      style: `top:${index * LANE_PX}px;--hue:${vehicleHue(vehicle.id)}`,
    },
    h(
      "button.who",
      { onclick: () => select({ kind: "vehicle", id: vehicle.id }) },
      swatch(vehicle.id),
      h("strong.clip", vehicle.id),
      " ",
      h(`small.${tone}`, word),
    ),
    h(
      ".track",
      span("i.off-shift", -Infinity, vehicle.shift_start),
      span("i.off-shift", vehicle.shift_end, Infinity),
      route.finish && span("i.drive", route.finish.depart, route.finish.eta),
      route.breaks.map(({ start, duration_s }) =>
        span("span.pause", start, toMs(start) + duration_s * 1000, icon("cup")),
      ),
      endedByVehicle()
        .get(vehicle.id)
        ?.map((ended) => work(ended, ended.started_at, ended.ended_at, scale)),
      route.stops.map((stop, order) => {
        const job = fleet.jobs.get(stop.job);
        const window = `i.window.level-${order % 2}${isSelected("job", stop.job) ? ".selected" : ""}`;
        return [
          span("i.drive", stop.depart, stop.eta),
          stop.late_s > 0 && span("i.overdue", toMs(stop.eta) - stop.late_s * 1000, stop.eta),
          job && work(job, stop.eta, toMs(stop.eta) + stop.service_s * 1000, scale),
          span(window, stop.earliest ?? -Infinity, stop.latest ?? Infinity),
        ];
      }),
    ),
  );
}

/** Out of the tab order: the keyboard reaches a lane's jobs through its vehicle. */
function work(view, start, end, scale) {
  const style = scale.over(start, end);
  if (!style) return null;
  const { id, priority } = view.job;
  const late = lateSeconds(view) > 0 && `${duration(lateSeconds(view) * 1000)} late`;
  const words = [jobTitle(view), `priority ${priority}`, stateWord(view), timeOfDay(start), late]
    .filter(Boolean)
    .join(" · ");
  const symbol =
    { done: "check", failed: "close", cancelled: "offline" }[view.state] ??
    (late ? "clock" : isLocked(view) && "lock");
  const classes = [
    view.ended_at ? "ended" : (isLocked(view) || view.incident) && "solid",
    isSelected("job", id) && "selected",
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
      onclick: () => select({ kind: "job", id }),
    },
    symbol && icon(symbol),
    h("span", view.incident && `◆${priority} `, jobTitle(view)),
  );
}
