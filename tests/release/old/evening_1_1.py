"""What release 1.1 adds to the last evening, on vehicles of its own."""

from ronde_protocol import Base, Channel, Contract, Incident, Pickup, Site, WeeklyShift
from ronde_protocol.driver import DIVERSION, POSTS
from tests.support.desk import at, incident, job, place, vehicle

DAY_MIN = 1_440


def begin(desk):
    """Some minutes before the end. Returns the apps that it starts."""
    keys = ("guard", "diverted", "asked", "panicking")
    desk.add(*(vehicle(key, shift_start=at(-30)) for key in (*keys, "spent")))
    depot = Base(location=place())
    desk.add(vehicle("van", shift_start=at(-30), capacity={"crates": 10}, bases=(depot,), max_stops=20))
    apps = {key: desk.phone(key, (DIVERSION, POSTS)).app for key in (*keys, "van")}
    for key in ("diverted", "asked"):
        desk.add(job(f"{key}-from", 5, interruptible=True, service_s=1_800))
        desk.plan(**{key: [f"{key}-from"]})
        desk.phone(key).set_off(f"{key}-from")
        desk.phone(key).arrive()
    return apps


def finish(desk):
    """At the last moment."""
    for part in (_keep_a_calendar, _visit_sites, _carry_goods, _divert, _raise_alarms, _give_other_orders):
        part(desk)
    desk.publish(desk.phone("driver").app.connected(desk.now_s))  # a fix is stored with the next change


def _keep_a_calendar(desk):
    sites = [
        Site(id=key, location=place(1), name=f"Depot {key}", notes="Dog", contact="Gate", customer="Harbour")
        for key in ("S1", "S2", "closed", "erased")
    ]
    rounds = {"earliest": "18:00", "latest": "23:00", "service_s": 60, "pinned_to": "guard"}
    contracts = [
        Contract(id="round", site="S1", visits=3, min_gap_s=600, **rounds),
        Contract(id="ended", site="S2", **rounds),
    ]
    weekly = WeeklyShift(
        id="weekly", start=place(), shift_start="17:00", shift_end="23:00", paid_by_shift=True
    )
    desk.load(sites=sites, contracts=contracts, weekly_shifts=[weekly])
    edited = {
        "id": "round/2026-03-06/3",
        "site": "S1",
        "notes": "Roof",
        "earliest": at(200),
        "latest": at(260),
    }
    desk.order("change_job", job=edited | {"service_s": 60, "pinned_to": "guard"})
    desk.load(vehicles=[vehicle("guard", shift_start=at(DAY_MIN), shift_end=at(DAY_MIN + 480))])
    for day in (0, 1):  # the second waits in a queue for the first to end
        times = {"earliest": at(day * DAY_MIN), "latest": at(day * DAY_MIN + 400)}
        desk.load(jobs=[job("daily", 1, notes=f"Day {day}", **times)])


def _visit_sites(desk):
    guard = desk.phone("guard")
    guard.app.name = "Driver 7"
    first = min(key for key, view in desk.mirror.jobs.items() if view.job.contract == "round")
    desk.add(Incident(id="call-out", site="S2"))
    desk.plan(guard=["call-out", first])
    for key, result in (("call-out", "Break-in"), (first, "All in order")):
        guard.set_off(key)
        guard.locate(place(1))
        guard.arrive()
        desk.publish(guard.app.finish(key, "done", desk.now_s, result, "Back door"))


def _carry_goods(desk):
    """A pair that is on board, one that is not, goods that were put down, and a reload."""
    fetched, van = Pickup(location=place(2), name="The laboratory"), desk.phone("van")
    desk.add(*(job(key, 3, pickup=fetched, demand={"crates": 1}) for key in ("blood", "letter")))
    desk.add(job("put-down", 2, demand={"crates": 1}), job("empties", 2, collects={"crates": 2}))
    desk.plan(van=["blood/pickup", "empties", "blood", "letter/pickup", "letter"])
    van.serve("blood/pickup")
    van.serve("empties")
    van.set_off("blood")
    desk.order("place_goods", jobs=["put-down"], pickup=Pickup(location=place(1, 1)))
    desk.add(job("bread", 3, demand={"crates": 8}))
    desk.order("assign_job", job="bread", vehicle="van")


def _divert(desk):
    """One driver has left a job half done, and another has yet to answer."""
    for key in ("diverted", "asked"):
        desk.add(incident(f"{key}-to", 4, priority=1))
        desk.plan(**{key: [f"{key}-from", f"{key}-to"]})
    desk.phone("diverted").set_off("diverted-to")


def _raise_alarms(desk):
    desk.phone("panicking").locate(place(0.2))
    desk.phone("panicking").panic()
    desk.add(incident("unplaced", 6))
    desk.plan(left_out=["unplaced"])
    for alert in list(desk.mirror.alerts.values()):
        if alert.cause == "panic" or (alert.alarm and alert.job == "unplaced"):
            desk.order("take_alert", alert=alert.id, by="Night desk")


def _give_other_orders(desk):
    desk.add(incident("door", -4), incident("window", -4, notes="Glass"), job("reopened", 1))
    desk.order("merge_jobs", job="door", others=["window"])
    desk.order("cancel_job", job="reopened", by="Night desk")
    desk.order("reopen_job", job="reopened")
    desk.order("remove_contract", contract="ended")
    desk.order("remove_site", site="closed")
    desk.order("remove_shift", vehicle="weekly", shift_start=at(DAY_MIN - 60))
    desk.order("retire_vehicle", vehicle="spent")
    desk.order("erase", site="erased")
    assert desk.send(Channel.INCIDENT, incident("dated", -2, earliest=at(0)), "alarms").ok


def ask(desk):
    """Every query that is new, about all that there is."""
    desk.order("get_sites")
    desk.order("get_contracts")
    desk.order("get_visits", customer="Harbour")
    desk.order("get_visits", site="S1")
    for key in ("guard", "weekly"):
        desk.order("get_roster", vehicle=key)
    for key in {*desk.mirror.jobs, *(view.job.id for view in desk.order("get_history").history)}:
        desk.order("get_log", job=key)
