// A driver who has pressed the panic button: who it is, where, and how to get help there.

import { h } from "../shared/dom.js";
import { findJob, fleet, placeOf } from "./fleet.js";
import { startDraft } from "./inspector/draft.js";
import { coordinates, driverOf, fixOf, jobProgress, phoneLink, stateWord } from "./labels.js";
import { mayAct } from "./person.js";
import { select } from "./screen.js";

/** @typedef {import("../shared/messages.js").Alert} Alert */

/** @param {Alert} alarm */
export function panicFacts({ vehicle }) {
  const view = fleet.vehicles.get(vehicle);
  if (!view) return null;
  const place = coordinates(placeOf(view));
  const where = fleet.fixes.has(vehicle)
    ? `At ${place} (${fixOf(vehicle).words})`
    : `No GPS. By the plan, near ${place}`;
  return h("span.whereabouts", h("b", driverOf(view)), phoneLink(view.vehicle.phone), h("span", where));
}

/** @param {Alert} alarm The help that has been sent, and how far it has come. */
export function panicHelp({ jobs }) {
  return jobs
    .map(findJob)
    .filter((view) => view?.help_for)
    .map((view) => {
      const show = () => select({ kind: "job", id: view.job.id });
      const state = h("button.link", { onclick: show }, `Help: ${stateWord(view)}`);
      return h("span.whereabouts", { key: view.job.id }, state, h("span", jobProgress(view)));
    });
}

/** @param {Alert} alarm */
export function panicButtons({ vehicle }) {
  const view = fleet.vehicles.get(vehicle);
  if (!view) return null;
  const show = () => select({ kind: "vehicle", id: vehicle });
  const help = () => {
    const { lat, lon } = placeOf(view);
    select(null);
    startDraft({ location: { lat, lon }, helps: vehicle });
    requestAnimationFrame(() => document.forms.namedItem("draft")?.requestSubmit());
  };
  return [
    h("button.button", { key: "show", onclick: show }, "Show on map"),
    mayAct() && h("button.button", { key: "help", onclick: help }, "Send help"),
  ];
}
