// Asking things of the server. Nothing here changes the screen's state: that waits for the coordinator.

import { sentence } from "../shared/words.js";
import { dispatcherName } from "./person.js";
import { toast } from "./popups.js";

const ATTEMPTS = 3;
const UNKNOWN = "no confirmation came. The screen shows what is confirmed; try again if it stays as it was";

export const newId = (bytes = 9) =>
  [...crypto.getRandomValues(new Uint8Array(bytes))]
    .map((byte) => byte.toString(16).padStart(2, "0"))
    .join("");

/** Always gives a reply. A repeat is safe, since every request carries its id. */
export async function request(path, body, method = "POST") {
  for (let attempt = 1; attempt <= ATTEMPTS; attempt += 1) {
    const response = await fetch(path, { method, body: JSON.stringify(body) }).catch(() => null);
    if (response?.status === 401) return refusal("this console's link has been revoked");
    const reply = await response?.json().catch(() => null);
    if (reply) return reply;
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  return refusal(UNKNOWN);
}

export const refusal = (message) => ({ ok: false, error: { code: "unavailable", message } });

let orders = 0;

/** Rises whenever this console has changed something. */
export const ordersDone = () => orders;

export async function command(type, fields) {
  const reply = await request("commands", { id: newId(), type, by: dispatcherName(), ...fields });
  if (reply.ok && !fields?.dry_run && !type.startsWith("get_") && type !== "what_if") orders += 1;
  return reply;
}

export const problemOf = (reply) => sentence(reply.error.message);

/** Send a command and say how it went. */
export async function order(type, fields, success) {
  const reply = await command(type, fields);
  toast(reply.ok ? success : problemOf(reply), reply.ok);
  return reply.ok;
}
