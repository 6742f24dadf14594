// The panel that shows whatever is selected.

import { fact } from "../../shared/badges.js";
import { byId, h, show } from "../../shared/dom.js";
import { period } from "../../shared/words.js";
import { summaryDetails } from "../demo.js";
import { editorDetails } from "../editing/form.js";
import { action } from "../fields.js";
import { fleet } from "../fleet.js";
import { hint } from "../labels.js";
import { closeButton } from "../popups.js";
import { order } from "../requests.js";
import { screen, select } from "../screen.js";
import { contractDetails } from "../sites/contract.js";
import { customerDetails } from "../sites/customer.js";
import { siteDetails } from "../sites/site.js";
import { draftDetails } from "./draft.js";
import { jobDetails } from "./job.js";
import { rosterDetails } from "./roster.js";
import { vehicleDetails } from "./vehicle.js";

export function paintInspector() {
  const { selected } = screen;
  const panel = byId("inspector");
  panel.hidden = !selected;
  panel.dataset.kind = selected?.kind ?? "";
  if (!selected) return show(panel);
  const [title, ...content] = details(selected) || [selected.id, hint("This is not in the live state.")];
  show(
    panel,
    h(
      "header",
      h("h2", title),
      closeButton(() => select(null)),
    ),
    h(".body", { key: `${selected.kind} ${selected.id}` }, content),
  );
}

/** A title, then the content. */
function details(selected) {
  const { kind, id } = selected;
  if (kind === "draft") return draftDetails(selected);
  if (kind === "job") return jobDetails(selected);
  if (kind === "editor") return editorDetails(selected);
  if (kind === "site") return siteDetails(selected);
  if (kind === "contract") return contractDetails(selected);
  if (kind === "customer") return customerDetails(selected);
  if (kind === "summary") return summaryDetails();
  if (kind === "roster") return fleet.vehicles.has(id) && rosterDetails(fleet.vehicles.get(id), selected);
  if (kind === "vehicle") return fleet.vehicles.has(id) && vehicleDetails(fleet.vehicles.get(id));
  const zone = fleet.zones.find((other) => other.id === id);
  return zone && zoneDetails(zone);
}

function zoneDetails({ id, radius_m, factor, since, until, observed }) {
  const end = async () => (await order("remove_slow_zone", { zone: id }, "Slow zone ended.")) && select(null);
  return [
    "Slow zone",
    h(
      "dl",
      fact("Driving takes", `${Number(factor.toFixed(1))}× as long`),
      fact("Radius", `${Math.round(radius_m)} m`),
      fact("Period", period(since, until)),
      fact("Source", observed ? "Seen from GPS" : "Reported"),
    ),
    h(".buttons", action("End it now", end, "danger")),
  ];
}
