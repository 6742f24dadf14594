"""Quality against time, one panel for each set."""

from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from benchmarks.solvers.cases import PEER_SECONDS
from benchmarks.solvers.results import Results
from benchmarks.solvers.tables import NAMES, SET_NAMES, budgets, select


def draw(results: Results, path: Path) -> None:
    """Points for a whole set are filled and joined. Points for a sample are hollow.

    Only sets with a complete plan are drawn, since a logarithmic axis cannot be empty.
    """
    shortest: dict[str, float] = {}
    for case, result in results.items():
        if case.task == "distance" and result.complete:
            shortest[case.file] = min(result.distance, shortest.get(case.file, result.distance))
    drawn = {case.set for case, result in results.items() if case.task == "distance" and result.complete}
    if not (names := [name for name in PEER_SECONDS if name in drawn]):
        return
    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, len(names), squeeze=False)[0]
    for panel, name in zip(panels, names, strict=True):
        files = {case.file for case in results if (case.task, case.set) == ("distance", name)}
        for index, (solver, label) in enumerate(NAMES.items()):
            whole, sampled = [], []
            for seconds in budgets(results, name):
                runs = select(results, "distance", name, solver, seconds)
                done = {key: run for key, run in runs.items() if run.complete}
                if done:
                    gap = 100 * fmean(run.distance / shortest[file] - 1 for (file, _), run in done.items())
                    point = (fmean(run.wall_s for run in done.values()), gap)
                    (whole if {file for file, _ in done} == files else sampled).append(point)
            style = {"color": f"C{index}", "marker": "os^D"[index], "clip_on": False, "in_layout": False}
            panel.plot([x for x, _ in whole], [y for _, y in whole], label=label, **style)
            panel.plot(
                [x for x, _ in sampled], [y for _, y in sampled], linestyle="", fillstyle="none", **style
            )
        panel.set(title=SET_NAMES[name], xlabel="Seconds taken, one thread", xscale="log")
        panel.set_yscale("symlog", linthresh=1)
        panel.set_ylim(0, max(panel.get_ylim()[1], 1))
        panel.set_yticks([tick for tick in (0, 0.5, 1, 2, 5, 10, 20, 50, 100) if tick <= panel.get_ylim()[1]])
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter(NullFormatter())
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("% above the shortest plan found")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(NAMES), frameon=False
    )
    figure.savefig(path, dpi=120)
