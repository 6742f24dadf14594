// The buttons under the driver's thumb.

import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";

// Buttons that have just changed meaning ignore taps, or a double tap would also act on the next stop.
const SETTLE_MS = 600;
let meaning = null;
let changedMs = -Infinity;

export function actionBar({ shift, act, render, watching }) {
  if (!shift.route) return null;
  const [stop] = shift.stops;
  const newMeaning = `${shift.activity} ${shift.job} ${stop?.job}`;
  if (meaning !== null && meaning !== newMeaning) {
    changedMs = performance.now();
    scrollTo(0, 0); // to the stop that they are now about
    setTimeout(render, SETTLE_MS + 10);
  }
  meaning = newMeaning;
  const inert = watching || performance.now() - changedMs < SETTLE_MS;

  const [main, other] = choices(shift, stop);
  const button = (style, [iconName, text, change]) =>
    h(
      `button.${style}.button`,
      { "aria-disabled": inert || !change, onclick: () => inert || !change || act(change) },
      icon(iconName),
      text,
    );
  return (
    main &&
    h("nav.actions", { "aria-label": "Report" }, other && button("other", other), button("primary", main))
  );
}

/** The main and the other button, each as icon, text and the change that it makes. */
function choices(shift, stop) {
  const become = (activity, job) => (nowMs) => shift.setActivity(activity, job ?? null, nowMs);
  const end = (outcome) => (nowMs) => shift.finish(stop, outcome, nowMs);
  if (shift.activity === "off_duty") return [["arrow", "Go on duty", become("idle")]];
  if (shift.activity === "on_break") return [["arrow", "End break", become("idle")]];
  if (!stop && shift.activity === "en_route") return [["flag", "Back at base", become("idle")]];
  if (!stop) return shift.route.finish ? [["arrow", "Head back to base", become("en_route")]] : [];
  const decline = ["back", "Decline", end("declined")];
  if (shift.activity === "on_site")
    return [
      ["check", "Done", end("done")],
      ["close", "Failed", end("failed")],
    ];
  if (shift.job) return [["place", "Arrived", become("on_site", stop.job)], decline];
  if (stop.held) return [["clock", "Being handed over", null], decline];
  return [["arrow", "On my way", become("en_route", stop.job)], decline];
}
