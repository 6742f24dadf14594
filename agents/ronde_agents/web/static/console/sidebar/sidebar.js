// The left column and its tabs.

import { h } from "../../shared/dom.js";
import { fleet } from "../fleet.js";
import { hint } from "../labels.js";
import { setter } from "../screen.js";
import { jobsTab } from "./jobs.js";
import { lastReplan, nowTab } from "./now.js";
import { vehiclesTab } from "./vehicles.js";

const TABS = { Now: nowTab, Jobs: jobsTab, Vehicles: vehiclesTab };
const state = { tab: "Now" };

export function sidebar() {
  const counts = { Now: fleet.alerts.size, Jobs: fleet.jobs.size, Vehicles: fleet.vehicles.size };
  const tabButton = (tab) =>
    h(
      "button",
      { "aria-pressed": tab === state.tab, onclick: setter(state, { tab }) },
      tab,
      counts[tab] > 0 && h("span.count", { class: tab === "Now" && "alarming" }, counts[tab]),
    );
  return [
    h("nav.tabs", Object.keys(TABS).map(tabButton)),
    h(".pane", { key: state.tab }, fleet.loaded ? TABS[state.tab]() : hint("Waiting for the fleet's state…")),
    state.tab === "Now" && lastReplan(),
  ];
}
