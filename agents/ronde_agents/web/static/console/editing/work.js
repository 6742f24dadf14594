// The forms for jobs, sites and contracts, and the commands that save them.

import { h } from "../../shared/dom.js";
import { OWN_ZONE } from "../../shared/words.js";
import { fleet, jobTitle } from "../fleet.js";
import { command, newId, refusal } from "../requests.js";
import { atSite, exactly, siteTitle } from "../sites/search.js";
import { edit } from "./editor.js";
import { contractFields, jobFields, newJobFields, SITE_ID, siteFields } from "./tables.js";

/**
 * @typedef {import("../../shared/messages.js").Contract} Contract
 * @typedef {import("../../shared/messages.js").JobView} JobView
 * @typedef {import("../../shared/messages.js").Reply} Reply
 * @typedef {import("../../shared/messages.js").Site} Site
 */

/** What the protocol leaves out of a contract. */
export const CONTRACT_DEFAULTS = { earliest: "00:00", latest: "23:59", visits: 1, priority: 3 };

/**
 * A load would overwrite whatever has the same id.
 * @param {string} kind
 * @param {Record<string, any>} record
 * @param {string} [counted] The tally that tells whether the id is new.
 * @returns {Promise<Reply>}
 */
export async function loadNew(kind, record, counted = kind) {
  /** @type {Reply} */
  const trial = await command("load", { [kind]: [record], dry_run: true });
  if (!trial.ok) return trial;
  const isNew = trial.loaded?.some((tally) => tally.kind === counted && tally.added);
  return isNew ? command("load", { [kind]: [record] }) : refusal(`the id ${record.id} is in use`);
}

/** @type {(kind: "sites" | "contracts", id: string, reply: Reply, changes: object) => Promise<Reply>} */
async function loadChanged(kind, id, reply, changes) {
  if (!reply.ok) return reply;
  const current = reply[kind]?.find((other) => other.id === id);
  return current ? command("load", { [kind]: [{ ...current, ...changes }] }) : refusal("it has been removed");
}

/** @param {Site} [site] */
export const addJob = (site) =>
  edit({
    title: "New job",
    fields: newJobFields(),
    record: { id: `J-${newId(3).toUpperCase()}`, at: site, priority: 3, service_s: 600 },
    save: ({ at, ...job }) => loadNew("jobs", atSite(job, at)),
    next: ({ id }) => ({ kind: "job", id }),
  });

/** @param {JobView} view */
export const editJob = (view) =>
  edit({
    title: `Edit ${jobTitle(view)}`,
    fields: jobFields(),
    record: view.job,
    intro: ({ contract }) =>
      contract && h("p.muted", "This changes one visit. Its contract is under its site."),
    save(_, changes) {
      const { job } = fleet.jobs.get(view.job.id) ?? view;
      return command("change_job", { job: { ...job, ...changes }, whole: true });
    },
  });

export const addSite = () =>
  edit({
    title: "New site",
    fields: siteFields().toSpliced(1, 0, SITE_ID),
    record: {},
    save: (site) => loadNew("sites", site),
    next: ({ id }) => ({ kind: "site", id }),
  });

/** @param {Site} site */
export const editSite = (site) =>
  edit({
    title: `Edit ${siteTitle(site)}`,
    fields: siteFields(),
    record: site,
    save: async (_, changes) =>
      loadChanged("sites", site.id, await command("get_sites", exactly(site.id)), changes),
  });

/** @param {Site} site */
export const addContract = (site) =>
  edit({
    title: `New contract for ${siteTitle(site)}`,
    fields: contractFields(),
    record: {
      id: `C-${newId(3).toUpperCase()}`,
      site: site.id,
      visits: 1,
      priority: 3,
      service_s: 600,
      schedule: { timezone: OWN_ZONE },
    },
    save: (contract) => loadNew("contracts", contract),
  });

/** @type {(site: Site, contract: Contract) => void} */
export const editContract = (site, contract) =>
  edit({
    title: `Contract for ${siteTitle(site)}`,
    fields: contractFields(),
    record: { ...CONTRACT_DEFAULTS, ...contract },
    intro: () => h("p.muted", "A change reaches every visit that is not yet with its driver."),
    async save(_, changes) {
      const reply = await command("get_contracts", { site: site.id, limit: 1000 });
      return loadChanged("contracts", contract.id, reply, changes);
    },
  });
