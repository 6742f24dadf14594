"""What the commands that change standing data have in common: their flags, and how they show a reply."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from ronde_agents.cli.common import output

if TYPE_CHECKING:
    from ronde_protocol import Reply

DryRun = Annotated[bool, Option("--dry-run", help="Show what would change, and change nothing.")]
Seen = Annotated[
    int | None,
    Option(min=0, help="The version that a dry run has shown. Refuse to undo what was changed since."),
]

_EFFECTS_SHOWN = 12
_OUTCOMES = {"added": "added", "changed": "changed", "withdrawn": "withdrawn", "left_alone": "left alone"}


def show(reply: "Reply", dry_run: bool) -> None:
    """Print what a change does to the stored data, and to the jobs and shifts that are near."""
    for it in reply.loaded or ():
        print(f"  {it.kind}: {it.added:,} added, {it.changed:,} changed, {it.unchanged:,} left alone")
        for change in it.changes:
            print(f"    {output.printable(change)}")
    if counts := reply.effect_counts:
        outcomes = [f"{counts[what]:,} {words}" for what, words in _OUTCOMES.items() if what in counts]
        print(f"Coming jobs and shifts: {', '.join(outcomes)}.")
        ranked = sorted(reply.effects or (), key=lambda it: (it.what != "left_alone", it.what == "added"))
        for effect in (shown := ranked[:_EFFECTS_SHOWN]):
            print(f"  {output.printable(effect.message)}")
        if more := sum(counts.values()) - len(shown):
            print(f"  and {more:,} more")
    if dry_run and reply.version is not None:
        print(f"Nothing was changed. To save without undoing a later change, give --seen {reply.version}.")
