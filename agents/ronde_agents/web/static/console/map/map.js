// The map: its background, its layers, and what a click on it means.

import { byId, h, show } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { findJob, fleet } from "../fleet.js";
import { startDraft } from "../inspector/draft.js";
import { redraw, screen, select } from "../screen.js";
import { openUpload } from "../upload.js";
import { addBackground } from "./background.js";
import { CanvasLayer } from "./canvas-layer.js";
import { legend } from "./legend.js";
import { drawPlan } from "./plan-drawing.js";
import { roadFinder } from "./roads.js";
import { placeOf, vehicleMarkers } from "./vehicle-markers.js";

const HIT_PX = 12;

export function createMap({ tiles, roads }) {
  const map = L.map("map", {
    center: [30, 0],
    zoom: 2,
    minZoom: 2,
    maxZoom: 19,
    zoomSnap: 0.25,
    zoomControl: false,
    worldCopyJump: true,
  });
  L.control.zoom({ position: "topleft" }).addTo(map);
  L.control.scale({ position: "bottomright", imperial: false }).addTo(map);
  addBackground(map, tiles);

  const roadOf = roads ? roadFinder(() => canvas.redraw()) : () => null;
  let targets = [];
  const canvas = new CanvasLayer(
    (pen, project, size) => (targets = drawPlan(pen, project, size, roadOf)),
  ).addTo(map);
  const paintVehicles = vehicleMarkers(map);

  function targetAt(point) {
    const near = targets.filter((target) => point.distanceTo(target) < HIT_PX);
    return near.sort((a, b) => point.distanceTo(a) - point.distanceTo(b))[0];
  }
  map.on("click", ({ containerPoint, latlng }) => {
    const target = targetAt(containerPoint);
    if (target) select({ kind: target.kind, id: target.id });
    else startDraft(toLocation(latlng));
  });
  map.on("mousemove", ({ containerPoint }) => {
    const target = targetAt(containerPoint);
    map.getContainer().classList.toggle("pointing", Boolean(target));
    map.getContainer().title = target?.title ?? "";
  });
  map.on("moveend", redraw);
  new ResizeObserver(() => map.invalidateSize({ pan: false })).observe(map.getContainer());
  addEventListener("themechange", () => canvas.redraw());

  function showAll() {
    const planned = [...fleet.stops.values()].map(({ location }) => location);
    const places = [...[...fleet.vehicles.values()].map(placeOf), ...planned];
    if (places.length) map.fitBounds(places, { padding: [36, 36], maxZoom: 15, animate: false });
  }

  let [framed, revealed] = [0, null];
  function paint() {
    // Frame the fleet when it first appears, and again when its first plan does.
    const stage = fleet.stops.size ? 2 : Math.sign(fleet.vehicles.size);
    if (stage > framed && !screen.selected) showAll();
    framed = Math.max(framed, stage);
    if (screen.selected !== revealed) {
      const place = placeOfSelected((revealed = screen.selected));
      if (place) map.panInside(place, { padding: [30, 30] });
    }
    canvas.redraw();
    paintVehicles();
    show(
      byId("map-overlay"),
      h(
        "button.show-all",
        { "aria-label": "Show the whole fleet", title: "Show the whole fleet", onclick: showAll },
        icon("frame"),
      ),
      fleet.loaded && !fleet.vehicles.size && !fleet.jobs.size && !screen.selected ? welcome() : legend(),
    );
  }
  return { paint, centre: () => toLocation(map.getCenter()) };
}

function toLocation(latlng) {
  const { lat, lng } = latlng.wrap();
  return { lat: Number(lat.toFixed(5)), lon: Number(lng.toFixed(5)) };
}

function placeOfSelected(selected) {
  const { kind, id } = selected ?? {};
  if (kind === "vehicle") return fleet.vehicles.has(id) && placeOf(fleet.vehicles.get(id));
  return kind === "job"
    ? findJob(id)?.job.location
    : kind === "zone" && fleet.zones.find((zone) => zone.id === id)?.centre;
}

const welcome = () =>
  h(
    ".welcome",
    h("h2", "No vehicles yet"),
    h("p.muted", "Load a file of vehicles and a file of jobs, and the day is planned at once."),
    h("button.button.primary", { onclick: openUpload }, icon("upload"), "Choose files"),
  );
