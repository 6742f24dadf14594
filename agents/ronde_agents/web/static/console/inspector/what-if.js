// The ranking of vehicles for a job. The answer lives on the selection, and goes with it.

import { lateTag } from "../../shared/badges.js";
import { h } from "../../shared/dom.js";
import { duration, timeOfDay } from "../../shared/words.js";
import { hint, swatch } from "../labels.js";
import { command, problemOf } from "../requests.js";
import { redraw } from "../screen.js";

export async function askWhatIf(selected, job) {
  selected.answer = "awaited";
  redraw();
  selected.answer = await command("what_if", { job });
  redraw();
}

export function ranking({ answer }, assign) {
  if (!answer) return null;
  return h(
    "section.ranking",
    { "aria-label": "What if", "aria-live": "polite" },
    h("h3.caption", "Best vehicles"),
    entries(answer, assign),
  );
}

function entries(answer, assign) {
  if (answer === "awaited") return hint("Asking the optimiser…");
  if (!answer.ok) return hint(problemOf(answer));
  if (!answer.candidates?.length) return hint("No vehicle can take this job.");
  return answer.candidates.map(({ vehicle, eta, late_s, knock_on_late_s, extra_cost }) => {
    const knockOn =
      knock_on_late_s > 0 ? `others ${duration(knock_on_late_s * 1000)} late` : "nobody else late";
    return h(
      ".row",
      swatch(vehicle),
      h(
        "span.text",
        h("strong", `${vehicle} at ${timeOfDay(eta)} `, lateTag(late_s)),
        h("small", `Extra cost ${extra_cost.toFixed(1)} · ${knockOn}`),
      ),
      assign &&
        h(
          "button.button",
          { "aria-label": `Assign to ${vehicle}`, onclick: () => assign(vehicle) },
          "Assign",
        ),
    );
  });
}
