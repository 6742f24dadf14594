// The panic button and the call to dispatch. What the page says of a panic is only what dispatch has confirmed.

import { clock, MINUTE, toMs } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { callLink } from "./site.js";

/** @typedef {import("./types.js").App} App */

const HOLD_MS = 1500; // also in sheets.css
const ASK_FOR_MS = 15_000;
const TAPS_TO_RAISE = 3;
const DEAF_FOR_MS = 2000;
const SILENT_FOR_MS = 15 * MINUTE;

let holding = 0;
let heldDown = false; // the click that ends a hold is no tap
let taps = 0;
let askUntilMs = 0;
let deafUntilMs = 0; // hammering on must not hide the answer, or raise the alarm anew

export const isAskingAboutPanic = () => performance.now() < askUntilMs;

/** @param {App["shift"]} shift */
export const isInPanic = ({ panic, about }) => Boolean(about.panic_open) || panic?.stored === false;

/**
 * A siren could give away a driver who is hiding.
 * @param {App["shift"]} shift
 */
export function mustBeSilent(shift) {
  const sinceMs = shift.panic?.atMs ?? toMs(shift.route?.panic_at ?? 0);
  return isInPanic(shift) && clock.now() - sinceMs < SILENT_FOR_MS;
}

/** @param {App} app */
function raise(app) {
  [askUntilMs, deafUntilMs] = [0, performance.now() + DEAF_FOR_MS];
  app.raisePanic();
  scrollTo(0, 0);
}

/**
 * One touch only asks. Holding it, or hammering it, raises the alarm with no need to look.
 * @param {App} app
 */
export function safetyButtons(app) {
  if (app.watching) return null;
  const letGo = () => clearTimeout(holding);
  function onpointerdown() {
    letGo();
    heldDown = false;
    holding = setTimeout(() => {
      heldDown = true;
      raise(app);
    }, HOLD_MS);
  }
  /** @param {MouseEvent} event */
  function onclick({ detail }) {
    if ((heldDown && detail > 0) || performance.now() < deafUntilMs) return;
    taps = isAskingAboutPanic() ? taps + 1 : 1;
    askUntilMs = performance.now() + ASK_FOR_MS;
    if (taps >= TAPS_TO_RAISE) raise(app);
    else app.render();
  }
  const touches = { onpointerdown, onpointerup: letGo, onpointerleave: letGo, onpointercancel: letGo };
  return h(
    ".safety",
    callLink(app.shift.route?.dispatch_phone, h("span.unseen", "Call dispatch")),
    h("button.button.panic", { onclick, oncontextmenu: () => false, ...touches }, "Panic"),
  );
}

/** @param {App} app */
export function panicQuestion(app) {
  function cancel() {
    askUntilMs = 0;
    app.render();
  }
  return h(
    "main.asking",
    h("button.button.raise", { onclick: () => raise(app) }, "Send panic alarm"),
    h("p.muted", "It sounds in the control room, with your position. This phone stays silent."),
    callLink(app.shift.route?.dispatch_phone, "Call dispatch"),
    h("button.button", { onclick: cancel }, "Cancel"),
  );
}

/** @param {App} app */
export function panicNotice({ shift, contact, act, watching }) {
  if (!isInPanic(shift)) {
    const forget = () => act(() => Object.assign(shift, { panic: null }));
    const closed = h("strong", "Dispatch has closed your panic alarm");
    return shift.panic && h("section.alarm.over", closed, h("button.button", { onclick: forget }, "OK"));
  }
  const [tone, title, advice] = panicStatus(shift, contact === "open");
  return h(
    `section.alarm.${tone}`,
    { "aria-label": "Panic alarm" },
    h("strong", title),
    h("p", advice),
    !watching && callLink(shift.route?.dispatch_phone, "Call dispatch"),
  );
}

/**
 * @param {App["shift"]} shift
 * @param {boolean} isOnline
 */
function panicStatus({ panic, route }, isOnline) {
  if (panic?.stored === false) {
    const advice = "It is sent again until it does, while this page is open. Phone for help if you can.";
    return ["unsent", "Your panic alarm has NOT got through yet", advice];
  }
  const stale = isOnline ? "" : " There is no connection now, so this may have changed.";
  return route?.panic_taken_by
    ? ["taken", `${route.panic_taken_by} has taken your panic alarm`, `Tell them what you need.${stale}`]
    : ["stored", "Your panic alarm has reached dispatch", `Nobody has taken it yet.${stale}`];
}
