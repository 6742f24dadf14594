"""`ronde web`."""

from ronde_agents.cli.common import options


def web(fleet: options.WholeFleet, http_port: options.HttpPort = None) -> None:
    """Serve the console, the driver page and the metrics."""
    from ronde_agents.process.logs import configure_logs
    from ronde_agents.web import console_link
    from ronde_agents.web.server import serve

    settings = options.settings_from(fleet, http_port=http_port)
    configure_logs("web", settings.fleet)
    serve(settings, on_listening=lambda: print(f"Console: {console_link(settings)}", flush=True))
