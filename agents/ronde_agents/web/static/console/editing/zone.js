// Naming the fleet's time zone, and the form that sets it.

import { h } from "../../shared/dom.js";
import { fleet } from "../fleet.js";
import { mayAct } from "../person.js";
import { fleetZone } from "../zone.js";
import { edit } from "./editor.js";
import { TIME_ZONE } from "./kinds.js";

/** @param {{ schedule?: { timezone?: string } }} draft Above the times of day of a contract or weekly shift. */
export const zoneHint = ({ schedule }) => h("p.muted", `Times are in ${schedule?.timezone || fleetZone()}.`);

const setZone = () =>
  edit({
    title: "The fleet's time zone",
    fields: [{ path: "timezone", label: "Time zone", kind: TIME_ZONE, required: true }],
    record: { timezone: fleet.timezone },
    intro: () =>
      h(
        "p.muted",
        fleet.isZoneGuessed && "Nobody has stated it, so this is a guess. ",
        `Contracts and weekly shifts in ${fleet.timezone} keep their times of day in the new zone.`,
      ),
    order: ({ timezone }) => ["set_timezone", { timezone }],
  });

/** For the bottom bar. */
export function zoneName() {
  const name = `${fleet.timezone}${fleet.isZoneGuessed ? ", guessed" : ""}`;
  return (
    fleet.timezone &&
    h("span", "Fleet's zone: ", mayAct() ? h("button.link", { onclick: setZone }, name) : name)
  );
}
