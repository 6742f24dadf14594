"""Draws the diagram and the table in job-states.md from the transition table: python docs/job_states.py"""

import re
from pathlib import Path

from ronde_agents.coordinator.state import transition_table as table

PAGE = Path(__file__).with_name("job-states.md")
GROUPS = {"open": table.OPEN, "free": table.FREE, "locked": table.LOCKED}


def grouped(states):
    """The states, with each whole group of them under its name."""
    names = list(states)
    for name, members in GROUPS.items():
        if set(members) <= set(names):
            names = [*(other for other in names if other not in members), name]
    return names


def diagram():
    """Mermaid cannot draw an arrow from a group to a state inside it, so those come from each member."""
    arrows = {}
    for row in table.TABLE:
        for name in grouped(row.sources) if row.target else ():
            for source in GROUPS[name] if row.target in GROUPS.get(name, ()) else [name]:
                arrows.setdefault((source.replace("new", "[*]"), row.target), {})[row.event] = None
    lines = ["stateDiagram-v2", "    state open {"]
    for name in ("free", "locked"):
        lines += [
            f"        state {name} {{",
            *(f"            {state}" for state in GROUPS[name]),
            "        }",
        ]
    lines.append("    }")
    lines += [f"    {one} --> {other}: {', '.join(events)}" for (one, other), events in arrows.items()]
    return ["```mermaid", *lines, "```"]


def rows():
    yield "| What happens | From | To | Who may cause it | Event |"
    yield "|---|---|---|---|---|"
    for row in table.TABLE:
        who = ", ".join(role for role in table.Role if role in row.by)
        sources, target = ", ".join(grouped(row.sources)), row.target or "the same"
        yield f"| `{row.event}` | {sources} | {target} | {who} | `{table.event_type(row)}` |"


def page():
    """The page's text, with the part between its two marks made anew."""
    drawn = "\n".join(["", "", *diagram(), "", *rows(), "", ""])
    return re.sub(r"(?s)(?<=job_states.py -->).*(?=<!-- end)", lambda _: drawn, PAGE.read_text())


if __name__ == "__main__":
    PAGE.write_text(page())
