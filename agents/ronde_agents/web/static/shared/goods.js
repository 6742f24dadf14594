// Goods in words, the same for the driver and the dispatcher.

/** @typedef {import("./messages.js").Amounts} Amounts */

/** @type {Record<string, { icon: string, word: string, done: string }>} The stops that Ronde adds. */
export const KINDS = {
  pickup: { icon: "box", word: "Pickup", done: "Picked up" },
  reload: { icon: "reload", word: "Reload", done: "Loaded" },
};

/** @param {{ kind?: string }} stop */
export const kindOf = ({ kind }) => KINDS[kind ?? ""];

/** @param {number} amount */
export const figure = (amount) => amount.toLocaleString("en-GB", { maximumFractionDigits: 3 });

/**
 * "120 kg, 4 boxes". A load that names no unit is only its figure.
 * @param {Amounts | undefined} amounts
 */
export const amountsInWords = (amounts) =>
  Object.entries(amounts ?? {})
    .filter(([, amount]) => amount > 0)
    .map(([name, amount]) => (name === "load" ? figure(amount) : `${figure(amount)} ${name}`))
    .join(", ");

/**
 * What changes hands at a stop.
 * @param {import("./messages.js").Stop} stop
 */
export function handling({ kind, delivers, collects, on_board }) {
  const [out, taken] = [amountsInWords(delivers), amountsInWords(collects)];
  if (kind === "pickup") return `Pick up ${taken || "the goods"}`;
  if (kind === "reload") return taken ? `Load ${taken}` : "";
  const given = (out || on_board) && `Deliver ${out || "the goods"}`;
  return [given, taken && `${given ? "collect" : "Collect"} ${taken}`].filter(Boolean).join(", ");
}
