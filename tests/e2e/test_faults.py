import time

from ronde_agents.settings import Settings
from ronde_agents.vehicle.world import World
from ronde_protocol import Channel, Route, Stop, Topics, encode, moment
from tests.e2e.fault_run import FAULTS, FaultRun, Witness
from tests.e2e.standby_run import StandbyRun
from tests.support.days import HOUR_S, place, random_day, vehicle
from tests.support.waiting import require_tool


def test_nothing_is_lost_moved_or_served_twice_through_every_kind_of_fault(tmp_path):
    """The short fault run. benchmarks/faults.py plays the long one, and times the recoveries."""
    require_tool("mosquitto")
    day = random_day(vehicles=8, jobs=40, hours=1.5)
    findings = FaultRun(tmp_path, day.vehicles, day.jobs, rate=400).play(len(FAULTS))
    assert findings.violations == []
    assert findings.faults.keys() == set(FAULTS)
    assert findings.served == len(day.jobs) + len(findings.acknowledged)
    assert findings.locks > 0 and findings.expired_handovers > 0


class _Tampered(StandbyRun):
    """At the very end, somebody other than the leader deletes an incident that was acknowledged."""

    faults = (("kill", "leader"), ("pause", "leader"), ("kill", "database"))

    def _judge(self):
        lost = self.findings.acknowledged[-1]
        self._database.run(self._fleet.settings.fleet, "DELETE FROM history WHERE job = ?", lost)
        super()._judge()


def test_with_a_standby_the_judge_finds_a_planted_loss_and_a_second_writer_and_nothing_else(tmp_path):
    require_tool("mosquitto")
    day = random_day(vehicles=4, jobs=8, hours=0.5)
    findings = _Tampered(tmp_path, day.vehicles, day.jobs, rate=400).play(len(_Tampered.faults))
    loss, writers = findings.violations
    assert loss.startswith(findings.acknowledged[-1]) and loss.endswith("stored []")
    assert writers.startswith("2 wrote in term")
    assert findings.terms > 2 and findings.take_overs and findings.expired_handovers


def test_the_judge_finds_a_locked_stop_that_leaves_its_route():
    topics, violations, later = Topics("test"), [], moment(time.time() + HOUR_S)
    witness = Witness(topics, vehicle("A"), World(Settings().travel), violations)
    stop = Stop(
        job="J", location=place(1), priority=3, service_s=60, locked=True, depart=later, eta=later, late_s=0
    )
    for version, stops in enumerate([(stop,), (stop,), ()], start=1):
        route = Route(vehicle="A", version=version, reason="", stops=stops)
        witness.receive(topics.name(Channel.ROUTE, "A"), encode(route), time.time())
    assert violations == ["J was locked on A, and moved in version 3"]
