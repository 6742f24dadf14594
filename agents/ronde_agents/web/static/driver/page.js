// The driver page from top to bottom.

import { tag } from "../shared/badges.js";
import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { ACTIVITIES, sentence } from "../shared/words.js";
import { actionBar } from "./action-bar.js";
import { finishedList, laterList, removedList } from "./lists.js";
import { nowCard } from "./now-card.js";

const CONTACT = {
  connecting: ["plain", "clock", "Connecting"],
  open: ["good", "check", "Online"],
  lost: ["warn", "offline", "Offline"],
  "dispatch-down": ["warn", "offline", "No dispatch"],
};

export function page(app) {
  if (app.contact === "denied") return closed("This link no longer works", "Ask dispatch for a new one.");
  if (app.contact === "displaced") {
    const useHere = h("button.button.primary", { onclick: () => location.reload() }, "Use it here");
    return closed(
      `${app.vehicle} is open elsewhere`,
      "One phone or tab at a time speaks for a vehicle.",
      useHere,
    );
  }
  return [
    header(app),
    h(
      "main",
      h(".changes", { role: "alert" }, changeNotice(app), removedList(app, { started: true })),
      h(".warnings", { role: "status" }, warnings(app)),
      nowCard(app),
      dutyButtons(app),
      laterList(app),
      removedList(app, { started: false }),
      finishedList(app),
      h("button.theme-switch.button.quiet", icon("theme"), "Light or dark"),
    ),
    actionBar(app),
  ];
}

const closed = (title, advice, button) => h("main.notice-page", h("h1", title), h("p.muted", advice), button);

function header({ vehicle, shift, contact }) {
  return h(
    "header",
    h("h1.clip", vehicle),
    shift.route && h("span.activity", ACTIVITIES[shift.activity]),
    h(".tags", !shift.confirmed && tag("warn", "clock", "Unconfirmed"), tag(...CONTACT[contact])),
  );
}

function changeNotice({ shift, act }) {
  if (!shift.notice) return null;
  return h(
    ".change",
    icon("bell"),
    h("strong", "Your route changed"),
    h("button.button", { onclick: () => act(() => (shift.notice = null)) }, "Got it"),
    h("p", sentence(shift.notice.reason)),
  );
}

function warnings({ contact, gpsProblem, sound, watching }) {
  if (watching) return h("p.banner.info", icon("lock"), "Watching only: this is what the driver sees.");
  const cutOff = { lost: "No connection.", "dispatch-down": "Dispatch is not answering." }[contact];
  const advice = " Carry on: your taps are kept and sent later. Your route may have changed.";
  return [
    cutOff && h("p.banner.warn", { key: "line" }, icon("offline"), h("span", h("strong", cutOff), advice)),
    gpsProblem &&
      h("p.banner.warn", { key: "gps" }, icon("place"), h("span", h("strong", "No GPS. "), gpsProblem)),
    !sound && h("button.banner.info", icon("bell"), "Tap to turn on sound"),
  ];
}

function dutyButtons({ shift, act, watching }) {
  if (!shift.route || watching || shift.job || shift.resting) return null;
  const become = (activity) => act((nowMs) => shift.setActivity(activity, null, nowMs));
  const goOffDuty = () => {
    if (!shift.stops.length || confirm("Go off duty? Your remaining stops go to other drivers."))
      become("off_duty");
  };
  return h(
    ".duty",
    h("button.button", { onclick: () => become("on_break") }, icon("cup"), "Take a break"),
    h("button.button", { onclick: goOffDuty }, icon("flag"), "Go off duty"),
  );
}
