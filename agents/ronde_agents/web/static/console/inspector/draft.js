// The form for a new incident or slow zone at a site, or at a place on the map.

import { priorityMark } from "../../shared/badges.js";
import { clock, MINUTE, toWire } from "../../shared/clock.js";
import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { hourAndMinute, PRIORITIES } from "../../shared/words.js";
import { PLACE } from "../editing/kinds.js";
import { field, numberField, onSubmit } from "../fields.js";
import { dispatcherName } from "../person.js";
import { toast } from "../popups.js";
import { command, newId, order, problemOf, request } from "../requests.js";
import { focusDetails, markedPlace, redraw, screen, select, setter } from "../screen.js";
import { atSite, siteSearch } from "../sites/search.js";
import { askWhatIf, ranking } from "./what-if.js";

const WHAT_IF = "what if"; // no vehicle's id has a space

/**
 * A second click moves the draft and keeps what was typed. Its id is fixed, so sending it twice is harmless.
 * `place` has a `location`, and perhaps its `site` or the vehicle that it `helps`.
 */
export function startDraft(place) {
  const id = `${hourAndMinute(clock.now()).replace(":", "")}-${newId(3).toUpperCase()}`;
  const draft =
    screen.selected?.kind === "draft" ? screen.selected : { kind: "draft", id, zone: false, radius_m: 1000 };
  select(Object.assign(draft, place && { site: null, answer: null, problem: null, ...place }));
}

export function draftDetails(draft) {
  const choice = (zone, text) =>
    h(
      "button",
      { "aria-pressed": draft.zone === zone, onclick: setter(draft, { zone, problem: null }) },
      text,
    );
  const followInput = setter(draft, ({ name, valueAsNumber: value }) => {
    if (name === "lat" || name === "lon")
      return {
        location: { ...draft.location, [name]: Number.isNaN(value) ? undefined : value },
        answer: null,
      };
    return name === "radius_m" && value ? { radius_m: value } : {};
  });
  const chooseSite = (site) =>
    Object.assign(draft, { site, location: site?.location, answer: null, problem: null });
  const degrees = (label, name, max) => {
    const limits = { type: "number", step: "any", min: -max, max, placeholder: "Click the map" };
    return field(label, h("input", { ...limits, name, value: draft.location?.[name] }));
  };
  const submit = (values, action = draft.helps && WHAT_IF) => {
    draft.problem =
      !markedPlace() && `${draft.zone ? "Click" : "Choose a site, or click"} the map for the place.`;
    if (draft.problem) return focusDetails();
    return draft.zone ? sendZone(draft, values) : sendIncident(draft, values, action);
  };
  return [
    draft.helps
      ? `Help for ${draft.helps}`
      : h("span.switch", choice(false, "Incident"), choice(true, "Slow zone")),
    h(
      "form",
      { id: "draft", onsubmit: onSubmit(submit), onchange: followInput },
      !draft.zone && !draft.helps && siteSearch(draft, draft.site, chooseSite),
      draft.zone ? zoneFields(draft) : incidentFields(draft),
      (draft.zone || !draft.site) &&
        h(".fields", { key: "place" }, degrees("Latitude", "lat", 90), degrees("Longitude", "lon", 180)),
      draft.problem && h("p.banner.bad", { role: "alert" }, icon("alert"), draft.problem),
      h(
        ".buttons",
        // Help is chosen by hand, since the nearest vehicle is the one in trouble.
        !draft.helps &&
          h(
            "button.button.primary.wide",
            { disabled: Boolean(draft.busy) },
            draft.zone ? "Add slow zone" : "Dispatch",
          ),
        !draft.zone && h("button.button", { value: WHAT_IF }, draft.helps ? "Find a vehicle" : "What if"),
      ),
    ),
    !draft.zone &&
      ranking(draft, (vehicle) => ({ form: "draft", value: vehicle, disabled: Boolean(draft.busy) })),
  ];
}

function incidentFields({ helps, site, location }) {
  const roomForNotes = Math.max(0, 999 - (site?.notes?.length ?? 0));
  const option = ([value, word]) =>
    h(
      "label",
      h("input.unseen", {
        type: "radio",
        name: "priority",
        value,
        "aria-label": word,
        checked: value === (helps ? "1" : "2"),
      }),
      priorityMark(value, true),
      word,
    );
  return [
    field(
      "What happened",
      h("input", {
        name: "name",
        maxlength: 200,
        autocomplete: "off",
        "data-first": Boolean(location),
        value: helps && `Help ${helps}: panic alarm`,
      }),
    ),
    h("fieldset.priorities", { "aria-label": "Priority" }, Object.entries(PRIORITIES).map(option)),
    field("Notes for the driver", h("textarea", { name: "notes", maxlength: roomForNotes, rows: 1 })),
    h(
      ".fields",
      { key: "times" },
      field(
        "Start within (min)",
        h("input", { type: "number", name: "within_min", min: 0, max: 10_080, placeholder: "By priority" }),
      ),
      numberField("Work (min)", "service_min", 16.5, 0, 10_080),
    ),
    !helps &&
      h(
        "details",
        h("summary.link", "Fetch something first"),
        field("Fetch it at", h("input", { name: "pickup", placeholder: "51.92, 4.48", autocomplete: "off", oninput: checkPlace })),
      ),
  ];
}

function checkPlace({ target }) {
  try {
    if (target.value.trim()) PLACE.read(target.value.trim());
    target.setCustomValidity("");
  } catch (error) {
    target.setCustomValidity(error.message);
  }
}

const zoneFields = (draft) => [
  h(
    ".fields",
    { key: "size" },
    numberField("Radius (m)", "radius_m", draft.radius_m, 1, 100_000),
    numberField("Times slower", "factor", 3, 1, 20),
  ),
  numberField("For the next (min)", "minutes", 60, 1, 10_080),
];

/** `action` is WHAT_IF, the vehicle to send, or nothing. */
function sendIncident(draft, { name, notes, priority, within_min, service_min, pickup }, action) {
  if (action !== WHAT_IF) draft.sentMs ??= clock.now(); // a repeat must be the same message
  const described = { name, notes, priority: Number(priority), service_s: service_min * 60 };
  const incident = atSite(
    { id: `I-${draft.id}`, by: dispatcherName(), location: draft.location, ...described },
    draft.site,
  );
  if (draft.helps) incident.help_for = draft.helps;
  if (pickup?.trim()) incident.pickup = { location: PLACE.read(pickup.trim()) };
  if (within_min) (incident.pickup ?? incident).latest = toWire((draft.sentMs ?? clock.now()) + within_min * MINUTE);
  if (action === WHAT_IF) return askWhatIf(draft, incident);
  return settle(
    draft,
    action ? reportFor(action, incident) : request("incidents", incident),
    { kind: "job", id: incident.id },
    "The incident is stored.",
  );
}

/** Assigned from the start, so that no other driver is sent and recalled. The command tells why, if that failed. */
async function reportFor(vehicle, incident) {
  const reply = await request("incidents", { ...incident, pinned_to: vehicle, assigned: true });
  if (reply.ok) await order("assign_job", { job: reply.job ?? incident.id, vehicle }, `${vehicle} is sent.`);
  return reply;
}

function sendZone(draft, { factor, minutes }) {
  const [since, until] = [clock.now(), clock.now() + minutes * MINUTE].map(toWire);
  const zone = {
    id: `Z-${draft.id}`,
    centre: draft.location,
    radius_m: draft.radius_m,
    factor: Number(factor),
    since,
    until,
  };
  return settle(
    draft,
    command("add_slow_zone", { zone }),
    { kind: "zone", id: zone.id },
    "The slow zone is added.",
  );
}

async function settle(draft, sending, created, success) {
  Object.assign(draft, { busy: true, problem: null });
  redraw();
  const reply = await sending;
  Object.assign(draft, { busy: false, problem: !reply.ok && problemOf(reply) });
  const stillOpen = screen.selected === draft;
  if (!stillOpen) toast(draft.problem || success, reply.ok);
  if (reply.ok && stillOpen) select({ ...created, id: reply.job ?? created.id });
  redraw();
}
