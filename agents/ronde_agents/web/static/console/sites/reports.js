// The way to a site's or a customer's report, for any period.

import { clock } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { MOMENT } from "../editing/kinds.js";
import { field } from "../fields.js";
import { openDialog } from "../popups.js";

/** @type {(year: number, month: number, day: number) => string} Days and months may run over. */
const dateOf = (year, month, day) => MOMENT.show(new Date(year, month, day, 12).getTime()).slice(0, 10);

function usualPeriods() {
  const now = new Date(clock.now());
  const [year, month, day] = [now.getFullYear(), now.getMonth(), now.getDate()];
  return {
    "Since yesterday": { from: dateOf(year, month, day - 1), to: dateOf(year, month, day) },
    "This month": { from: dateOf(year, month, 1), to: dateOf(year, month + 1, 0) },
    "Last month": { from: dateOf(year, month - 1, 1), to: dateOf(year, month, 0) },
    "All time": { from: "", to: "" },
  };
}

/** @param {{ id?: string, name?: string, customer?: string }} site With no id, all of the customer's. */
export function openReports({ id, name, customer }) {
  const fill = openDialog("Customer report");
  const periods = usualPeriods();
  const state = { ...periods["This month"], isWhole: !id };

  /** @param {Partial<typeof state>} changes */
  function paint(changes) {
    const { from, to, isWhole } = Object.assign(state, changes);
    const asked = Object.entries({ ...(isWhole ? { customer } : { site: id }), from, to });
    const query = new URLSearchParams(asked.flatMap(([key, value]) => (value ? [[key, value]] : [])));
    /** @type {(text: string, pressed: boolean, changes: Partial<typeof state>) => unknown} */
    const choice = (text, pressed, changes) =>
      h("button.clip", { "aria-pressed": pressed, onclick: () => paint(changes) }, text);
    /** @type {(label: string, end: "from" | "to") => unknown} */
    const day = (label, end) => {
      /** @param {{ target: HTMLInputElement }} event */
      const onchange = ({ target }) => paint({ [end]: target.value });
      return field(label, h("input", { type: "date", value: state[end], onchange }));
    };
    fill(
      customer && id
        ? h(
            ".switch",
            choice(name || id, !isWhole, { isWhole: false }),
            choice(`All of ${customer}`, isWhole, { isWhole: true }),
          )
        : h("strong", name || id || customer),
      h(
        ".switch",
        Object.entries(periods).map(([text, days]) =>
          choice(text, days.from === from && days.to === to, days),
        ),
      ),
      h(".fields", day("First day", "from"), day("Last day", "to")),
      h(
        "p.muted",
        "Visits, times, findings and proof. It holds no access notes, and nothing of other customers.",
      ),
      h(
        ".buttons.end",
        h("a.button", { href: `reports/visits.csv?${query}`, target: "_blank" }, "CSV"),
        h("a.button", { href: `reports/visits.json?${query}`, target: "_blank" }, "JSON"),
        h(
          "a.button.primary",
          { href: `reports/visits.html?${query}`, target: "_blank" },
          icon("report"),
          "Open report",
        ),
      ),
    );
  }
  paint({});
}
