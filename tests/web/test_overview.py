"""What the web agent makes of heartbeats and fixes, and what it does about a slow browser."""

import pytest
from msgspec.structs import replace

from ronde_agents.web.live.metrics import Metrics
from ronde_agents.web.live.outbox import Outbox
from ronde_agents.web.live.overview import Now, Overview
from ronde_protocol import Changes, Channel, Heartbeat, Location, Position, Snapshot, Topics, encode, moment
from tests.support.desk import Desk, place, vehicle
from tests.web.browser import run_apart

START_S = 1_800_000_000


def synced_overview():
    overview = Overview(Topics("test"), area_km=100)
    overview.set_connected(True)
    snapshot = Snapshot(epoch="e", seq=0, jobs=(), vehicles=(), zones=(), alerts=())
    overview.receive(Channel.SNAPSHOT, "", encode(snapshot), Now(START_S, 0))
    return overview


def beat(overview, role, now, ready=True, **more):
    heartbeat = Heartbeat(role=role, name=role, at=moment(now.fleet_s), ready=ready, epoch="e", seq=0, **more)
    overview.receive(Channel[f"{role.upper()}_HEARTBEAT"], role, encode(heartbeat), now)


@pytest.mark.parametrize(("has_standby", "samples"), [(True, ["1.0"]), (False, ["0.0"]), (None, [])])
def test_the_metrics_say_whether_there_is_a_standby(has_standby, samples):
    overview, now = synced_overview(), Now(START_S, 0)
    beat(overview, "coordinator", now, has_standby=has_standby)
    lines = Metrics(overview, lambda: now).exposition().decode().splitlines()
    assert [line.split()[1] for line in lines if line.startswith("ronde_standby_ready")] == samples


def test_ready_needs_the_broker_the_state_and_fresh_ready_agents():
    """Freshness goes by wall time, so an hour on a sped-up clock changes nothing."""
    overview, now = synced_overview(), Now(START_S, 0)
    assert overview.waiting_for(now) == ["the coordinator", "an optimiser"]
    beat(overview, "coordinator", now)
    beat(overview, "optimiser", now, ready=False)
    assert overview.waiting_for(now) == ["an optimiser"]
    beat(overview, "optimiser", now)
    assert overview.waiting_for(Now(START_S + 3_600, 6)) == []
    assert overview.waiting_for(Now(START_S, 7)) == ["the coordinator", "an optimiser"]

    overview.set_connected(False)
    assert overview.waiting_for(now) == ["the broker", "the coordinator"]
    overview.set_connected(True)
    assert overview.waiting_for(now) == ["the coordinator"]  # until the next snapshot


def test_a_retained_heartbeat_is_no_sign_of_life():
    overview, now = synced_overview(), Now(START_S, 0)
    heartbeat = Heartbeat(role="coordinator", name="gone", at=moment(START_S), ready=True)
    overview.receive(Channel.COORDINATOR_HEARTBEAT, "gone", encode(heartbeat), now, retained=True)
    assert not overview.dispatch_up(now)


@pytest.fixture
def shown():
    """Reports a fix so many kilometres north of V1's base, and says whether the map moves to it."""
    overview = synced_overview()
    overview.mirror.vehicles = Desk(vehicle("V1")).mirror.vehicles

    def report(where, taken_s, now_s, who="V1", retained=False):
        where = where if isinstance(where, Location) else place(where)
        fix = Position(at=moment(START_S + taken_s), lat=where.lat, lon=where.lon)
        overview.receive(Channel.POSITION, who, encode(fix), Now(START_S + now_s, 0), retained=retained)
        return [moved.location for moved in overview.take_moved().values()] == [where]

    return report


def test_fixes_count_by_when_they_were_taken(shown):
    """An old one never replaces a newer, a future one blocks nothing, and a stranger's is not kept."""
    assert shown(0.1, taken_s=0, now_s=0)
    assert not shown(0.2, taken_s=-60, now_s=5)
    assert shown(0.3, taken_s=86_400, now_s=10)
    assert shown(0.4, taken_s=19, now_s=20)
    assert not shown(0.5, taken_s=20, now_s=20, who="V2")
    assert not shown(0.5, taken_s=86_400, now_s=30, retained=True)  # its age is unknown


def test_an_impossible_fix_waits_for_a_second_one(shown):
    """One at 0, 0 is never shown, however often it comes."""
    assert not any(shown(Location(0, 0), taken_s=now_s, now_s=now_s) for now_s in (0, 1))
    jumps = [
        shown(north_km, taken_s=now_s, now_s=now_s) for now_s, north_km in enumerate((0, 26, 0, 26, 26), 2)
    ]
    assert jumps == [True, False, True, False, True]


def test_no_position_is_kept_of_a_vehicle_that_is_off_shift():
    """The last one is dropped when the shift ends, and a phone that goes on sending is not followed."""
    overview, now = synced_overview(), Now(START_S, 0)
    view = Desk(vehicle("V1")).mirror.vehicles["V1"]
    fix = encode(Position(at=moment(START_S), lat=place().lat, lon=place().lon))
    kept = []
    for seq, tracked in enumerate((True, False), 1):
        changes = Changes(epoch="e", seq=seq, vehicles=(replace(view, tracked=tracked),))
        overview.receive(Channel.CHANGES, "", encode(changes), now)
        overview.receive(Channel.POSITION, "V1", fix, now)
        kept.append(list(overview.fixes))
    assert kept == [["V1"], []]
    assert overview.take_moved() == {}


def test_a_browser_that_falls_behind_starts_afresh():
    """Its backlog is dropped for the state of that moment, while another browser misses nothing."""

    async def play():
        state = ["state 0"]
        slow, quick = Outbox(lambda: list(state)), Outbox(lambda: list(state))
        assert [await slow.next(), await quick.next()] == ["state 0", "state 0"]
        for number in range(1, 101):
            state[0], change = f"state {number}", f"change {number}".ljust(100_000)
            slow.put(change)
            quick.put(change)
            assert await quick.next() == change
        assert await slow.next() == "state 100"
        slow.put("change 101")
        assert await slow.next() == "change 101"

    run_apart(play())
