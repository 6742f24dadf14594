// What the driver knows and has done. It touches no network, storage or clock, and survives as JSON.

import { HOUR, toWire } from "../shared/clock.js";

const REMEMBER_MS = 12 * HOUR;
const LEAP = 1_000_003;

export class Shift {
  route = null;
  activity = "idle";
  job = null; // also null on the drive back to base
  sinceMs = 0;
  believed = { state: "idle", job: null }; // what dispatch thinks the driver is doing
  seq = 0;
  queue = []; // statuses that the web agent has not taken yet, each with the time of its tap
  outcomes = []; // { stop, outcome, atMs, confirmed, seqs: of the statuses that carried it }
  removed = []; // { stop, reason, started, atMs }: taken off the route by dispatch
  notice = null; // { reason, added }: a change that the driver has not acknowledged

  /** The stops still to do, the one under way first. */
  get stops() {
    const ended = new Set(this.outcomes.map(({ stop }) => stop.job));
    const open = (this.route?.stops ?? []).filter((stop) => !ended.has(stop.job));
    return open.sort((a, b) => (b.job === this.job) - (a.job === this.job));
  }

  get resting() {
    return this.activity === "on_break" || this.activity === "off_duty";
  }

  get confirmed() {
    const agreed = this.believed.state === this.activity && this.believed.job === this.job;
    return agreed && !this.queue.length && this.outcomes.every((entry) => entry.confirmed);
  }

  setActivity(activity, job, nowMs) {
    this.#become(activity, job, nowMs);
    this.notice = null;
    this.queue.push(this.status(nowMs));
  }

  finish(stop, outcome, nowMs) {
    this.outcomes.push({ stop, outcome, atMs: nowMs, confirmed: false, seqs: [] });
    this.forgetRemoved(stop.job);
    if (this.job === stop.job) this.#become("idle", null, nowMs);
    this.notice = null;
    this.queue.push(this.status(nowMs));
  }

  forgetRemoved(job) {
    this.removed = this.removed.filter(({ stop }) => stop.job !== job);
  }

  status(nowMs) {
    this.seq = this.#nextSeq(Math.floor(nowMs));
    const unconfirmed = this.outcomes.filter((entry) => !entry.confirmed);
    for (const entry of unconfirmed) entry.seqs.push(this.seq);
    return {
      seq: this.seq,
      at: toWire(this.sinceMs || nowMs),
      route_version: this.route.version,
      state: this.activity,
      job: this.job,
      finished: unconfirmed.map(({ stop, outcome, atMs }) => ({ job: stop.job, outcome, at: toWire(atMs) })),
    };
  }

  markSent(seq) {
    this.queue = this.queue.filter((status) => status.seq > seq);
  }

  /** Take dispatch's view of this vehicle. Returns whether the driver must be alerted. */
  receive({ route, state, job }, { justConnected, nowMs }) {
    const [before, open, wasConfirmed] = [this.route, this.stops, this.confirmed];
    const onRoute = new Set(route.stops.map((stop) => stop.job));
    this.route = route;
    this.believed = { state, job };

    const stillTrue = (entry) => nowMs - entry.atMs < REMEMBER_MS && !onRoute.has(entry.stop.job);
    // A higher `status_seq` proves nothing: it may be another app's, which had counted further.
    for (const entry of this.outcomes) entry.confirmed ||= entry.seqs.includes(route.status_seq);
    this.outcomes = this.outcomes.filter((entry) => !entry.confirmed || stillTrue(entry));
    const cameBack = this.removed.some((entry) => entry.started && entry.stop.job === job);
    this.removed = this.removed.filter(stillTrue);
    for (const stop of open.filter((stop) => !onRoute.has(stop.job))) {
      this.removed.unshift({ stop, reason: route.reason, started: stop.job === this.job, atMs: nowMs });
    }

    // Another phone may have worked on since; and a job that was started just as it moved stays here.
    if ((justConnected && wasConfirmed) || cameBack) this.#become(state, job, nowMs);
    if (this.job && !onRoute.has(this.job)) this.#become("idle", null, nowMs);

    if (!before || route.revised_in <= before.revised_in) return false;
    const known = new Set(before.stops.map((stop) => stop.job));
    const added = [...onRoute].filter((id) => !known.has(id));
    this.notice = { reason: route.reason, added: [...(this.notice?.added ?? []), ...added] };
    return true;
  }

  /** Take dispatch's view for someone who only watches, and so cannot tell a finished stop from a removed one. */
  follow(view, nowMs) {
    if (view.state === "on_site") this.notice = null;
    this.receive(view, { justConnected: true, nowMs });
    this.#become(view.state, view.job, nowMs);
    this.removed = [];
  }

  #nextSeq(nowMs) {
    const own = Math.max(this.seq + 1, nowMs);
    const stored = this.route.status_seq;
    return stored < own ? own : stored + 1 + (nowMs % LEAP); // so as not to retrace another app's count
  }

  #become(activity, job, sinceMs) {
    if (activity !== this.activity || job !== this.job) Object.assign(this, { activity, job, sinceMs });
  }
}
