// The incident that waits for the driver's answer, and the screen that it takes over.
// It is worked out from the shift each time, so neither news nor a reload can make it go away.

import { fact, priorityMark } from "../shared/badges.js";
import { MINUTE, toMs } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { duration, PRIORITIES } from "../shared/words.js";
import { goodsAt } from "./goods.js";
import { addressOf, notesOf, titleOf } from "./site.js";
import { timeFact } from "./times.js";

/**
 * @typedef {import("../shared/messages.js").Stop} Stop
 * @typedef {import("./shift.js").Shift} Shift
 * @typedef {object} Call
 * @property {Stop} stop
 * @property {boolean} due Only setting off or declining answers it. Otherwise having seen it is enough.
 * @property {Stop} [leaves] The stop that the driver is asked to leave for it.
 * @property {Stop} [handsBack] The incident that setting off hands back to dispatch.
 */

const DUE_WITHIN_MS = 2 * MINUTE; // offline, nobody releases a stop

/**
 * @param {Shift} shift
 * @param {number} nowMs
 * @returns {Call | null}
 */
export function callOf(shift, nowMs) {
  if (shift.activity === "off_duty") return null;
  /** @type {Stop[]} */
  const stops = shift.stops;
  const [first] = stops;
  const asked = stops.find(({ job }) => job === shift.divertTo);
  const mustFinish = shift.activity === "on_site" && !first?.interruptible;
  if (asked && asked !== first && !mustFinish)
    return { stop: asked, due: true, leaves: first, handsBack: shift.toHandBack };
  if (first?.incident && !first.held && !shift.job) {
    const isTime = toMs(first.depart) - nowMs <= (shift.resting ? 0 : DUE_WITHIN_MS);
    if (first.locked || first === asked || isTime) return { stop: first, due: true };
  }
  const unseen = stops.filter((stop) => stop.incident && stop.job !== shift.job && !shift.hasSeen(stop.job));
  const [stop] = unseen.sort((a, b) => a.priority - b.priority);
  return stop ? { stop, due: false } : null;
}

/**
 * @param {Call} call
 * @param {Shift} shift
 */
export function callCard(call, shift) {
  const { stop, due } = call;
  // Once a driver is overdue, the ETA moves on while the departure stays.
  const driveMs = stop.unanswered ? 0 : toMs(stop.eta) - toMs(stop.depart);
  return h(
    "section.call",
    { role: "alert", "aria-label": "Incident" },
    h(
      ".summons",
      priorityMark(stop.priority, true),
      h("p.caption", `Incident · ${PRIORITIES[stop.priority]} priority`),
      h("p.order", due ? "Leave now" : "New on your route"),
    ),
    h(
      ".card.next",
      h("h2", titleOf(stop)),
      h("p.address", addressOf(stop)),
      goodsAt(stop, shift),
      notesOf(stop),
      h(
        "dl",
        !due && timeFact("Leave at", stop.depart),
        driveMs > 0 && fact("Drive", duration(Math.max(driveMs, MINUTE))),
        stop.latest && timeFact("Start by", stop.latest),
      ),
      advice(call, shift),
    ),
  );
}

/**
 * @param {Call} call
 * @param {Shift} shift
 */
function advice({ stop, due, leaves, handsBack }, shift) {
  /** @type {(iconName: string, text: string) => unknown} */
  const say = (iconName, text) => h("p.banner.info", icon(iconName), text);
  if (handsBack)
    return say("back", `${titleOf(handsBack)} goes to a vehicle that can be there sooner, when you set off.`);
  if (leaves) {
    const title = titleOf(leaves);
    return shift.activity === "on_site"
      ? say("back", `Break off ${title}. It stays yours, and you finish it afterwards.`)
      : say("back", `${title} can wait. It stays yours, and you go there afterwards.`);
  }
  if (due) return null;
  if (stop.held) return say("clock", "It is being handed over. This page calls you when you can go.");
  return say("clock", "Carry on for now. This page calls you when it is time to go.");
}
