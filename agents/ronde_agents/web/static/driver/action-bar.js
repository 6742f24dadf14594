// The buttons under the driver's thumb.

import { clock } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { kindOf } from "../shared/goods.js";
import { icon } from "../shared/icons.js";

// Buttons that have just changed meaning ignore taps, or a double tap would also act on the next stop.
const SETTLE_MS = 600;
let meaning = null;
let changedMs = -Infinity;

export function actionBar({ shift, call, act, render, watching }) {
  if (!shift.route) return null;
  const [stop] = shift.stops;
  const post = shift.postAt(clock.now());
  const [main, other] = whileEnding(shift) ?? (call ? answers(shift, call) : choices(shift, stop, post));
  const newMeaning = `${main?.[1]} ${other?.[1]} ${(call?.stop ?? stop)?.job} ${call?.handsBack?.job}`;
  if (meaning !== null && meaning !== newMeaning) {
    changedMs = performance.now();
    scrollTo(0, 0); // to the stop that they are now about
    setTimeout(render, SETTLE_MS + 10);
  }
  meaning = newMeaning;
  const inert = watching || performance.now() - changedMs < SETTLE_MS;

  const button = (style, [iconName, text, change]) =>
    h(
      `button.${style}.button`,
      { "aria-disabled": inert || !change, onclick: () => inert || !change || act(change) },
      icon(iconName),
      text,
    );
  return (
    (main || other) &&
    h(
      "nav.actions",
      { "aria-label": "Report" },
      other && button("other", other),
      main && button("primary", main),
    )
  );
}

function whileEnding(shift) {
  if (!shift.held) return shift.draft && [null, ["left", "Back", () => shift.leaveDraft()]];
  return [
    ["arrow", "Continue", () => shift.release()],
    ["back", "Undo", () => (shift.held = null)],
  ];
}

function answers(shift, { stop, due, handsBack }) {
  if (!due) return [["check", "Got it", (nowMs) => shift.see(stop.job, nowMs)]];
  const setOff = (nowMs) =>
    handsBack ? shift.handBack(handsBack, nowMs, stop.job) : shift.setActivity("en_route", stop.job, nowMs);
  return [
    ["arrow", "On my way", setOff],
    ["back", "Decline", () => shift.beginEnding(stop, "declined")],
  ];
}

/** The main and the other button, each as icon, text and the change that it makes. */
function choices(shift, stop, post) {
  const become = (activity, job) => (nowMs) => shift.setActivity(activity, job ?? null, nowMs);
  const end = (outcome) => () => shift.beginEnding(stop, outcome);
  if (shift.activity === "off_duty") return [["arrow", "Go on duty", become("idle")]];
  if (shift.activity === "on_break") return [["arrow", "End break", become("idle")]];
  if (post && !post.reached) {
    const settle = (reached) => (nowMs) => shift.settlePost(reached, nowMs);
    const go = ["arrow", "Go to post", (nowMs) => shift.leaveForPost(nowMs)];
    return [shift.toPost ? ["place", "At the post", settle(true)] : go, ["close", "Skip", settle(false)]];
  }
  if (!stop && shift.toPost) return [["place", "Stopped here", become("idle")]]; // the post was withdrawn
  if (!stop && post) return [];
  if (!stop && shift.activity === "en_route") return [["flag", "Back at base", become("idle")]];
  if (!stop) return shift.route.finish ? [["arrow", "Head back to base", become("en_route")]] : [];
  const decline = ["back", "Decline", end("declined")];
  if (shift.activity === "on_site")
    return [
      ["check", kindOf(stop)?.done ?? "Done", end("done")],
      ["close", "Failed", end("failed")],
    ];
  if (shift.job) return [["place", "Arrived", become("on_site", stop.job)], decline];
  if (stop.held) return [["clock", "Being handed over", null], decline];
  return [["arrow", "On my way", become("en_route", stop.job)], decline];
}
