"""Agents are upgraded one at a time, so an optimiser must work with a coordinator of another version."""

import pytest

from ronde_protocol import Pickup
from tests.release.mixed_desk import MixedDesk
from tests.release.released import Remote, since
from tests.support.desk import incident, job, place, vehicle


class OldOptimiserDesk(MixedDesk):
    def start_optimiser(self):
        self.optimiser = Remote(self.cores, self.cores.start_optimiser())
        self.bus.attach(self.optimiser)
        self.advance(seconds=0)


class OldCoordinatorDesk(MixedDesk):
    def restart(self):
        self.coordinator = Remote(self.cores, self.cores.start_coordinator(self.now_s))
        self.bus.attach(self.coordinator)
        self.publish(self.coordinator.connected(self.now_s))


@since("1.1")
@pytest.mark.parametrize("mixed", [OldOptimiserDesk, OldCoordinatorDesk])
def test_work_is_planned_ranked_left_out_and_done(mixed, cores):
    desk = mixed(cores)
    desk.add(vehicle("near"), vehicle("far", 9), job("round", 8), job("locked-out", 1, skills=("keys",)))
    for key in ("near", "far"):
        desk.old_phone(key)
    desk.start_optimiser()
    desk.add(incident("fire", 1, priority=1))
    assert desk.stops("near")[0] == "fire"
    assert desk.job("locked-out").state == "left_out" and "keys" in desk.job("locked-out").reason
    ranked = desk.order("what_if", job=incident("imagined", 9, priority=1)).candidates
    assert [candidate.vehicle for candidate in ranked] == ["far", "near"]
    desk.add(job("letter", 2, pickup=Pickup(location=place(3))))
    desk.advance(1)
    assert sorted(desk.work_off()) == ["fire", "letter", "letter/pickup", "round"]
    assert list(desk.seen_by_release()["jobs"]) == ["locked-out"]
