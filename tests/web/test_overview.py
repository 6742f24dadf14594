"""What the web agent makes of heartbeats and fixes, and what it does about a slow browser."""

from ronde_agents.web.outbox import Outbox
from ronde_agents.web.overview import Now, Overview
from ronde_protocol import Channel, Heartbeat, Position, Snapshot, Topics, encode, moment
from tests.web.browser import run_apart

START_S = 1_800_000_000


def synced_overview():
    overview = Overview(Topics("test"))
    overview.set_connected(True)
    snapshot = Snapshot(epoch="e", seq=0, jobs=(), vehicles=(), zones=(), alerts=())
    overview.receive(Channel.SNAPSHOT, "", encode(snapshot), Now(START_S, 0))
    return overview


def beat(overview, role, now, ready=True):
    heartbeat = Heartbeat(role=role, name=role, at=moment(now.fleet_s), ready=ready, epoch="e", seq=0)
    overview.receive(Channel[f"{role.upper()}_HEARTBEAT"], role, encode(heartbeat), now)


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


def test_fixes_count_by_when_they_were_taken():
    """An old one never replaces a newer, a future one blocks nothing, and a stranger's is not kept."""
    overview = synced_overview()
    overview.mirror.vehicles["V1"] = None

    def report(vehicle, lat, taken_s, now_s):
        fix = Position(at=moment(START_S + taken_s), lat=lat, lon=4)
        overview.receive(Channel.POSITION, vehicle, encode(fix), Now(START_S + now_s, 0))
        return {vehicle: fix.lat for vehicle, fix in overview.take_moved().items()}

    assert report("V1", 51, taken_s=0, now_s=0) == {"V1": 51}
    assert report("V1", 52, taken_s=-60, now_s=5) == {}
    assert report("V1", 53, taken_s=86_400, now_s=10) == {"V1": 53}
    assert report("V1", 54, taken_s=19, now_s=20) == {"V1": 54}
    assert report("V2", 55, taken_s=20, now_s=20) == {}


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
