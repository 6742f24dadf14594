"""A dry run changes nothing, and its effects are what saving then does. Only what clients see is compared."""

from collections import Counter
from random import Random

import pytest
from msgspec.structs import asdict, replace

from ronde_protocol import Contract, Job, Site, WeeklyShift, limits
from tests.support.desk import BASE, Desk, place

_STEPS = 60
_NEAR_S = 36 * 3_600  # later shifts need not be listed
_REACH_A_DRIVER = {"name", "notes", "phone", "address"}
_TIMES = {"earliest", "latest", "windows"}
SITES, CONTRACTS, JOBS, VEHICLES = ("S1", "S2", "S3"), ("k1", "k2", "k3"), ("j1", "j2", "j3"), ("a", "b")


class Planner:
    """Draws changes to a small firm."""

    def __init__(self, seed):
        self.chance = Random(seed)

    def site(self, key):
        one_of = self.chance.choice
        texts = {name: one_of(["", "1", "2"]) for name in ("name", "notes", "phone", "address")}
        return Site(id=key, location=place(one_of([1, 2])), skills=one_of([(), ("key",)]), **texts)

    def contract(self, key):
        one_of = self.chance.choice
        return Contract(
            id=key,
            site=one_of(SITES),
            earliest=one_of(["16:00", "19:00", "22:00"]),
            latest=one_of(["23:30", "05:00"]),
            visits=one_of([0, 1, 2, 3]),
            service_s=one_of([300, 600]),
            notes=one_of(["", "Check the fence"]),
        )

    def job(self, key):
        one_of = self.chance.choice
        return Job(
            id=key, site=one_of(SITES), notes=one_of(["", "Ring"]), priority=one_of([3, 4]), carry_over=True
        )

    def shift(self, key):
        one_of = self.chance.choice
        hours = {"shift_start": one_of(["15:00", "17:00"]), "shift_end": one_of(["05:00", "07:00"])}
        return WeeklyShift(id=key, start=BASE, skills=("key",), phone=one_of(["", "06"]), **hours)

    def load(self, share):
        def some(make, keys):
            return [make(key) for key in keys if self.chance.random() < share]

        kinds = {
            "sites": (self.site, SITES),
            "contracts": (self.contract, CONTRACTS),
            "jobs": (self.job, JOBS),
        }
        return {name: some(*how) for name, how in kinds.items()} | {
            "weekly_shifts": some(self.shift, VEHICLES)
        }

    def change(self):
        chance, site, contract = self.chance, self.chance.choice(SITES), self.chance.choice(CONTRACTS)
        stated = {"sites": ["phone", "location"], "contracts": ["visits"], "jobs": ["priority"]}
        return chance.choice(
            [
                ("load", self.load(0.3)),
                ("load", self.load(0.5) | {"fields": stated}),
                ("edit_site", {"site": site, "changes": self._some_of(self.site(site))}),
                ("edit_contract", {"contract": contract, "changes": self._some_of(self.contract(contract))}),
                chance.choice([("remove_contract", {"contract": contract}), ("remove_site", {"site": site})]),
            ]
        )

    def _some_of(self, thing):
        return {name: value for name, value in asdict(thing).items() if self.chance.random() < 0.4}


def _work(desk):
    """The open jobs by id, and the next shifts by vehicle and date."""
    shifts = (one for key in desk.mirror.vehicles for one in desk.order("get_shifts", vehicle=key).shifts)
    return {key: view.job for key, view in desk.mirror.jobs.items()} | {
        (one.shift.id, one.date): one.shift for one in shifts if one.shift.shift_end.timestamp() > desk.now_s
    }


def _written_and_published(desk):
    return (
        desk.store.db.total_changes,
        desk.coordinator.fleet.versions.number,
        dict(desk.mirror.jobs),
        dict(desk.mirror.vehicles),
    )


def _let_work_begin(desk, chance):
    key = chance.choice(VEHICLES)
    if locked := desk.locked(key):
        if chance.random() < 0.3:
            desk.phone(key).serve(locked[0])
    elif free := [name for name, view in desk.mirror.jobs.items() if not (view.locked or view.later)]:
        reply = desk.command("assign_job", job=chance.choice(free), vehicle=key)
        if reply.ok:
            desk.phone(key).set_off(desk.stops(key)[0])
    desk.advance(chance.choice([0, 5, 90]), tick_s=1_800)


def _check(effects, before, after, locked, now_s):
    said = {}
    for effect in effects:
        said.setdefault(effect.job or (effect.vehicle, effect.at.date()), {})[effect.what] = set(
            effect.fields
        )
    for key in before.keys() | after.keys():
        old, new, claims = before.get(key), after.get(key), said.get(key, {})
        if not claims and not isinstance(key, str) and (old or new).shift_start.timestamp() > now_s + _NEAR_S:
            continue
        if not (old and new):
            assert set(claims) == {"added" if new else "withdrawn"}, key
            continue
        differ = {name for name, value in asdict(old).items() if getattr(new, name) != value}
        assert claims.keys() <= {"changed", "left_alone"}, key
        if isinstance(key, str):
            assert key in locked or "left_alone" not in claims, key
            assert key not in locked or claims.get("changed", set()) <= _REACH_A_DRIVER, key
        # A visit's slot also moves with those before it, within the window that its contract gives.
        slot = _TIMES if getattr(old, "contract", None) else set()
        assert differ - slot == claims.get("changed", set()) - slot, key
    assert all(key in before or key in after for key in said if isinstance(key, str))


@pytest.mark.parametrize("seeds", [range(start, start + 3) for start in (0, 3)])
def test_a_dry_run_changes_nothing_and_tells_what_saving_does(seeds):
    seen = Counter()
    for seed in seeds:
        desk, planner = Desk(), Planner(seed)
        desk.load(**planner.load(1))
        for _ in range(_STEPS):
            _let_work_begin(desk, planner.chance)
            (kind, fields), before = planner.change(), _work(desk)
            locked = {key for key, view in desk.mirror.jobs.items() if view.locked}
            stored = _written_and_published(desk)
            preview = desk.command(kind, **fields, dry_run=True)
            assert _written_and_published(desk) == stored, seed
            saved = desk.command(kind, **fields, version=preview.version)
            assert replace(preview, id=saved.id, version=saved.version) == saved, seed
            if saved.ok:
                assert sum(saved.effect_counts.values()) == len(saved.effects) <= limits.MAX_EFFECTS
                _check(saved.effects, before, _work(desk), locked, desk.now_s)
                seen.update((effect.what, bool(effect.job)) for effect in saved.effects)
    assert {what for what, is_job in seen if is_job} == {"added", "changed", "withdrawn", "left_alone"}
    assert {what for what, is_job in seen if not is_job} >= {"changed", "left_alone"}
