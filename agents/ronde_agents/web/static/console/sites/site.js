// One site, its contracts, and what can be done there.

import { fact } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { addContract, addJob, editSite } from "../editing/work.js";
import { confirmChange } from "../effects.js";
import { action } from "../fields.js";
import { startDraft } from "../inspector/draft.js";
import { standingSection } from "../inspector/standing.js";
import { hint, link } from "../labels.js";
import { detailFacts } from "../details.js";
import { LookUp } from "../look-up.js";
import { demoSummary } from "../person.js";
import { problemOf } from "../requests.js";
import { select } from "../screen.js";
import { endedJobsButton } from "../sidebar/past.js";
import { contractRows } from "./contract.js";
import { openReports } from "./reports.js";
import { exactly, siteTitle } from "./search.js";

/**
 * @typedef {import("../../shared/messages.js").Site} Site
 */

const sites = new LookUp("get_sites");

/** @param {string} id */
export const findSite = (id) => sites.ask(exactly(id))?.sites?.find((site) => site.id === id);

/** @param {{ id: string, location?: object }} selected It gets the site's place, for the map to mark. */
export function siteDetails(selected) {
  const { id } = selected;
  const [site, reply] = [findSite(id), sites.ask(exactly(id))];
  if (!site) {
    const gone = [
      hint("This site has been removed."),
      h(".buttons", reportButton({ id }), endedJobsButton("site", id)),
    ];
    return [id, reply && (reply.ok ? gone : hint(problemOf(reply)))];
  }
  selected.location = site.location;
  const terms = contractRows(site);
  const words = {
    question: `Remove ${siteTitle(site)}?`,
    explanation: "Its past visits stay in the history.",
    verb: "Remove site",
    success: `${siteTitle(site)} is removed.`,
  };
  const remove = () => confirmChange(words, "remove_site", { site: id }, () => select(null));
  return [
    siteTitle(site),
    h(
      ".buttons",
      action("Incident here", () => startDraft({ site, location: site.location })),
      action("Add job", () => addJob(site)),
      action("Edit site", () => editSite(site, reply?.version)),
    ),
    h(
      "dl",
      fact("Address", site.address),
      fact("Id", id),
      fact("Customer", site.customer && link("customer", site.customer)),
      fact("Skills needed", site.skills?.join(", ")),
      detailFacts("site", site),
    ),
    site.notes && h("p.note", site.notes),
    standingSection("Contracts", terms, { "Add a contract": () => addContract(site) }),
    h(
      ".buttons",
      reportButton(site),
      endedJobsButton("site", id),
      terms?.length === 0 && action("Remove site", remove, "danger"),
    ),
  ];
}

/** @param {Parameters<typeof openReports>[0]} site */
export const reportButton = (site) =>
  !demoSummary() &&
  h("button.button", { key: "report", onclick: () => openReports(site) }, icon("report"), "Customer report");
