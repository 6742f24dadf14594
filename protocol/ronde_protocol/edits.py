"""Changes to sites and contracts, and loads, that say only what they change."""

from typing import Annotated

from msgspec import Meta

from ronde_protocol import limits
from ronde_protocol.command_base import _Change
from ronde_protocol.standing import Contract, Schedule, Site, WeeklyShift
from ronde_protocol.values import Label, Patch, Record
from ronde_protocol.work import Job, Pickup, Vehicle

_FieldNames = Annotated[
    tuple[Annotated[str, Meta(max_length=2 * limits.MAX_ID_LENGTH)], ...], Meta(max_length=256)
]
_KINDS: dict[str, type[Record]] = {
    "vehicles": Vehicle,
    "weekly_shifts": WeeklyShift,
    "sites": Site,
    "contracts": Contract,
    "jobs": Job,
}
_PARTS = {"schedule": Schedule.__struct_fields__, "pickup": Pickup.__struct_fields__}
_AMOUNTS = ("demand", "collects", "capacity")  # whose parts are their dimensions


class StatedFields(Record, frozen=True, kw_only=True, omit_defaults=True):
    """The fields that a load states, such as `phone`, `schedule.days` or `demand.kg`. Null stands for all.

    A thing that exists keeps its other fields. A stated field that is left out of a thing is cleared.
    """

    vehicles: _FieldNames | None = None
    weekly_shifts: _FieldNames | None = None
    sites: _FieldNames | None = None
    contracts: _FieldNames | None = None
    jobs: _FieldNames | None = None
    absent: Annotated[
        dict[str, dict[str, tuple[int, ...]]],
        Meta(description="By list and field: the positions, from 0, of things that do not state it."),
    ] = {}
    implied_sites: Annotated[
        tuple[Label, ...],
        Meta(
            max_length=limits.MAX_SITES,
            description="Their name, notes and skills are only what their contracts here have in common.",
        ),
    ] = ()

    def __post_init__(self) -> None:
        for kind, record in _KINDS.items():
            for name in getattr(self, kind) or ():
                field, _, part = name.partition(".")
                has_part = not part or field in _AMOUNTS or part in _PARTS.get(field, ())
                if field not in record.__struct_fields__ or not has_part:
                    raise ValueError(f"`{kind}` have no field `{name}`")
        for kind, names in self.absent.items():
            for name in names:
                if kind not in _KINDS or name not in (getattr(self, kind) or ()):
                    raise ValueError(f"`absent` has `{name}`, which is not among the fields of `{kind}`")


class EditSite(_Change, frozen=True, kw_only=True, tag="edit_site"):
    """Change some fields of a site. Its jobs and visits follow."""

    site: Label
    changes: Patch


class EditContract(_Change, frozen=True, kw_only=True, tag="edit_contract"):
    """Change some fields of a contract. Its visits follow, and keep their exceptions."""

    contract: Label
    changes: Patch
