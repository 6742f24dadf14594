// Lines along the roads, fetched one at a time for the routes that are in view.

import { request } from "../requests.js";

const REFETCH_MOVED_MS = 20_000; // the vehicle has driven on, but its stops are the same
const PAUSE_MS = 100;

/** Returns a function that gives a route's line if it is known, and otherwise sees to it that it will be. */
export function roadFinder(onFound) {
  const known = new Map();
  let busy = false;

  async function fetchLine(vehicle, places, from, stops) {
    busy = true;
    const { line } = await request(
      "road",
      places.map(({ lat, lon }) => ({ lat, lon })),
    );
    known.set(vehicle, { line, from, stops, atMs: performance.now() });
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    busy = false;
    onFound();
  }

  return (vehicle, places) => {
    const [from, ...rest] = places.map(({ lat, lon }) => `${lat},${lon}`);
    const stops = rest.join(" ");
    const road = known.get(vehicle)?.stops === stops ? known.get(vehicle) : null;
    const outdated =
      road && (road.from !== from || !road.line) && performance.now() - road.atMs > REFETCH_MOVED_MS;
    if (!busy && (!road || outdated)) fetchLine(vehicle, places, from, stops);
    return road?.line;
  };
}
