"""Real brokers on free loopback ports: Mosquitto in a container, a local Mosquitto, or the embedded one."""

import os
import signal
import subprocess
import sys
from functools import cache

from tests.support.waiting import IN_CI, find_tool, free_port, is_listening, wait_until

# The clean-up container needs a registry. The fixtures stop their own containers.
os.environ.setdefault("TESTCONTAINERS_RYUK_DISABLED", "true")

IMAGE = os.environ.get("RONDE_TEST_IMAGE", "eclipse-mosquitto:2.0.22")
PACKET_LIMIT_BYTES = 131_072  # the lowest among the common brokers
_OPEN_CONFIGURATION = """
listener {port} {host}
allow_anonymous true
set_tcp_nodelay true
max_inflight_messages 1000
max_queued_messages 100000
max_packet_size {limit}
"""


class _Broker:
    port: int

    @property
    def url(self):
        return f"mqtt://127.0.0.1:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class _ProcessBroker(_Broker):
    process = None

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen(self.command, stdin=subprocess.PIPE, **quiet)
        wait_until(lambda: is_listening(self.port), what="the broker")

    def stop(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        self.process.wait()
        self.process.stdin.close()


class EmbeddedBroker(_ProcessBroker):
    def __init__(self):
        self.port = free_port()
        self.command = [sys.executable, "-m", "ronde_agents.operations.embedded_broker", str(self.port)]


class LocalMosquitto(_ProcessBroker):
    """It can be started again on the same port. It saves to `folder` every second if `durable`."""

    def __init__(self, folder, durable=False, host="127.0.0.1"):
        self.port, self.database = free_port(), folder / "mosquitto.db"
        lines = _OPEN_CONFIGURATION.format(port=self.port, host=host, limit=PACKET_LIMIT_BYTES)
        lines += "user root\n" if os.getuid() == 0 else ""
        lines += f"persistence true\npersistence_location {folder}/\nautosave_interval 1\n" if durable else ""
        (folder / "mosquitto.conf").write_text(lines)
        self.command = [find_tool("mosquitto"), "-c", str(folder / "mosquitto.conf")]


class NatsNode(_ProcessBroker):
    """One of a cluster whose nodes reach each other on `cluster_ports`."""

    def __init__(self, folder, number, cluster_ports):
        self.port, path = free_port(), folder / f"node-{number}.conf"
        routes = ", ".join(f'"nats://127.0.0.1:{port}"' for port in cluster_ports)
        path.write_text(
            f"""
            server_name: node-{number}
            listen: "127.0.0.1:{free_port()}"
            jetstream {{ store_dir: "{folder}/node-{number}" }}
            cluster {{ name: test, listen: "127.0.0.1:{cluster_ports[number]}", routes: [{routes}] }}
            mqtt {{ listen: "127.0.0.1:{self.port}" }}
            log_file: "{folder}/node-{number}.log"
            """
        )
        self.command = [find_tool("nats-server"), "-c", str(path)]


class ContainerMosquitto(_Broker):
    """Serves `folder` as /mosquitto/config. Without a mosquitto.conf there, it is open to all."""

    def __init__(self, folder, port=None):
        self.port, self._folder = port or free_port(), folder
        if not (configuration := folder / "mosquitto.conf").exists():
            # On Linux the container shares the host's network, which a podman with no bridge needs.
            host = "127.0.0.1" if sys.platform == "linux" else "0.0.0.0"
            configuration.write_text(
                _OPEN_CONFIGURATION.format(port=self.port, host=host, limit=PACKET_LIMIT_BYTES)
            )
        folder.chmod(0o755)

    def start(self):
        from testcontainers.core.container import DockerContainer

        self._container = DockerContainer(IMAGE).with_volume_mapping(self._folder, "/mosquitto/config")
        if sys.platform == "linux":
            self._container.with_kwargs(network_mode="host")
        else:
            self._container.with_bind_ports(self.port, ("127.0.0.1", self.port))
        self._container.start()
        wait_until(lambda: is_listening(self.port), what="the broker's container")

    def reload(self):
        self._container.get_wrapped_container().kill("SIGHUP")

    def stop(self):
        self._container.stop()


@cache
def has_container():
    """Whether an engine answers and has the image, or can pull it."""
    import docker

    try:
        engine = docker.from_env()
        return bool(engine.images.list(IMAGE) or engine.images.pull(IMAGE))
    except (docker.errors.DockerException, OSError):
        return False


def broker_kind():
    if has_container():
        return f"Mosquitto in a container ({IMAGE})"
    return "a local Mosquitto" if find_tool("mosquitto") else "the embedded broker"


def best_broker(folder):
    if has_container():
        return ContainerMosquitto(folder)
    if IN_CI:
        raise RuntimeError(f"CI=true needs a container engine with the image {IMAGE}")
    return LocalMosquitto(folder) if find_tool("mosquitto") else EmbeddedBroker()
