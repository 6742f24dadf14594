// Patches: what was changed in a form, as the protocol's `changes`.

/** @typedef {Record<string, any>} Values */

const WITH_PARTS = ["schedule", "pickup"]; // every other field changes as a whole

/** @type {(record: Values, path: string) => any} */
export const valueAt = (record, path) => path.split(".").reduce((part, name) => part?.[name], record);

/** @type {(old: Values, now: Values) => Values} The patch from one record to another. Null is the default. */
export function difference(old, now) {
  const changes = Object.keys({ ...old, ...now }).flatMap((name) => {
    if (JSON.stringify(old[name]) === JSON.stringify(now[name])) return [];
    if (!WITH_PARTS.includes(name) || !old[name] || !now[name]) return [[name, now[name] ?? null]];
    return Object.entries(difference(old[name], now[name])).map(([part, value]) => [
      `${name}.${part}`,
      value,
    ]);
  });
  return Object.fromEntries(changes);
}

/** @type {(path: string, other: string) => boolean} Whether they are one field, or a field and its part. */
export const overlaps = (path, other) =>
  `${path}.`.startsWith(`${other}.`) || `${other}.`.startsWith(`${path}.`);
