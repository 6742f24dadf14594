// The kinds of value that are typed into a form: how each is shown, and how it is read back.

import { toMs, toWire } from "../../shared/clock.js";
import { timeOfDay } from "../../shared/words.js";
import { coordinates } from "../labels.js";

/**
 * @typedef {object} Kind
 * @property {Record<string, string | number>} input The attributes of its input.
 * @property {(value: any) => string} show
 * @property {(value: any) => string} [words] For a sentence, if `show` is not fit for one.
 * @property {(text: string) => unknown} read Never gets an empty text. It throws what is wrong with one.
 */

/** @type {(input: Kind["input"]) => Kind} */
const verbatim = (input) => ({ input, show: String, read: String });

/** @param {string} text */
const items = (text) => text.split(",").flatMap((item) => item.trim() || []);

/** @type {(text: string, pattern: RegExp, advice: string) => string[]} */
function parts(text, pattern, advice) {
  const found = pattern.exec(text);
  if (!found) throw new Error(advice);
  return found.slice(1);
}

export const TEXT = verbatim({ maxlength: 1000 });
export const NOTE = verbatim({ maxlength: 1000, rows: 2 });
export const LABEL = verbatim({ maxlength: 64 });
export const PHONE = verbatim({ type: "tel", maxlength: 64 });
export const TIME_OF_DAY = verbatim({ type: "time" });
export const DATE = verbatim({ type: "date" });
export const TIME_ZONE = verbatim({ maxlength: 64, placeholder: "Such as Europe/Amsterdam" });

/** @type {Kind} */
export const VEHICLE_ID = {
  ...LABEL,
  read: (text) => parts(text, /^([\w-]+)$/, "Use only letters, digits, - and _.")[0],
};

/** @type {Kind} */
export const AMOUNT = { input: { type: "number", min: 0, step: "any" }, show: String, read: Number };

/** @type {Kind} */
export const COUNT = { ...AMOUNT, input: { type: "number", min: 0 } };

/** @type {Kind} */
export const MINUTES = {
  input: { ...AMOUNT.input, max: 10_080 },
  show: (seconds) => String(Number((seconds / 60).toFixed(2))),
  read: (text) => Math.round(Number(text) * 60),
};

/** @type {Kind} */
export const KILOMETRES = {
  input: AMOUNT.input,
  show: (metres) => String(Number((metres / 1000).toFixed(3))),
  read: (text) => Math.round(Number(text) * 1000),
};

/** @type {Kind} In the browser's time zone. */
export const MOMENT = {
  input: { type: "datetime-local", min: "2000-01-01T00:00", max: "2199-12-31T23:59" },
  show: (time) => toWire(toMs(time) - new Date(time).getTimezoneOffset() * 60_000).slice(0, 16),
  words: (time) => (time.includes("T") ? timeOfDay(time) : time), // an exception may hold a bare time,
  read: (text) => toWire(Date.parse(text)),
};

/** @type {Kind} */
export const WORDS = {
  input: { placeholder: "Separated by commas" },
  show: (all) => all.join(", "),
  read: items,
};

/** @type {Kind} */
export const DATES = {
  input: { placeholder: "YYYY-MM-DD, separated by commas" },
  show: WORDS.show,
  read: (text) =>
    items(text).flatMap((day) => parts(day, /^(\d{4}-\d\d-\d\d)$/, `Write ${day} as YYYY-MM-DD.`)),
};

/** @type {Kind} */
export const AMOUNTS = {
  input: { placeholder: "kg=120, boxes=4" },
  show: (amounts) => WORDS.show(Object.entries(amounts).map((pair) => pair.join("="))),
  read(text) {
    const pairs = items(text).map((item) =>
      parts(item, /^(.+?)\s*=\s*(\d+\.?\d*)$/, "Write each like kg=120."),
    );
    return Object.fromEntries(pairs.map(([name, amount]) => [name, Number(amount)]));
  },
};

/** @type {Kind} */
export const PLACE = {
  input: { placeholder: "Click the map, or paste 51.92, 4.48" },
  show: coordinates,
  read(text) {
    const advice = "Give latitude and longitude, like 51.92, 4.48.";
    const [lat, lon] = parts(text, /^(-?\d+\.?\d*)[\s,;]+(-?\d+\.?\d*)$/, advice).map(Number);
    if (Math.abs(lat) > 90 || Math.abs(lon) > 180) throw new Error(advice);
    return { lat, lon };
  },
};
