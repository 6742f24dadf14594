"""Random edits of one night: each preview is what saving does, and leaves nothing more to be done."""

from datetime import date
from random import Random

import pytest
from msgspec.structs import replace

from ronde_agents.coordinator.calendar.reconcile import Proposal, decide
from ronde_protocol import Site
from tests.calendar.test_contracts import SITE, firm, rounds
from tests.support.desk import at, place


def draw_command(chance, desk):
    key, day = chance.choice(["round", "lock"]), date(2026, 3, chance.choice([6, 6, 7]))
    minute = round((desk.now - at(0)).total_seconds() / 60) + chance.choice([-30, 20, 200, 900])
    times = {"earliest": at(minute), "latest": at(minute + 40)}
    changes = chance.choice(
        [
            *({name: time} for name, time in times.items()),
            times,
            {"windows": [times]},
            {"earliest": None, "latest": None},
            {"notes": chance.choice(["Roof", None])},
            {"skills": chance.choice([["dog"], None])},
            {"pinned_to": chance.choice(["a", "b", None])},
            {"location": chance.choice([place(4), None])},
            {"pickup": chance.choice([{"location": place(1)}, None])},
        ]
    )
    which = {"contract": key, "date": day, "number": chance.choice([None, 1, 2])}
    listed = desk.command("get_exceptions", contract=key).exceptions or ()
    return chance.choice(
        [
            ("edit_job", {"job": chance.choice([*desk.mirror.jobs, "none"]), "changes": changes}),
            ("edit_visit", which | {"changes": changes}),
            ("edit_visit", which | {"skip": chance.random() < 0.5}),
            ("undo_exception", {"exception": chance.choice([one.id for one in listed] or ["none"])}),
        ]
    )


def disturb(chance, desk):
    """Whatever else may happen between two edits."""
    key = chance.choice([*desk.mirror.jobs, "none"])
    terms = rounds(
        chance.choice(["round", "lock"]), visits=chance.randint(1, 3), min_gap_s=chance.choice([None, 3_600])
    )
    terms = replace(
        terms, site=chance.choice("SST"), latest=chance.choice(["21:00", "01:00"]), vary=chance.random() < 0.2
    )
    site = replace(SITE, location=place(chance.randrange(2)), notes=f"Gate {chance.randrange(2)}")
    match chance.randrange(10):
        case 0 | 1:
            desk.load(contracts=[terms])
        case 2:
            desk.load(sites=[site])
        case 3:
            desk.advance(chance.choice([1, 50]), tick_s=1_500)
        case 4:
            desk.restart()
        case 5 if desk.command("assign_job", job=key, vehicle="a").ok:
            desk.phone("a").set_off(desk.stops("a")[0])
        case 6 if desk.locked("a"):
            desk.phone("a").finish(desk.locked("a")[0], chance.choice(["declined", "done", "failed"]))
        case 7:
            desk.command("cancel_job", job=key)
        case 8:
            desk.command("reopen_job", job=f"round/2026-03-06/{chance.randint(1, 3)}")
        case 9 if chance.random() < 0.2:
            desk.command("remove_contract", contract=terms.id)


def descriptions(desk):
    """Without slots, which move by themselves."""
    views = (view for view in desk.mirror.jobs.values() if not view.kind)
    return {view.job.id: replace(view.job, earliest=None, latest=None) for view in views}


@pytest.mark.parametrize("seed", [0, 1, 7, 12, 16, 59])
def test_a_preview_is_what_saving_does(seed):
    chance, desk, saved = Random(seed), firm(rounds(), rounds("lock", visits=1)), 0
    desk.load(sites=[Site(id="T", location=place(2))])
    for _ in range(80):
        disturb(chance, desk)
        assert decide(desk.coordinator.fleet, Proposal(), ["S", "T"]).effects == []
        (kind, fields), before = draw_command(chance, desk), descriptions(desk)
        preview = desk.command(kind, **fields, dry_run=True)
        assert descriptions(desk) == before
        reply, after = desk.command(kind, **fields), descriptions(desk)
        assert (reply.error, reply.effects) == (preview.error, preview.effects)
        said = {
            what: {one.job for one in reply.effects or () if one.what == what}
            for what in ("added", "withdrawn", "changed")
        }
        assert (said["added"], said["withdrawn"]) == (after.keys() - before, before.keys() - after)
        assert said["changed"] >= {key for key in before.keys() & after if before[key] != after[key]}
        saved += any(said.values())
    assert saved >= 10
