// One customer: correcting its name, merging it with another, and its sites.

import { fact } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { count } from "../../shared/words.js";
import { customerChoice } from "../editing/controls.js";
import { edit } from "../editing/editor.js";
import { LABEL } from "../editing/kinds.js";
import { action } from "../fields.js";
import { standingRow, standingSection } from "../inspector/standing.js";
import { hint } from "../labels.js";
import { LookUp } from "../look-up.js";
import { command, problemOf } from "../requests.js";
import { select } from "../screen.js";
import { endedJobsButton } from "../sidebar/past.js";
import { siteTitle } from "./search.js";
import { reportButton } from "./site.js";
import { namesOf } from "./suggestions.js";

/**
 * @typedef {import("../../shared/messages.js").Customer} Customer
 * @typedef {import("../../shared/messages.js").Reply} Reply
 */

const SITES_SHOWN = 30;
const customers = new LookUp("get_customers");
const sites = new LookUp("get_sites");

/** @param {string} search */
const question = (search) => ({ search, limit: 1000 });

/** @type {(reply: Reply | null, name: string) => Customer | undefined} */
const calledSo = (reply, name) => reply?.customers?.find((customer) => namesOf(customer).includes(name));

/** @param {{ id: string }} selected Its id may be any of the customer's names. */
export function customerDetails({ id }) {
  const reply = customers.ask(question(id));
  const customer = calledSo(reply, id);
  if (!customer) return [id, reply && hint(reply.ok ? "There is no such customer." : problemOf(reply))];
  const { name, other_names } = customer;
  const rows = sites
    .ask(question(name))
    ?.sites?.filter((site) => site.customer === name)
    .slice(0, SITES_SHOWN)
    .map((site) =>
      standingRow(siteTitle(site), [site.address], {}, () => select({ kind: "site", id: site.id })),
    );
  return [
    name,
    h(
      ".buttons",
      action("Correct the name", () => correctName(customer, reply?.version)),
      action("Merge into another", () => merge(customer, reply?.version)),
    ),
    h("dl", fact("Also known as", other_names.join(", "))),
    h(".buttons", reportButton({ customer: name }), endedJobsButton("customer", name)),
    standingSection("Sites", rows),
    customer.sites > SITES_SHOWN && hint(`${customer.sites} in all. Search under Sites for the others.`),
  ];
}

/** @type {(customer: Customer, version?: number) => void} */
const correctName = (customer, version) =>
  edit({
    title: `Correct the name of ${customer.name}`,
    fields: [{ path: "name", label: "Name", kind: LABEL, required: true }],
    record: customer,
    version,
    intro: () =>
      h(
        "p.muted",
        "It stays the same customer, and all its reports get the new name. If a site has changed hands, edit that site instead.",
      ),
    order: (_, changes) => ["edit_customer", { customer: customer.id, changes }],
    async reread() {
      const reply = await command("get_customers", question(customer.id));
      return { record: calledSo(reply, customer.id), version: reply.version };
    },
  });

/** @type {(customer: Customer, version?: number) => void} */
const merge = ({ id, name, sites }, version) =>
  edit({
    title: `Merge ${name}`,
    fields: [
      { path: "into", label: "Into", kind: customerChoice("There is no such customer."), required: true },
    ],
    record: {},
    version,
    verb: "Merge for good",
    intro: () =>
      h(
        "p.muted",
        `For one customer that was entered under two names. The other gains its ${count(sites, "site")} and all its past visits, which then show in the other's reports. This cannot be undone.`,
      ),
    order: ({ into }) => ["merge_customers", { customer: id, into }],
    next: ({ into }) => ({ kind: "customer", id: into }),
  });
