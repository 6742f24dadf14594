"""A real PostgreSQL on a free loopback port."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psycopg

from ronde_agents.coordinator.state.postgres_store import PostgresStore, migrate
from ronde_agents.settings import Settings
from ronde_agents.storage.postgres import Connection
from tests.support.waiting import free_port, is_listening, missing, wait_until

PASSWORD = "s3cret-word"


class LocalPostgres:
    """It can be stopped, and started again on the same port."""

    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = debian[-1] if debian else shutil.which("initdb") or missing("PostgreSQL's initdb")
        self._bin, self.port, self.process = Path(initdb).resolve().parent, free_port(), None
        self._as_user = {"user": "nobody"} if os.getuid() == 0 else {}  # it refuses to run as root
        self.url = self.url_at(self.port)

    @staticmethod
    def url_at(port):
        return f"postgresql://ronde:{PASSWORD}@127.0.0.1:{port}/postgres"

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="ronde-postgres-"))  # pytest's own are private
        (self._folder / "password").write_text(PASSWORD)
        if self._as_user:
            shutil.chown(self._folder, "nobody")
        flags = [
            "--username=ronde",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "--encoding=UTF8",
            "--no-locale",
        ]
        command = [self._bin / "initdb", "--no-sync", *flags, "data"]
        subprocess.run(command, cwd=self._folder, check=True, capture_output=True, **self._as_user)
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        command = [self._bin / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen(command, cwd=self._folder, **quiet, **self._as_user)
        wait_until(self._answers, what="PostgreSQL")

    def stop(self, how=signal.SIGQUIT):
        """By default as in a crash: with no checkpoint, and no goodbye."""
        self.signal_all(signal.SIGCONT)
        self.process.send_signal(how)
        self.process.wait()

    def signal_all(self, number):
        """Each connection has a process of its own."""
        if self.process.poll() is None:
            self.process.send_signal(number)
            pid = self.process.pid
            for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                with suppress(ProcessLookupError):
                    os.kill(int(child), number)

    @contextmanager
    def pool(self, **options):
        """Yields the URL of a PgBouncer before this server."""
        program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin") or missing("pgbouncer")
        (self._folder / "users").write_text(f'"ronde" "{PASSWORD}"')
        options |= {"listen_addr": "127.0.0.1", "listen_port": (port := free_port()), "unix_socket_dir": ""}
        lines = ["[databases]", f"postgres = host=127.0.0.1 port={self.port}", "[pgbouncer]"]
        lines += ["auth_file = users", *(f"{name} = {value}" for name, value in options.items())]
        (self._folder / "pool.ini").write_text("\n".join(lines))
        with subprocess.Popen([program, "--quiet", "pool.ini"], cwd=self._folder, **self._as_user) as pool:
            try:
                wait_until(lambda: is_listening(port), what="PgBouncer")
                yield self.url_at(port)
            finally:
                pool.kill()

    def connect(self, fleet):
        return Connection(Settings(store=self.url, fleet=fleet), "test")

    def run(self, fleet, sql, *values):
        with closing(self.connect(fleet)) as connection:
            return connection.run(sql, *values)

    def store(self, fleet):
        """In the present term, which lasts until a coordinator comes."""
        migrate(connection := self.connect(fleet))
        return PostgresStore(connection, connection.run("SELECT term FROM leader")[0][0])

    def _answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url):
            return True
        return False
