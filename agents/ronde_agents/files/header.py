"""Matches a file's titles to Ronde's columns, and reports those that are missing, double or misspelt."""

from ronde_agents.files.columns import Layout, words_of
from ronde_agents.files.grid import Line
from ronde_agents.files.problems import Findings, Problem, quoted
from ronde_protocol import limits

_ONLY_SHOWN = ("name", "notes")


def read_header(header: Line, layout: Layout, file: str, findings: Findings) -> dict[int, str] | None:
    """Ronde's name for each column that it knows, by position. None if the rows cannot be read with it."""
    errors: list[tuple[str | None, str]] = []
    warnings: list[tuple[str | None, str]] = []
    positions: dict[str, int] = {}
    unknown = []
    # Ronde's own names come first, so that they win over synonyms.
    for index, title in sorted(enumerate(header.cells), key=lambda cell: not _is_own_name(cell[1], layout)):
        if not (name := layout.name_for(title)):
            unknown += [title] if title else []
        elif (first := positions.setdefault(name, index)) != index:
            rival = header.cells[first]
            is_settled = name in _ONLY_SHOWN or _is_own_name(rival, layout) != _is_own_name(title, layout)
            if is_settled:
                warnings.append((title, f"is ignored, as {quoted(rival)} already gives the {name}"))
            else:
                errors.append((title, f"means the same as the column {quoted(rival)}: remove or rename one"))

    present = {layout.without_unit(name) for name in positions}
    missing = [group[0] for group in layout.required if present.isdisjoint(group)]
    wanted = {*missing, *layout.expected} - present
    for title in unknown:
        likely = layout.likely_name(title)
        if likely and layout.without_unit(likely) in wanted:
            errors.append((title, f"is not a known column; did you mean {likely!r}?"))
            missing = [name for name in missing if name != likely]
        else:
            hint = f"; did you mean {likely!r}?" if likely and likely not in positions else ""
            warnings.append((title, f"is not a known column, and is ignored{hint}"))
    found = ", ".join(quoted(title) for title in header.cells[:20] if title)
    errors += [(None, f"the column {name!r} is missing; the header has {found}") for name in missing]
    if sum(name.startswith(f"{layout.amounts}_") for name in positions) > limits.MAX_DIMENSIONS:
        errors.append((None, f"has more than {limits.MAX_DIMENSIONS} {layout.amounts} columns"))

    for report, notes in ((findings.refuse, errors), (findings.warn, warnings)):
        for column, message in notes:
            report(Problem(file, header.number or None, column, message))
    return None if errors else {index: name for name, index in positions.items()}


def _is_own_name(title: str, layout: Layout) -> bool:
    return "_".join(words_of(title)) == layout.name_for(title)
