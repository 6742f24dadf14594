// The top bar.

import { clock } from "../shared/clock.js";
import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { dayAndMonth, hourAndMinute } from "../shared/words.js";
import { figureStrip } from "./figures.js";
import { startDraft } from "./inspector/draft.js";
import { openUpload } from "./upload.js";

export function header(setup, map) {
  const { rate } = clock.reading;
  return [
    h(
      ".brand",
      h("img", { src: "static/shared/icon.svg", alt: "" }),
      h("h1", "Ronde", h("small.clip", setup.fleet)),
    ),
    h(
      ".clock",
      h("time", hourAndMinute(clock.now())),
      h("small", dayAndMonth(clock.now()), rate !== 1 && ` · ${Math.round(rate)}×`),
    ),
    figureStrip(),
    h(
      ".buttons",
      h("button.theme-switch.button.quiet", { "aria-label": "Switch between light and dark" }, icon("theme")),
      h("button.button", { onclick: openUpload }, icon("upload"), "Load day"),
      h(
        "button.button.primary",
        { onclick: () => startDraft(map.centre()) },
        icon("plus"),
        "Report incident",
      ),
    ),
  ];
}
