"""A start after an outage, on real processes. Run: python -m benchmarks.outage

A synthetic firm has 1,000 sites with four visits a day, and 200 vehicles. Its first night is planned, and
then nothing runs for some days. Exits with 1 unless every visit that was owed is in the history once.
"""

import argparse
import random
import sys
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

from benchmarks import live
from ronde_agents.coordinator.serving.folder import STORE_NAME
from ronde_agents.coordinator.serving.write_lock import open_for_reading
from ronde_agents.coordinator.state import Store
from ronde_agents.mqtt.link import Link, Received
from ronde_protocol import Channel, Contract, Site, WeeklyShift
from tests.support.database import LocalPostgres
from tests.support.desk import Desk, incident, place
from tests.support.waiting import wait_until

_VISITS_A_SITE, _SITES_A_VEHICLE = 4, 5
_REPEAT_S = 0.25  # as an alarm system does until it has a reply


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=[1, 7, 30], help="the outages to try")
    parser.add_argument("--visits", type=int, default=4_000, help="a day")
    parser.add_argument("--sqlite", action="store_true", help="in place of PostgreSQL")
    arguments = parser.parse_args()
    for days in arguments.days:
        with ExitStack() as stack:
            run(stack, days, arguments.visits // _VISITS_A_SITE, arguments.sqlite)


def run(stack, days, site_count, is_sqlite):
    postgres = None if is_sqlite else stack.enter_context(LocalPostgres())
    fleet = stack.enter_context(live.new_fleet(mosquitto=True))
    settings = fleet.settings
    if postgres:
        fleet.environment["RONDE_STORE"] = postgres.url
        settings = type(settings)(store=postgres.url, fleet=settings.fleet)
    path = settings.fleet_folder / STORE_NAME
    with closing(postgres.store(settings.fleet) if postgres else Store(path)) as store:
        first_night(store, site_count, datetime.now(UTC) - timedelta(days=days, hours=1))

    link = Link(fleet.settings, "alarm", [fleet.topics.filter(Channel.ROUTE)])
    stack.enter_context(closing(link)).open()
    wait_until(lambda: link.receive(0.1) or link.connected, what="the broker")
    started_s = time.monotonic()
    up = fleet.start("up")
    waits_s = [time_to_route(fleet, link, "fire-0", started_s)]
    where = "SQLite" if is_sqlite else "PostgreSQL"
    print(f"{days} days on {where}: the first incident is routed after {waits_s[0]:.1f} s")
    print(f"  CPU so far: {cpu_used(up)}", flush=True)
    owed = days * site_count * _VISITS_A_SITE
    while count_missed(settings)[0] < owed and time.monotonic() < started_s + 60 + 20 * days:
        waits_s.append(time_to_route(fleet, link, f"fire-{len(waits_s)}", time.monotonic()))
        time.sleep(1)
    caught_up_s = time.monotonic() - started_s
    missed, distinct = count_missed(settings, "count(*), count(DISTINCT job)")
    print(f"  {missed:,} of {owed:,} missed visits are recorded after {caught_up_s:.1f} s")
    print(f"  CPU in all: {cpu_used(up)}")
    if waits_s[1:]:
        print(f"  meanwhile, {live.spread(waits_s[1:])}", flush=True)
    if not missed == distinct == owed:
        sys.exit(1)


def first_night(store, site_count, opens):
    """Load the firm an hour before its first night `opens`, and give each vehicle its visits."""

    class StoredDesk(Desk):
        open_store = staticmethod(lambda _: store)

    desk, chance = StoredDesk(opens=opens - timedelta(hours=1)), random.Random(0)
    start, end = f"{opens:%H:%M}", f"{opens + timedelta(hours=8):%H:%M}"
    sites = [
        Site(id=f"s{number}", location=place(chance.uniform(-10, 10), chance.uniform(-10, 10)))
        for number in range(site_count)
    ]
    terms = {"earliest": start, "latest": end, "visits": _VISITS_A_SITE, "service_s": 300}
    crew_count = site_count // _SITES_A_VEHICLE
    crews = {f"v{number}": sites[number::crew_count] for number in range(crew_count)}
    desk.load(
        sites=sites,
        contracts=[Contract(id=f"c-{site.id}", site=site.id, **terms) for site in sites],
        weekly_shifts=[
            WeeklyShift(id=key, start=own[0].location, shift_start=start, shift_end=end)
            for key, own in crews.items()
        ],
    )
    rounds, day = range(1, _VISITS_A_SITE + 1), opens.date()
    desk.plan(
        **{key: [f"c-{site.id}/{day}/{n}" for n in rounds for site in own] for key, own in crews.items()}
    )


def time_to_route(fleet, link, incident_id, since_s):
    """Report an incident, and return the seconds until a driver's route has it."""
    chance = random.Random(incident_id)
    fire = incident(incident_id, chance.uniform(-10, 10), chance.uniform(-10, 10), priority=1)
    sent_s, mark = -_REPEAT_S, f'"job":"{incident_id}"'.encode()
    while (now_s := time.monotonic()) < since_s + 120:
        if now_s >= sent_s + _REPEAT_S:
            link.publish([fleet.topics.message(Channel.INCIDENT, fire, "alarm")])
            sent_s = now_s
        if any(isinstance(event, Received) and mark in event.payload for event in link.receive(0.01)):
            return time.monotonic() - since_s
    sys.exit(f"{incident_id} has no route:\n{fleet.agents[-1].log[-3_000:]}")


def cpu_used(up):
    return ", ".join(f"{role} {live.cpu_seconds(pid):.1f} s" for role, pid in up.children().items())


def count_missed(settings, counts="count(*)"):
    with closing(open_for_reading(settings)) as store:
        return store.first(f"SELECT {counts} FROM history WHERE closed_as = 'missed'")


if __name__ == "__main__":
    main()
