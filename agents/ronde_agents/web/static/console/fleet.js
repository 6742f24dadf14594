// The console's copy of the fleet. Only the server writes to it, so what is on screen is confirmed.

import { toMs } from "../shared/clock.js";

const ENDED_KEPT = 1000;

export const fleet = {
  loaded: false,
  revision: 0, // rises with every change of jobs, routes or zones
  fixesRevision: 0,
  jobs: new Map(),
  ended: new Map(),
  vehicles: new Map(),
  stops: new Map(), // by job
  fixes: new Map(), // by vehicle
  alerts: new Map(),
  zones: [],
  timezone: "",
  isZoneGuessed: false,
  verdict: null,
  report: null,
  /** @type {any} */
  tick: null,
};

export function takeState({ fixes, verdict, ...state }) {
  for (const name of ["jobs", "ended", "vehicles", "stops", "fixes", "alerts"]) fleet[name].clear();
  Object.assign(fleet, { loaded: true, verdict });
  takeFixes(fixes);
  takeChanges(state);
}

export function takeChanges({
  jobs = [],
  ended = [],
  vehicles = [],
  zones,
  timezone,
  timezone_guessed = false,
  alerts = [],
  cleared_alerts = [],
  verdicts = [],
}) {
  for (const view of ended) fleet.jobs.delete(view.job.id);
  takeEnded(ended);
  for (const view of jobs) {
    fleet.jobs.set(view.job.id, withDefaults(view));
    fleet.ended.delete(view.job.id);
  }
  // Every old stop goes before any new one comes, as a job may have moved between two of these routes.
  for (const { vehicle } of vehicles) {
    for (const stop of fleet.vehicles.get(vehicle.id)?.route.stops ?? []) fleet.stops.delete(stop.job);
  }
  for (const view of vehicles) {
    fleet.vehicles.set(view.vehicle.id, view);
    if (view.tracked === false) fleet.fixes.delete(view.vehicle.id);
    for (const stop of view.route.stops) fleet.stops.set(stop.job, stop);
  }
  for (const id of cleared_alerts) fleet.alerts.delete(id);
  for (const alert of alerts) fleet.alerts.set(alert.id, alert);
  fleet.zones = zones ?? fleet.zones;
  if (timezone) Object.assign(fleet, { timezone, isZoneGuessed: timezone_guessed });
  fleet.verdict = verdicts.findLast(({ refusal }) => refusal === null) ?? fleet.verdict;
}

/** Oldest first. */
export function takeEnded(views) {
  for (const view of views.filter(({ job, kind }) => !fleet.jobs.has(job.id) && kind !== "reload")) {
    fleet.ended.delete(view.job.id);
    fleet.ended.set(view.job.id, withDefaults(view));
  }
  for (const id of [...fleet.ended.keys()].slice(0, -ENDED_KEPT)) fleet.ended.delete(id);
  fleet.revision += 1;
}

export function takeFixes(fixes) {
  for (const [vehicle, fix] of Object.entries(fixes)) fleet.fixes.set(vehicle, fix);
  fleet.fixesRevision += 1;
}

export function withDefaults(view) {
  const job = { priority: 3, service_s: 0, ...view.job };
  const windows = job.windows ?? [{ earliest: job.earliest, latest: job.latest }];
  const closesMs = Math.max(...windows.map(({ latest }) => toMs(latest ?? Infinity)));
  return { ...view, job, windows, closesMs };
}

/** A value that is worked out again only after the fleet has changed. */
export function derived(compute) {
  let revision, value;
  return () => {
    if (revision !== fleet.revision) [revision, value] = [fleet.revision, compute()];
    return value;
  };
}

export const findJob = (id) => fleet.jobs.get(id) ?? fleet.ended.get(id);
export const jobTitle = ({ job }) => job.name || job.id;
export const isLocked = ({ state }) => ["released", "en_route", "on_site"].includes(state);
export const hasEnded = ({ state }) => ["done", "failed", "cancelled"].includes(state);

/** The last fix, or the coordinator's guess for a vehicle that has sent none. Off shift, only its base. */
export const placeOf = (view) =>
  view.tracked === false ? view.vehicle.start : (fleet.fixes.get(view.vehicle.id) ?? view.location);

/** The open jobs but those that wait for a later shift, the soonest last. */
export const jobsToDo = derived(() =>
  [...fleet.jobs.values()].filter(({ later }) => !later).sort((a, b) => b.closesMs - a.closesMs),
);

export const countToDo = derived(() => jobsToDo().filter(({ kind }) => kind !== "reload").length);

export const isPanic = ({ cause }) => cause === "panic";
export const panics = derived(() => [...fleet.alerts.values()].filter(isPanic));
export const isInPanic = (id) => panics().some(({ vehicle }) => vehicle === id);

export function lateSeconds(view) {
  if (!hasEnded(view)) return fleet.stops.get(view.job.id)?.late_s ?? 0;
  return view.started_at ? Math.max(0, (toMs(view.started_at) - view.closesMs) / 1000) : 0;
}

export const byName = new Intl.Collator("en", { numeric: true }).compare;
export const vehiclesInOrder = derived(() =>
  [...fleet.vehicles.values()].sort((a, b) => byName(a.vehicle.id, b.vehicle.id)),
);

const hues = derived(
  () => new Map(vehiclesInOrder().map(({ vehicle }, index) => [vehicle.id, 135 + ((index * 71) % 185)])),
);

/** Green to violet: red and amber mean urgency. */
export const vehicleHue = (id) => hues().get(id) ?? 200;
