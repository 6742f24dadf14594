// A job's details, such as its contact. The protocol declares them, and the web agent describes them.

import { fact } from "../shared/badges.js";
import { phoneLink } from "./labels.js";

/**
 * @typedef {object} Detail
 * @property {string} name
 * @property {string} label
 * @property {"line" | "lines" | "phone"} kind
 */

/** @type {Record<"job" | "pickup" | "site" | "contract", Detail[]>} Filled in before anything is drawn. */
export const details = { job: [], pickup: [], site: [], contract: [] };

const SHOWN_APART = ["name", "address", "notes"];

/** @type {(kind: keyof typeof details, record: Record<string, any>) => unknown[]} */
export const detailFacts = (kind, record) =>
  details[kind]
    .filter(({ name }) => !SHOWN_APART.includes(name))
    .map(({ name, label, kind }) => fact(label, kind === "phone" ? phoneLink(record[name]) : record[name]));
