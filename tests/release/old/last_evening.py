"""The last half hour of a fleet on the release. It ends as a new desk opens, with work in every state."""

from ronde_protocol import Break, Channel, SlowZone, Window
from tests.support.desk import START, at, incident, job, place, vehicle

_VEHICLES = ("worker", "driver", "told", "giver", "taker", "lost", "parked")


def play(desk, additions):
    """`additions` are the modules for what releases after 1.0 have added. Returns the drivers' apps."""
    desk.now_s = at(-30).timestamp()
    desk.restart()
    rest = Break(earliest=at(200), latest=at(260), duration_s=900)
    details = {"skills": ("keys",), "capacity": {"kg": 90}, "breaks": (rest,), "meta": {"plate": "Ü-1"}}
    desk.add(*(vehicle(key, shift_start=at(-30), **details) for key in _VEHICLES))
    apps = {key: desk.phone(key).app for key in _VEHICLES if key != "parked"}
    _end_work(desk)
    for addition in additions:
        apps |= addition.begin(desk)
    _expire_a_handover(desk)
    desk.advance(seconds=START.timestamp() - desk.now_s)
    _leave_work_open(desk)
    _give_other_orders(desk)
    for addition in additions:
        addition.finish(desk)
    for addition in additions:
        addition.ask(desk)
    desk.order("get_history", id="history")
    desk.order("get_report", id="report")
    return apps


def _end_work(desk):
    desk.add(job("done", 1, demand={"kg": 5}), job("failed", 2), job("cancelled"), job("declined", 3))
    desk.add(incident("served", 2, priority=1, earliest=at(-30), latest=at(-29)))
    desk.plan(worker=["done", "failed", "served"], told=["declined"])
    desk.phone("told").finish("declined", "declined")
    desk.phone("worker").serve("done", 1, 3)
    desk.phone("worker").serve("failed", 1, 3, "failed")
    desk.phone("worker").serve("served", 0, 3)
    desk.order("cancel_job", job="cancelled")


def _expire_a_handover(desk):
    desk.add(job("moved", 1, earliest=at(90)))
    desk.plan(lost=["moved"])
    desk.phone("lost").drop(will=False)
    desk.plan(lost=[], worker=["moved"])


def _leave_work_open(desk):
    windows = tuple(Window(earliest=at(start), latest=at(start + 30)) for start in (60, 120))
    desk.add(
        job("on-site", 2, name="Café 's-Gravendijk", address="Kade 1", notes="Code 12\nRing", meta=[1, None]),
        incident("en-route", 5, priority=1),
        job("released", 1, skills=("keys",)),
        job("planned", 2, 1, windows=windows, hard=True, demand={"kg": 2.5}),
        job("held", 1, 1, earliest=at(45)),
        job("left-out", 3, 3),
    )
    desk.plan(
        worker=["on-site", "moved", 0],
        driver=["en-route", "planned"],
        told=["released"],
        giver=["held"],
        left_out=["left-out"],
    )
    desk.phone("worker").set_off("on-site")
    desk.phone("worker").arrive()
    desk.phone("driver").set_off("en-route")
    desk.phone("driver").locate(place(0.1))
    desk.phone("giver").drop(will=False)
    desk.plan(giver=[], taker=["held"])
    desk.add(incident("waiting", 0, 2))


def _give_other_orders(desk):
    """One of each kind that there is, and some that are refused, so that their replies are remembered."""
    zone = {"centre": place(9), "radius_m": 500, "factor": 2, "since": at(-5), "until": at(60)}
    desk.order("add_slow_zone", zone=SlowZone(id="roadworks", **zone))
    desk.order("add_slow_zone", zone=SlowZone(id="cleared", **zone))
    desk.order("remove_slow_zone", zone="cleared")
    desk.order("add_vehicles", vehicles=[vehicle("spare", shift_start=at(300))])
    desk.order("set_in_service", vehicle="spare", in_service=False)
    desk.order("add_jobs", jobs=[job("assigned", 1), job("pinned", 2), job("taken-back", 1)])
    desk.order("change_job", job=job("pinned", 2, priority=4))
    desk.order("pin_job", job="pinned", vehicle="taker")
    desk.order("assign_job", job="assigned", vehicle="told")
    desk.order("assign_job", job="taken-back", vehicle="parked")
    desk.order("take_back", job="taken-back")
    desk.order("set_in_service", vehicle="parked", in_service=False)
    desk.order("change_shift", vehicle="parked", shift_end=at(400))
    assert not desk.command("dismiss_alert", alert="unknown").ok
    assert not desk.command("cancel_job", job="not-yet").ok
    desk.add(job("not-yet", 1))
    assert not desk.send(Channel.INCIDENT, incident("lost", pinned_to="nobody"), "alarms").ok
