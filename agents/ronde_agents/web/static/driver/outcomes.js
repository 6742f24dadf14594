// Ended stops, as a status carries them.

import { toWire } from "../shared/clock.js";

export const MOST_NOTE_LENGTH = 1000;
export const MOST_NAME_LENGTH = 64;
const MOST_STATUS_BYTES = 64_000; // of 65,536, which leaves room for the frame around it
const MOST_OUTCOMES = 500;

const encoder = new TextEncoder();

/** @param {unknown} value */
const bytesOf = (value) => encoder.encode(JSON.stringify(value)).length;

/**
 * Also without half characters, one of which would make every status unreadable.
 * @param {string} text
 * @param {number} length
 */
export const cut = (text, length) => new TextDecoder().decode(encoder.encode(text.trim().slice(0, length)));

/**
 * The oldest that fit beside the rest of a status. The others follow when these are confirmed.
 * @param {import("./types.js").Ending[]} endings
 * @param {object} rest
 */
export function finishedThatFit(endings, rest) {
  let roomBytes = MOST_STATUS_BYTES - bytesOf(rest);
  return endings
    .slice(0, MOST_OUTCOMES)
    .map(toFinished)
    .filter((entry) => {
      roomBytes -= bytesOf(entry) + 1;
      return roomBytes >= 0;
    });
}

/** @param {import("./types.js").Ending} ending */
function toFinished({ stop, outcome, atMs, result, note, arrivedMs, position, handedBack }) {
  return {
    job: stop.job,
    outcome,
    at: toWire(atMs),
    result,
    note: note ? cut(note, MOST_NOTE_LENGTH) : undefined,
    arrived_at: arrivedMs ? toWire(arrivedMs) : undefined,
    position: position ?? undefined,
    handed_back: handedBack,
  };
}
