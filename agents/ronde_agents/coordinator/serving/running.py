"""The coordinator as a process: it serves from its folder, or takes turns with others on a database."""

from contextlib import closing, suppress

from ronde_agents.coordinator.serving.service import Resources, serve
from ronde_agents.coordinator.serving.write_lock import folder_lock
from ronde_agents.errors import DatabaseError
from ronde_agents.mqtt.link import Link
from ronde_agents.process.garbage import keep_collections_short
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_protocol import Topics


def run_coordinator(settings: Settings, take_over: bool = False) -> None:
    """Serve until asked to stop. Raises RivalError if a coordinator with another store has the fleet."""
    keep_collections_short()
    if settings.store:
        _take_turns(settings, take_over)
    else:
        with folder_lock(settings.fleet_folder) as lock:
            serve(settings, lock, Resources(settings), take_over)


def _take_turns(settings: Settings, take_over: bool) -> None:
    from ronde_agents.coordinator.serving import standby
    from ronde_agents.coordinator.serving.lease import Lease

    with Link(settings, "standby"):  # a wrong broker is found out at once
        pass
    resources, topics = Resources(settings), Topics(settings.fleet)
    lease = Lease(settings, resources.wake)
    while not resources.stop:
        log.info("standing by")
        with closing(Link(settings, "standby", standby.subscriptions(topics))) as link:
            resources.link = link
            term = standby.stand_by(link, lease, topics, resources.clock, resources.stop)
        if term:
            with closing(term.store), suppress(DatabaseError):
                serve(settings, term, resources, take_over)
            term.is_over, take_over = True, False
