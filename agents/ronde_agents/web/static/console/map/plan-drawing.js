// Draws zones, routes and stops. The busier the view, the less is drawn of what is routine.

import { PATHS } from "../../shared/icons.js";
import { findJob, fleet, hasEnded, isLocked, jobTitle, lateSeconds, vehicleHue } from "../fleet.js";
import { stateWord } from "../labels.js";
import { isSelected, screen } from "../screen.js";
import { placeOf } from "./vehicle-markers.js";

const METRES_PER_DEGREE = 111_195;
const ROOM_PER_NUMBERED_STOP_PX2 = 4000;
const ROOM_PER_FULL_ROUTE_PX2 = 400;
const GLYPHS = Object.fromEntries(
  ["lock", "clock", "alert", "check", "close"].map((name) => [name, new Path2D(PATHS[name])]),
);

/** Returns what can be clicked, as { x, y, kind, id, title }. */
export function drawPlan(pen, project, size, roadOf) {
  const style = getComputedStyle(document.documentElement);
  const names = [
    "p1",
    "p2",
    "p3",
    "p4",
    "surface",
    "text",
    "muted",
    "bad",
    "warn",
    "accent",
    "on-solid",
    "route-tone",
  ];
  const ink = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  const inView = ({ x, y }) => x > -20 && y > -20 && x < size.x + 20 && y < size.y + 20;
  Object.assign(pen, { lineJoin: "round", lineCap: "round", textAlign: "center", textBaseline: "middle" });

  const { kind, id } = screen.selected ?? {};
  const focus = kind === "vehicle" ? id : kind === "job" && fleet.jobs.get(id)?.vehicle;
  const views = [...fleet.ended.values()].filter(
    (view) => view.state !== "cancelled" || isSelected("job", view.job.id),
  );
  const stops = [...views, ...fleet.jobs.values()]
    .map((view) => ({ view, at: project(view.job.location) }))
    .filter(({ at }) => inView(at));
  const roomPx2 = (size.x * size.y) / Math.max(1, stops.filter(({ view }) => !hasEnded(view)).length);

  const zones = fleet.zones.map((zone) => drawZone(pen, ink, project, zone));
  for (const view of fleet.vehicles.values()) {
    const focused = view.vehicle.id === focus;
    const places = [placeOf(view), ...view.route.stops.map(({ location }) => location)];
    const whole = focused || roomPx2 > ROOM_PER_FULL_ROUTE_PX2;
    const points = (whole ? places : places.slice(0, 2)).map(project);
    if (points.length < 2 || !(focused || points.some(inView))) continue;
    const road = whole && roadOf(view.vehicle.id, places);
    const faint = focus ? 0.12 : Math.min(0.6, 0.14 + roomPx2 / 20_000);
    pen.strokeStyle = `hsl(${vehicleHue(view.vehicle.id)} ${ink["route-tone"]})`;
    strokeLine(pen, road ? road.map(project) : points, focused ? 3 : 1.5, focused ? 1 : faint);
    if (!road && !focus && view.state === "en_route") strokeLine(pen, points.slice(0, 2), 2.5, 0.95);
  }

  const standsOut = ({ view }) =>
    isSelected("job", view.job.id) ||
    (!hasEnded(view) &&
      (view.incident ||
        view.job.priority < 3 ||
        view.state === "left_out" ||
        lateSeconds(view) > 0 ||
        view.vehicle === focus));
  for (const stop of stops.filter((stop) => !standsOut(stop))) {
    pen.globalAlpha = focus ? 0.35 : 1;
    if (hasEnded(stop.view)) drawEnded(pen, ink, stop, roomPx2);
    else if (roomPx2 > ROOM_PER_NUMBERED_STOP_PX2) drawStop(pen, ink, stop);
    else drawDot(pen, ink, stop, roomPx2);
  }
  pen.globalAlpha = 1;
  for (const stop of stops.filter(standsOut).sort((a, b) => b.view.job.priority - a.view.job.priority))
    drawStop(pen, ink, stop);

  if (kind === "job" && findJob(id)) drawRing(pen, ink, project(findJob(id).job.location));
  if (kind === "draft") drawDraft(pen, ink, project, screen.selected);
  const jobs = stops.map(({ view, at }) => ({
    ...at,
    kind: "job",
    id: view.job.id,
    title: `${jobTitle(view)} · ${stateWord(view)}`,
  }));
  return [...zones, ...jobs];
}

function strokeLine(pen, points, lineWidth, globalAlpha) {
  Object.assign(pen, { lineWidth, globalAlpha });
  pen.beginPath();
  for (const { x, y } of points) pen.lineTo(x, y);
  pen.stroke();
  pen.globalAlpha = 1;
}

function disc(pen, { x, y }, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function paint(pen, fillStyle, strokeStyle, lineWidth) {
  Object.assign(pen, { fillStyle, strokeStyle, lineWidth });
  pen.fill();
  pen.stroke();
}

function write(pen, text, { x, y }, fillStyle, sizePx) {
  Object.assign(pen, { fillStyle, font: `700 ${sizePx}px Inter, system-ui, sans-serif` });
  pen.fillText(text, x, y + 0.5);
}

function glyph(pen, name, { x, y }, strokeStyle, sizePx) {
  pen.save();
  pen.transform(sizePx / 24, 0, 0, sizePx / 24, x - sizePx / 2, y - sizePx / 2);
  Object.assign(pen, { strokeStyle, lineWidth: 3.2 }).stroke(GLYPHS[name]);
  pen.restore();
}

/** Filled once it is locked, or if it is an incident. */
function drawStop(pen, ink, { view, at }) {
  const colour = ink[`p${view.job.priority}`];
  const filled = view.incident || isLocked(view);
  disc(pen, at, 7.5);
  if (view.incident) {
    pen.beginPath();
    for (const [east, south] of [
      [0, -12],
      [12, 0],
      [0, 12],
      [-12, 0],
    ])
      pen.lineTo(at.x + east, at.y + south);
    pen.closePath();
  }
  paint(pen, filled ? colour : ink.surface, filled ? ink.surface : colour, 1.5);
  write(pen, view.job.priority, at, filled ? ink["on-solid"] : colour, view.incident ? 11 : 9.5);
  const trouble = view.state === "left_out" ? "alert" : lateSeconds(view) > 0 && "clock";
  if (trouble) drawBadge(pen, ink, trouble, at.add([-10, -9]), ink.bad);
  if (isLocked(view)) drawBadge(pen, ink, "lock", at.add([10, -9]), ink.text);
}

function drawBadge(pen, ink, name, at, colour) {
  disc(pen, at, 7);
  paint(pen, colour, ink.surface, 1);
  glyph(pen, name, at, ink.surface, 9);
}

function drawDot(pen, ink, { view, at }, roomPx2) {
  const colour = ink[`p${view.job.priority}`];
  const radius = (roomPx2 > ROOM_PER_FULL_ROUTE_PX2 ? 3 : 1.6) * (view.job.priority === 3 ? 1 : 0.7);
  disc(pen, at, radius);
  pen.fillStyle = colour;
  pen.fill();
  if (isLocked(view) && roomPx2 > ROOM_PER_FULL_ROUTE_PX2) drawBadge(pen, ink, "lock", at, colour);
}

function drawEnded(pen, ink, { view, at }, roomPx2) {
  if (view.state !== "done") glyph(pen, "close", at, ink.bad, 12);
  else if (roomPx2 > ROOM_PER_FULL_ROUTE_PX2) glyph(pen, "check", at, ink.muted, 9);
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
