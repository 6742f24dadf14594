// Searching the history: by the day on which a job ended, and by its driver, site or customer.

import { toWire } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { withDefaults } from "../fleet.js";
import { hint } from "../labels.js";
import { LookUp } from "../look-up.js";
import { demoSummary } from "../person.js";
import { problemOf } from "../requests.js";
import { redraw, screen, setter } from "../screen.js";
import { Suggestions } from "../sites/suggestions.js";

const MAX_ROWS = 1000;

/** @type {Record<string, [word: string, placeholder: string]>} By their fields in `get_history`. */
const OWNERS = {
  driver: ["Driver", "Part of a name"],
  site: ["Site", "Choose a site"],
  customer: ["Customer", "Choose a customer"],
};

/** What narrows the list of jobs. */
export const sought = { search: "", day: "", by: "driver", owner: "" };

const history = new LookUp("get_history");
const suggestions = new Suggestions("owners");

/** @type {(name: keyof typeof sought) => unknown} */
const into = (name) => setter(sought, (/** @type {HTMLInputElement} */ { value }) => ({ [name]: value }));

export const dayChoice = () =>
  h("input", { type: "date", "aria-label": "Ended on", value: sought.day, onchange: into("day") });

export function ownerChoice() {
  const { by, owner } = sought;
  const onchange = setter(sought, (/** @type {HTMLSelectElement} */ { value }) => ({ by: value, owner: "" }));
  const [word, placeholder] = OWNERS[by];
  const options = Object.entries(OWNERS).map(([value, [text]]) =>
    h("option", { value, selected: value === by }, text),
  );
  const input = { type: "search", "aria-label": `${word} of the ended jobs`, placeholder, maxlength: 64 };
  return h(
    ".choices",
    h("select", { "aria-label": "Find by", onchange }, options),
    h("input", { ...input, list: suggestions.id, value: owner, oninput: into("owner") }),
    by === "site" && suggestions.sites(owner),
    by === "customer" && suggestions.customers(owner.trim()),
  );
}

/** @returns {{ views: object[], note: unknown } | null} Null if nothing is asked that needs the history. */
export function recall() {
  const { day, by } = sought;
  const owner = sought.owner.trim();
  if (!day && !owner) return null;
  const [since, until] = day
    ? ["00:00:00", "23:59:59.999"].map((time) => toWire(Date.parse(`${day}T${time}`)))
    : [];
  const reply = history.ask({ since, until, [by]: owner || undefined, limit: MAX_ROWS }) ?? history.latest;
  const views = reply?.history?.map(withDefaults) ?? [];
  const tooMany =
    views.length === MAX_ROWS && "Only the last 1,000 are searched. A customer's report has all.";
  const note = reply?.error ? problemOf(reply) : tooMany;
  return { views, note: note && hint(note) };
}

/** @type {(by: string, owner: string) => unknown} */
export function endedJobsButton(by, owner) {
  const onclick = () => {
    Object.assign(sought, { search: "", day: "", by, owner });
    Object.assign(screen, { tab: "Jobs", jobFilter: "Ended" });
    redraw();
  };
  return !demoSummary() && h("button.button", { key: "ended", onclick }, "Ended jobs");
}
