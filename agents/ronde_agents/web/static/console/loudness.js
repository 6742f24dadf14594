// Reaches a dispatcher who is not looking: by sound, the tab's title and the browser's notifications.
// A hidden tab draws nothing, so none of this waits for a drawing.

import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { CHIME, keepSounding, play, SIREN, soundIsOn } from "../shared/sound.js";
import { count, PRIORITIES, sentence } from "../shared/words.js";
import { alertTitle, loudAlarms } from "./alerts.js";
import { derived, fleet, isPanic, jobTitle } from "./fleet.js";
import { lostDispatch } from "./health.js";
import { mayAct } from "./person.js";
import { redraw, select } from "./screen.js";

/** @typedef {{ title: string, body: string, job?: string | null }} Notice */

const OUTAGE_GRACE_MS = 5000; // an agent that restarts is back sooner
const MOST_NOTIFICATIONS = 8;
const OUTAGE = "outage";

/** @type {Map<string, Notification | null>} */
const notified = new Map();
/** @type {Map<string, Notice>} Incidents that have come since the dispatcher last touched the page. */
const news = new Map();
/** @type {Map<string, number> | null} The priority of each open incident. */
let known = null;
/** @type {number | null} */
let lostMs = null;
let hushed = false;

for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => news.clear());

/** @param {string} calmTitle */
export function makeHeard(calmTitle) {
  const hasNews = takeNews();
  const outage = lastingOutage();
  const alarms = loudAlarms();
  // In an outage no alarm can be taken, so the button that silences the one silences both.
  const isLoud = mayAct() && !hushed && Boolean(outage || alarms.length);
  keepSounding(isLoud);
  if (hasNews && mayAct() && !isLoud) play(CHIME);

  /** @type {Map<string, Notice>} */
  const notices = new Map(outage && !hushed ? [[OUTAGE, { title: "No dispatch", body: outage }]] : []);
  for (const alarm of alarms) {
    const notice = { title: `Alarm: ${alertTitle(alarm)}`, body: sentence(alarm.message), job: alarm.job };
    notices.set(`alarm ${alarm.id} ${alarm.cause}`, notice);
  }
  notify(new Map(mayAct() ? [...notices, ...news].slice(0, MOST_NOTIFICATIONS) : []));

  const headline =
    (outage && "⚠ No dispatch") ||
    (alarms.some(isPanic) && "⚠ Panic") ||
    (alarms.length > 0 && `⚠ ${count(alarms.length, "alarm")}`) ||
    (news.size > 0 && `● ${count(news.size, "new incident")}`);
  const title = headline ? `${headline} · ${calmTitle}` : calmTitle;
  if (document.title !== title) document.title = title;
}

const openIncidents = derived(() => [...fleet.jobs.values()].filter((view) => view.incident && !view.kind));

/** Whether an incident has come, or has been raised. Those that the page opened with are no news. */
function takeNews() {
  if (!fleet.loaded) return false;
  const before = known;
  known = new Map();
  let any = false;
  for (const view of openIncidents()) {
    const { id, priority } = view.job;
    known.set(id, priority);
    if (!before || priority >= (before.get(id) ?? Infinity)) continue;
    const urgency = PRIORITIES[/** @type {1 | 2 | 3 | 4} */ (priority)];
    news.set(`incident ${id} ${priority}`, {
      title: `New incident: ${urgency}`,
      body: jobTitle(view),
      job: id,
    });
    any = true;
  }
  for (const [key, { job }] of news) if (!fleet.jobs.has(job)) news.delete(key);
  return any;
}

/** @returns {string | null} What is wrong, once it has been so for some seconds. */
function lastingOutage() {
  const [cause] = lostDispatch() ?? [];
  lostMs = cause ? (lostMs ?? performance.now()) : null;
  if (!cause) hushed = false;
  return cause && performance.now() - (lostMs ?? 0) >= OUTAGE_GRACE_MS ? cause : null;
}

/** @param {Map<string, Notice>} notices Each is shown once, and withdrawn when it is no longer among them. */
function notify(notices) {
  for (const [key, notification] of notified) {
    if (notices.has(key)) continue;
    notification?.close();
    notified.delete(key);
  }
  if (permission() !== "granted") return;
  for (const [key, notice] of notices)
    if (!notified.has(key)) notified.set(key, showNotification(key, notice));
}

/**
 * @param {string} tag
 * @param {Notice} notice
 */
function showNotification(tag, { title, body, job }) {
  try {
    const notification = new Notification(title, { body, tag, requireInteraction: !news.has(tag) });
    notification.onclick = () => {
      focus();
      if (fleet.jobs.has(job)) select({ kind: "job", id: job });
    };
    return notification;
  } catch {
    return null; // phones allow them only from a service worker
  }
}

const permission = () => (isSecureContext && "Notification" in window ? Notification.permission : "missing");

export function hushButton() {
  const hush = () => {
    hushed = true;
    redraw();
  };
  return mayAct() && lostDispatch() && !hushed && h("button.button", { onclick: hush }, "Silence");
}

export const muteBanner = () =>
  mayAct() &&
  !soundIsOn() &&
  h(
    "button.banner.warn",
    icon("mute"),
    h(
      "span",
      h("strong", "The browser is blocking sound, so alarms are silent."),
      " Click anywhere to allow it.",
    ),
  );

/** For the bottom bar. */
export function loudnessControls() {
  if (!mayAct()) return h(".controls", "Alarms make no sound here");
  /** @type {(text: string, onclick: () => void) => unknown} */
  const link = (text, onclick) => h("button.link", { key: text, onclick }, text);
  const notifications = {
    default: link("Turn on notifications", () => Notification.requestPermission().then(redraw)),
    denied: h("span.light.warn", icon("alert"), "Notifications are blocked in the browser"),
    missing: h("span", "No notifications: they need HTTPS"),
    granted: null,
  };
  return h(
    ".controls",
    notifications[permission()],
    link("Test sound", () => setTimeout(play, 100, SIREN)), // after this click has allowed sound
  );
}
