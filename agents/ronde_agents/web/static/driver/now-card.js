// The large card: the next stop, or why there is none.

import { fact, lateTag, stopMark, tag } from "../shared/badges.js";
import { clock, toMs } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { kindOf } from "../shared/goods.js";
import { icon } from "../shared/icons.js";
import { duration, PRIORITIES, timeOfDay } from "../shared/words.js";
import { nextShift } from "./about.js";
import { goodsAt } from "./goods.js";
import { addressOf, contactOf, detailsOf, navigateLink, notesOf, titleOf } from "./site.js";
import { timeFact, windowFact } from "./times.js";

export function nowCard({ shift }) {
  const { route, activity } = shift;
  const [stop] = shift.stops;
  if (!route)
    return restCard("clock", "Waiting for your route", "It appears once dispatch has this vehicle.");
  if (activity === "off_duty") return restCard("flag", "Off duty", "You get no new work.");
  if (activity === "on_break") {
    return restCard(
      "cup",
      "On a break",
      stop ? `Leave for your next stop by ${timeOfDay(stop.depart)}.` : "",
    );
  }
  const post = shift.postAt(clock.now());
  if (post && !(post.reached && stop)) return postCard(post, shift);
  if (stop) return [post && atPostBanner(post), stopCard(stop, shift)];
  const home = route.finish && navigateLink(route.finish.location, "Navigate to base");
  const hours = route.shift;
  if (activity === "idle" && hours && (clock.now() < toMs(hours.earliest) || clock.now() >= toMs(hours.latest))) {
    const next = nextShift(shift);
    return restCard("clock", "Outside your shift", next ? `The next is ${next}.` : "No other is planned.", home);
  }
  const title = activity === "en_route" && !shift.toPost ? "Heading back to base" : "Nothing to do right now";
  return restCard("check", title, "New work appears here by itself.", home);
}

const restCard = (iconName, title, text, link) =>
  h("section.card.rest", icon(iconName), h("h2", title), h("p.muted", text), link);

function postCard({ name, location, until, reached }, { toPost }) {
  const where = name ? `near ${name}` : "at your post";
  const title = `${reached ? "Waiting" : toPost ? "On the way to wait" : "Please wait"} ${where}`;
  const text = `Until ${timeOfDay(until)}, to be close to the next incident.`;
  return restCard("post", title, text, !reached && navigateLink(location, "Navigate"));
}

const atPostBanner = ({ until }) =>
  h("section.banner.info", { key: "post" }, icon("post"), `Wait at your post until ${timeOfDay(until)}.`);

function stopCard(stop, shift) {
  const kind = [
    stop.incident ? "Incident" : shift.job ? "This stop" : "Next stop",
    h("small", kindOf(stop)?.word ?? `${PRIORITIES[stop.priority]} priority`),
  ];
  const rest = !shift.job && shift.route.breaks.find(({ before }) => before === stop.job);
  return h(
    `section.card.next.p${stop.priority}`,
    { "aria-label": "Next stop" },
    h(".kind", stopMark(stop), h("span.caption", kind), stateTag(stop)),
    h("h2", titleOf(stop)),
    h("p.address", addressOf(stop)),
    goodsAt(stop, shift),
    notesOf(stop),
    detailsOf(stop, shift),
    stop.interrupted &&
      shift.activity !== "on_site" &&
      h("p.banner.info", icon("back"), `Go back and finish it: ${duration(stop.service_s * 1000)} left.`),
    rest &&
      h(
        "p.banner.info",
        icon("cup"),
        `First a break of ${duration(rest.duration_s * 1000)} at ${timeOfDay(rest.start)}`,
      ),
    h("dl", leadingFact(stop, shift), windowFact(stop, windowNote(stop, shift))),
    h(
      "p.rule",
      "On time means starting within the window.",
      shift.route.estimated && " Driving times are estimates.",
    ),
    navigateLink(stop.location, "Navigate"),
    contactOf(stop),
  );
}

function stateTag(stop) {
  if (stop.held) return tag("warn", "clock", "Wait");
  return stop.locked && tag("plain", "lock", "Stays yours");
}

function leadingFact(stop, { activity, job }) {
  if (activity === "on_site")
    return fact(stop.interrupted ? "Work left" : "Planned work", duration(stop.service_s * 1000));
  const [name, time] = job ? ["Start at", stop.eta] : ["Leave by", stop.depart];
  const leftMs = toMs(time) - clock.now();
  return timeFact(name, time, h("small", leftMs > 30_000 ? `in ${duration(leftMs)}` : "now"));
}

function windowNote(stop, { activity }) {
  if (stop.late_s > 0) return lateTag(stop.late_s);
  if (stop.interrupted) return null; // it has been started
  const opensInMs = toMs(stop.earliest ?? 0) - clock.now();
  if (opensInMs > 0) return h("small", `opens in ${duration(opensInMs)}`);
  if (!stop.latest || activity === "on_site") return null;
  const closesInMs = toMs(stop.latest) - clock.now();
  return closesInMs < 0 ? lateTag(-closesInMs / 1000) : h("small", `closes in ${duration(closesInMs)}`);
}
