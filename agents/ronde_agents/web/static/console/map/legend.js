// What the marks on the map mean.

import { h } from "../../shared/dom.js";
import { KINDS } from "../../shared/goods.js";
import { icon } from "../../shared/icons.js";
import { derived, fleet } from "../fleet.js";

const kindsInUse = derived(() => new Set([...fleet.jobs.values()].map(({ kind }) => kind)));
const badge = (tone, name) => h("span.badge", { class: tone }, icon(name));

export const legend = () =>
  h(
    "ul.legend",
    { "aria-label": "Legend" },
    h("li", h("span.swatch", { style: "--hue:180" }), "Vehicle"),
    h("li", h("span.mark.diamond.p1", 1), "Incident"),
    h("li", h("span.mark.disc.p3", 3), "Job, by priority"),
    h("li", badge(null, "lock"), "With its driver"),
    h("li", badge("bad", "clock"), "Late"),
    h("li", badge("bad", "alert"), "Left out"),
    Object.entries(KINDS).map(([kind, sign]) => kindsInUse().has(kind) && h("li", icon(sign.icon), sign.word)),
    h("li", icon("post"), "Post"),
    h("li", icon("check"), "Done"),
  );
