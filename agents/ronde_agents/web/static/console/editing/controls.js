// Draws a table of fields. Each control writes only its own part of the record, and only when it is used.

import { h } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { count, sentence, WEEKDAYS } from "../../shared/words.js";
import { redraw } from "../screen.js";
import { siteSearch } from "../sites/search.js";
import { Suggestions } from "../sites/suggestions.js";
import { LABEL, NOTE, PLACE } from "./kinds.js";

/**
 * @typedef {import("./editor.js").Editor} Editor
 * @typedef {(field: Field, editor: Editor) => unknown} Control
 * @typedef {{ target: HTMLInputElement }} Input
 *
 * @typedef {object} Field
 * @property {string} path Where the value is in the record, such as "schedule.days".
 * @property {string} label
 * @property {import("./kinds.js").Kind | Control} kind
 * @property {boolean} [required]
 * @property {boolean} [half] It shares its line.
 * @property {boolean} [rare] It is folded away under "More".
 * @property {(draft: Record<string, any>) => boolean} [when] Else it is not shown.
 */

/** @type {Control} */
export function control(field, editor) {
  const { path, kind, required, when } = field;
  if (when && !when(editor.draft)) return null;
  if (typeof kind === "function") return kind(field, editor);
  const value = editor.shownAt(path);
  const text = value == null ? "" : kind.show(value);
  /** @param {Input} event */
  const oninput = ({ target }) => {
    try {
      editor.write(path, target.value.trim() ? kind.read(target.value.trim()) : undefined);
      target.setCustomValidity("");
    } catch (error) {
      target.setCustomValidity(/** @type {Error} */ (error).message);
    }
  };
  const onfocus = kind === PLACE ? () => editor.aimMapAt(path) : null;
  const props = {
    ...kind.input,
    key: text,
    required,
    autocomplete: "off",
    oninput,
    onfocus,
    oninvalid: unfold,
  };
  return labelled(field, kind === NOTE ? h("textarea", props, text) : h("input", { ...props, value: text }));
}

/** @type {(field: Field, value: any) => string} A field's value, to be read outside its control. */
export function inWords({ kind }, value) {
  if (value == null) return typeof kind === "function" ? "the default" : "empty";
  if (typeof kind !== "function") return kind.words?.(value) ?? kind.show(value);
  if (typeof value === "boolean") return value ? "on" : "off";
  return [value].flat().some((part) => typeof part === "object") ? "different" : [value].flat().join(", ");
}

/** @param {Input} event */
const unfold = ({ target }) => target.closest("details")?.setAttribute("open", "");

/** @type {(field: Field, input: unknown) => unknown} */
const labelled = ({ path, label, half }, input) =>
  h("label.field", { key: path, class: half && "half" }, h("span", label), input);

/** @type {(text: string, checked: boolean, change: (checked: boolean) => void) => unknown} */
const tickBox = (text, checked, change) =>
  h(
    "label.flag",
    { key: text },
    h("input", {
      type: "checkbox",
      checked,
      onchange: (/** @type {Input} */ { target }) => change(target.checked),
    }),
    text,
  );

/** @type {Control} */
export const FLAG = ({ path, label }, editor) =>
  tickBox(label, Boolean(editor.at(path)), (checked) => editor.write(path, checked || undefined));

/** @type {Control} A flag that holds unless the record says otherwise. */
export const FLAG_ON = ({ path, label }, editor) =>
  tickBox(label, editor.at(path) ?? true, (checked) => editor.write(path, checked ? undefined : false));

/** @type {Control} */
export function DAYS({ path, label }, editor) {
  /** @returns {string[]} */
  const days = () => editor.at(path) ?? WEEKDAYS;
  /** @param {string} day */
  const box = (day) =>
    tickBox(sentence(day), days().includes(day), (checked) =>
      editor.write(
        path,
        WEEKDAYS.filter((other) => (other === day ? checked : days().includes(other))),
      ),
    );
  return h("fieldset.days", h("legend", label), WEEKDAYS.map(box));
}

/** @type {(options: () => [unknown, string][]) => Control} Each option is a value and its words. */
export const oneOf = (options) => (field, editor) => {
  const all = options();
  /** @param {{ target: HTMLSelectElement }} event */
  const onchange = ({ target }) => editor.write(field.path, all[target.selectedIndex][0]);
  const chosen = editor.at(field.path);
  const choices = all.map(([value, text]) => h("option", { key: text, selected: value === chosen }, text));
  return labelled(field, h("select", { onchange }, choices));
};

/** @type {Control} The record gets the whole site, for its form to take apart. */
export const SITE = ({ path }, editor) =>
  siteSearch(editor, editor.at(path), (site) => editor.replace(path, site ?? undefined));

const suggestions = new Suggestions("customers");

/** @type {(ifUnknown: string) => Control} A name, which says whether it is a known customer's. */
export const customerChoice = (ifUnknown) => (field, editor) => {
  const name = editor.at(field.path) ?? "";
  const known =
    name && name !== editor.form.record[field.path] ? suggestions.customerCalled(name) : undefined;
  const kind = { ...LABEL, input: { ...LABEL.input, list: suggestions.id } };
  return h(
    ".customer",
    { key: field.path, oninput: redraw },
    control({ ...field, kind }, editor),
    suggestions.customers(name),
    known !== undefined && h("small", known ? `${known.name} has ${count(known.sites, "site")}.` : ifUnknown),
  );
};

/** @type {(noun: string, most: number, fields: Field[]) => Control} A list of small records. */
export const listOf = (noun, most, fields) => (list, editor) => {
  /** @returns {object[]} */
  const rows = () => editor.at(list.path) ?? [];
  /** @type {(row: object, index: number) => unknown} */
  const row = (_, index) => {
    const name = `${noun} ${index + 1}`;
    const remove = () => editor.replace(list.path, rows().toSpliced(index, 1));
    return h(
      "fieldset.part",
      { key: `${index} of ${rows().length}` },
      h("legend", sentence(name)),
      fields.map((field) => control({ ...field, path: `${list.path}.${index}.${field.path}` }, editor)),
      h("button.link", { type: "button", "aria-label": `Remove ${name}`, onclick: remove }, "Remove"),
    );
  };
  const add = () => editor.replace(list.path, [...rows(), {}]);
  return [
    rows().map(row),
    rows().length < most &&
      h("button.link.add", { key: list.path, type: "button", onclick: add }, icon("plus"), `Add a ${noun}`),
  ];
};

/** @type {(noun: string, fields: () => Field[]) => Control} A small record that may be missing. */
export const partOf = (noun, fields) => (part, editor) => {
  /** @param {object} [value] */
  const set = (value) => () => editor.replace(part.path, value);
  if (!editor.at(part.path))
    return h(
      "button.link.add",
      { key: part.path, type: "button", onclick: set({}) },
      icon("plus"),
      `Add a ${noun}`,
    );
  return h(
    "fieldset.part",
    { key: part.path },
    h("legend", sentence(noun)),
    fields().map((field) => control({ ...field, path: `${part.path}.${field.path}` }, editor)),
    h("button.link", { type: "button", "aria-label": `Remove ${noun}`, onclick: set() }, "Remove"),
  );
};
