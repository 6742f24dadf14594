"""The fault run on PostgreSQL, with two coordinators. The database itself notes who commits in which term."""

import signal
import time
from collections import defaultdict

from ronde_agents.client import FleetClient
from tests.e2e.fault_run import FaultRun
from tests.support.database import LocalPostgres
from tests.support.relay import Relay
from tests.support.waiting import wait_until

_COORDINATORS = ("coordinator", "second")
_AUDIT = (
    "CREATE TABLE audit (term bigint, writer text, PRIMARY KEY (term, writer))",
    """CREATE FUNCTION note_writer() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN
        INSERT INTO audit SELECT term, current_setting(''application_name'') FROM leader
        ON CONFLICT DO NOTHING; RETURN NULL; END'""",
    """CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT OR UPDATE OR DELETE ON live
        DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note_writer()""",
)
_LEADER_FAULTS = ("kill", "pause", "cut", "cut from the database", "hold from the database")


class StandbyRun(FaultRun):
    """A fault of the leader lasts until the other has taken an incident, unless other faults prevent that."""

    faults = (
        *((how, "leader") for how in _LEADER_FAULTS),
        *((how, "standby") for how in ("kill", "pause", "cut from the database")),
        *((how, "database") for how in ("kill", "restart", "pause")),
        ("kill", "broker"),
        ("pause", "broker"),
        ("pause", "optimiser"),
        ("kill", "web"),
        ("cut", "drivers"),
        ("cut", "alarm"),
    )

    def _start_agents(self, stack):
        fleet, self.take_overs_s = self._fleet, defaultdict(list)
        self._database = database = stack.enter_context(LocalPostgres())
        stack.callback(self._read_audit)
        database.store(fleet.settings.fleet).close()
        for statement in _AUDIT:
            database.run(fleet.settings.fleet, statement)
        fleet.environment["RONDE_STORE"] = database.url
        self._wires["second"] = stack.enter_context(Relay(self._broker.port))
        self._lines = {name: stack.enter_context(Relay(database.port)) for name in _COORDINATORS}
        self._agents = {
            role: fleet.start(role, "--broker", self._wires[role].url) for role in ("optimiser", "web")
        }
        for name, line in self._lines.items():
            store = database.url_at(line.url.rpartition(":")[2])
            self._agents[name] = fleet.start(
                "coordinator", "--broker", self._wires[name].url, "--store", store
            )
        self._prober = stack.enter_context(FleetClient(fleet.settings, "prober"))

    def _draw(self):
        def both_are_up():
            last = {name: self._last_words(name) for name in _COORDINATORS}
            self._names = {"leader": max(last, key=last.get), "standby": min(last, key=last.get)}
            return sorted(last.values()) == [1, 2]

        wait_until(both_are_up, 90)
        self._hand = super()._draw()
        return self._hand

    def _last_words(self, name):
        """2 if it leads, 1 if it stands by, and 0 while it starts."""
        agent = self._agents[name]
        log = agent.log[getattr(agent, "killed_at", 0) :]
        return max((-1, 0), (log.rfind('"standing by"') - 0.5, 1), (log.rfind('"coordinating"') - 0.5, 2))[1]

    def _strike(self, how, part):
        began_s, name = time.monotonic(), self._names.get(part, part)
        if part == "database":
            if how == "pause":
                self._database.signal_all(signal.SIGSTOP)
            else:
                self._database.stop(signal.SIGQUIT if how == "kill" else signal.SIGINT)
        elif how.endswith("database"):
            self._lines[name].cut() if how.startswith("cut") else self._lines[name].hold()
        else:
            super()._strike(how, name)
        if how == "kill" and name in _COORDINATORS:
            self._agents[name].killed_at = len(self._agents[name].log)
        if part == "leader" and not {part for _, part in self._hand} & {"standby", "database", "broker"}:
            self._time_take_over(how, began_s)

    def _time_take_over(self, how, began_s):
        """Until an incident is stored by the other."""
        wait_until(
            lambda: self._last_words(self._names["standby"]) == 2, 90, f"a take-over after {self._hand}"
        )
        probe = self._small_incident()
        assert self._prober.send(probe, 90).ok
        self.findings.acknowledged.add(probe.id)
        self.take_overs_s[how].append(time.monotonic() - began_s)

    def _mend(self, how, part):
        name = self._names.get(part, part)
        if part == "database":
            self._database.signal_all(signal.SIGCONT) if how == "pause" else self._database.start()
        elif how.endswith("database"):
            self._lines[name].mend()
        else:
            super()._mend(how, name)

    def _read_audit(self):
        self._database.signal_all(signal.SIGCONT)
        writers = self._database.run(
            self._fleet.settings.fleet, "SELECT term, count(*) FROM audit GROUP BY 1"
        )
        self.terms = len(writers)
        self.findings.violations += [f"{count} wrote in term {term}" for term, count in writers if count > 1]
