// One site, its contracts, and what can be done there.

import { fact } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { count, duration } from "../../shared/words.js";
import { addContract, addJob, CONTRACT_DEFAULTS, editContract, editSite } from "../editing/work.js";
import { action } from "../fields.js";
import { startDraft } from "../inspector/draft.js";
import { scheduleWords, standingRow, standingSection } from "../inspector/standing.js";
import { hint } from "../labels.js";
import { detailFacts } from "../details.js";
import { LookUp } from "../look-up.js";
import { demoSummary } from "../person.js";
import { confirmFirst } from "../popups.js";
import { order, problemOf } from "../requests.js";
import { select } from "../screen.js";
import { openReports } from "./reports.js";
import { exactly, siteTitle } from "./search.js";

/**
 * @typedef {import("../../shared/messages.js").Contract} Contract
 * @typedef {import("../../shared/messages.js").Site} Site
 */

const sites = new LookUp("get_sites");
const contracts = new LookUp("get_contracts");

/** @param {string} id */
export const findSite = (id) => sites.ask(exactly(id))?.sites?.find((site) => site.id === id);

/** @param {{ id: string, location?: object }} selected It gets the site's place, for the map to mark. */
export function siteDetails(selected) {
  const { id } = selected;
  const site = findSite(id);
  if (!site) {
    const reply = sites.ask(exactly(id));
    const gone = [hint("This site has been removed."), h(".buttons", reportButton({ id }))];
    return [id, reply && (reply.ok ? gone : hint(problemOf(reply)))];
  }
  selected.location = site.location;
  const terms = contracts.ask({ site: id, limit: 1000 })?.contracts;
  const remove = () =>
    confirmFirst(
      `Remove ${siteTitle(site)}?`,
      "Its past visits stay in the history.",
      "Remove site",
      async () => {
        if (await order("remove_site", { site: id }, `${siteTitle(site)} is removed.`)) select(null);
      },
    );
  return [
    siteTitle(site),
    h(
      ".buttons",
      action("Incident here", () => startDraft({ site, location: site.location })),
      action("Add job", () => addJob(site)),
      action("Edit site", () => editSite(site)),
    ),
    h(
      "dl",
      fact("Address", site.address),
      fact("Id", id),
      fact("Customer", site.customer),
      fact("Skills needed", site.skills?.join(", ")),
      detailFacts("site", site),
    ),
    site.notes && h("p.note", site.notes),
    standingSection(
      "Contracts",
      terms?.map((contract) => contractRow(site, contract)),
      "Add a contract",
      () => addContract(site),
    ),
    h(".buttons", reportButton(site), terms?.length === 0 && action("Remove site", remove, "danger")),
  ];
}

/** @param {Parameters<typeof openReports>[0]} site */
export const reportButton = (site) =>
  !demoSummary() &&
  h("button.button", { key: "report", onclick: () => openReports(site) }, icon("report"), "Customer report");

/** @type {(site: Site, contract: Contract) => unknown} */
function contractRow(site, contract) {
  const { id, name, visits, earliest, latest, min_gap_s, vary, schedule } = {
    ...CONTRACT_DEFAULTS,
    ...contract,
  };
  const title = `${count(visits, "visit")}, ${earliest} – ${latest}`;
  const end = () =>
    confirmFirst(
      `End this contract for ${siteTitle(site)}?`,
      `${title}. Visits that are not yet with a driver are withdrawn.`,
      "End contract",
      () => order("remove_contract", { contract: id }, "The contract is ended."),
    );
  const gap = min_gap_s && `${duration(min_gap_s * 1000)} apart`;
  const details = [name, ...scheduleWords(schedule), gap, vary && "varied times"];
  return standingRow(title, details, () => editContract(site, contract), end);
}
