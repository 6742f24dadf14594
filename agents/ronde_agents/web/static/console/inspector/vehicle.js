// One vehicle, its route, and what can be done with it.

import { fact, lateTag, tag } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { handling } from "../../shared/goods.js";
import { period, sentence, timeOfDay } from "../../shared/words.js";
import { editShift } from "../editing/shifts.js";
import { action } from "../fields.js";
import { fleet } from "../fleet.js";
import {
  diversionTag,
  driverOf,
  fixOf,
  hint,
  jobRow,
  phoneLink,
  startOf,
  stateTag,
  swatch,
  vehicleState,
} from "../labels.js";
import { confirmFirst } from "../popups.js";
import { order } from "../requests.js";
import { select } from "../screen.js";
import { openDriverLink } from "./driver-link.js";
import { cargoFacts, carriedBy } from "./goods.js";
import { panicSections } from "./proof.js";

export function vehicleDetails(view) {
  const { vehicle, route, in_service, next_shift: next } = view;
  const setInService = () =>
    order(
      "set_in_service",
      { vehicle: vehicle.id, in_service: !in_service },
      `${vehicle.id} is ${in_service ? "out of" : "back in"} service.`,
    );
  const takeOut = () =>
    confirmFirst(
      `Take ${vehicle.id} out of service?`,
      carriedBy(vehicle.id).length
        ? "It keeps the stop that its driver has been sent to. Goods on board wait until you say where they are."
        : "It keeps the stop that its driver has been sent to. The others go to other vehicles.",
      "Take out of service",
      setInService,
    );
  return [
    [swatch(vehicle.id), vehicle.id, h("small", driverOf(view))],
    h(".tags", tag(...vehicleState(view)), vehicle.paid_by_shift && tag("plain", null, "Paid by shift")),
    h(
      "dl",
      fact("Shift", period(vehicle.shift_start, vehicle.shift_end)),
      fact("Last position", view.tracked === false ? "Not kept off shift" : fixOf(vehicle.id).words),
      fact("Next shift", next && period(next.earliest, next.latest)),
      fact("Driver's phone", phoneLink(vehicle.phone)),
      fact("Post", route.post && `${route.post.name || "On the map"}, until ${timeOfDay(route.post.until)}`),
      cargoFacts(view),
      fact("Skills", vehicle.skills?.join(", ")),
    ),
    h(
      ".buttons",
      action("Edit shift", () => editShift(vehicle)),
      h("button.button", { onclick: () => select({ kind: "roster", id: vehicle.id }) }, "All shifts"),
      action("Driver's link", () => openDriverLink(vehicle.id)),
      in_service ? action("Out of service", takeOut, "danger") : action("Back in service", setInService),
    ),
    route.reason &&
      h(
        "p.note",
        h(
          "small",
          "The driver was told · ",
          h("a.link", { href: `watch/${vehicle.id}/`, target: "_blank" }, "See their page"),
        ),
        sentence(route.reason),
      ),
    h(
      "section.route",
      { "aria-label": "Route" },
      h("h3.caption", "Route"),
      route.stops.length ? route.stops.map(stopRow) : hint("No stops."),
    ),
    panicSections(vehicle.id),
  ];
}

function stopRow(stop) {
  const view = fleet.jobs.get(stop.job);
  const window = stop.kind !== "reload" && `window ${period(stop.earliest, stop.latest)}`;
  const detail = [startOf(stop), window, handling(stop)].filter(Boolean).join(" · ");
  return (
    view &&
    jobRow(view, detail, [diversionTag(view) || (stop.locked && stateTag(view)), lateTag(stop.late_s)])
  );
}
