"""The fields that all commands have, and those that all changes have."""

from typing import Annotated

from msgspec import Meta

from ronde_protocol.values import Counter, Label, Record, Time


# Stored replies are found by a digest of the command, so a new field at its default must not be written.
class _Command(Record, frozen=True, kw_only=True, omit_defaults=True, tag_field="type"):
    id: Label
    by: Annotated[Label | None, Meta(description="A person, for the jobs' logs. Else the sender.")] = None
    expires_at: Annotated[Time | None, Meta(description="If it arrives later than this, it is refused.")] = (
        None
    )


class _Change(_Command, frozen=True, kw_only=True):
    dry_run: Annotated[bool, Meta(description="Give the same reply, and change nothing.")] = False
    version: Annotated[
        Counter | None, Meta(description="That its author saw. It may not undo a later change.")
    ] = None
