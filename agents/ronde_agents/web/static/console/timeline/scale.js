// From times to places along the timeline.

import { clock, MINUTE, toMs } from "../../shared/clock.js";

/** Starts a little before now, or before the first shift if that is still to come. */
export function timeScale(vehicles, { spanMs, offsetMs, ticks }) {
  const coming = vehicles.filter(({ vehicle }) => toMs(vehicle.shift_end) > clock.now());
  const firstShiftMs = Math.min(...coming.map(({ vehicle }) => toMs(vehicle.shift_start)));
  const anchorMs = (coming.length ? Math.max(clock.now(), firstShiftMs) : clock.now()) + offsetMs;
  const fromMs = Math.floor((anchorMs - spanMs / 6) / MINUTE) * MINUTE;

  const stepMs = spanMs / ticks;
  const zoneMs = new Date(fromMs).getTimezoneOffset() * MINUTE;
  const firstTickMs = Math.ceil((fromMs - zoneMs) / stepMs) * stepMs + zoneMs;
  const ticksMs = Array.from({ length: ticks }, (_, index) => firstTickMs + index * stepMs);
  const isClear = (ms) =>
    [fromMs, clock.now(), fromMs + spanMs].every((other) => Math.abs(ms - other) > stepMs / 2.5);

  const percent = (time) => (100 * (toMs(time) - fromMs)) / spanMs;
  const clamped = (time) => Math.min(101, Math.max(-1, percent(time))).toFixed(2);
  return {
    fromMs,
    untilMs: fromMs + spanMs,
    ticksMs,
    labelledMs: ticksMs.filter(isClear),
    at: (time) => `left:${percent(time).toFixed(2)}%`,
    /** The style of something that lasts, or false if it is out of view. */
    over: (start, end) =>
      percent(end) > 0 && percent(start) < 100 && `left:${clamped(start)}%;right:${100 - clamped(end)}%`,
  };
}
