// The forms for jobs, sites, contracts and single visits, and the commands that save them.

import { h } from "../../shared/dom.js";
import { fleet, jobTitle } from "../fleet.js";
import { command, newId } from "../requests.js";
import { screen, select } from "../screen.js";
import { atSite, exactly, siteTitle } from "../sites/search.js";
import { fleetDate } from "../zone.js";
import { edit } from "./editor.js";
import { contractFields, jobFields, newJobFields, newSiteFields, siteFields, visitFields } from "./tables.js";
import { zoneHint } from "./zone.js";

/**
 * @typedef {import("../../shared/messages.js").Contract} Contract
 * @typedef {import("../../shared/messages.js").JobView} JobView
 * @typedef {import("../../shared/messages.js").Reply} Reply
 * @typedef {import("../../shared/messages.js").Site} Site
 */

/** What the protocol leaves out of a contract. */
export const CONTRACT_DEFAULTS = { earliest: "00:00", latest: "23:59", visits: 1, priority: 3 };

/** @param {Site} [site] */
export const addJob = (site) =>
  edit({
    title: "New job",
    fields: newJobFields(),
    record: { id: `J-${newId(3).toUpperCase()}`, at: site, priority: 3, service_s: 600 },
    adds: "jobs",
    order: ({ at, ...job }) => ["load", { jobs: [atSite(job, at)] }],
    isAbout: ({ what }) => what === "added",
    next: ({ id }) => ({ kind: "job", id }),
  });

/** @param {JobView} view */
export function editJob(view) {
  const { id } = view.job;
  edit({
    title: `Edit ${jobTitle(view)}`,
    fields: jobFields(),
    record: view.job,
    version: view.version ?? 0,
    intro: ({ contract }) =>
      contract && h("p.muted", "This is an exception for one visit. It can be undone under its contract."),
    order: (_, changes) => ["edit_job", { job: id, changes }],
    reread: async () => ({ record: fleet.jobs.get(id)?.job, version: fleet.jobs.get(id)?.version ?? 0 }),
    isAbout: ({ job }) => job === id || job === view.partner,
  });
}

export const addSite = () =>
  edit({
    title: "New site",
    fields: newSiteFields(),
    record: {},
    adds: "sites",
    order: (site) => ["load", { sites: [site] }],
    next: ({ id }) => ({ kind: "site", id }),
  });

/** @param {Site} site Its form gets its customer back, and is kept only if something else was typed. */
function leaveForCustomer({ customer }) {
  const editor = screen.selected;
  editor.replace("customer", customer);
  if (!Object.keys(editor.changes).length) editor.close();
  select({ kind: "customer", id: customer });
}

/** @type {(site: Site, version?: number) => void} */
export const editSite = (site, version) =>
  edit({
    title: `Edit ${siteTitle(site)}`,
    fields: siteFields(),
    record: site,
    version,
    intro: ({ customer }) =>
      site.customer &&
      customer !== site.customer &&
      h(
        "p.banner.warn",
        h(
          "span",
          `The site changes hands, and its past visits stay with ${site.customer}. Only a new spelling? `,
          h("button.link", { onclick: () => leaveForCustomer(site) }, "Correct the customer's name"),
          " instead.",
        ),
      ),
    order: (_, changes) => ["edit_site", { site: site.id, changes }],
    async reread() {
      /** @type {Reply} */
      const { sites, version } = await command("get_sites", exactly(site.id));
      return { record: sites?.find(({ id }) => id === site.id), version };
    },
  });

/** @param {Site} site */
export const addContract = (site) =>
  edit({
    title: `New contract for ${siteTitle(site)}`,
    fields: contractFields(),
    record: { id: `C-${newId(3).toUpperCase()}`, site: site.id, visits: 1, priority: 3, service_s: 600 },
    intro: zoneHint,
    adds: "contracts",
    order: (contract) => ["load", { contracts: [contract] }],
  });

/** @type {(site: Site, contract: Contract, version?: number) => void} */
export const editContract = (site, contract, version) =>
  edit({
    title: `Contract for ${siteTitle(site)}`,
    fields: contractFields(),
    record: { ...CONTRACT_DEFAULTS, ...contract },
    version,
    intro: zoneHint,
    order: (_, changes) => ["edit_contract", { contract: contract.id, changes }],
    async reread() {
      /** @type {Reply} */
      const { contracts, version } = await command("get_contracts", { site: site.id, limit: 1000 });
      const found = contracts?.find(({ id }) => id === contract.id);
      return { record: found && { ...CONTRACT_DEFAULTS, ...found }, version };
    },
  });

/** @param {Contract} contract Of its first open visit, which after midnight may be yesterday's. */
function nextDate({ id }) {
  const open = [...fleet.jobs.values()].filter(({ job }) => job.contract === id);
  const dates = open.flatMap(({ job }) => /\/(\d{4}-\d\d-\d\d)\/\d+$/.exec(job.id)?.[1] ?? []);
  return dates.sort()[0] ?? fleetDate();
}

/** @type {(site: Site, contract: Contract, skip: boolean, version?: number) => void} */
export const addException = (site, contract, skip, version) =>
  edit({
    title: `${skip ? "Skip" : "Change"} a visit to ${siteTitle(site)}`,
    fields: visitFields({ ...CONTRACT_DEFAULTS, ...contract }.visits, skip),
    record: { date: nextDate(contract) },
    version,
    intro: () => [
      h("p.muted", "A night counts by the date on which it begins.", !skip && " What you leave empty stays."),
      !skip && zoneHint(contract),
    ],
    order: ({ date, number, ...changes }) => [
      "edit_visit",
      { contract: contract.id, date, number, ...(skip ? { skip } : { changes }) },
    ],
  });
