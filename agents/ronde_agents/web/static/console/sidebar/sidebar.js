// The left column and its tabs.

import { h } from "../../shared/dom.js";
import { unsavedForms } from "../editing/form.js";
import { fleet, countToDo } from "../fleet.js";
import { hint } from "../labels.js";
import { screen, setter } from "../screen.js";
import { sitesTab } from "../sites/list.js";
import { jobsTab } from "./jobs.js";
import { lastReplan, nowTab } from "./now.js";
import { vehiclesTab } from "./vehicles.js";

const TABS = { Now: nowTab, Jobs: jobsTab, Vehicles: vehiclesTab, Sites: sitesTab };

export function sidebar() {
  const counts = { Now: fleet.alerts.size, Jobs: countToDo(), Vehicles: fleet.vehicles.size };
  const tabButton = (tab) =>
    h(
      "button",
      { "aria-pressed": tab === screen.tab, onclick: setter(screen, { tab }) },
      tab,
      counts[tab] > 0 && h("span.count", { class: tab === "Now" && "alarming" }, counts[tab]),
    );
  return [
    h("nav.tabs", Object.keys(TABS).map(tabButton)),
    unsavedForms(),
    h(
      ".pane",
      { key: screen.tab },
      fleet.loaded ? TABS[screen.tab]() : hint("Waiting for the fleet's state…"),
    ),
    screen.tab === "Now" && lastReplan(),
  ];
}
