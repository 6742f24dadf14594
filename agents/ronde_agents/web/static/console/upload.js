// The dialog that loads a day's files.

import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { columnStep, isAboutColumns } from "./columns.js";
import { effectList } from "./effects.js";
import { field, onSubmit } from "./fields.js";
import { closeDialog, openDialog } from "./popups.js";
import { problemOf, request } from "./requests.js";
import { tallyTable } from "./tallies.js";
import { fleetZone } from "./zone.js";

const MAX_FILE_BYTES = 16 * 1024 ** 2;

export function openUpload() {
  const fill = openDialog("Load the day's files");
  const choices = { vehicles: new Map(), jobs: new Map() };
  let showsColumns = false;
  let previewed; // the version that the last preview saw

  async function load(values, dry_run = false) {
    paint({ busy: true });
    showsColumns ||= dry_run;
    const { date, timezone, date_order, encoding } = values;
    try {
      const [vehicles, jobs] = await Promise.all([values.vehicles, values.jobs].map(packed));
      paint({
        isPreview: dry_run,
        reply: await request("day", {
          vehicles,
          jobs,
          date: date || null,
          timezone,
          date_order: date_order || null,
          encoding: encoding || null,
          columns: { vehicles: Object.fromEntries(choices.vehicles), jobs: Object.fromEntries(choices.jobs) },
          dry_run,
          version: dry_run ? undefined : previewed,
        }),
      });
    } catch (error) {
      paint({ reply: { ok: false, error } });
    }
  }

  function check({ currentTarget: { form } }) {
    if (form.reportValidity()) load(Object.fromEntries(new FormData(form)), true);
  }

  function fileField(label, name) {
    const onchange = () => {
      choices[name].clear();
      paint({});
    };
    return field(label, h("input", { type: "file", name, onchange }));
  }

  function paint({ busy = false, isPreview = false, reply }) {
    if (reply?.ok && !isPreview) return fill(loaded(reply));
    if (reply?.ok) previewed = reply.version;
    const { problems = [], tables = [] } = reply ?? {};
    const doubted = new Set(problems.filter(isAboutColumns).map(({ file }) => file));
    const shown = tables.filter(({ file }) => showsColumns || doubted.has(file));
    const isShown = (problem) => isAboutColumns(problem) && shown.some(({ file }) => file === problem.file);
    const orders = Object.entries({ "": "Work it out", dmy: "Day first", mdy: "Month first" });
    fill(
      h(
        "form",
        { onsubmit: onSubmit((values) => load(values)) },
        h("p.muted", "CSV or Excel: vehicles, jobs or both. All is loaded, or nothing is."),
        fileField("Vehicles", "vehicles"),
        fileField("Jobs", "jobs"),
        h(
          ".fields",
          field("Move to date", h("input", { type: "date", name: "date" })),
          field("Time zone", h("input", { name: "timezone", value: fleetZone(), required: true })),
          field(
            "Dates like 03/04",
            h(
              "select",
              { name: "date_order" },
              orders.map(([value, text]) => h("option", { value }, text)),
            ),
          ),
          field("Encoding", h("input", { name: "encoding", placeholder: "Work it out" })),
        ),
        reply?.ok && h("p.banner.good", { role: "status" }, icon("check"), `Ready to load ${reply.contents}.`),
        tallyTable(reply?.loaded),
        reply?.ok && effectList(reply),
        reply?.error && h("p.banner.bad", { role: "alert" }, icon("alert"), problemOf(reply)),
        problemTable(problems.filter((problem) => !isShown(problem))),
        shown.map((table) => columnStep(table, problems, choices[table.kind])),
        h(
          ".buttons.end.in-sight",
          h("button.button", { type: "button", disabled: busy, onclick: check }, "Preview"),
          h("button.button.primary", { disabled: busy }, busy ? "Loading…" : "Load"),
        ),
      ),
    );
  }
  paint({});
}

const loaded = ({ contents, loaded, problems }) => [
  h("p.banner.good", { role: "status" }, icon("check"), `Loaded ${contents}.`),
  tallyTable(loaded),
  problemTable(problems),
  h(".buttons.end", h("button.button.primary", { onclick: closeDialog }, "Done")),
];

function problemTable(problems) {
  if (!problems?.length) return null;
  const line = ({ file, row, column, message }) =>
    h(
      "tr",
      [file, row, column, message].map((cell) => h("td", cell)),
    );
  const names = ["File", "Row", "Column", "Problem"];
  return h(
    "table.problems",
    h(
      "thead",
      h(
        "tr",
        names.map((name) => h("th", name)),
      ),
    ),
    h("tbody", problems.map(line)),
  );
}

function packed(file) {
  if (!file.name) return null;
  if (file.size > MAX_FILE_BYTES) throw new Error(`${file.name} is larger than the limit of 16 MiB.`);
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split("base64,")[1] ?? "" });
    reader.onerror = () =>
      reject(new Error(`${file.name} cannot be read. If it has changed, choose it again.`));
    reader.readAsDataURL(file);
  });
}
