// Alerts: the bar of alarms that nobody has taken, and the rows of all the others.

import { priorityMark, tag } from "../shared/badges.js";
import { toMs } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { age, count, sentence } from "../shared/words.js";
import { withName } from "./dispatcher.js";
import { action, onSingleClick } from "./fields.js";
import { fleet, isLocked, isPanic, panics } from "./fleet.js";
import { goodsButton } from "./inspector/goods.js";
import { showRanking } from "./inspector/what-if.js";
import { receiptTag, row, titleOf } from "./labels.js";
import { demoSummary, mayAct } from "./person.js";
import { confirmFirst, toast } from "./popups.js";
import { command, order, problemOf } from "./requests.js";
import { panicButtons, panicFacts, panicHelp } from "./safety.js";
import { screen, select, setter } from "./screen.js";

/** @typedef {import("../shared/messages.js").Alert} Alert */

const ALARMS_SHOWN = 3;

/** @type {Record<string, string>} By cause, the gravest first. */
const TITLES = {
  panic: "Panic",
  unanswered: "No answer",
  driver_away: "Driver away",
  stalled: "Not arrived",
  left_out: "Left out",
  stranded: "Goods stuck",
  unplanned: "Not planned",
  refused: "Incident refused",
  failed: "Incident failed",
  finding: "Serious finding",
  optimiser_absent: "No optimiser",
  clash: "Clash",
  late: "Late",
  diverted: "Driver diverted",
  overrun: "Long on site",
  far_ahead: "Far ahead",
  duplicates: "Same place",
  missed: "Missed",
  goods_left: "Not delivered",
  set_aside: "Set aside",
  reload_failed: "Reload failed",
  gap_broken: "Visits too close",
  gap_too_long: "Gap does not fit",
  left_alone: "Change not made",
  handover_expired: "Hand-over expired",
  vehicle_silent: "Vehicle silent",
  at_risk: "At risk",
  break_late: "Break overdue",
  past_shift: "Past the shift",
  timezone: "Time zone",
  clock_step: "Clock jumped",
};
const CAUSES = Object.keys(TITLES);
const GRAVE = ["optimiser_absent", "clash", "late"];

/** @param {Alert} alert */
const causeOf = ({ cause, kind }) => cause || kind;

/** @param {Alert} alert */
export const alertTitle = (alert) => TITLES[causeOf(alert)] ?? sentence(causeOf(alert).replaceAll("_", " "));

/** @type {(a: Alert, b: Alert) => number} */
const byUrgency = (a, b) =>
  Number(isPanic(b)) - Number(isPanic(a)) || (a.priority ?? 2) - (b.priority ?? 2) || toMs(a.at) - toMs(b.at);

/** @returns {Alert[]} */
export const loudAlarms = () =>
  [...fleet.alerts.values()]
    .filter(({ alarm, taken_by }) => alarm && !taken_by && !demoSummary())
    .sort(byUrgency);

const ordinaryAlarms = () => loudAlarms().filter((alarm) => !isPanic(alarm));

/** @returns {Alert[]} All that is not in the bar. Left-out planned jobs have a list of their own. */
export function listedAlerts() {
  const inBar = [...panics(), ...ordinaryAlarms().slice(0, ALARMS_SHOWN)];
  return [...fleet.alerts.values()]
    .filter((alert) => (alert.alarm ? !inBar.includes(alert) : causeOf(alert) !== "left_out"))
    .sort((a, b) => b.alarm - a.alarm || CAUSES.indexOf(causeOf(a)) - CAUSES.indexOf(causeOf(b)));
}

/** A panic stands first, and stays after it is taken: until the driver is safe. */
export function alarmBar() {
  const alarms = ordinaryAlarms();
  const more = alarms.length - ALARMS_SHOWN;
  return [
    panics().map(panicLine),
    alarms.slice(0, ALARMS_SHOWN).map(alarmLine),
    more > 0 &&
      h(
        ".alarm.rest",
        h("p", `${count(more, "more alarm")}, listed under Alerts`),
        action(`Take all ${alarms.length}`, () => take(alarms)),
      ),
  ];
}

/** @param {Alert} alarm */
function alarmLine(alarm) {
  const view = fleet.jobs.get(alarm.job);
  const hasEnded = alarm.cause !== "refused" && fleet.ended.has(alarm.job);
  const open = () => select({ kind: "job", id: alarm.job });
  return h(
    ".alarm",
    { key: alarm.id },
    alarm.priority ? priorityMark(alarm.priority, true) : h("span.symbol", icon("alert")),
    h("p", h("strong", alertTitle(alarm)), " ", sentence(alarm.message), detail(alarm)),
    view && receiptTag(view),
    h("time", { "aria-live": "off" }, `${age(alarm.at)} ago`),
    h(
      ".buttons",
      sendButton(alarm),
      openButton(alarm),
      hasEnded && h("button.button", { onclick: open }, "Details"),
      takeButton(alarm),
    ),
  );
}

/** @param {Alert} alarm */
function panicLine(alarm) {
  const { id, vehicle, message, at, taken_by } = alarm;
  const end = () =>
    confirmFirst(
      `Is the driver of ${vehicle} safe?`,
      "The alarm ends on every console.",
      "End the alarm",
      () => order("dismiss_alert", { alert: id }, "The panic alarm is ended."),
    );
  return h(
    ".alarm.panic",
    { key: id, class: taken_by && "taken" },
    h("span.symbol", icon("alert")),
    h("p", h("strong", alertTitle(alarm)), " ", sentence(message), panicFacts(alarm), panicHelp(alarm)),
    taken_by && tag("plain", "check", `Taken by ${taken_by}`),
    h("time", { "aria-live": "off" }, `${age(at)} ago`),
    h(".buttons", panicButtons(alarm), taken_by ? action("Driver is safe", end) : takeButton(alarm)),
  );
}

/** @param {Alert} alarm */
const takeButton = (alarm) =>
  action(
    "Take",
    onSingleClick(() => take([alarm])),
    "take",
  );

/** @param {Alert} alert */
export function alertRow(alert) {
  const { id, job, vehicle, alarm, taken_by } = alert;
  const content = [
    h(
      `span.symbol.${alarm || GRAVE.includes(causeOf(alert)) ? "bad" : "warn"}`,
      icon(alarm ? "bell" : "alert"),
    ),
    h(
      "span.text",
      h("strong", alertTitle(alert), h("small", ` ${age(alert.at)} ago`)),
      h("small", sentence(alert.message)),
    ),
  ];
  const about = job && causeOf(alert) !== "refused" ? ["job", job] : vehicle && ["vehicle", vehicle];
  const isLoud = alarm && !taken_by;
  const dismiss = () => order("dismiss_alert", { alert: id }, "Alert dismissed.");
  const actions = [
    taken_by && tag("plain", "check", h("span.clip", `Taken by ${taken_by}`)),
    isLoud && action("Take", () => take([alert])),
    (alarm || causeOf(alert) === "stranded") && sendButton(alert),
    openButton(alert),
    causeOf(alert) === "goods_left" && goodsButton(fleet.ended.get(job)),
    causeOf(alert) === "duplicates" && action("Merge", () => merge(alert)),
    causeOf(alert) === "missed" &&
      h("button.button", { onclick: setter(screen, { tab: "Jobs", jobFilter: "Missed" }) }, "Show them"),
    alert.dismissible &&
      !isLoud &&
      action(alert.message_phrase?.code === "alert.set_aside" ? "Try again" : "Dismiss", dismiss),
  ].filter(Boolean);
  return h(
    ".alert",
    { key: id },
    about ? row(about[0], about[1], content) : h(".row", content),
    detail(alert),
    actions.length > 0 && h(".buttons", actions),
  );
}

/** @param {Alert} alert */
const detail = ({ detail }) => detail && h("code.detail", { tabindex: 0 }, detail);

/** @param {Alert} alert The way to a record that is set aside, so that it can be changed or removed. */
function openButton({ cause, message_phrase }) {
  const { kind, id } = (cause === "set_aside" && message_phrase?.values) || {};
  if (!["job", "vehicle", "roster", "site"].includes(kind)) return null;
  return h("button.button", { key: "open", onclick: () => select({ kind, id }) }, `Open the ${kind}`);
}

/** @param {Alert} alarm */
function sendButton({ job, cause }) {
  const view = cause !== "refused" && cause !== "set_aside" && fleet.jobs.get(job); // a refused incident's id may be another job's
  if (!view || view.state === "on_site" || !mayAct()) return null;
  if (view.on_board) return goodsButton(view);
  return h("button.button", { key: "send", onclick: () => showRanking(job) }, "Find a vehicle");
}

/** @param {Alert[]} alarms */
function take(alarms) {
  withName(async (by) => {
    const replies = await Promise.all(alarms.map(({ id }) => command("take_alert", { alert: id, by })));
    const refused = replies.find(({ ok }) => !ok);
    if (refused) toast(problemOf(refused), false);
  });
}

/** @param {Alert} alert One that a driver already has is the one that stays. */
function merge({ jobs }) {
  const job = jobs.find((id) => fleet.jobs.has(id) && isLocked(fleet.jobs.get(id))) ?? jobs[0];
  const others = jobs.filter((id) => id !== job);
  confirmFirst(
    `Make one visit of ${count(jobs.length, "incident")}?`,
    `${titleOf(job)} stays, with the highest priority and all the notes of ${others.map(titleOf).join(", ")}.`,
    "Merge",
    () => order("merge_jobs", { job, others }, `They are merged into ${titleOf(job)}.`),
  );
}
