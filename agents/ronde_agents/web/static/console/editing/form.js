// Draws the editor. It stands beside the map, so that alarms stay within reach.

import { h } from "../../shared/dom.js";
import { effectList, problemBanner } from "../effects.js";
import { onSingleClick } from "../fields.js";
import { redraw, screen, select } from "../screen.js";
import { control, inWords } from "./controls.js";
import { unsaved } from "./editor.js";

/** @typedef {import("./editor.js").Editor} Editor */

/** @param {Editor} editor */
export function editorDetails(editor) {
  const { title, fields, intro } = editor.form;
  /** @param {boolean} rare */
  const controls = (rare) =>
    h(
      ".form-grid",
      fields.filter((field) => Boolean(field.rare) === rare).map((field) => control(field, editor)),
    );
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    editor.save();
  };
  return [
    title,
    intro?.(editor.draft),
    h(
      "form.editor",
      { onsubmit, onchange: redraw },
      controls(false),
      fields.some(({ rare }) => rare) && h("details", h("summary.link", "More"), controls(true)),
      closing(editor),
    ),
  ];
}

/** @param {Editor} editor */
function closing(editor) {
  const { problem, theirs, trial, isHeld, isBusy } = editor;
  const nowSaved = theirs.map(({ field, value }) =>
    h("li", `${field.label} is now `, h("strong", inWords(field, value))),
  );
  const isOverTheirs = theirs.length > 0;
  const verb = isHeld
    ? "Save with these effects"
    : isOverTheirs
      ? "Save mine instead"
      : (editor.form.verb ?? "Save");
  return h(
    ".closing",
    (problem || isOverTheirs) && problemBanner(h("span", problem, h("ul", nowSaved))),
    effectList(trial),
    h(
      ".buttons",
      h("button.button.primary.wide", { disabled: isBusy, onclick: onSingleClick() }, verb),
      h("button.button", { type: "button", onclick: () => editor.close() }, "Discard"),
    ),
  );
}

/** A form that was left for something more urgent keeps what was typed. */
export const unsavedForms = () =>
  [...unsaved]
    .filter((editor) => editor !== screen.selected)
    .map((editor) => {
      const resume = () => select(Object.assign(editor, { shown: structuredClone(editor.draft) }));
      return h(
        "p.banner.info.unsaved",
        { key: editor.id },
        h("span.clip", `Not saved: ${editor.form.title}`),
        h("button.link", { onclick: resume }, "Go on"),
        h("button.link", { onclick: () => editor.close() }, "Discard"),
      );
    });
