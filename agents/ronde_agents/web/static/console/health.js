// Whether what the screen shows can be trusted, and which part is at fault if not.

import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { zoneName } from "./editing/zone.js";
import { fleet } from "./fleet.js";
import { demoSummary } from "./person.js";
import { screen } from "./screen.js";

export function outageBanner(button) {
  const [title, advice] = lostDispatch() ?? lostOptimiser() ?? [];
  return title && h("p.banner.bad", icon("offline"), h("span", h("strong", title), " ", advice), button);
}

/** Why a new incident would not reach this screen, with advice. */
export function lostDispatch() {
  const { tick } = fleet;
  const stale = "New incidents do not show, and the screen has the last confirmed state. Reconnecting…";
  if (demoSummary()) return null;
  if (screen.line === "denied") return ["This link no longer works.", ""];
  if (screen.line === "lost") return ["No connection to the server.", stale];
  if (!tick) return null;
  if (!tick.broker) return ["No connection to the broker.", stale];
  if (!tick.agents.coordinator.length) return ["The coordinator is not answering.", stale];
  if (!tick.agents.coordinator.includes(true))
    return ["The coordinator cannot store anything.", "Check its disk."];
  return null;
}

const lostOptimiser = () =>
  !demoSummary() && fleet.tick?.agents.optimiser.includes(true) === false
    ? ["No optimiser is ready.", "Incidents are stored: assign them by hand."]
    : null;

export function healthBar(controls, who) {
  if (demoSummary()) return h("span", "The demo has stopped. This is how it ended.");
  const tick = screen.line === "open" ? fleet.tick : null;
  const online = [...fleet.vehicles.values()].filter(({ contact }) => contact === "online").length;
  return [
    h(
      "ul",
      { "aria-label": "Health" },
      light("Web", tick ? UP : DOWN),
      light("Broker", tick && (tick.broker ? UP : DOWN)),
      light("Coordinator", tick?.broker && agents(tick.agents.coordinator)),
      light("Optimiser", tick?.broker && agents(tick.agents.optimiser)),
    ),
    controls,
    h("span", `${online} of ${fleet.vehicles.size} vehicles online`),
    zoneName(),
    who,
  ];
}

const UP = ["good", "check", "up"];
const DOWN = ["bad", "close", "down"];

function agents(readiness) {
  const ready = readiness.filter(Boolean).length;
  if (ready) return ready > 1 ? ["good", "check", `${ready} up`] : UP;
  return readiness.length ? ["warn", "clock", "not ready"] : DOWN;
}

function light(name, state) {
  const [tone, iconName, word] = state || ["plain", "slow", "unknown"];
  return h(`li.light.${tone}`, icon(iconName), `${name} `, h("strong", word));
}
