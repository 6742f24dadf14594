// Giving a stop to another vehicle on the timeline: by dragging it, or with the arrow keys.

import { byId } from "../../shared/dom.js";
import { fleet, jobTitle, vehiclesInOrder } from "../fleet.js";
import { giveTo } from "../inspector/job.js";
import { mayAct } from "../person.js";
import { redraw } from "../screen.js";

/** @typedef {{ job: string, from: string, to: string, byKeys: boolean }} Move */

const SLIP_PX = 5; // a click may move this far
const EDGE_PX = 30;
const SCROLL_PX = 12;

/** @type {Move | null} */
export let move = null;

/** @param {Move | null} next */
function show(next) {
  move = next;
  redraw();
}

/** @param {string} job */
export function canMove(job) {
  const stop = fleet.stops.get(job);
  const isFree = stop && !stop.on_board && stop.kind !== "reload";
  return mayAct() && isFree && fleet.jobs.get(job)?.state !== "on_site";
}

export function moveAdvice() {
  const view = move && fleet.jobs.get(move.job);
  if (!move || !view) return "";
  if (move.to === move.from) return `Move ${jobTitle(view)} to another vehicle. Escape cancels.`;
  return `${move.byKeys ? "Enter gives" : "Let go to give"} ${jobTitle(view)} to ${move.to}. Escape cancels.`;
}

function drop() {
  const [view, to] = [fleet.jobs.get(move?.job), move?.to];
  show(null);
  if (view && to && to !== view.vehicle) giveTo(view, to);
}

/** @type {(job: string, down: PointerEvent) => void} */
export function startDrag(job, down) {
  if (down.button !== 0 || !canMove(job)) return;
  const from = fleet.jobs.get(job).vehicle;
  const dragging = new AbortController();
  let hasBegun = false;
  /** @param {PointerEvent} event */
  const follow = ({ clientX, clientY }) => {
    if (hasBegun && !move) return dragging.abort(); // by Escape
    hasBegun ||= Math.hypot(clientX - down.clientX, clientY - down.clientY) > SLIP_PX;
    if (!hasBegun) return;
    const lanes = /** @type {HTMLElement} */ (byId("lanes"));
    const { top, bottom } = lanes.getBoundingClientRect();
    lanes.scrollTop += clientY > bottom - EDGE_PX / 2 ? SCROLL_PX : clientY < top + EDGE_PX ? -SCROLL_PX : 0;
    const lane = document.elementFromPoint(clientX, clientY)?.closest("[data-vehicle]");
    show({ job, from, to: lane?.getAttribute("data-vehicle") ?? from, byKeys: false });
  };
  /** @param {PointerEvent} event */
  const end = ({ type }) => {
    dragging.abort();
    if (type === "pointerup") drop();
    else show(null);
  };
  addEventListener("pointermove", follow, dragging);
  addEventListener("pointerup", end, dragging);
  addEventListener("pointercancel", end, dragging);
}

/** @param {KeyboardEvent} event In a lane. Left and right go along it; up and down pick a stop up. */
export function takeLaneKey(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const { job } = target.dataset;
  if (along) {
    const buttons = [.../** @type {HTMLElement} */ (event.currentTarget).querySelectorAll("button")];
    buttons[buttons.indexOf(/** @type {HTMLButtonElement} */ (target)) + along]?.focus({
      preventScroll: true,
    });
    event.preventDefault();
  } else if (job && canMove(job) && ["ArrowUp", "ArrowDown"].includes(event.key)) {
    const from = fleet.jobs.get(job).vehicle;
    move = { job, from, to: from, byKeys: true };
    steer(event);
  }
}

/** @param {KeyboardEvent} event */
function steer(event) {
  if (!move || !(move.byKeys || event.key === "Escape")) return;
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  /** @type {string[]} */
  const ids = vehiclesInOrder().map((/** @type {any} */ { vehicle }) => vehicle.id);
  if (step) show({ ...move, to: ids[ids.indexOf(move.to) + step] ?? move.to });
  else if (event.key === "Enter") {
    // The stop is about to leave its lane, and would take the keyboard's place with it.
    /** @type {HTMLElement | null} */ (document.querySelector(".lane.target .who"))?.focus();
    drop();
  } else show(null);
  if (event.key === "Tab") return;
  event.preventDefault();
  event.stopPropagation();
}

// On the window, since the stop's own lane may scroll out of the page.
addEventListener("keydown", steer, { capture: true });
addEventListener("pointerdown", () => move && show(null), { capture: true });
