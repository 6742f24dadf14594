// Draws zones, routes and stops. The busier the view, the less is drawn of what is routine.

import { toMs } from "../../shared/clock.js";
import { kindOf } from "../../shared/goods.js";
import { dayStartMs } from "../figures.js";
import { fleet, hasEnded, isLocked, jobsToDo, jobTitle, lateSeconds, placeOf, vehicleHue } from "../fleet.js";
import { stateWord } from "../labels.js";
import { focusedVehicle, isSelected, markedPlace, screen } from "../screen.js";
import { currentInks, diamond, disc, glyph, line, paint, write } from "./pen.js";

const METRES_PER_DEGREE = 111_195;
// Square pixels of map for each open stop in view, from which more detail is drawn.
const ROOM_FOR_NUMBERS = 4000;
const ROOM_FOR_ROUTES = 400;

/** Returns what can be clicked, as { x, y, kind, id, title, urgent }. */
export function drawPlan({ under, over, project, size }, roadOf) {
  const ink = currentInks();
  const focus = focusedVehicle();
  const inView = ({ x, y }) => x > -20 && y > -20 && x < size.x + 20 && y < size.y + 20;
  const sinceMs = dayStartMs();
  const ended = [...fleet.ended.values()].filter(
    ({ state, ended_at }) => state !== "cancelled" && toMs(ended_at) >= sinceMs,
  );
  const stops = [...ended, ...jobsToDo()]
    .map((view) => ({ view, at: project(view.job.location), urgent: isUrgent(view) }))
    .filter(({ at }) => inView(at));
  const room = (size.x * size.y) / Math.max(1, stops.filter(({ view }) => !hasEnded(view)).length);

  const zones = fleet.zones.map((zone) => drawZone(under, ink, project, zone));
  for (const view of fleet.vehicles.values()) {
    drawRoute(under, ink, view, { focus, room, project, inView, roadOf });
    drawRequests(under, ink, view, project);
  }
  for (const stop of stops.filter(({ urgent }) => !urgent)) {
    const focused = focus && stop.view.vehicle === focus;
    under.globalAlpha = focus && !focused ? 0.35 : 1;
    if (hasEnded(stop.view)) drawEnded(under, ink, stop, room);
    else if (focused || room > ROOM_FOR_NUMBERS) drawStop(under, ink, stop);
    else drawDot(under, ink, stop, room);
  }
  under.globalAlpha = 1;
  const mostUrgentLast = (a, b) => b.view.job.priority - a.view.job.priority;
  for (const stop of stops.filter(({ urgent }) => urgent).sort(mostUrgentLast)) drawStop(over, ink, stop);

  const isDrawn = stops.some(({ view }) => isSelected("job", view.job.id));
  if (markedPlace() && isDrawn) drawRing(over, ink, project(markedPlace()));
  else if (markedPlace()) drawDraft(over, ink, project, screen.selected);
  const target = ({ view, at, urgent }) => ({
    ...at,
    kind: "job",
    id: view.job.id,
    title: `${jobTitle(view)} · ${stateWord(view)}`,
    urgent,
  });
  return [...zones, ...stops.map(target)];
}

/** These are drawn in full, and over the vehicles, however busy the map is. */
const isUrgent = (view) =>
  !hasEnded(view) &&
  (view.incident ||
    view.job.priority < 3 ||
    view.state === "left_out" ||
    lateSeconds(view) > 0 ||
    isSelected("job", view.job.id));

function drawRoute(pen, ink, view, { focus, room, project, inView, roadOf }) {
  const focused = view.vehicle.id === focus;
  const whole = focused || room > ROOM_FOR_ROUTES;
  const places = [placeOf(view), ...view.route.stops.map(({ location }) => location)];
  const points = (whole ? places : places.slice(0, 2)).map(project);
  if (points.length < 2 || !(focused || points.some(inView))) return;
  const road = whole && roadOf(view.vehicle.id, places);
  const faint = focus ? 0.14 : Math.min(0.65, 0.28 + room / 25_000);
  pen.strokeStyle = `hsl(${vehicleHue(view.vehicle.id)} ${ink["route-tone"]})`;
  line(pen, road ? road.map(project) : points, focused ? 3 : 1.5, focused ? 1 : faint);
  if (!road && !focus && view.state === "en_route" && !view.route.post) line(pen, points.slice(0, 2), 3, 1);
}

/** Where a driver is asked to go instead of along the route: to an urgent incident, or to wait. */
function drawRequests(pen, ink, view, project) {
  const { divert_to, post } = view.route;
  const place = divert_to ? fleet.stops.get(divert_to)?.location : post?.location;
  if (!place) return;
  const colour = divert_to ? ink.p1 : `hsl(${vehicleHue(view.vehicle.id)} ${ink["route-tone"]})`;
  pen.strokeStyle = colour;
  pen.setLineDash(divert_to ? [7, 6] : [1, 5]);
  line(pen, [placeOf(view), place].map(project), divert_to ? 2.5 : 2, 1);
  pen.setLineDash([]);
  if (!divert_to) glyph(pen, "post", project(place), colour, 20);
}

/** Filled once it is locked, or if it is an incident. */
function drawStop(pen, ink, { view, at }) {
  const colour = ink[`p${view.job.priority}`];
  const filled = view.incident || isLocked(view);
  if (view.incident) diamond(pen, at, 12);
  else disc(pen, at, 7.5);
  paint(pen, filled ? colour : ink.surface, filled ? ink.surface : colour, 1.5);
  const inside = filled ? ink["on-solid"] : colour;
  if (kindOf(view)) glyph(pen, kindOf(view).icon, at, inside, 10);
  else write(pen, view.job.priority, at, inside, view.incident ? 11 : 9.5);
  const trouble = view.state === "left_out" ? "alert" : lateSeconds(view) > 0 && "clock";
  if (trouble) drawBadge(pen, ink, trouble, at.add([-10, -9]), ink.bad);
  if (isLocked(view)) drawBadge(pen, ink, "lock", at.add([10, -9]), ink.text);
}

function drawBadge(pen, ink, name, at, colour) {
  disc(pen, at, 7);
  paint(pen, colour, ink.surface, 1);
  glyph(pen, name, at, ink.surface, 9);
}

function drawDot(pen, ink, { view, at }, room) {
  const colour = ink[`p${view.job.priority}`];
  const radius = (room > ROOM_FOR_ROUTES ? 3 : 1.6) * (view.job.priority === 3 ? 1 : 0.7);
  pen.fillStyle = colour;
  if (radius < 2) return pen.fillRect(at.x - radius, at.y - radius, 2 * radius, 2 * radius); // much quicker
  disc(pen, at, radius);
  pen.fill();
  if (isLocked(view)) drawBadge(pen, ink, "lock", at, colour);
}

function drawEnded(pen, ink, { view, at }, room) {
  if (view.state !== "done") glyph(pen, "close", at, ink.bad, 12);
  else if (room > ROOM_FOR_ROUTES) glyph(pen, "check", at, ink.muted, 9);
}

function drawRing(pen, ink, at) {
  disc(pen, at, 19);
  paint(pen, "transparent", ink.accent, 2.5);
}

function drawZone(pen, ink, project, { id, centre, radius_m, factor }) {
  const at = project(centre);
  const radiusPx = at.y - project({ ...centre, lat: centre.lat + radius_m / METRES_PER_DEGREE }).y;
  disc(pen, at, Math.max(radiusPx, 4));
  pen.setLineDash([5, 5]);
  paint(pen, `${ink.warn}22`, ink.warn, 1.5);
  pen.setLineDash([]);
  const label = at.subtract([0, radiusPx + 9]);
  if (factor) write(pen, `${Number(factor.toFixed(1))}× slower`, label, ink.warn, 11);
  return { ...label, kind: "zone", id, title: "Slow zone" };
}

function drawDraft(pen, ink, project, { location, zone, radius_m }) {
  if (zone) drawZone(pen, ink, project, { centre: location, radius_m });
  drawRing(pen, ink, project(location));
  disc(pen, project(location), 5);
  paint(pen, ink.accent, ink.surface, 2);
}
