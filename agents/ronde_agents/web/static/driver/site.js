// What a driver needs of a site: its name, its notes, whom to call there and the way to it.

import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { dialled, NUMBER } from "../shared/telephone.js";
import { navigationUrl } from "./phone.js";

/** @typedef {import("./types.js").Stop} Stop */

const [FEWEST_DIGITS, MOST_DIGITS] = [9, 15]; // so that a gate code or a date is not taken for one

/** @param {Stop} stop */
export const titleOf = (stop) => stop.name || stop.address || stop.job;

/** @param {Stop} stop */
export const addressOf = (stop) => (stop.name && stop.address) || "";

/**
 * A button that rings a number, or nothing if there is none.
 * @param {string | undefined} phone
 * @param {unknown} label
 */
export function callLink(phone, label) {
  const number = dialled(phone ?? "");
  return number && h("a.button.ring", { href: `tel:${number}` }, icon("phone"), label);
}

/** @param {string} text */
function withNumbersLinked(text) {
  return text.split(NUMBER).map((part, index) => {
    const digits = index % 2 ? part.replace(/\D/g, "").length : 0;
    const isPhone = digits >= FEWEST_DIGITS && digits <= MOST_DIGITS;
    return isPhone ? h("a", { href: `tel:${dialled(part)}` }, part) : part;
  });
}

/**
 * Without the line that is for apps that cannot show goods.
 * @param {Stop} stop
 */
export function notesOf({ notes = "", own_notes: own = notes }) {
  return own && h("p.notes", withNumbersLinked(own));
}

const SHOWN_APART = ["name", "address", "notes", "contact", "phone"];

/**
 * A line for each of the stop's details that has no place of its own on the page.
 * @param {Record<string, any>} stop
 * @param {import("./types.js").App["shift"]} shift
 */
export const detailsOf = (stop, { about }) =>
  about.details
    ?.filter(({ name }) => stop[name] && !SHOWN_APART.includes(name))
    .map(({ name, label }) => h("p", `${label}: `, withNumbersLinked(stop[name])));

/** @param {Stop} stop */
export function contactOf({ contact, phone }) {
  const said = [contact, phone].filter(Boolean).join(" · ");
  return callLink(phone, said) || (said && h("p.contact", "Contact: ", withNumbersLinked(said)));
}

/**
 * @param {Stop["location"]} location
 * @param {string} text
 */
export function navigateLink(location, text) {
  const href = navigationUrl(location);
  const target = href.startsWith("https:") ? "_blank" : null; // an app's own scheme would leave an empty tab
  return h("a.button", { href, target, rel: "noopener" }, icon("navigate"), text);
}
