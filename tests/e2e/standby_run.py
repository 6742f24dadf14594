"""The fault run on PostgreSQL, with two coordinators. The database itself notes who commits in which term."""

import signal
import time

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
    *(
        f"""CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT OR UPDATE OR DELETE ON {table}
        DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note_writer()"""
        for table in ("live", "history", "replies", "shifts", "paid_shifts", "route_changes", "events")
    ),
)
_LEADER_FAULTS = ("kill", "pause", "cut", "cut from the database", "hold from the database")


class _Role:
    """What a coordinator last said that it is. Only the new lines of its log are read."""

    def __init__(self, log_path):
        self._log_path, self._read_bytes, self._role = log_path, 0, None

    def now(self):
        with self._log_path.open("rb") as log:
            log.seek(self._read_bytes)
            for line in log:
                self._read_bytes += len(line) * line.endswith(b"\n")
                if b'"coordinating"' in line:
                    self._role = "leader"
                elif b'"standing by"' in line:
                    self._role = "standby"
        return self._role

    def forget(self):
        self.now()
        self._role = None


class StandbyRun(FaultRun):
    """After a fault of the leader the other must take an incident, unless an earlier fault prevents that."""

    faults = (
        *((how, "leader") for how in _LEADER_FAULTS),
        *((how, "standby") for how in ("kill", "pause", "cut from the database")),
        *((how, "database") for how in ("kill", "restart", "pause")),
        *((how, "broker") for how in ("kill", "kill and wipe", "pause")),
        *((how, "optimiser") for how in ("kill", "pause")),
        ("kill", "web"),
        ("cut", "drivers"),
        ("cut", "alarm"),
    )

    def _start_agents(self, stack):
        fleet = self._fleet
        self._database = database = stack.enter_context(LocalPostgres())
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
        self._roles = {name: _Role(self._agents[name].log_path) for name in _COORDINATORS}
        self._prober = stack.enter_context(FleetClient(fleet.settings, "prober"))

    def _draw(self):
        def both_are_up():
            self._names = {role.now(): name for name, role in self._roles.items()}
            return self._names.keys() == {"leader", "standby"}

        wait_until(both_are_up, 90)
        self._hand = super()._draw()
        return self._hand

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
            self._roles[name].forget()
        struck_before = {earlier for _, earlier in self._hand[: self._hand.index((how, part))]}
        if part == "leader" and not struck_before & {"standby", "database", "broker"}:
            self._time_take_over(how, began_s)

    def _time_take_over(self, how, began_s):
        """Until an incident is stored by the other."""
        standby = self._roles[self._names["standby"]]
        wait_until(lambda: standby.now() == "leader", 90, f"a take-over after {self._hand}")
        probe = self._small_incident()
        assert self._prober.send(probe, 90).ok
        self.findings.acknowledged.append(probe.id)
        self.findings.take_overs.append((time.monotonic() - began_s, how))

    def _mend(self, how, part):
        name = self._names.get(part, part)
        if part == "database":
            self._database.signal_all(signal.SIGCONT) if how == "pause" else self._database.start()
        elif how.endswith("database"):
            self._lines[name].mend()
        else:
            super()._mend(how, name)

    def _judge(self):
        super()._judge()
        writers = self._database.run(
            self._fleet.settings.fleet, "SELECT term, count(*) FROM audit GROUP BY 1"
        )
        self.findings.terms = len(writers)
        self.findings.violations += [f"{count} wrote in term {term}" for term, count in writers if count > 1]
