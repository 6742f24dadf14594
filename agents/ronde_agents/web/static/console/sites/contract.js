// A site's contracts, and one contract with its exceptions.

import { fact } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { count, duration } from "../../shared/words.js";
import { jobFields } from "../editing/tables.js";
import { addException, CONTRACT_DEFAULTS, editContract } from "../editing/work.js";
import { confirmChange } from "../effects.js";
import { action } from "../fields.js";
import { exceptionRows, fromDate } from "../inspector/exceptions.js";
import { scheduleWords, standingRow, standingSection } from "../inspector/standing.js";
import { hint, link } from "../labels.js";
import { LookUp } from "../look-up.js";
import { problemOf } from "../requests.js";
import { select } from "../screen.js";
import { siteTitle } from "./search.js";
import { findSite } from "./site.js";

/**
 * @typedef {import("../../shared/messages.js").Contract} Contract
 * @typedef {import("../../shared/messages.js").Site} Site
 */

const contracts = new LookUp("get_contracts");

/** @param {string} site */
const contractsOf = (site) => contracts.ask({ site, limit: 1000 });

/** @param {Contract} contract */
function described(contract) {
  const { name, visits, earliest, latest, min_gap_s, vary, schedule } = { ...CONTRACT_DEFAULTS, ...contract };
  const gap = min_gap_s && `${duration(min_gap_s * 1000)} apart`;
  return {
    title: `${count(visits, "visit")}, ${earliest} – ${latest}`,
    details: [name, ...scheduleWords(schedule), gap, vary && "varied times"],
  };
}

/** @type {(site: Site, contract: Contract, version?: number) => void} */
function end(site, contract, version) {
  const words = {
    question: `End this contract for ${siteTitle(site)}?`,
    explanation: `${described(contract).title}. Its past visits stay in the history.`,
    verb: "End contract",
    success: "The contract is ended.",
  };
  confirmChange(words, "remove_contract", { contract: contract.id, version }, () =>
    select({ kind: "site", id: site.id }),
  );
}

/** @param {Site} site */
export function contractRows(site) {
  const reply = contractsOf(site.id);
  return reply?.contracts?.map((contract) => {
    const { title, details } = described(contract);
    const verbs = {
      Edit: () => editContract(site, contract, reply.version),
      Remove: () => end(site, contract, reply.version),
    };
    return standingRow(title, details, verbs, () =>
      select({ kind: "contract", id: contract.id, site: site.id }),
    );
  });
}

/** @param {{ id: string, site: string, from?: string, location?: object }} selected */
export function contractDetails(selected) {
  const [site, reply] = [findSite(selected.site), contractsOf(selected.site)];
  const contract = reply?.contracts?.find(({ id }) => id === selected.id);
  if (!reply || !site || !contract)
    return [
      selected.id,
      reply && !contract && hint(reply.ok ? "This contract has ended." : problemOf(reply)),
    ];
  selected.location = site.location;
  const { title, details } = described(contract);
  const { version } = reply;
  return [
    h("span", "Contract for ", link("site", site.id, siteTitle(site))),
    h("p", h("strong", title), " · ", details.filter(Boolean).join(" · ")),
    h("dl", fact("Id", contract.id)),
    h(
      ".buttons",
      action("Edit contract", () => editContract(site, contract, version)),
      action("End contract", () => end(site, contract, version), "danger"),
    ),
    standingSection(
      "Exceptions",
      exceptionRows({ contract: contract.id }, selected, jobFields()),
      {
        "Change a visit": () => addException(site, contract, false, version),
        "Skip a visit or a date": () => addException(site, contract, true, version),
      },
      fromDate(selected),
    ),
  ];
}
