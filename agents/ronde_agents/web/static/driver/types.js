// The shapes that the driver page's typed files share.

/**
 * @typedef {import("../shared/messages.js").Stop & { contact?: string, phone?: string }} Stop
 * @typedef {{ name: string, label: string }} Detail
 * @typedef {{ earliest: string, latest: string }} Period
 * @typedef {{ at: string, lat: number, lon: number, accuracy_m: number }} Fix
 *
 * @typedef {object} Route
 * @property {Period | null} [shift]
 * @property {Stop[]} stops
 * @property {string[]} [loads]
 * @property {string[]} [results]
 * @property {string} [dispatch_phone]
 * @property {string | null} [panic_at]
 * @property {string | null} [panic_taken_by]
 *
 * @typedef {object} Draft A stop that the driver has begun to end.
 * @property {Stop} stop
 * @property {"done" | "failed" | "declined"} outcome
 * @property {string} text What they have typed.
 *
 * @typedef {object} Ending
 * @property {Stop} stop
 * @property {Draft["outcome"]} outcome
 * @property {number} atMs
 * @property {string} [result]
 * @property {string} [note]
 * @property {number} [arrivedMs]
 * @property {Fix | null} [position]
 * @property {boolean} [handedBack]
 *
 * @typedef {object} Shift The part of shift.js that they use.
 * @property {Route | null} route
 * @property {{ rostered?: string, next_shift?: Period | null, panic_open?: boolean, details?: Detail[] }} about
 * @property {Stop[]} stops Those that the driver has not ended.
 * @property {string} activity
 * @property {string | null} job
 * @property {Draft | null} draft
 * @property {(Ending & { sendMs: number }) | null} held
 * @property {{ atMs: number, stored: boolean } | null} panic
 * @property {{ name: string, atMs: number } | null} driver
 * @property {string} driverName
 * @property {() => void} leaveDraft
 * @property {(name: string, nowMs: number) => void} setDriver
 *
 * @typedef {object} App
 * @property {Shift} shift
 * @property {import("./call.js").Call | null} call
 * @property {string} contact
 * @property {boolean} [watching]
 * @property {(change: (nowMs: number) => unknown) => void} act
 * @property {() => void} render
 * @property {(finding: { result?: string, note: string }) => void} end
 * @property {() => void} raisePanic
 */

export {};
