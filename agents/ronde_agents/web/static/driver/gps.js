// Positions from the browser, or the reason why there are none.

import { clock, toWire } from "../shared/clock.js";

const SEND_EVERY_MS = 3000;
const REFRESH_AFTER_MS = 30_000; // a phone that stands still reports nothing unless it is asked again

const PROBLEMS = {
  insecure: "This page is not on HTTPS, so the browser gives it no position. Ask dispatch for an https link.",
  missing: "This browser cannot give a position.",
  1: "Location is blocked for this page. Allow it in the browser's site settings.",
  2: "The phone cannot find its position. Check that location is switched on.",
  3: "The phone has not found its position yet.",
};

export function watchGps({ wanted, onFix }) {
  let problem = !isSecureContext ? "insecure" : navigator.geolocation ? null : "missing";
  let watch = null;
  let askedMs = 0;
  let sentMs = 0;
  const possible = !problem;

  function take({ coords, timestamp }) {
    problem = null;
    if (!wanted() || Date.now() - sentMs < SEND_EVERY_MS) return;
    sentMs = Date.now();
    const at = toWire(clock.fromDevice(timestamp));
    onFix({ at, lat: coords.latitude, lon: coords.longitude, accuracy_m: coords.accuracy });
  }

  function refresh() {
    if (!possible) return;
    if (watch !== null) navigator.geolocation.clearWatch(watch);
    [askedMs, sentMs] = [Date.now(), 0];
    const options = { enableHighAccuracy: true, maximumAge: 5000, timeout: 20_000 };
    watch = wanted()
      ? navigator.geolocation.watchPosition(take, ({ code }) => (problem = code), options)
      : null;
  }

  setInterval(() => {
    const stalled = Date.now() - Math.max(askedMs, sentMs) > REFRESH_AFTER_MS;
    if (wanted() ? watch === null || stalled : watch !== null) refresh();
  }, 1000);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  return { refresh, problem: () => wanted() && PROBLEMS[problem] };
}
