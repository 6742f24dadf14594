// Every site, or every customer.

import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { count } from "../../shared/words.js";
import { addSite } from "../editing/work.js";
import { addButton, searchBox } from "../fields.js";
import { hint, row } from "../labels.js";
import { LookUp } from "../look-up.js";
import { problemOf } from "../requests.js";
import { setter } from "../screen.js";
import { siteText } from "./search.js";

const MAX_ROWS = 100;
const state = { search: "", showsCustomers: false };
const sites = new LookUp("get_sites");
const customers = new LookUp("get_customers");

/** @type {(icon: string) => unknown} */
const symbol = (name) => h("span.symbol.plain", icon(name));

/** @param {import("../../shared/messages.js").Customer} customer */
const customerRow = ({ id, name, sites }) =>
  row(
    "customer",
    id,
    symbol("report"),
    h("span.text", h("strong.clip", name), h("small", count(sites, "site"))),
  );

export function sitesTab() {
  const { showsCustomers } = state;
  const [found, noun] = showsCustomers ? [customers, "customers"] : [sites, "sites"];
  const reply = found.ask({ search: state.search, limit: MAX_ROWS + 1 }) ?? found.latest;
  const rows =
    reply?.customers?.map(customerRow) ??
    reply?.sites?.map((site) => row("site", site.id, symbol("place"), siteText(site))) ??
    [];
  /** @type {(text: string, shows: boolean) => unknown} */
  const choice = (text, shows) =>
    h(
      "button",
      { "aria-pressed": shows === showsCustomers, onclick: setter(state, { showsCustomers: shows }) },
      text,
    );
  return [
    h(
      ".filters",
      searchBox(state, `Search ${noun}`, showsCustomers ? "Name" : "Name, address or customer"),
      addButton("site", addSite),
      h(".choices", h(".switch", choice("By site", false), choice("By customer", true))),
    ),
    rows.slice(0, MAX_ROWS),
    reply && !rows.length && hint(reply.ok ? `No ${noun} to show.` : problemOf(reply)),
    rows.length > MAX_ROWS && hint("There are more. Search to narrow the list."),
  ];
}
