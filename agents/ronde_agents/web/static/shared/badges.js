// Small marks of state. Each has a word, a number or a shape besides its colour.

import { h } from "./dom.js";
import { kindOf } from "./goods.js";
import { icon } from "./icons.js";
import { duration, PRIORITIES } from "./words.js";

/** A diamond for an incident and a disc for a planned job, with the priority inside. */
export function priorityMark(priority, incident) {
  const label = `${incident ? "Incident" : "Job"}, priority ${priority}: ${PRIORITIES[priority]}`;
  const shape = incident ? "diamond" : "disc";
  return h(`span.mark.${shape}.p${priority}`, { role: "img", "aria-label": label, title: label }, priority);
}

/** A routine pickup or reload has its own sign. */
export function stopMark({ priority, incident, kind }) {
  const added = !incident && kindOf({ kind });
  if (!added) return priorityMark(priority, incident);
  return h(`span.mark.sign.p${priority}`, { role: "img", "aria-label": added.word, title: added.word }, icon(added.icon));
}

/** `tone` is good, warn, bad, info or plain. */
export const tag = (tone, iconName, text) => h(`span.tag.${tone}`, iconName && icon(iconName), text);

export const lateTag = (lateS) => lateS > 0 && tag("bad", "clock", `${duration(lateS * 1000)} late`);

export const fact = (name, value) => value && h(".fact", h("dt", name), h("dd", value));
