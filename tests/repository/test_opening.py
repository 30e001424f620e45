import shutil
import socket
import sqlite3
import traceback
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Pool, event, inspect

from actuarial_objects.repository import NotFoundError, Repository, StoreError, schema, upgrading
from actuarial_objects.samples import raa

LATER = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9999", "{head}"


def upgrade():
    recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("ao_contents", recreate=recreate) as table:
        table.add_column(sa.Column("later", sa.Text))
    {last_step}
"""


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Gives the library one more migration."""

    def install(last_step="pass"):
        folder = shutil.copytree(upgrading.MIGRATIONS, tmp_path / "100% migrations")
        (folder / "versions" / "9999_later.py").write_text(
            LATER.format(head=upgrading.known_revisions()[-1], last_step=last_step)
        )
        monkeypatch.setattr(upgrading, "MIGRATIONS", folder)

    return install


def columns(engine):
    return [column["name"] for column in inspect(engine).get_columns("ao_contents")]


def test_the_migrations_equal_the_table_definitions(repo, engine):
    with engine.connect() as connection:
        options = {"version_table": schema.VERSION_TABLE, "compare_type": True}
        assert compare_metadata(MigrationContext.configure(connection, opts=options), schema.metadata) == []
    for table in schema.metadata.tables.values():
        assert inspect(engine).get_pk_constraint(table.name)["constrained_columns"] == table.primary_key.columns.keys()


def test_the_tables_live_beside_a_companys_own(url, engine):
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE versions (id integer)")
        connection.exec_driver_sql("CREATE TABLE alembic_version (version_num text)")
        connection.exec_driver_sql("INSERT INTO alembic_version VALUES ('theirs')")
    with Repository(url) as repo:
        assert repo.load(repo.save("raa", raa())) == raa()
    assert {name for name in inspect(engine).get_table_names() if not name.startswith("ao_")} == {
        "versions",
        "alembic_version",
    }
    with engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT * FROM alembic_version").all() == [("theirs",)]


def test_an_older_store_is_upgraded_after_a_backup(repo, url, engine, tmp_path, next_release, monkeypatch):
    head = upgrading.known_revisions()[-1]
    repo.save("raa", raa())
    next_release()
    with Repository(url) as upgraded:
        assert (upgraded.load("raa"), upgraded.verify(), columns(engine)[-1]) == (raa(), [], "later")
    monkeypatch.undo()
    with pytest.raises(StoreError, match="newer actuarial-objects"):
        repo.save("raa", raa())
    if url.startswith("sqlite"):
        with Repository(tmp_path / f"store.db.schema-{head}.bak", create=False) as backup:
            assert backup.load("raa") == raa()


def test_an_upgrade_that_fails_changes_nothing(repo, url, engine, next_release):
    repo.save("raa", raa())
    next_release("op.execute('SELECT * FROM nowhere')")
    with pytest.raises(StoreError, match="nowhere"):
        Repository(url)
    assert "later" not in columns(engine)
    assert repo.save("raa", raa()).version == 2


def test_a_newer_store_is_refused_untouched(repo, url, engine, tmp_path):
    with engine.begin() as connection:
        connection.exec_driver_sql(f"UPDATE {schema.VERSION_TABLE} SET version_num = '9999'")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(StoreError, match="newer actuarial-objects: its schema is 9999"):
        Repository(url)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("content", [b"x", b"origin,12,24\n" * 200])
def test_a_file_that_is_no_store_is_refused_untouched(tmp_path, content):
    (tmp_path / "paid.csv").write_bytes(content)
    with pytest.raises(StoreError, match="not a store"):
        Repository(tmp_path / "paid.csv")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


def test_reading_another_programs_database_leaves_it_untouched(tmp_path):
    path = tmp_path / "theirs.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE claims (id)")
    before = path.read_bytes()
    with Repository(path) as repo, pytest.raises(NotFoundError, match="not a store"):
        repo.verify()
    assert path.read_bytes() == before


def test_nothing_is_created_when_asked_not_to(url, tmp_path):
    with pytest.raises(NotFoundError):
        Repository(url, create=False)
    with pytest.raises(NotFoundError, match="folder"):
        Repository(tmp_path / "no" / "such.db")
    assert list(tmp_path.iterdir()) == []


def test_a_path_may_hold_what_a_url_may_not(tmp_path):
    path = tmp_path / "Q4 #2 100% réserves & co@2024.db"
    with Repository(path) as repo:
        repo.save("raa", raa())
    assert list(tmp_path.iterdir()) == [path]
    with pytest.raises(StoreError, match="closed"):
        repo.load("raa")


def unable_to_grow(connection, _):
    connection.execute("PRAGMA max_page_count = 1")


def test_a_full_disk_loses_nothing(tmp_path):
    with Repository(tmp_path / "store.db") as repo:
        repo.save("raa", raa())
        event.listen(Pool, "connect", unable_to_grow)
        try:
            with pytest.raises(StoreError, match="disk is full"):
                repo.save("raa", raa(), note="x" * 100_000)
        finally:
            event.remove(Pool, "connect", unable_to_grow)
        assert ([(found.name, found.version) for found in repo.find()], repo.verify()) == ([("raa", 1)], [])


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://user:s3cret@127.0.0.1:{port}/db",
        "postgresql+psycopg://user:s3cret%40x@127.0.0.1:{port}/db",
        "postgresql://user@127.0.0.1:{port}/db?password=s3cret",
        "postgresql://user:x@s3cret@127.0.0.1:{port}/db",
        "postgresql://user:s3cret?x@127.0.0.1:port/db",
        "postgresql:/user:s3cret@127.0.0.1:{port}/db",
        "postgres+nothing://user:s3cret@127.0.0.1:{port}/db",
        "nonesuch://user:s3cret@127.0.0.1:{port}/db",
    ],
)
def test_a_password_never_appears_in_a_message(form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket() as unanswered:  # ours, and not listening
        unanswered.bind(("127.0.0.1", 0))
        target = form.format(port=unanswered.getsockname()[1])
        for attempt in (lambda: Repository(target), lambda: Repository(":memory:").publish(target)):
            with pytest.raises(StoreError) as caught:
                attempt()
            assert "s3cret" not in "".join(traceback.format_exception(caught.value))
    assert list(tmp_path.iterdir()) == []


def test_an_open_repository_does_not_show_its_password(postgresql_url):
    with Repository(f"{postgresql_url}&password=s3cret") as repo:
        assert "password=***" in repr(repo)


@pytest.mark.parametrize("text", ["dbname=reserves user=analyst password=s3cret", "Driver={SQL Server};Server=ours"])
def test_a_connection_string_is_not_taken_for_a_files_name(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StoreError, match="not a database URL") as caught:
        Repository(text)
    assert ("s3cret" in str(caught.value), list(tmp_path.iterdir())) == (False, [])
    Repository("user=analyst.db").close()
    assert (tmp_path / "user=analyst.db").exists()
