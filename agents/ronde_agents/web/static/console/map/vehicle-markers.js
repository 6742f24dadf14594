// Vehicles on the map, each with the age of its fix. Labels give way to each other and to urgent stops.

import { h, show } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { fleet, placeOf, vehicleHue } from "../fleet.js";
import { fixOf, vehicleState } from "../labels.js";
import { focusedVehicle, select } from "../screen.js";

const LABEL_HEIGHT_PX = 17;
const CHARACTER_PX = 6.2;
const GAP_PX = 13;
const MAX_LABELS = 60;

export function vehicleMarkers(map) {
  const markers = new Map();

  function create(id, place) {
    const markerIcon = L.divIcon({ className: "vehicle-anchor", iconSize: [0, 0] });
    const marker = L.marker(place, { icon: markerIcon, keyboard: false, riseOnHover: true }).addTo(map);
    markers.set(
      id,
      marker.on("click", () => select({ kind: "vehicle", id })),
    );
    return marker;
  }

  return function paint(urgentStops) {
    const bounds = map.getBounds();
    const visible = [...fleet.vehicles.values()].filter((view) => bounds.contains(L.latLng(placeOf(view))));
    const vehicles = visible.map((view) => describe(view, map)).sort((a, b) => b.rank - a.rank);
    const taken = [...vehicles.map(({ at }) => at), ...urgentStops].map(({ x, y }) =>
      L.bounds([x - 7, y - 7], [x + 7, y + 7]),
    );
    const gone = new Set(markers.keys());
    let labels = 0;
    for (const vehicle of vehicles) {
      const marker = markers.get(vehicle.id) ?? create(vehicle.id, vehicle.place);
      if (!marker.getLatLng().equals(vehicle.place)) marker.setLatLng(vehicle.place);
      const side = labels < MAX_LABELS && claimSide(vehicle, taken);
      labels += Boolean(side);
      show(marker.getElement(), element(vehicle, side));
      gone.delete(vehicle.id);
    }
    for (const id of gone) {
      markers.get(id).remove();
      markers.delete(id);
    }
  };
}

function describe(view, map) {
  const { id } = view.vehicle;
  const place = placeOf(view);
  const fix = fixOf(id);
  const [, trouble, word] = vehicleState(view);
  const stale = fix.stale && view.state !== "off_duty";
  const rank = focusedVehicle() === id ? 2 : Number(stale || Boolean(trouble));
  const away = view.contact !== "online";
  return {
    id,
    place,
    at: map.latLngToContainerPoint(place),
    age: fix.words,
    stale,
    trouble,
    word,
    rank,
    away,
  };
}

/** The first side with room. A vehicle that needs a look gets its label even where there is none. */
function claimSide({ id, at, trouble, rank }, taken) {
  // The age counts for a fixed length, or labels would jump about as it runs.
  const size = L.point(CHARACTER_PX * (id.length + 10 + (trouble ? 2 : 0)), LABEL_HEIGHT_PX);
  const corners = {
    below: [-size.x / 2, GAP_PX],
    east: [GAP_PX, -size.y / 2],
    west: [-GAP_PX - size.x, -size.y / 2],
    above: [-size.x / 2, -GAP_PX - size.y],
  };
  const boxOf = (side) => L.bounds(at.add(corners[side]), at.add(corners[side]).add(size));
  const hasRoom = (side) => {
    const box = boxOf(side);
    return !taken.some((other) => other.overlaps(box));
  };
  const side = Object.keys(corners).find(hasRoom) ?? (rank > 0 && "below");
  if (side) taken.push(boxOf(side));
  return side;
}

/** A label that has no room appears when its vehicle is pointed at. */
function element({ id, age, stale, trouble, word, rank, away }, side) {
  const states = { focused: rank === 2, faded: focusedVehicle() && rank < 2, stale, away };
  return h(
    ".vehicle",
    {
      class: Object.keys(states)
        .filter((name) => states[name])
        .join(" "),
      style: `--hue:${vehicleHue(id)}`,
      title: word,
    },
    h("span.name", { class: side || "below crowded" }, trouble && icon(trouble), id, h("small", ` ${age}`)),
  );
}
