// The lists under the card: what comes later, what dispatch took away, and what is finished.

import { lateTag, stopMark, tag } from "../shared/badges.js";
import { clock, toMs } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { handling } from "../shared/goods.js";
import { icon } from "../shared/icons.js";
import { count, duration, hourAndMinute, otherDay, period, sentence, timeOfDay } from "../shared/words.js";
import { OUTCOMES } from "./ending.js";
import { goodsAt } from "./goods.js";
import { addressOf, contactOf, detailsOf, navigateLink, notesOf, titleOf } from "./site.js";

const heading = (stop) => h("strong", titleOf(stop));

const section = (name, note, rows) =>
  rows.length > 0 &&
  h(
    "section.list",
    { key: name, "aria-label": name },
    h("h2.caption", name, h("span", note)),
    h("ol.card", rows),
  );

/** The date of another day stands small above the time. */
const timeCell = (time) => h("time", otherDay(time) && h("small", otherDay(time)), hourAndMinute(toMs(time)));

const cells = (time, symbol, ...text) => [timeCell(time), symbol, h(".text", text)];
const row = (key, ...content) => h("li", { key }, cells(...content));

export function laterList({ shift }) {
  if (!shift.route) return null;
  const { breaks, finish } = shift.route;
  const nextIsOnCard = !shift.resting && shift.postAt(clock.now())?.reached !== false;
  const stops = shift.stops.slice(nextIsOnCard ? 1 : 0);
  const restsBefore = (job) => breaks.filter(({ before }) => before === job).map(restRow);
  const rows = stops.flatMap((stop) => [...restsBefore(stop.job), stopRow(stop, shift)]);
  rows.push(...restsBefore(null));
  if (finish && shift.stops.length)
    rows.push(row("finish", finish.eta, icon("flag"), h("strong", "Back at base")));
  return section("Later", stops.length > 0 && count(stops.length, "stop"), rows);
}

const restRow = (rest) =>
  row(
    "rest",
    rest.start,
    icon("cup"),
    h("strong", "Break"),
    h("small", duration(rest.duration_s * 1000)),
    lateTag(rest.late_s),
  );

function resumeTag({ interrupted, locked, service_s }) {
  if (interrupted) return tag("info", "back", `Go back: ${duration(service_s * 1000)} left`);
  return locked && tag("plain", "lock", "Still yours");
}

function stopRow(stop, shift) {
  const tags = [
    shift.notice?.added.includes(stop.job) && tag("info", "plus", "New"),
    resumeTag(stop),
    lateTag(stop.late_s),
  ];
  const summary = cells(
    stop.eta,
    stopMark(stop),
    heading(stop),
    h("small", [period(stop.earliest, stop.latest), addressOf(stop), handling(stop)].filter(Boolean).join(" · ")),
    tags.some(Boolean) && h(".tags", tags),
  );
  const more = h(
    ".next",
    stop.loads && goodsAt(stop, shift),
    notesOf(stop),
    detailsOf(stop, shift),
    h("p.muted", `Leave by ${timeOfDay(stop.depart)}. Planned work: ${duration(stop.service_s * 1000)}.`),
    navigateLink(stop.location, "Navigate"),
    contactOf(stop),
  );
  return h("li.stop", { key: `job ${stop.job}` }, h("details", h("summary", summary, icon("right")), more));
}

/** One row for each change. The window tells a stop from another visit to its site, which may be staying. */
export function removedList({ shift }) {
  const entries = shift.removed.filter(({ started }) => !started);
  const named = ({ stop }) => h("p", heading(stop), " ", h("small", period(stop.earliest, stop.latest)));
  const rows = [...new Set(entries.map(({ atMs }) => atMs))].map((atMs) => {
    const together = entries.filter((entry) => entry.atMs === atMs);
    const reasons = new Set(together.map(({ reason }) => sentence(reason)));
    return row(atMs, atMs, icon("back"), together.map(named), h("small", [...reasons].join(" ")));
  });
  return section("Taken off your route", null, rows);
}

/** A stop that the driver had started needs an answer when it is taken away. */
export function withdrawnCards({ shift, act }) {
  const entries = shift.removed.filter(({ started }) => started);
  return entries.map(({ stop, reason }) =>
    h(
      "section.card.withdrawn",
      { key: stop.job },
      h("h2", icon("alert"), `${titleOf(stop)} is no longer yours`),
      reason !== shift.notice?.reason && h("p", sentence(reason)),
      h(
        "button.button",
        { onclick: () => act(() => shift.beginEnding(stop, "done")) },
        "I already did it",
      ),
      h("button.button", { onclick: () => act(() => shift.forgetRemoved(stop.job)) }, "Understood"),
    ),
  );
}

export function finishedList({ shift }) {
  const finished = ({ stop, outcome, atMs, confirmed, result, note, handedBack }) =>
    row(
      stop.job,
      atMs,
      stopMark(stop),
      heading(stop),
      h("small", [result, note].filter(Boolean).join(": ")),
      h(
        ".tags",
        handedBack ? tag("plain", "back", "Handed back") : tag(...OUTCOMES[outcome]),
        !confirmed && tag("warn", "clock", "Unconfirmed"),
      ),
    );
  return section("Finished", null, shift.outcomes.map(finished).reverse());
}
