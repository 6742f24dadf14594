"""`ronde up`, and each agent alone."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ronde_agents.cli.common import options, output

if TYPE_CHECKING:
    from ronde_agents.settings import Settings

TakeOver = Annotated[
    bool,
    Option("--take-over", help="Take the fleet from a coordinator with another store, which then stops."),
]


def up(
    fleet: options.WholeFleet,
    search: options.Search,
    http_port: options.HttpPort = None,
    lock_first_stop: options.LockFirstStop = None,
    take_over: TakeOver = False,
) -> None:
    """Run the coordinator, an optimiser and the web agent."""
    settings = options.settings_from(fleet, search, http_port=http_port, lock_first_stop=lock_first_stop)
    with _as_agent("up", settings):
        from ronde_agents.mqtt.endpoint import endpoint_of
        from ronde_agents.operations.supervisor import Supervisor
        from ronde_agents.process.logs import log

        with Supervisor(settings, take_over=take_over) as supervisor:
            supervisor.wait_until_ready()
            log.info("ready", broker=str(endpoint_of(settings)))
            supervisor.watch()


def coordinator(
    fleet: options.WholeFleet, lock_first_stop: options.LockFirstStop = None, take_over: TakeOver = False
) -> None:
    """Run the coordinator alone. Of several on one --store, one leads and the others stand by."""
    settings = options.settings_from(fleet, lock_first_stop=lock_first_stop)
    with _as_agent("coordinator", settings):
        from ronde_agents.coordinator.serving.running import run_coordinator

        run_coordinator(settings, take_over)


def optimiser(fleet: options.WholeFleet, search: options.Search) -> None:
    """Run an optimiser alone. A fleet may have any number."""
    settings = options.settings_from(fleet, search)
    with _as_agent("optimiser", settings):
        from ronde_agents.optimiser.service import run_optimiser

        run_optimiser(settings)


def web(fleet: options.WholeFleet, http_port: options.HttpPort = None) -> None:
    """Serve the console, the driver page and the metrics."""
    from ronde_agents.process.logs import configure_logs
    from ronde_agents.web import console_link
    from ronde_agents.web.server import serve

    settings = options.settings_from(fleet, http_port=http_port)
    configure_logs("web", settings.fleet)
    serve(settings, on_listening=lambda: print(f"Console: {console_link(settings)}", flush=True))


def vehicle(
    fleet: options.RunningFleet,
    ids: Annotated[list[str] | None, Argument(metavar="ID", help="Default: every vehicle.")] = None,
) -> None:
    """Run simulated drivers for vehicles that are loaded."""
    settings = options.settings_from(fleet)
    with _as_agent("vehicle", settings):
        from ronde_agents.vehicle.service import run_simulated_drivers

        run_simulated_drivers(settings, ids or [])


@contextmanager
def _as_agent(role: str, settings: "Settings") -> Iterator[None]:
    """Sets up logs. Until an agent listens for it itself, a request to stop unwinds like Ctrl-C."""
    from ronde_agents.process.lifetime import RIVAL_STATUS, on_stop

    def unwind() -> None:
        on_stop(lambda: None)  # A second request must not cut the cleaning up short.
        raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        on_stop(unwind)
        from ronde_agents.coordinator.serving.leader_election import RivalError
        from ronde_agents.process.logs import configure_logs

        configure_logs(role, settings.fleet)
        try:
            yield
        except RivalError as error:
            output.note(f"ronde: {error}")
            raise Exit(RIVAL_STATUS) from None
