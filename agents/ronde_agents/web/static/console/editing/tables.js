// The fields of each thing that can be edited.

import { PRIORITIES, sentence } from "../../shared/words.js";
import { details } from "../details.js";
import { vehiclesInOrder } from "../fleet.js";
import { customerChoice, DAYS, FLAG, FLAG_ON, listOf, oneOf, partOf, SITE } from "./controls.js";
import * as kinds from "./kinds.js";

/** @typedef {import("./controls.js").Field} Field */

const { AMOUNT, AMOUNTS, COUNT, DATE, DATES, LABEL, MINUTES, MOMENT, NOTE } = kinds;
const { KILOMETRES, PHONE, PLACE, TEXT, TIME_OF_DAY, VEHICLE_ID, WORDS } = kinds;
const [half, rare, required] = [{ half: true }, { rare: true }, { required: true }];

/** @type {(path: string, label: string, kind: Field["kind"], ...traits: Partial<Field>[]) => Field} */
const field = (path, label, kind, ...traits) => Object.assign({ path, label, kind }, ...traits);

/** @type {(fields: Field[], path: string) => string} Also for a field that the form lacks. */
export const labelOf = (fields, path) =>
  fields.find((field) => field.path === path)?.label ?? sentence(path.replace(/[_.]/g, " "));

const PRIORITY = oneOf(() => Object.entries(PRIORITIES).map(([number, word]) => [Number(number), word]));
const VEHICLE = oneOf(() => [
  [undefined, "Any"],
  ...vehiclesInOrder().map((/** @type {any} */ { vehicle }) => [vehicle.id, vehicle.id]),
]);

/** @param {Field["kind"]} time */
const startWindow = (time) => [
  field("earliest", "Start from", time, required, { half: time !== MOMENT }),
  field("latest", "Start by", time, required, { half: time !== MOMENT }),
];

const DETAIL_KINDS = { line: TEXT, lines: NOTE, phone: PHONE };

/**
 * A form's own fields, and then each detail of that kind of record that they leave out.
 * @type {(record: keyof typeof details, fields: Field[], ...traits: Partial<Field>[]) => Field[]}
 */
const withDetails = (record, fields, ...traits) => [
  ...fields,
  ...details[record]
    .filter(({ name }) => !fields.some(({ path }) => path === name))
    .map(({ name, label, kind }) =>
      field(name, label, DETAIL_KINDS[kind], { half: kind !== "lines" }, ...traits),
    ),
];

const WORK = [
  field("service_s", "Work (min)", MINUTES, half),
  field("priority", "Priority", PRIORITY, half),
  field("skills", "Skills needed", WORDS, rare),
  field("demand", "Load", AMOUNTS, rare, half),
  field("collects", "Collects", AMOUNTS, rare, half),
  field("setup_s", "Set-up (min)", MINUTES, rare, half),
  field("pinned_to", "Tied to vehicle", VEHICLE, rare, half),
  field("hard", "Leave it out rather than start late", FLAG, rare),
  field("interruptible", "May be broken off for an urgent incident", FLAG, rare),
  field("carry_over", "Stays open when its day is over", FLAG, rare),
];

const WEEKDAYS = field("schedule.days", "Days on which it begins", DAYS);
const SEASON = [
  field("schedule.first_date", "First date", DATE, rare, half),
  field("schedule.last_date", "Last date", DATE, rare, half),
  field("schedule.skip_dates", "Dates to skip", DATES, rare),
  field("schedule.timezone", "Time zone, if not the fleet's", kinds.TIME_ZONE, rare),
];

const PICKUP = [
  field("location", "Fetch at", PLACE, required),
  field("name", "From whom", TEXT),
  field("address", "Street", TEXT),
  field("earliest", "Fetch from", MOMENT),
  field("latest", "Fetch by", MOMENT),
  field("service_s", "Minutes", MINUTES, half),
  field("notes", "Instructions", NOTE),
];

const JOB = [
  field("name", "Name", TEXT),
  field("location", "Place", PLACE, required, { when: ({ at }) => !at }),
  field("address", "Address", TEXT, { when: ({ at }) => !at }),
  ...startWindow(MOMENT).map((end) => ({ ...end, required: false, when: hasOneWindow })),
  field("windows", "Windows", listOf("window", 8, startWindow(MOMENT)), {
    when: (job) => !hasOneWindow(job),
  }),
  ...WORK,
  field("notes", "Notes for the driver", NOTE),
  field(
    "pickup",
    "Pickup",
    partOf("pickup", () => withDetails("pickup", PICKUP)),
  ),
  field("ready_at", "Goods ready at the base from", MOMENT, rare, {
    when: (job) => !job.pickup || Boolean(job.ready_at),
  }),
];

/** @param {Record<string, any>} job */
function hasOneWindow({ windows }) {
  return !windows?.length;
}

export const jobFields = () => withDetails("job", JOB, rare);
export const newJobFields = () => [field("at", "Site", SITE), ...jobFields()];

const ELSEWHERE = "at a place"; // no vehicle's id has a space

const WHERE = oneOf(() => [
  [undefined, "Back at the base, or at their pickup"],
  [ELSEWHERE, "Somewhere to be fetched"],
  ...vehiclesInOrder().map((/** @type {any} */ { vehicle }) => [vehicle.id, `On board ${vehicle.id}`]),
]);

/** @param {string} others The words for the other goods on that vehicle, if it has any. */
export const whereabouts = (others) => [
  field("where", "They are", WHERE),
  ...PICKUP.slice(0, 3).map((part) => ({ ...part, path: `pickup.${part.path}`, when: isAtPlace })),
  field("all", others, FLAG, { when: () => Boolean(others) }),
];

/** @param {Record<string, any>} draft */
export const isAtPlace = ({ where }) => where === ELSEWHERE;

const SITE_FIELDS = [
  field("name", "Name", TEXT),
  field("customer", "Customer", customerChoice("This will be a new customer.")),
  field("address", "Address", TEXT),
  field("location", "Place", PLACE, required),
  field("notes", "Notes for drivers, never in a report", NOTE),
  field("skills", "Skills needed", WORDS),
];

export const siteFields = () => withDetails("site", SITE_FIELDS);

export const newSiteFields = () => [
  field("name", "Name", TEXT, required),
  field("id", "Id, as alarm centres give it", LABEL, required),
  ...siteFields().slice(1),
];

const CONTRACT = [
  WEEKDAYS,
  ...startWindow(TIME_OF_DAY),
  field("visits", "Visits each time", COUNT, half, required),
  field("min_gap_s", "Least gap (min)", MINUTES, half),
  field("vary", "Vary the times from night to night", FLAG),
  field("name", "Name, in place of the site's", TEXT, rare),
  field("notes", "Notes, in place of the site's", NOTE, rare),
  ...SEASON,
  ...WORK,
];

export const contractFields = () => withDetails("contract", CONTRACT, rare);

/** @type {(visits: number, skip: boolean) => Field[]} */
export function visitFields(visits, skip) {
  /** @type {[unknown, string][]} */
  const numbers = Array.from({ length: visits }, (_, index) => [index + 1, `Visit ${index + 1}`]);
  const which = [
    field("date", "Date", DATE, required, half),
    field(
      "number",
      "Which",
      oneOf(() => [[undefined, "All visits"], ...numbers]),
      half,
    ),
  ];
  if (skip) return which;
  return [
    ...which,
    ...startWindow(TIME_OF_DAY).map((end) => ({ ...end, required: false })),
    field("service_s", "Work (min)", MINUTES, half),
    field("pinned_to", "Tied to vehicle", VEHICLE, half),
    field("notes", "Notes for the driver", NOTE),
  ];
}

export const NEW_VEHICLE = field("id", "Vehicle", VEHICLE_ID, required);

const BASE = [
  field("location", "Reload at", PLACE, required),
  field("name", "Called", TEXT, half),
  field("service_s", "Takes (min)", MINUTES, half),
];

/** @param {Field["kind"]} time */
const shift = (time) => [
  field("shift_start", "Shift starts", time, required, { half: time !== MOMENT }),
  field("shift_end", "Shift ends", time, required, { half: time !== MOMENT }),
  field("name", "Driver", TEXT, half),
  field("phone", "Driver's phone", PHONE, half),
  field("start", "Starts at", PLACE, required),
  field("skills", "Skills", WORDS),
  field("paid_by_shift", "Paid for the whole shift", FLAG),
  field(
    "breaks",
    "Breaks",
    listOf("break", 4, [...startWindow(time), field("duration_s", "Minutes", MINUTES, required, half)]),
  ),
  field("end", "Ends at, if elsewhere", PLACE, rare),
  field("open_end", "Ends at its last stop", FLAG, rare),
  field("overtime_s", "Overtime allowed (min)", MINUTES, rare, half),
  field("capacity", "Capacity", AMOUNTS, rare, half),
  field("cost_per_hour", "Cost an hour", AMOUNT, rare, half),
  field("cost_per_km", "Cost a kilometre", AMOUNT, rare, half),
  field("fixed_cost", "Cost of going out at all", AMOUNT, rare, half),
  field("max_stops", "Most stops", COUNT, rare, half),
  field("max_distance_m", "Most kilometres", KILOMETRES, rare, half),
  field("max_driving_s", "Most driving (min)", MINUTES, rare, half),
  field("max_duty_s", "Longest duty (min)", MINUTES, rare, half),
  field("speed_factor", "Times as fast", AMOUNT, rare, half),
  field("profile", "Travel profile", LABEL, rare, half),
  field("carries_stock", "Carries stock for jobs that come in later", FLAG_ON, rare),
  field("bases", "Bases", listOf("base", 8, BASE), rare),
];

export const DATED_SHIFT = shift(MOMENT);
export const WEEKLY_SHIFT = [WEEKDAYS, ...SEASON, ...shift(TIME_OF_DAY)];
