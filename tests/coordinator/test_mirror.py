"""A mirror follows the state, and knows when it has lost track."""

import pytest
from msgspec.structs import replace

from ronde_agents.coordinator.core import Coordinator
from ronde_agents.mirror import Mirror
from ronde_protocol import Changes, Channel, Heartbeat, ProtocolError, Snapshot, decode, encode
from tests.support.desk import TOPICS, Desk, at, job, vehicle


@pytest.fixture
def desk():
    """Has published a snapshot and three changes."""
    desk = Desk(vehicle("a"), job("j1"), job("j2"))
    desk.plan(a=["j1", "j2"])
    desk.order("cancel_job", job="j1")
    return desk


def mirror_after(desk, *steps):
    mirror, changes = Mirror(TOPICS), desk.heard(Channel.CHANGES, Changes)
    mirror.receive(Channel.SNAPSHOT, encode(desk.heard(Channel.SNAPSHOT, Snapshot)[0]))
    for step in steps:
        mirror.receive(Channel.CHANGES, encode(changes[step]))
    return mirror


def test_repeated_changes_are_passed_over(desk):
    """The cancelled job does not come back."""
    mirror = mirror_after(desk, 0, 1, 2, 0, 1)
    assert (mirror.synced, list(mirror.jobs), mirror.requests(0)) == (True, ["j2"], [])


def test_after_a_gap_it_asks_for_a_snapshot_once_a_second(desk):
    """Nothing past the gap is applied."""
    mirror = mirror_after(desk, 0, 2)
    assert (mirror.synced, list(mirror.jobs)) == (False, ["j1", "j2"])
    assert [len(mirror.requests(now_s)) for now_s in (0, 0.5, 1)] == [1, 0, 1]


def test_changes_that_overtake_others_wait_for_them(desk):
    """As a small one may overtake one in parts. The reader is then given the whole state."""
    mirror = mirror_after(desk, 0, 2)
    update = mirror.receive(Channel.CHANGES, encode(desk.heard(Channel.CHANGES, Changes)[1]))
    assert (mirror.synced, mirror.jobs, mirror.vehicles) == (True, desk.mirror.jobs, desk.mirror.vehicles)
    assert (type(update), update.seq, update.jobs) == (Snapshot, 3, tuple(desk.mirror.jobs.values()))


def test_changes_that_overtake_a_snapshot_are_not_lost(desk):
    """Else a mirror of a busy fleet would never catch up with a snapshot in parts."""
    mirror = Mirror(TOPICS)
    for changes in desk.heard(Channel.CHANGES, Changes):
        mirror.receive(Channel.CHANGES, encode(changes))
    update = mirror.receive(Channel.SNAPSHOT, encode(desk.heard(Channel.SNAPSHOT, Snapshot)[0]))
    assert (mirror.synced, mirror.jobs, update.seq) == (True, desk.mirror.jobs, 3)


def test_a_snapshot_with_nothing_new_is_not_read(desk):
    """Past its head, this one is not even JSON."""
    desk.advance(2)
    spoiled = encode(desk.heard(Channel.SNAPSHOT, Snapshot)[-1])[:60]
    assert desk.mirror.receive(Channel.SNAPSHOT, spoiled) is None
    with pytest.raises(ProtocolError, match="not UTF-8 JSON"):
        Mirror(TOPICS).receive(Channel.SNAPSHOT, spoiled)


def test_heartbeats_reveal_that_the_last_change_was_lost(desk):
    """The first may only have overtaken it."""
    mirror = mirror_after(desk, 0, 1)
    heartbeat = Heartbeat(role="coordinator", name="c", at=at(0), ready=True, epoch="epoch-1", seq=3)
    synced = []
    for _ in range(2):
        mirror.receive(Channel.COORDINATOR_HEARTBEAT, encode(heartbeat))
        synced.append(mirror.synced)
    assert synced == [True, False]


@pytest.mark.parametrize(("step", "missing"), [(1, "jobs"), (1, "vehicles"), (2, "vehicles")])
def test_changes_whose_routes_and_jobs_disagree_are_refused(desk, step, missing):
    """Readers of a synced mirror may look up a stop's job without a check."""
    mirror = mirror_after(desk, *range(step))
    with pytest.raises(ProtocolError, match="disagree"):
        mirror.receive(
            Channel.CHANGES, encode(replace(desk.heard(Channel.CHANGES, Changes)[step], **{missing: ()}))
        )
    assert not mirror.synced


@pytest.mark.parametrize("otherwise", [{"state": "planned"}, {"job": job("j1", 5)}])
def test_a_job_must_have_the_lock_and_the_place_of_its_stop(desk, otherwise):
    """The optimiser reads some of each from the one and some from the other."""
    changes = desk.heard(Channel.CHANGES, Changes)[1]
    spoiled = replace(changes, jobs=(replace(changes.jobs[0], **otherwise), *changes.jobs[1:]))
    with pytest.raises(ProtocolError, match="disagree"):
        mirror_after(desk, 0).receive(Channel.CHANGES, encode(spoiled))


def test_a_snapshot_is_whole_from_the_coordinators_first_moment(desk):
    """It may be asked for before the coordinator has said anything."""
    coordinator = Coordinator(desk.settings, desk.store, desk.now_s, "new")
    said = dict(
        message[:2]
        for message in coordinator.receive(TOPICS.name(Channel.SNAPSHOT_REQUEST), b"{}", desk.now_s)
    )
    assert decode(said[TOPICS.name(Channel.SNAPSHOT)], Snapshot).vehicles == (desk.mirror.vehicles["a"],)


@pytest.mark.parametrize("figures", [{"worked_s": -1}, {"worked_s": 1e308}, {"load": {"kg": -1}}])
def test_figures_that_the_solver_would_refuse_never_enter_a_mirror(desk, figures):
    """They would stop the optimiser."""
    changes = desk.heard(Channel.CHANGES, Changes)[0]
    spoiled = replace(changes, vehicles=(replace(changes.vehicles[0], **figures),))
    with pytest.raises(ProtocolError, match=next(iter(figures))):
        mirror_after(desk).receive(Channel.CHANGES, encode(spoiled))


def test_a_load_that_adds_up_past_the_limit_is_shown_as_the_limit():
    """The state stays readable."""
    desk = Desk(vehicle("a"), *(job(key, demand={"kg": 1e9}) for key in ("j1", "j2")))
    desk.plan(a=["j1", "j2"])
    desk.phone("a").serve("j1"), desk.phone("a").serve("j2")
    assert desk.mirror.vehicles["a"].load == {"kg": 1e9}
