"""Edits of sites and contracts: what they change, and what becomes of one that is made on a stale view."""

import pytest
from msgspec.structs import replace

from ronde_protocol import Channel, Contract, Site, limits
from tests.support.desk import BASE, Desk, at, job, vehicle

SITE = Site(id="S1", location=BASE, name="Depot", address="Kade 1", phone="010")
ROUND = Contract(id="round", site="S1", earliest="18:00", latest="23:00", visits=2)
FIRST, SECOND = "round/2026-03-06/1", "round/2026-03-06/2"


@pytest.fixture
def desk():
    desk = Desk(vehicle("a"))
    desk.load(sites=[SITE], contracts=[ROUND], jobs=[job("j", notes="Old")])
    return desk


def contract(desk):
    return desk.order("get_contracts").contracts[0]


def test_an_edit_changes_only_its_fields_and_the_visits_follow(desk):
    desk.order("edit_site", site="S1", changes={"phone": "020", "address": None})
    assert desk.order("get_sites").sites == (replace(SITE, phone="020", address=""),)
    desk.order("edit_contract", contract="round", changes={"service_s": 300})
    assert (desk.job(SECOND).job.phone, desk.job(SECOND).job.service_s) == ("020", 300)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"id": "other"}, "cannot be changed"),
        ({"gate": "1"}, "gate"),
        ({"schedule.days": []}, "days"),
        ({"site": None}, "site"),
        ({"site": "S9"}, "S9"),
        ({"pinned_to": "z"}, "z"),
        ({"min_gap_s": 86_000}, "do not fit"),
    ],
)
def test_a_wrong_edit_is_refused_with_its_cause(desk, changes, cause):
    before = desk.order("get_contracts")
    assert cause in desk.command("edit_contract", contract="round", changes=changes).error.message
    assert replace(desk.order("get_contracts"), id=before.id) == before


def test_two_dispatchers_are_merged_unless_they_change_the_same_field(desk):
    def edit(by, changes):
        return desk.command("edit_contract", contract="round", changes=changes, by=by, version=seen)

    seen = desk.order("get_contracts").version
    assert edit("Ann", {"schedule.skip_dates": ["2026-12-25"]}).version > seen
    desk.restart(down_minutes=5)
    assert edit("Bob", {"visits": 3, "schedule.days": ["fri"]}).ok
    assert edit("Bob", {"schedule.skip_dates": ["2026-12-25"]}).ok, "it undoes nothing"
    for changes in ({"schedule.skip_dates": ["2026-12-31"]}, {"schedule": {"days": ["fri"]}}):
        error = edit("Bob", changes).error
        assert error.code == "stale"
        assert error.message.startswith(
            "Ann changed schedule.skip_dates of the contract round on 06 Mar 18:00"
        )
    assert (contract(desk).visits, str(*contract(desk).schedule.skip_dates)) == (3, "2026-12-25")


LATER_CHANGES = {
    "site": (("edit_site", {"site": "S1", "changes": {"phone": "020"}}), {"sites": [SITE]}),
    "contract": (("edit_contract", {"contract": "round", "changes": {"visits": 1}}), {"contracts": [ROUND]}),
    "removal": (("remove_contract", {"contract": "round"}), {"contracts": [ROUND]}),
    "new site": (("load", {"sites": [replace(SITE, id="S2")]}), {"sites": [Site(id="S2", location=BASE)]}),
    "loaded job": (
        ("load", {"jobs": [job("j", notes="New")]}),
        {"jobs": [job("j", notes="Old", priority=4)]},
    ),
    "changed job": (
        ("change_job", {"job": job("j", notes="New")}),
        {"jobs": [job("j", notes="Old", priority=4)]},
    ),
    "shift": (("change_shift", {"vehicle": "a", "shift_end": at(500)}), {"vehicles": [vehicle("a")]}),
}


@pytest.mark.parametrize("name", LATER_CHANGES)
def test_a_load_may_not_undo_what_was_changed_after_its_preview(desk, name):
    (kind, fields), parts = LATER_CHANGES[name]
    seen = desk.order("load", **parts, dry_run=True).version
    desk.order(kind, **fields)
    with_more = parts | {"jobs": [*parts.get("jobs", ()), job("new")]}
    assert desk.command("load", **with_more, version=seen).error.code == "stale"
    assert "new" not in desk.mirror.jobs
    desk.order("load", **with_more, version=desk.order("load", **with_more, dry_run=True).version)


def test_a_removal_may_not_undo_a_later_change(desk):
    seen = desk.order("get_contracts").version
    desk.order("edit_contract", contract="round", changes={"visits": 1})
    assert desk.command("remove_contract", contract="round", version=seen).error.code == "stale"


def test_a_repeated_edit_gets_the_same_reply_and_undoes_nothing(desk):
    edit = {"id": "once", "type": "edit_site", "site": "S1", "changes": {"phone": "020"}}
    first = desk.send(Channel.COMMAND, edit)
    desk.order("edit_site", site="S1", changes={"phone": "030"})
    assert desk.send(Channel.COMMAND, edit) == first
    assert desk.order("get_sites").sites[0].phone == "030"


def test_stamps_go_after_a_week_and_the_version_does_not_go_back(desk):
    desk.order("remove_contract", contract="round")
    version = desk.order("get_sites").version
    desk.restart(down_minutes=8 * 1_440)
    desk.advance(1)
    assert not desk.store.live("stamps", list)
    desk.restart()
    assert desk.order("get_sites").version == version


def test_no_stored_reply_holds_what_people_have_typed(desk):
    seen, secrets = desk.order("get_sites").version, ("Depot", "Smit", "Gate", "0612", "Annika")
    changes = {"contact": "Smit", "notes": "Gate", "phone": "0612"}
    desk.order("edit_site", site="S1", changes=changes, by="Annika")
    assert not desk.command("edit_site", site="S1", changes={"phone": "1"}, version=seen).ok
    desk.load(jobs=[job("j", name="Smit")], vehicles=[vehicle("a", name="Annika")])
    desk.order("remove_contract", contract="round")
    stored = b" ".join(
        bytes(reply) for (reply,) in desk.store.db.execute("SELECT reply FROM replies")
    ).decode()
    assert FIRST in stored and [word for word in secrets if word in stored] == []


def test_a_preview_says_what_changes_and_what_is_left_alone(desk):
    desk.plan(a=[FIRST])
    desk.phone("a").set_off(FIRST)
    reply = desk.order("remove_contract", contract="round", dry_run=True)
    assert [(effect.what, effect.job) for effect in reply.effects] == [
        ("left_alone", FIRST),
        ("withdrawn", SECOND),
    ]
    assert reply.effect_counts == {"left_alone": 1, "withdrawn": 1}
    assert all(effect.job in effect.message for effect in reply.effects)


def test_a_large_change_lists_what_is_left_alone_and_the_soonest_and_counts_all(desk):
    late = job("late", earliest=at(400))
    desk.add(late)
    desk.order("assign_job", job="late", vehicle="a")
    desk.phone("a").set_off("late")
    jobs = [job(f"n{number}", earliest=at(300 - number)) for number in range(300)]
    reply = desk.order("load", jobs=[replace(late, priority=4), *jobs], dry_run=True)
    assert reply.effect_counts == {"added": 300, "left_alone": 1}
    soonest = [f"n{299 - number}" for number in range(limits.MAX_EFFECTS - 1)]
    assert [effect.job for effect in reply.effects] == [*soonest, "late"]


def test_the_version_in_a_large_loads_reply_has_seen_all_of_it_and_nothing_later(desk):
    jobs = [job(f"n{number}") for number in range(600)]
    seen = desk.order("load", jobs=jobs).version
    desk.restart()
    desk.order("load", jobs=[replace(jobs[-1], priority=4)], version=seen)
    assert desk.command("load", jobs=[replace(jobs[-1], priority=2)], version=seen).error.code == "stale"


def test_an_edit_that_comes_during_a_load_is_not_undone_by_it(desk):
    jobs = [*(job(f"n{number}") for number in range(600)), job("j", notes="Old", priority=4)]
    desk.coordinator.stepwise = True
    assert desk.command("load", jobs=jobs) is None
    while "n0" not in desk.mirror.jobs:
        desk.publish(desk.coordinator.work(desk.now_s))
    assert desk.job("j").job.priority == 3
    desk.order("edit_job", job="j", changes={"notes": "New"})
    while desk.coordinator.busy:
        desk.publish(desk.coordinator.work(desk.now_s))
    assert (desk.job("j").job.notes, desk.job("j").job.priority) == ("New", 4)


def test_an_assignment_stays_one_when_a_load_has_no_column_for_the_vehicle(desk):
    desk.add(vehicle("b"))
    desk.order("load", jobs=[later := job("k", earliest=at(200))])
    desk.order("assign_job", job="k", vehicle="b")
    desk.order("load", jobs=[replace(later, priority=4)], fields={"jobs": ["priority"]})
    assert (desk.job("k").job.pinned_to, desk.job("k").job.priority) == ("b", 4)
    desk.order("retire_vehicle", vehicle="b")  # which a pin would forbid
