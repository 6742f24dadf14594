"""A fleet on real processes works the last night of a month and the next, with no restart."""

import fcntl
import json
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from ronde_agents.process.clock import Clock
from ronde_agents.vehicle.client import VehicleClient
from ronde_protocol import Channel, Contract, Incident, Load, Site, WeeklyShift
from ronde_protocol.commands import EditSite, EditWeeklyShift, GetRoster
from tests.support.days import place
from tests.support.listener import Listener
from tests.support.waiting import wait_until

ZONE = ZoneInfo("Europe/Amsterdam")
PATIENCE_S = 120  # an optimiser may have to compile first
FIRM = Load(
    id="firm",
    sites=(
        Site(id="quay", location=place(1), name="North Quay", customer="Harbour", notes="Gate code 4711"),
        Site(id="vault", location=place(2), customer="Harbour", skills=("a key that nobody has",)),
        Site(id="mill", location=place(3), customer="Mill"),
    ),
    contracts=(
        Contract(id="round", site="quay", earliest="22:00", latest="05:00", visits=2, min_gap_s=3 * 3_600),
        Contract(id="lock", site="vault", earliest="22:00", latest="23:00"),
        Contract(id="open", site="mill", earliest="04:00", latest="05:30"),
    ),
    weekly_shifts=(WeeklyShift(id="V", start=place(), shift_start="21:45", shift_end="06:00", name="Anna"),),
)


class HandClock:
    """The clock of all the fleet's processes. It stands still until it is moved, so nobody is too slow."""

    def __init__(self, file, time):
        self._file, self._time = file, time
        self.environment = self._set().environment

    def run_to(self, day, hour, monitor):
        """In quarters of an hour, each of which the coordinator has seen before the next."""
        while (self._time.day, self._time.hour) != (day, hour):
            self._time += timedelta(minutes=15)
            self._set()
            monitor.heard.clear()
            wait_until(lambda: any(self._is_now(heartbeat) for heartbeat in monitor.heard))

    def _is_now(self, heartbeat):
        return datetime.fromisoformat(json.loads(heartbeat.payload)["at"]) == self._time

    def _set(self):
        with self._file.open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return Clock.for_demo(self._file, self._time.timestamp(), rate=20)


def serve(client, guard, job, **finding):
    wait_until(lambda: any(stop.job == job for stop in guard.route.stops), PATIENCE_S, f"{job} on the route")
    guard.set_off(job)
    guard.arrive()
    guard.finish(job, **finding)
    client.wait_for(lambda state: job not in state.jobs, 30)


def report(fleet, customer, month):
    printed = fleet.run("report", "--customer", customer, "--month", month, "--json")
    assert printed.returncode == 0 and "4711" not in printed.stdout, printed.stderr
    return json.loads(printed.stdout)


def rows(report):
    return {
        visit["job"]: (visit["outcome"], *map(visit.get("evidence", {}).get, ("driver", "note")))
        for visit in report["visits"]
    }


@pytest.mark.parametrize("store", ["sqlite", "postgres"])
def test_a_fleet_runs_through_the_end_of_a_day_and_reports_to_the_right_customer(
    fleet, store, request, monkeypatch
):
    clock = HandClock(fleet.folder / "clock", datetime(2026, 3, 31, 21, tzinfo=ZONE))
    for name, value in clock.environment.items():
        monkeypatch.setenv(name, value)
    fleet.environment["RONDE_CALENDAR_TIMEZONE"] = ZONE.key
    fleet.environment["RONDE_DISPATCH_SILENT_AFTER_S"] = "3600"  # a quarter of an hour passes at once
    if store == "postgres":
        fleet.environment["RONDE_STORE"] = request.getfixturevalue("postgres").url
    up, heartbeats = fleet.up(), fleet.topics.name(Channel.COORDINATOR_HEARTBEAT, "coordinator")
    with fleet.client() as client, Listener(fleet.settings, heartbeats) as monitor:
        processes, epoch = up.children(), monitor.wait_for(heartbeats)["epoch"]
        assert client.send(FIRM).ok
        with VehicleClient(fleet.settings, "V") as guard:
            guard.wait_for_route()
            clock.run_to(31, 22, monitor)
            serve(client, guard, "round/2026-03-31/1", note="A window was open")

            # Tonight is Anna's all the same, and what she has done at the quay stays Harbour's.
            (weekly,) = client.send(GetRoster(id="roster", vehicle="V")).roster.weekly_keys
            assert client.send(
                EditWeeklyShift(id="ben", vehicle="V", weekly=weekly, changes={"name": "Ben"})
            ).ok
            clock.run_to(1, 2, monitor)
            serve(client, guard, "round/2026-03-31/2")
            assert client.send(Incident(id="alarm", site="quay")).ok
            serve(client, guard, "alarm")
            assert client.send(EditSite(id="sold", site="quay", changes={"customer": "Mill"})).ok
            clock.run_to(1, 4, monitor)
            serve(client, guard, "open/2026-04-01/1")

            clock.run_to(1, 12, monitor)
            tonight = {"round/2026-04-01/1", "round/2026-04-01/2", "lock/2026-04-01/1", "open/2026-04-02/1"}
            client.wait_for(lambda state: state.jobs.keys() == tonight, 30)
            march = report(fleet, "Harbour", "2026-03")
            clock.run_to(1, 22, monitor)
            serve(client, guard, "round/2026-04-01/1")
        assert (up.children(), monitor.wait_for(heartbeats)["epoch"]) == (processes, epoch)
        assert not [alert for alert in client.state().alerts.values() if alert.cause == "set_aside"]

    assert rows(march) == {
        "round/2026-03-31/1": ("done", "Anna", "A window was open"),
        "round/2026-03-31/2": ("done", "Anna", None),
        "lock/2026-03-31/1": ("missed", None, None),
    }
    figures = {site["site"]: (site["contracted"], site["done"], site["open"]) for site in march["sites"]}
    assert (march["timezone"], figures) == (ZONE.key, {"quay": (2, 2, 0), "vault": (1, 0, 0)})
    assert report(fleet, "Harbour", "2026-03") == march
    assert rows(report(fleet, "Harbour", "2026-04")) == {"alarm": ("done", "Anna", None)}
    assert rows(report(fleet, "Mill", "2026-04")) == {
        "open/2026-04-01/1": ("done", "Anna", None),
        "round/2026-04-01/1": ("done", "Ben", None),
    }
