// Lists of what stands from day to day: a site's contracts, and a vehicle's shifts.

import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { count, sentence, WEEKDAYS } from "../../shared/words.js";
import { hint } from "../labels.js";
import { mayAct } from "../person.js";
import { fleetZone } from "../zone.js";

/** @param {import("../../shared/messages.js").Schedule} [schedule] */
export function scheduleWords({ days = WEEKDAYS, first_date, last_date, skip_dates, timezone } = {}) {
  const isRun = days.length > 2 && WEEKDAYS.join().includes(days.join());
  const names = days.map(sentence);
  return [
    days.length === 7 ? "Every day" : isRun ? `${names[0]} – ${names.at(-1)}` : names.join(", "),
    first_date && `from ${first_date}`,
    last_date && `until ${last_date}`,
    skip_dates?.length && `${count(skip_dates.length, "date")} skipped`,
    timezone && timezone !== fleetZone() && `${timezone} time`,
  ];
}

/** @typedef {Record<string, (() => void) | null | false>} Verbs What can be done, by its words. */

/** @type {(name: string, rows: unknown[] | undefined, adding?: Verbs, above?: unknown) => unknown} */
export const standingSection = (name, rows, adding = {}, above = null) =>
  h(
    "section.standing",
    { key: name, "aria-label": name },
    h("h3.caption", name),
    above,
    rows?.length === 0 ? hint("None.") : rows,
    mayAct() &&
      Object.entries(adding).map(([text, onclick]) => h("button.link.add", { onclick }, icon("plus"), text)),
  );

/** @type {(title: string, details: unknown[], verbs: Verbs, open?: () => void) => unknown} */
export function standingRow(title, details, verbs, open) {
  const links = Object.entries(verbs).map(
    ([verb, onclick]) =>
      onclick && h("button.link", { key: verb, "aria-label": `${verb} ${title}`, onclick }, verb),
  );
  return h(
    ".row",
    h(
      "span.text",
      h("strong", open ? h("button.link", { onclick: open }, title) : title),
      h("small", details.filter(Boolean).join(" · ")),
    ),
    mayAct() && links,
  );
}
