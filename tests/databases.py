"""Fixtures that give a test an empty SQLite file and an empty database on a real PostgreSQL."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import URL, create_engine

from actuarial_objects.repository import Repository


def server_programs():
    """The folder of initdb and postgres, which Debian keeps off the path; or None."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


@contextmanager
def new_cluster():
    """A PostgreSQL of our own in a temporary folder, which listens only on a socket in that folder."""
    # Not under pytest's own folder, which is closed to the server's user.
    folder = Path(tempfile.mkdtemp(prefix="pg-"))
    user = "nobody" if os.geteuid() == 0 else None  # the server refuses to run as root
    if user:
        shutil.chown(folder, user)

    def command(program, *arguments):
        return [server_programs() / program, *arguments]

    try:
        options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        subprocess.run(
            command("initdb", "data", *options), user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL
        )
        # The tests kill clients, never the server, so it need not wait for the disk (-F). As our own child, and not
        # pg_ctl's, it stops with a run that is interrupted.
        start = command("postgres", "-D", "data", "-F", "-h", "", "-k", folder, "-p", "5432")
        with (folder / "log").open("w") as log, subprocess.Popen(start, user=user, cwd=folder, stderr=log) as server:
            try:
                while subprocess.run(command("pg_isready", "-q", "-h", folder, "-p", "5432")).returncode:
                    if server.poll() is not None:
                        raise RuntimeError(f"PostgreSQL did not start: {(folder / 'log').read_text()}")
                    time.sleep(0.05)
                query = {"host": str(folder), "port": "5432"}
                yield URL.create("postgresql+psycopg", "postgres", database="postgres", query=query)
            finally:
                server.send_signal(signal.SIGQUIT)
    finally:
        shutil.rmtree(folder)


@pytest.fixture(scope="session")
def postgresql_server():
    if os.name != "posix" or not server_programs():
        pytest.skip("needs PostgreSQL's initdb, on Linux or macOS (apt-get install postgresql)")
    with new_cluster() as server:
        yield server


@contextmanager
def new_database(server, encoding="UTF8"):
    name = f"test_{uuid.uuid4().hex}"
    engine = create_engine(server, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
        yield server.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


@pytest.fixture
def postgresql_url(postgresql_server):
    with new_database(postgresql_server) as made:
        yield made


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    return (
        f"sqlite:///{tmp_path / 'store.db'}" if request.param == "sqlite" else request.getfixturevalue("postgresql_url")
    )


@pytest.fixture
def repo(url):
    with Repository(url, author="tester") as repository:
        yield repository


@pytest.fixture
def engine(url):
    """A way into the same database that goes around the repository."""
    made = create_engine(url)
    yield made
    made.dispose()
