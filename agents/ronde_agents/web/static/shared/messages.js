// The parts of the protocol's messages that typed files read. docs/api has them whole.

/**
 * @typedef {{ lat: number, lon: number }} Location
 * @typedef {Record<string, number>} Amounts
 * @typedef {{ code: string, values?: Record<string, any> }} Phrase
 *
 * @typedef {object} Stop
 * @property {string} job
 * @property {Location} location
 * @property {1 | 2 | 3 | 4} priority
 * @property {boolean} locked
 * @property {boolean} [unanswered]
 * @property {string} depart
 * @property {string} eta
 * @property {string} [earliest]
 * @property {string} [latest]
 * @property {string} [name]
 * @property {string} [address]
 * @property {string} [notes]
 * @property {string} [own_notes]
 * @property {boolean} [incident]
 * @property {boolean} [held]
 * @property {boolean} [interruptible]
 * @property {string} [kind]
 * @property {string[]} [loads]
 * @property {Amounts} [delivers]
 * @property {Amounts} [collects]
 * @property {boolean} [on_board]
 *
 * @typedef {object} Alert
 * @property {string} id
 * @property {string} kind
 * @property {string} cause
 * @property {string} message
 * @property {string} at
 * @property {string | null} job
 * @property {string[]} jobs
 * @property {string | null} vehicle
 * @property {boolean} alarm
 * @property {string | null} taken_by
 * @property {number | null} priority
 * @property {string} detail
 * @property {boolean} dismissible
 * @property {Phrase} [message_phrase]
 *
 * @typedef {object} Site
 * @property {string} id
 * @property {Location} location
 * @property {string} [name]
 * @property {string} [address]
 * @property {string} [notes]
 * @property {string[]} [skills]
 * @property {string} [contact]
 * @property {string} [phone]
 * @property {string} [customer]
 *
 * @typedef {object} Schedule
 * @property {string[]} [days]
 * @property {string} [first_date]
 * @property {string} [last_date]
 * @property {string[]} [skip_dates]
 * @property {string} [timezone]
 *
 * @typedef {{ id: string, name?: string, schedule?: Schedule, min_gap_s?: number, vary?: boolean }} Contract
 * @typedef {{ id: string, shift_start: string, shift_end: string, name?: string, schedule?: Schedule }} Shift
 *
 * @typedef {object} Evidence
 * @property {string} position
 * @property {number} [distance_m]
 * @property {string} [arrived_at]
 * @property {string} [left_at]
 * @property {string} [driver]
 * @property {string} [result]
 * @property {boolean} [serious]
 * @property {string} [note]
 *
 * @typedef {{ demand?: Amounts, collects?: Amounts, pickup?: object, ready_at?: string, setup_s?: number }} Goods
 *
 * @typedef {object} JobView
 * @property {{ id: string, name?: string } & Goods} job
 * @property {boolean} incident
 * @property {string} state
 * @property {string} accepted_at
 * @property {string} [vehicle]
 * @property {Evidence} [evidence]
 * @property {string} [kind]
 * @property {string} [partner]
 * @property {number} [occurrence]
 * @property {number} [version]
 * @property {string} [on_board]
 *
 * @typedef {{ at: string, who: string, what: string, job?: string }} LogEntry
 *
 * @typedef {{ id: string, name: string, other_names: string[], sites: number }} Customer
 * @typedef {{ shift: Shift, weekly?: string, exception?: string, begun?: boolean }} RosterShift
 *
 * @typedef {object} DateException
 * @property {string} id
 * @property {string} date
 * @property {number} [number]
 * @property {boolean} [skipped]
 * @property {boolean} [dormant]
 * @property {Record<string, any>} [changes]
 * @property {string} [by]
 * @property {string} [at]
 *
 * @typedef {object} Effect
 * @property {string} what
 * @property {string} message
 * @property {string} [job]
 * @property {string} [vehicle]
 * @property {string} [at]
 * @property {string[]} [fields]
 * @property {Phrase} [message_phrase]
 *
 * @typedef {object} Reply
 * @property {Effect[]} [effects]
 * @property {Record<string, number>} [effect_counts]
 * @property {number} [version]
 * @property {Customer[]} [customers]
 * @property {RosterShift[]} [shifts]
 * @property {DateException[]} [exceptions]
 * @property {boolean} ok
 * @property {{ code: string, message: string }} [error]
 * @property {{ kind: string, added: number }[]} [loaded]
 * @property {JobView[]} [history]
 * @property {Site[]} [sites]
 * @property {Contract[]} [contracts]
 * @property {{ dated: Shift[], weekly: Shift[], weekly_keys: string[] }} [roster]
 * @property {LogEntry[]} [log]
 * @property {{ pressed_at: string, driver: string, log: LogEntry[] }[]} [panics]
 */

export {};
