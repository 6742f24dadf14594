// Vehicles on the map, each with the age of its fix.

import { h, show } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { fleet, vehicleHue } from "../fleet.js";
import { fixOf, vehicleState } from "../labels.js";
import { isSelected, select } from "../screen.js";

const ROOM_PER_NAME_PX2 = 6000;
const ROOM_PER_AGE_PX2 = 25_000;

/** The last fix, or the coordinator's guess for a vehicle that has sent none. */
export const placeOf = (view) => fleet.fixes.get(view.vehicle.id) ?? view.location;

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

  return function paint() {
    const bounds = map.getBounds();
    const visible = new Map(
      [...fleet.vehicles].filter(([, view]) => bounds.contains(L.latLng(placeOf(view)))),
    );
    const roomPx2 = (map.getSize().x * map.getSize().y) / visible.size;
    for (const [id, marker] of markers) {
      if (!visible.has(id)) markers.delete(id) && marker.remove();
    }
    for (const [id, view] of visible) {
      const marker = markers.get(id) ?? create(id, placeOf(view));
      if (!marker.getLatLng().equals(placeOf(view))) marker.setLatLng(placeOf(view));
      show(marker.getElement(), label(view, roomPx2));
    }
  };
}

/** In a crowd only the vehicles that need a look keep their words. */
function label(view, roomPx2) {
  const { id } = view.vehicle;
  const fix = fixOf(id);
  const [, trouble, word] = vehicleState(view);
  const selected = isSelected("vehicle", id);
  const stale = fix.stale && view.state !== "off_duty";
  const named = selected || stale || trouble || roomPx2 > ROOM_PER_NAME_PX2;
  const classes = [selected && "selected", stale && "stale", view.contact !== "online" && "away"];
  return h(
    ".vehicle",
    { class: classes.filter(Boolean).join(" "), style: `--hue:${vehicleHue(id)}`, title: `${id} · ${word}` },
    named &&
      h(
        "span.name",
        trouble && icon(trouble),
        id,
        (selected || stale || roomPx2 > ROOM_PER_AGE_PX2) && h("small", ` ${fix.words}`),
      ),
  );
}
