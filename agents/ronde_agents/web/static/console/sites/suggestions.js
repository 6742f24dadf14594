// Names to choose from under a text field, which still takes any text.

import { h } from "../../shared/dom.js";
import { count } from "../../shared/words.js";
import { LookUp } from "../look-up.js";

const SHOWN = 20;

/** One for each field that is on the screen at a time, as each has its own question. */
export class Suggestions {
  #customers = new LookUp("get_customers");
  #sites = new LookUp("get_sites");

  /** @param {string} id What its input gives as `list`. */
  constructor(id) {
    this.id = id;
  }

  /** @param {string} search */
  customers(search) {
    this.#customers.ask({ search, limit: SHOWN });
    return this.#list(
      this.#customers.latest?.customers?.map(({ name, sites }) => [name, count(sites, "site")]),
    );
  }

  /** @param {string} search */
  sites(search) {
    this.#sites.ask({ search, limit: SHOWN });
    const found = this.#sites.latest?.sites;
    return this.#list(
      found?.map(({ id, name, address }) => [id, [name, address].filter(Boolean).join(", ")]),
    );
  }

  /**
   * @param {string} search
   * @returns {import("../../shared/messages.js").Customer | false | undefined} Undefined until it is known.
   */
  customerCalled(search) {
    const found = this.#customers.ask({ search, limit: SHOWN })?.customers;
    return found && (found.find((customer) => namesOf(customer).includes(search)) ?? false);
  }

  /** @param {string[][]} [options] */
  #list(options = []) {
    return h(
      "datalist",
      { id: this.id },
      options.map(([value, text]) => h("option", { key: value, value }, text)),
    );
  }
}

/** @param {import("../../shared/messages.js").Customer} customer Any of them names it in a command. */
export const namesOf = ({ id, name, other_names }) => [id, name, ...other_names];
