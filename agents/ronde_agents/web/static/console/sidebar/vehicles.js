// Every vehicle.

import { tag } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { count } from "../../shared/words.js";
import { vehiclesInOrder } from "../fleet.js";
import { fixOf, hint, row, swatch, vehicleState } from "../labels.js";
import { setter } from "../screen.js";

const MAX_ROWS = 100;
const state = { search: "" };

export function vehiclesTab() {
  const search = state.search.trim().toLowerCase();
  const found = vehiclesInOrder().filter(({ vehicle }) =>
    `${vehicle.id} ${vehicle.name ?? ""}`.toLowerCase().includes(search),
  );
  const oninput = setter(state, ({ value }) => ({ search: value }));
  return [
    h(
      ".filters",
      h("input", {
        type: "search",
        "aria-label": "Search vehicles",
        placeholder: "Vehicle",
        value: state.search,
        oninput,
      }),
    ),
    found.slice(0, MAX_ROWS).map(vehicleRow),
    found.length === 0 && hint("No vehicles to show."),
    found.length > MAX_ROWS && hint(`${found.length - MAX_ROWS} more. Search to narrow the list.`),
  ];
}

function vehicleRow(view) {
  const { id, name } = view.vehicle;
  return row(
    "vehicle",
    id,
    h("span.symbol", swatch(id)),
    h(
      "span.text",
      h("strong.clip", id, name && h("small", ` ${name}`)),
      h("small", `${count(view.route.stops.length, "stop")} · ${fixOf(id).words}`),
    ),
    h("span.aside", tag(...vehicleState(view))),
  );
}
