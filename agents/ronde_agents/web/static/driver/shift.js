// What the driver knows and has done. It touches no network, storage or clock, and survives as JSON.

import { HOUR, toMs, toWire } from "../shared/clock.js";
import { cut, finishedThatFit, MOST_NAME_LENGTH } from "./outcomes.js";

const REMEMBER_MS = 12 * HOUR;
const LEAP = 1_000_003;
const UNDERSTANDS = ["diversion", "posts", "hand_back"];
const MOST_SEEN = 100; // in one status
const NAME_AHEAD_MS = 3 * HOUR; // a name that was given longer before a shift is an earlier driver's

const placeKey = ({ lat, lon }) => `${lat},${lon}`;

export class Shift {
  route = null;
  about = {}; // what dispatch says beside the route
  activity = "idle";
  job = null; // also null on the drive back to base, or to the post
  toPost = false;
  sinceMs = 0;
  believed = { state: "idle", job: null }; // what dispatch thinks the driver is doing
  seq = 0;
  queue = []; // statuses that the web agent has not taken yet, each with the time of its tap
  outcomes = []; // endings, each with { confirmed, seqs: of the statuses that carried it }
  draft = null; // { stop, outcome, text }: the driver is asked for a finding or a reason
  setAside = null; // a draft that they have left, for its text
  held = null; // an ending that can still be undone, until its `sendMs` on this device's clock
  arrivals = []; // { job, atMs }
  panic = null; // { atMs, stored }
  driver = null; // { name, atMs }
  removed = []; // { stop, reason, started, atMs }: taken off the route by dispatch
  notice = null; // { reason, added, recalled }: a change that the driver has not acknowledged
  seen = []; // incidents on the route
  left = null; // { job, service_s, servedS }: broken off on site, until a route says what remains
  settledPost = null; // { place, reached }: the post that the driver has reached, or passed over

  /** The stops still to do, the one under way first. */
  get stops() {
    const ended = new Set(this.outcomes.map(({ stop }) => stop.job));
    const open = (this.route?.stops ?? [])
      .filter((stop) => !ended.has(stop.job))
      .map((stop) => this.#withRemainder(stop));
    return open.sort((a, b) => (b.job === this.job) - (a.job === this.job));
  }

  get driverName() {
    const isCurrent = this.driver?.atMs + NAME_AHEAD_MS >= toMs(this.route?.shift?.earliest ?? 0);
    return isCurrent ? this.driver.name : "";
  }

  /** Why the driver is no longer to go where they were sent. Later news must not replace that unread. */
  get unreadRecalls() {
    const isUnread = ({ stop, started }) => !started && this.notice?.recalled?.includes(stop.job);
    return this.removed.filter(isUnread).map(({ reason }) => reason);
  }

  get divertTo() {
    return this.route?.divert_to ?? null;
  }

  /** The incident that the driver is asked to hand back, unless they have reached it meanwhile. */
  get toHandBack() {
    const stop = this.stops.find(({ job }) => job === this.route.hand_back);
    const isReached = stop?.interrupted || (this.activity === "on_site" && this.job === stop?.job);
    return isReached ? undefined : stop;
  }

  /** Where to wait, with whether the driver is there. Null if there is anything better to do. */
  postAt(nowMs) {
    const post = this.route?.post;
    if (!post || toMs(post.until) <= nowMs || this.job || this.resting || this.stops[0]?.locked) return null;
    const settled = this.settledPost?.place === placeKey(post.location) ? this.settledPost : null;
    return settled && !settled.reached ? null : { ...post, reached: Boolean(settled) };
  }

  hasSeen(job) {
    return this.seen.includes(job);
  }

  get resting() {
    return this.activity === "on_break" || this.activity === "off_duty";
  }

  get confirmed() {
    const agreed = this.believed.state === this.activity && this.believed.job === this.job;
    return agreed && !this.queue.length && this.outcomes.every((entry) => entry.confirmed);
  }

  setActivity(activity, job, nowMs) {
    const [stop] = this.stops;
    if (this.activity === "on_site" && stop?.job === this.job && job !== this.job) {
      const servedS = (nowMs - Math.max(this.sinceMs, toMs(stop.earliest ?? 0))) / 1000;
      if (servedS > 0) this.left = { job: stop.job, service_s: stop.service_s, servedS };
    }
    if (activity === "en_route") this.settledPost = null;
    if (activity === "on_site") this.arrivals.push({ job, atMs: nowMs });
    else if (job && job !== this.job && !this.#isResumed(job)) this.#forgetArrival(job);
    this.#noteSeen(job);
    if (job && job === this.divertTo) this.#noteSeen(stop?.job); // the request has named it
    this.#become(activity, job, nowMs);
    this.notice = null;
    this.queue.push(this.status(nowMs));
  }

  /** With `forJob`, one status says both, so that the driver never looks free in between. */
  handBack(stop, nowMs, forJob) {
    this.outcomes.push({ stop, outcome: "declined", handedBack: true, atMs: nowMs, confirmed: false, seqs: [] });
    this.notice = null; // which may ask for this
    if (forJob) this.setActivity("en_route", forJob, nowMs);
    else this.queue.push(this.status(nowMs));
  }

  see(job, nowMs) {
    if (this.hasSeen(job)) return;
    this.#noteSeen(job);
    const noticeSaysTheSame = this.notice?.added.join() === job && this.notice.announced?.includes(job);
    if (noticeSaysTheSame && !this.unreadRecalls.length) this.notice = null;
    this.queue.push(this.status(nowMs));
  }

  leaveForPost(nowMs) {
    this.#become("en_route", null, nowMs, true);
    this.queue.push(this.status(nowMs));
  }

  settlePost(reached, nowMs) {
    this.settledPost = { place: placeKey(this.route.post.location), reached };
    if (this.activity !== "idle") this.setActivity("idle", null, nowMs);
  }

  setDriver(name, nowMs) {
    this.driver = { name: cut(name, MOST_NAME_LENGTH), atMs: nowMs };
    this.queue.push(this.status(nowMs));
  }

  /** In whole seconds, and never the time of the last one, which dispatch would take for a repeat. */
  raisePanic(nowMs) {
    const lastMs = Math.max(this.panic?.atMs ?? 0, toMs(this.route?.panic_at ?? 0));
    const atMs = Math.floor(nowMs / 1000) * 1000;
    this.panic = { atMs: atMs > lastMs ? atMs : lastMs + 1000, stored: false };
  }

  beginEnding(stop, outcome) {
    this.draft = { stop, outcome, text: this.setAside?.stop.job === stop.job ? this.setAside.text : "" };
  }

  leaveDraft() {
    [this.setAside, this.draft] = [this.draft, null];
  }

  /** The draft stays, so that undoing goes back to it. */
  hold(finding, nowMs, sendMs) {
    const { stop, outcome } = this.draft;
    this.held = { ...finding, stop, outcome, atMs: nowMs, sendMs };
  }

  release() {
    const { stop, outcome, atMs, result, note, position } = this.held;
    const arrivedMs = this.arrivals.find(({ job }) => job === stop.job)?.atMs;
    const evidence = outcome === "declined" ? {} : { arrivedMs, position };
    this.draft = this.setAside = this.held = null;
    this.finish(stop, outcome, atMs, { result, note, ...evidence });
  }

  finish(stop, outcome, nowMs, finding = {}) {
    this.outcomes.push({ ...finding, stop, outcome, atMs: nowMs, confirmed: false, seqs: [] });
    this.forgetRemoved(stop.job);
    this.#forgetArrival(stop.job);
    if (this.job === stop.job) this.#become("idle", null, nowMs);
    this.notice = null;
    this.queue.push(this.status(nowMs));
  }

  forgetRemoved(job) {
    this.removed = this.removed.filter(({ stop }) => stop.job !== job);
  }

  status(nowMs) {
    this.seq = this.#nextSeq(Math.floor(nowMs));
    const rest = {
      seq: this.seq,
      at: toWire(this.sinceMs || nowMs),
      route_version: this.route?.version ?? 0,
      state: this.activity,
      job: this.job,
      understands: UNDERSTANDS,
      seen: this.seen.slice(-MOST_SEEN),
      to_post: this.toPost,
      driver: this.driverName,
      panic_at: this.panic?.stored === false ? toWire(this.panic.atMs) : undefined,
    };
    const unconfirmed = this.outcomes.filter((entry) => !entry.confirmed);
    const finished = finishedThatFit(unconfirmed, rest);
    for (const entry of unconfirmed.slice(0, finished.length)) entry.seqs.push(this.seq);
    return { ...rest, finished };
  }

  markSent(seq) {
    this.queue = this.queue.filter((status) => status.seq > seq);
  }

  /** Take dispatch's view of this vehicle. Returns whether the driver must be alerted. */
  receive({ route, state, job, seen = [] }, { justConnected, nowMs }) {
    const [before, open, wasConfirmed] = [this.route, this.stops, this.confirmed];
    const onRoute = new Set(route.stops.map((stop) => stop.job));
    this.route = route;
    this.believed = { state, job };
    this.seen = [...new Set([...this.seen, ...seen])].filter((id) => onRoute.has(id));
    if (!onRoute.has(this.left?.job)) this.left = null;
    if (!onRoute.has(this.setAside?.stop.job)) this.setAside = null;
    if (this.panic && toMs(route.panic_at) === this.panic.atMs) this.panic.stored = true;
    if (this.draft?.outcome === "declined" && !onRoute.has(this.draft.stop.job)) this.draft = this.held = null;
    this.arrivals = this.arrivals.filter(({ atMs }) => nowMs - atMs < REMEMBER_MS);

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
    if ((justConnected && wasConfirmed) || cameBack) this.#adopt(state, job, nowMs);
    if (this.job && !onRoute.has(this.job)) this.#become("idle", null, nowMs);

    if (!before) return false;
    if (route.revised_in <= before.revised_in) {
      return Boolean(route.post) && placeKey(route.post.location) !== placeKey(before.post?.location ?? {});
    }
    if (route.reason_phrases?.map(({ code }) => code).join() === "route.hand_back") return true;
    const known = new Set(before.stops.map((stop) => stop.job));
    const added = [...onRoute].filter((id) => !known.has(id));
    const recalled = open.filter((stop) => (stop.locked || stop.incident) && !onRoute.has(stop.job));
    this.notice = {
      reason: route.reason,
      announced: route.reason_phrases?.map(({ values }) => values?.job),
      added: [...(this.notice?.added ?? []), ...added],
      recalled: [...(this.notice?.recalled ?? []), ...recalled.map((stop) => stop.job)],
    };
    return true;
  }

  /** Take dispatch's view for someone who only watches, and so cannot tell a finished stop from a removed one. */
  follow(view, nowMs) {
    if (view.state === "on_site") this.notice = null;
    this.receive(view, { justConnected: true, nowMs });
    this.#adopt(view.state, view.job, nowMs);
    this.removed = [];
  }

  /** Otherwise an arrival that is remembered under its id was for an earlier visit. */
  #isResumed(job) {
    return this.stops.some((stop) => stop.job === job && stop.interrupted);
  }

  #forgetArrival(job) {
    this.arrivals = this.arrivals.filter((arrival) => arrival.job !== job);
  }

  #nextSeq(nowMs) {
    const own = Math.max(this.seq + 1, nowMs);
    const stored = this.route?.status_seq ?? 0;
    return stored < own ? own : stored + 1 + (nowMs % LEAP); // so as not to retrace another app's count
  }

  #withRemainder(stop) {
    const { job, service_s, servedS } = this.left ?? {};
    if (stop.job !== job || stop.service_s !== service_s) return stop;
    return { ...stop, interrupted: true, service_s: Math.max(0, service_s - servedS) };
  }

  #noteSeen(job) {
    if (!this.hasSeen(job) && this.stops.some((stop) => stop.job === job && stop.incident))
      this.seen.push(job);
  }

  /** Dispatch does not say where a drive with no job leads, so the post is assumed if there is one. */
  #adopt(activity, job, sinceMs) {
    if (activity === this.activity && job === this.job) return;
    this.#become(activity, job, sinceMs, activity === "en_route" && !job && Boolean(this.route.post));
  }

  #become(activity, job, sinceMs, toPost = false) {
    if (activity === this.activity && job === this.job && toPost === this.toPost) return;
    Object.assign(this, { activity, job, sinceMs, toPost });
  }
}
