"""Fixtures that give a test an empty SQLite file and an empty database on a real PostgreSQL."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import URL, create_engine

from actuarial_objects.repository import Repository


def server_programs():
    """The folder of initdb and pg_ctl, which Debian keeps off the path; or None."""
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

    def run(program, *arguments):
        command = [server_programs() / program, "--pgdata", folder / "data", *arguments]
        done = subprocess.run(command, user=user, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{program} failed: {done.stderr}")

    try:
        run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        # The tests kill clients, never the server, so it need not wait for the disk.
        options = f"-c listen_addresses='' -c unix_socket_directories='{folder}' -c port=5432 -c fsync=off"
        run("pg_ctl", "start", "--wait", "--log", folder / "log", "--options", options)
        try:
            query = {"host": str(folder), "port": "5432"}
            yield URL.create("postgresql+psycopg", "postgres", database="postgres", query=query)
        finally:
            run("pg_ctl", "stop", "--mode=immediate")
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
