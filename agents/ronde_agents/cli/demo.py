"""`ronde demo`: a sped-up evening on the real agents."""

from contextlib import suppress
from typing import Annotated

from typer import Option

from ronde_agents.cli import options, output


def demo(
    speed: Annotated[float, Option(min=1, max=1_000, help="How many times faster than life.")] = 300,
    browser: Annotated[bool, Option(help="Whether to open the console.")] = True,
    broker: options.Broker = None,
    mqtt_port: Annotated[int | None, Option(metavar="N", help="Default: a free one.")] = None,
    http_port: Annotated[int | None, Option(metavar="N", help="Default: a free one.")] = None,
) -> None:
    """Play a synthetic Rotterdam evening with simulated drivers. Nothing is kept."""
    import signal
    import socket
    from tempfile import TemporaryDirectory

    from ronde_agents.cli.evening import play_evening
    from ronde_agents.settings import load_settings

    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        ports = {
            "mqtt_port": mqtt_port or first.getsockname()[1],
            "http_port": http_port or second.getsockname()[1],
        }
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), TemporaryDirectory(prefix="ronde-demo-") as folder:
        # A hiccup of this machine lasts minutes on the sped-up clock, and must not pass for a lost driver.
        patience = {"dispatch.silent_after_s": 90 + 5 * speed, "dispatch.grace_s": 300 + 10 * speed}
        settings = load_settings(
            None, {}, {"fleet": "demo", "data": folder, "broker": broker, **ports, **patience}
        )
        output.warm_up_solver()
        play_evening(settings, speed, browser)
