// Wires the console together: the line to the server, the fleet's copy, and the parts of the screen.

import { byId, h, show } from "../shared/dom.js";
import { connect } from "../shared/socket.js";
import { onSoundChange } from "../shared/sound.js";
import { alarmBar } from "./alerts.js";
import { showSummary } from "./demo.js";
import { details } from "./details.js";
import { whoIsHere } from "./dispatcher.js";
import { refreshFigures } from "./figures.js";
import { fleet, takeChanges, takeEnded, takeFixes, takeState } from "./fleet.js";
import { header } from "./header.js";
import { healthBar, outageBanner } from "./health.js";
import { paintInspector } from "./inspector/inspector.js";
import { hushButton, loudnessControls, makeHeard, muteBanner } from "./loudness.js";
import { createMap } from "./map/map.js";
import { demoSummary, signIn } from "./person.js";
import { command } from "./requests.js";
import { onRedraw, redraw, redrawAfterRest, screen, select } from "./screen.js";
import { sidebar } from "./sidebar/sidebar.js";
import { paintTimeline } from "./timeline/timeline.js";
import { zoneBanner } from "./zone.js";

const [setup] = await Promise.all([fetch("setup.json").then((answer) => answer.json()), signIn()]);
Object.assign(details, setup.details);
const map = createMap(setup);
const beHeard = () => makeHeard(`${setup.fleet} · Ronde console`);

onRedraw(() => {
  if (screen.line === "denied") {
    const advice = h("p.muted", "The command `ronde link` prints the current one.");
    const title = h("h1", "This link no longer works");
    return show(document.body, h("article.notice-page", title, advice, hushButton()));
  }
  show(byId("header"), header(setup));
  show(byId("outage"), outageBanner(hushButton()));
  show(byId("alarms"), alarmBar());
  show(byId("zone"), zoneBanner());
  show(byId("mute"), muteBanner());
  show(byId("sidebar"), sidebar());
  show(byId("health"), healthBar(loudnessControls(), whoIsHere()));
  paintInspector();
  paintTimeline();
  map.paint();
});

connect({
  onLine(line) {
    screen.line = line;
    beHeard();
    redraw();
  },
  onFrame(type, body) {
    if (type === "tick" && body.demo?.summary && !demoSummary()) showSummary();
    if (type === "tick") fleet.tick = body;
    if (type === "fixes") takeFixes(body);
    if (type === "changes") takeChanges(body);
    if (type === "state") {
      takeState(body);
      loadHistory();
    }
    refreshFigures({ outdated: type === "state" || Boolean(body.ended?.length) });
    if (type !== "fixes") beHeard();
    if (type !== "tick" || body.demo) redrawAfterRest();
  },
});

async function loadHistory() {
  const { history = [] } = await command("get_history", { limit: 1000 });
  takeEnded([...history.reverse(), ...fleet.ended.values()]);
  redraw();
}

addEventListener(
  "keydown",
  ({ key }) => key === "Escape" && screen.selected && !byId("dialog").open && select(null),
);
onSoundChange(redraw);
setInterval(beHeard, 500);
beHeard();
setInterval(redraw, 1000);
redraw();
