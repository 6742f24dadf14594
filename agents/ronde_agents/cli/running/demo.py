"""`ronde demo`: a sped-up evening on the real agents."""

import os
import signal
from contextlib import suppress
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Option

from ronde_agents.cli.common import options, output
from ronde_agents.process.ports import two_free_ports

_SPEED = 150.0
_LINGER_S = 20.0
_NOT_OBEYED = ("RONDE_FLEET", "RONDE_DATA", "RONDE_STORE")  # they may be a real fleet's


def demo(
    speed: Annotated[
        float | None,
        Option(
            min=1,
            max=1_000,
            help=f"How many times faster than life, throughout. Default: {_SPEED:g}, "
            f"and slowly for {_LINGER_S:g} s after each incident.",
        ),
    ] = None,
    browser: Annotated[bool, Option(help="Whether to open the console.")] = True,
    broker: options.Broker = None,
    mqtt_port: Annotated[int | None, Option(metavar="N", help="Default: a free one.")] = None,
    http_port: Annotated[int | None, Option(metavar="N", help="Default: a free one.")] = None,
) -> None:
    """Play a synthetic Rotterdam evening with simulated drivers. Nothing is kept."""
    from ronde_agents.cli.running.demo_script import Demo
    from ronde_agents.settings import load_settings, variable_name

    top_speed, linger_s = (_SPEED, _LINGER_S) if speed is None else (speed, 0.0)
    free_ports = two_free_ports()
    defaults = {
        "mqtt_port": free_ports[0],
        "http_port": free_ports[1],
        # A hiccup of this machine lasts minutes on the fast clock, and must not pass for a lost driver.
        "dispatch.silent_after_s": 90 + 5 * top_speed,
        "dispatch.grace_s": 300 + 10 * top_speed,
        "dispatch.answer_s": 60 + 2 * top_speed,
    }
    environment = {variable_name(key): str(value) for key, value in defaults.items()}
    environment |= {name: value for name, value in os.environ.items() if value and name not in _NOT_OBEYED}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), TemporaryDirectory(prefix="ronde-demo-") as folder:
        flags = {"broker": broker, "mqtt_port": mqtt_port, "http_port": http_port}
        settings = load_settings(None, environment, flags | {"fleet": "demo", "data": folder})
        output.warm_up_solver()
        Demo(settings, top_speed, linger_s).play(browser)
