// The state of the one form that adds or edits anything, and how it is saved.

import { details } from "../details.js";
import { toast } from "../popups.js";
import { command, newId, problemOf } from "../requests.js";
import { redraw, screen, select } from "../screen.js";
import { PLACE } from "./kinds.js";
import { difference, overlaps, valueAt } from "./patch.js";

/**
 * @typedef {import("../../shared/messages.js").Effect} Effect
 * @typedef {import("../../shared/messages.js").Reply} Reply
 * @typedef {import("./patch.js").Values} Values
 * @typedef {{ record: Values | undefined, version: number | undefined }} Seen
 *
 * @typedef {object} Form
 * @property {string} title
 * @property {import("./controls.js").Field[]} fields
 * @property {Values} record What the form starts from.
 * @property {number} [version] At which that record was read.
 * @property {(draft: Values, changes: Values) => [type: string, fields: object]} order The command that saves it.
 * @property {() => Promise<Seen>} [reread] The record as it is now. A form that has this edits; others add.
 * @property {string} [adds] The tally of a load that must count it as new, as a load also overwrites.
 * @property {(effect: Effect) => boolean} [isAbout] Whether an effect is on the very thing that is edited.
 * @property {boolean} [hasNoDryRun]
 * @property {string} [verb] In place of "Save".
 * @property {(draft: Values) => unknown} [intro] What stands above the fields.
 * @property {(draft: Values) => object} [next] What to select once it is saved. Else what was before.
 */

const TYPING_PAUSE_MS = 400;

/** @type {Set<Editor>} */
export const unsaved = new Set();

/** @param {Effect} effect */
const identity = ({ what, job, vehicle, at }) => [what, job ?? `${vehicle} ${at}`].join();

/** @param {Effect} effect */
const changesOnlyDetails = ({ fields = [] }) =>
  fields.length > 0 && fields.every((field) => details.job.some(({ name }) => name === field));

export class Editor {
  kind = "editor";
  id = newId();
  problem = "";
  isBusy = false;
  isAimed = false;
  /** Save was pressed, and waits for a second press because of effects that had not been shown. */
  isHeld = false;
  /** @type {Reply | undefined} The dry run of the draft as it was at the last pause in the typing. */
  trial;
  /** @type {Values | undefined} After a stale save, the record as others have left it. */
  #newer;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #pause;
  /** @type {object | null} */
  before = screen.selected instanceof Editor ? screen.selected.before : screen.selected;

  /** @param {Form} form */
  constructor(form) {
    this.form = form;
    this.version = form.version;
    this.draft = structuredClone(form.record);
    this.shown = structuredClone(form.record); // stands still, so that no redrawing disturbs the typing
    this.placePath = form.fields.find(({ kind }) => kind === PLACE)?.path;
  }

  /** For the map to mark. */
  get location() {
    return this.draft.at?.location ?? (this.placePath && this.at(this.placePath));
  }

  /** @param {string} path */
  at(path) {
    return valueAt(this.draft, path);
  }

  /** @param {string} path */
  shownAt(path) {
    return valueAt(this.shown, path);
  }

  /** @type {(path: string, value: unknown, record?: Values) => void} Take what was typed. */
  write(path, value, record = this.draft) {
    const [name, ...deeper] = path.split(".");
    record[name] = deeper.length ? (record[name] ?? {}) : value;
    if (deeper.length) this.write(deeper.join("."), value, record[name]);
    unsaved.add(this);
    this.isHeld = false;
    clearTimeout(this.#pause);
    this.#pause = setTimeout(() => this.#preview(), TYPING_PAUSE_MS);
  }

  /** @type {(path: string, value: unknown) => void} Set a value, and show it. */
  replace(path, value) {
    this.write(path, value);
    this.write(path, structuredClone(value), this.shown);
    redraw();
  }

  /** @param {string} path The field that the next click on the map fills. */
  aimMapAt(path) {
    this.placePath = path;
    this.isAimed = true;
  }

  /**
   * A place that was there already is only moved from its own field, and never by a stray click.
   * @param {object} location
   * @returns {boolean} Whether the click was for this form.
   */
  takeMapClick(location) {
    const path = this.placePath;
    if (!path || this.draft.at || (this.form.record[path] && !this.isAimed)) return false;
    this.replace(path, location);
    return true;
  }

  get changes() {
    return difference(this.form.record, this.draft);
  }

  /** What others have made of the fields that are edited here, also of one that is edited after a stale save. */
  get theirs() {
    const { record, fields } = this.form;
    const newer = this.#newer ?? record;
    const patches = [this.changes, difference(record, newer)].map(Object.keys);
    return fields
      .filter(({ path }) => patches.every((paths) => paths.some((other) => overlaps(path, other))))
      .map((field) => ({ field, value: valueAt(newer, field.path) }));
  }

  async save() {
    const { title, next, reread } = this.form;
    if (reread && !Object.keys(this.changes).length) return this.close();
    clearTimeout(this.#pause);
    Object.assign(this, { isBusy: true, problem: "" });
    redraw();
    const reply = await this.#tryAndSend();
    if (reply?.error?.code === "stale") await this.#takeNewer();
    Object.assign(this, { isBusy: false, isHeld: !reply, problem: reply?.error ? problemOf(reply) : "" });
    if (reply && (reply.ok || screen.selected !== this))
      toast(`${title}: ${this.problem || "saved."}`, reply.ok);
    if (reply?.ok) this.close(next?.(this.draft));
    redraw();
  }

  /** @returns {Promise<Reply | null>} Null if it has effects that its author must see first. */
  async #tryAndSend() {
    const { order, adds, isAbout, hasNoDryRun } = this.form;
    const [type, fields] = order(structuredClone(this.draft), structuredClone(this.changes));
    if (hasNoDryRun) return command(type, fields);
    const shown = new Set(this.trial?.effects?.map(identity));
    /** @type {Reply} */
    const trial = await command(type, { ...fields, version: this.version, dry_run: true });
    this.trial = undefined;
    if (!trial.ok) return trial;
    if (!this.#isNewIfAdded(trial))
      return { ok: false, error: { code: "in_use", message: `the id ${this.draft.id} is in use` } };
    this.trial = trial;
    /** @param {Effect} effect */
    const isExpected = (effect) =>
      shown.has(identity(effect)) ||
      (effect.what !== "left_alone" && isAbout?.(effect)) ||
      (effect.what === "changed" && changesOnlyDetails(effect));
    if (!(trial.effects ?? []).every(isExpected)) return null;
    return command(type, { ...fields, version: adds ? trial.version : this.version });
  }

  /** @param {Reply} trial */
  #isNewIfAdded({ loaded }) {
    const { adds } = this.form;
    return !adds || loaded?.some(({ kind, added }) => kind === adds && added);
  }

  /** A draft that would be refused is most often unfinished, so the refusal waits for Save. */
  async #preview() {
    const { order, hasNoDryRun } = this.form;
    if (hasNoDryRun) return;
    const pause = this.#pause;
    const [type, fields] = order(this.draft, this.changes);
    /** @type {Reply} */
    const trial = await command(type, { ...fields, version: this.version, dry_run: true });
    if (pause !== this.#pause || this.isBusy) return;
    const isGood = trial.ok && this.#isNewIfAdded(trial);
    this.trial = isGood ? trial : undefined;
    if (isGood && !this.#newer) this.problem = "";
    redraw();
  }

  /** Its author has then seen the newer version, and may save over it. */
  async #takeNewer() {
    const { reread } = this.form;
    const { record, version } = (await reread?.()) ?? {};
    if (reread && !record) return;
    this.#newer = record;
    this.version = version;
  }

  /** @param {object | null} [next] */
  close(next = this.before) {
    unsaved.delete(this);
    clearTimeout(this.#pause);
    if (screen.selected === this) select(next);
    redraw();
  }
}

/** @param {Form} form */
export const edit = (form) => select(new Editor(form));
