// The driver page from top to bottom.

import { tag } from "../shared/badges.js";
import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { ACTIVITIES, sentence } from "../shared/words.js";
import { aboutSection } from "./about.js";
import { actionBar } from "./action-bar.js";
import { callCard } from "./call.js";
import { endingSheet, heldCard, waitingIncident } from "./ending.js";
import { loadingCard, onBoardList } from "./goods.js";
import { finishedList, laterList, removedList, withdrawnCards } from "./lists.js";
import { nowCard } from "./now-card.js";
import { isAskingAboutPanic, panicNotice, panicQuestion, safetyButtons } from "./safety.js";
import { callLink, titleOf } from "./site.js";

const CONTACT = {
  connecting: ["plain", "clock", "Connecting"],
  open: ["good", "check", "Online"],
  lost: ["warn", "offline", "Offline"],
  "dispatch-down": ["warn", "offline", "No dispatch"],
  over: ["plain", "flag", "Ended"],
};

export function page(app) {
  if (app.contact === "denied") return closed("This link no longer works", "Ask dispatch for a new one.");
  if (app.contact === "displaced") {
    const useHere = h("button.button.primary", { onclick: () => location.reload() }, "Use it here");
    return closed(
      `${app.vehicle} is open elsewhere`,
      "One phone or tab at a time speaks for a vehicle.",
      useHere,
      callLink(app.shift.route?.dispatch_phone, "Call dispatch"),
    );
  }
  if (isAskingAboutPanic()) return [header(app), panicQuestion(app)];
  if (app.shift.draft) return ending(app);
  if (app.call) return takeover(app);
  return [
    header(app),
    h(
      "main",
      h(".changes", { role: "alert" }, panicNotice(app), changeNotice(app), handBackNotice(app), withdrawnCards(app)),
      h(".warnings", { role: "status" }, warnings(app)),
      loadingCard(app),
      nowCard(app),
      sleepWarning(app),
      dutyButtons(app),
      onBoardList(app),
      laterList(app),
      removedList(app),
      finishedList(app),
      aboutSection(app),
      h("button.theme-switch.button.quiet", icon("theme"), "Light or dark"),
    ),
    actionBar(app),
  ];
}

function ending(app) {
  const { draft, held } = app.shift;
  const news = h(".changes", { role: "alert" }, panicNotice(app), waitingIncident(app));
  return [header(app), h("main", news, held ? heldCard(held) : endingSheet(app, draft)), actionBar(app)];
}

/** Any touch shows that the driver has seen an incident that is due. The screen stays until they answer. */
function takeover(app) {
  const { call, shift, act, watching } = app;
  const onclick = () => call.due && !watching && act((nowMs) => shift.see(call.stop.job, nowMs));
  return h(
    `.takeover.p${call.stop.priority}`,
    header(app),
    h(
      "main",
      { onclick },
      h(".changes", { "aria-live": "assertive" }, panicNotice(app)),
      callCard(call, shift),
      call.due && loadingCard(app),
      h(".warnings", { role: "status" }, warnings(app)),
    ),
    actionBar(app),
  );
}

const closed = (title, advice, ...buttons) =>
  h("main.notice-page", h("h1", title), h("p.muted", advice), buttons);

function header(app) {
  const { vehicle, shift, contact } = app;
  return h(
    "header",
    h(
      ".state",
      h("h1.clip", vehicle),
      shift.route && h("span.activity", ACTIVITIES[shift.activity]),
      h(".tags", tag(...CONTACT[contact]), !shift.confirmed && tag("warn", "clock", "Unconfirmed")),
    ),
    safetyButtons(app),
  );
}

function changeNotice({ shift, act }) {
  if (!shift.notice) return null;
  return h(
    ".change",
    icon("bell"),
    h("strong", "Your route changed"),
    h("button.button", { onclick: () => act(() => (shift.notice = null)) }, "Got it"),
    h("p", [...new Set([...shift.unreadRecalls, shift.notice.reason])].map(sentence).join(" ")),
  );
}

function handBackNotice({ shift, act, watching }) {
  const stop = shift.toHandBack;
  if (!stop || stop.job === shift.job) return null;
  const handBack = () => watching || act((nowMs) => shift.handBack(stop, nowMs));
  return h(
    ".change",
    { key: "hand back" },
    icon("back"),
    h("strong", `${titleOf(stop)} is waiting`),
    h("button.button", { onclick: handBack }, "Hand back"),
    h("p", "Another vehicle can be there sooner than you."),
  );
}

function warnings({ contact, call, gpsProblem, sound, push, watching }) {
  if (contact === "over") return h("p.banner.info", icon("flag"), "The demo is over.");
  if (watching) return h("p.banner.info", icon("lock"), "Watching only: this is what the driver sees.");
  const cutOff = { lost: "No connection.", "dispatch-down": "Dispatch is not answering." }[contact];
  const advice = " Carry on: your taps are kept and sent later. Your route may have changed.";
  return [
    cutOff && h("p.banner.warn", { key: "line" }, icon("offline"), h("span", h("strong", cutOff), advice)),
    gpsProblem &&
      !call &&
      h("p.banner.warn", { key: "gps" }, icon("place"), h("span", h("strong", "No GPS. "), gpsProblem)),
    !sound && h("button.banner.warn", { key: "sound" }, icon("mute"), "Sound is off. Tap to turn it on."),
    !call &&
      sound &&
      push.canAsk &&
      h(
        "button.banner.info",
        { key: "push", onclick: push.ask },
        icon("bell"),
        h(
          "span",
          h("strong", "Turn on notifications. "),
          "Tap here, so that an incident wakes a locked phone.",
        ),
      ),
  ];
}

/** It may stand all night, so it goes under the card. Before the first tap, any iPhone's screen may lock. */
function sleepWarning({ push, mayDim, sound, watching }) {
  if (watching) return null;
  const advice = [push.problem, sound && mayDim && "The screen may lock by itself."]
    .filter(Boolean)
    .join(" ");
  const title = push.problem && h("strong", "A locked phone will not ring. ");
  return advice && h("section.banner.warn", { key: "sleep" }, icon("bell"), h("span", title, advice));
}

function dutyButtons({ shift, act, watching }) {
  if (!shift.route || watching || shift.job || shift.resting) return null;
  const become = (activity) => act((nowMs) => shift.setActivity(activity, null, nowMs));
  const goOffDuty = () => {
    const hasGoods = shift.stops.some(({ on_board }) => on_board);
    const then = hasGoods ? "You still have goods on board." : "Your remaining stops go to other drivers.";
    if (!shift.stops.length || confirm(`Go off duty? ${then}`)) become("off_duty");
  };
  return h(
    ".duty",
    h("button.button", { onclick: () => become("on_break") }, icon("cup"), "Take a break"),
    h("button.button", { onclick: goOffDuty }, icon("flag"), "Go off duty"),
  );
}
