// The step of an upload in which a dispatcher says what a file's columns are.

import { h } from "../shared/dom.js";

/**
 * @typedef {{ title: string, handle: string, ours: string | null, cells: string[] }} Column
 * @typedef {{ kind: string, file: string, columns: Column[], choices: string[] }} Table
 * @typedef {{ file: string, column: string | null, message: string, flags: string } & Facts} Problem
 * @typedef {{ missing: string, brief: string }} Facts
 * @typedef {Map<string, string>} Choices Our name by the handle of their column. Empty: ignore it.
 */

const UNDECIDED = "?";
const DOUBT = "color: var(--bad); font-size: 0.9em";
/** @type {Record<string, string>} */
const UNITS = { hhmm: "HHMM", s: "seconds", min: "minutes", h: "hours" };

/**
 * Whether this step shows a problem beside its column, so that no other list needs to.
 * @param {Problem} problem
 */
export const isAboutColumns = (problem) => Boolean(problem.flags);

/**
 * One file's columns with their first values. Choosing writes into `choices`.
 * @param {Table} table
 * @param {Problem[]} problems
 * @param {Choices} choices
 */
export function columnStep(table, problems, choices) {
  const own = problems.filter((problem) => problem.file === table.file && isAboutColumns(problem));
  const title = `Columns of ${table.file}`;
  /** @param {Column} column */
  const doubtOf = (column) => own.find((problem) => problem.column === (column.title || column.handle));
  return h(
    "section",
    { key: table.kind, "aria-label": title },
    h("h3", title),
    missingColumns(own),
    h(
      "table",
      { style: "table-layout: fixed" },
      h(
        "thead",
        h(
          "tr",
          h("th", "In the file"),
          h("th", { style: "width: 50%" }, "First rows"),
          h("th", { style: "width: 28%" }, "Read as"),
        ),
      ),
      h(
        "tbody",
        table.columns.map((column) => columnRow(column, table.choices, doubtOf(column), choices)),
      ),
    ),
  );
}

/** @param {Problem[]} problems */
function missingColumns(problems) {
  const names = problems.flatMap(({ missing }) => missing || []);
  return names.length > 0 && h("p", { style: DOUBT }, `Still needed: ${names.map(inWords).join(", ")}.`);
}

/**
 * @param {Column} column
 * @param {string[]} names
 * @param {Problem | undefined} doubt
 * @param {Choices} choices
 */
function columnRow({ title, handle, ours, cells }, names, doubt, choices) {
  const current = choices.get(handle) ?? (ours || (doubt ? UNDECIDED : ""));
  /** @type {(value: string, text: string) => unknown} */
  const option = (value, text) => h("option", { key: value, value, selected: value === current }, text);
  /** @param {{ target: HTMLSelectElement }} event */
  const onchange = ({ target }) =>
    target.value === UNDECIDED ? choices.delete(handle) : choices.set(handle, target.value);
  return h(
    "tr",
    { key: `${handle} ${current}` },
    h("td", h("strong", title || handle)),
    h(
      "td",
      h("p.muted", cells.filter(Boolean).join(" · ")),
      doubt && h("p", { style: DOUBT }, doubt.brief || doubt.message),
    ),
    h(
      "td",
      h(
        "select",
        { "aria-label": `Read ${handle} as`, "aria-invalid": Boolean(doubt), onchange },
        current === UNDECIDED && option(UNDECIDED, "Choose…"),
        option("", "Ignore"),
        names.map((name) => option(name, inWords(name))),
      ),
    ),
  );
}

/** @param {string} name */
function inWords(name) {
  const words = name.split("_").map((word, index) => (index && word in UNITS ? `in ${UNITS[word]}` : word));
  return words.join(" ").replace(/^(demand|capacity) load$/, "$1");
}
