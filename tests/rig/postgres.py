"""A PostgreSQL server of the tests' own."""

import os
import shutil
import signal
import subprocess
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import mkdtemp

import psycopg
from psycopg.rows import dict_row

from tests.rig.servers import reserve_port
from tests.rig.waiting import until

PASSWORD = "p@ss w/rd%"


def postgres_programs():
    """Debian keeps them off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return found and Path(found).resolve().parent


class Postgres:
    def __init__(self, *, durable=False):
        self._programs, self._numbers = postgres_programs(), count()
        self._folder, self._process = Path(mkdtemp(prefix="cotwatch-postgres-")), None
        self._port, self._reserved = reserve_port()
        self._options = [
            "-h",
            "127.0.0.1",
            "-p",
            str(self._port),
            "-k",
            "",
            *["-F"] * (not durable),
        ]
        # It refuses to run as root.
        self._as = {"cwd": self._folder} | ({"user": "nobody"} if os.geteuid() == 0 else {})
        if "user" in self._as:
            shutil.chown(self._folder, "nobody")
        self.password_file = self._folder / "password"
        self.password_file.write_text(f"{PASSWORD}\n")
        self.password_file.chmod(0o644)
        login = ["-U", "cotwatch", "-A", "scram-sha-256", "--pwfile", self.password_file]
        command = [self._programs / "initdb", "data", "-N", "-E", "UTF8", "--no-locale", *login]
        subprocess.run(command, check=True, capture_output=True, **self._as)

    def start(self):
        command = [self._programs / "postgres", "-D", "data", *self._options]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as)

        def answers():
            with suppress(psycopg.OperationalError):
                return self.rows(self._settings("postgres"), "SELECT 1")

        until(answers)
        return self

    def stop(self):
        """Abruptly: it must recover from its log at the next start."""
        if self._process:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()
        self._process = None

    def _settings(self, name):
        url = f"postgresql://cotwatch@127.0.0.1:{self._port}/{name}"
        return {"url": url, "password_file": str(self.password_file)}

    def create(self, options=""):
        """A new database, as the YAML's `database` block."""
        name = f"ward{next(self._numbers)}"
        self.rows(self._settings("postgres"), f"CREATE DATABASE {name} {options}")
        return self._settings(name)

    def rows(self, database, query, *values):
        """Nothing, while the database has no tables yet."""
        how = {"password": PASSWORD, "autocommit": True, "row_factory": dict_row}
        with psycopg.connect(database["url"], **how) as connection:
            with suppress(psycopg.errors.UndefinedTable):
                found = connection.execute(query, values or None)
                return found.fetchall() if found.description else []
            return []

    def close(self):
        self.stop()
        self._reserved.close()
        shutil.rmtree(self._folder)
