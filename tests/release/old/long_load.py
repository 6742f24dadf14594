"""A load that takes the coordinator many steps, with every kind of change in it."""

from ronde_protocol import Channel, Contract, Load, Site, WeeklyShift
from tests.support.desk import at, job, place, vehicle


def play(desk, is_cut_short):
    """Cut short, it stops in the first step that shows any of the load."""
    today, tomorrow = ({"earliest": at(start), "latest": at(start + 400)} for start in (0, 1_440))
    desk.add(vehicle("a"), job("changed", 1, **today), job("queued", 1, **today))
    shift = {"start": place(), "shift_start": "17:00", "shift_end": "23:00"}
    load = Load(
        id="long",
        weekly_shifts=tuple(WeeklyShift(id=f"V{number}", **shift) for number in range(45)),
        sites=(Site(id="S1", location=place(1), name="Depot"),),
        contracts=(Contract(id="round", site="S1", earliest="19:00", latest="23:00", visits=2),),
        jobs=(
            *(job(f"J{number}", 1, number / 100, **today) for number in range(260)),
            job("changed", 2, notes="Moved", **today),
            job("queued", 3, **tomorrow),
        ),
    )
    desk.coordinator.stepwise = True
    desk.send(Channel.COMMAND, load)
    while desk.coordinator.busy and not (is_cut_short and desk.mirror.loading):
        desk.publish(desk.coordinator.work(desk.now_s))
