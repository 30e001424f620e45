"""Stores that release 0.1.0 wrote, on both databases: the SQLite file, and pg_dump's copy of the same saves.

Each holds a loss run "run", its triangle "paid", a "table", and a "study" of that run and the next.
"""

import lzma
import subprocess
import sys
import uuid
from pathlib import Path

import pandas as pd
import pytest
from sqlalchemy import create_engine, inspect, make_url

import actuarial_objects as ao
from actuarial_objects.repository import NotFoundError, Repository, StoreError, schema
from actuarial_objects.samples import raa
from actuarial_objects.study import close
from tests.databases import new_database, server_programs

FOLDER = Path(__file__).with_name("released") / "0.1.0 runs"

KILLED = """
import os, sys
from actuarial_objects.repository import Repository, blobs

def die(connection, rows, add=blobs.add_tables):
    add(connection, rows)
    os.kill(os.getpid(), 9)

blobs.add_tables = die
Repository(sys.argv[1])
"""


def run(year=2022, paid=(10.0,)):
    claims = {"claim_id": list("ABC"), "accident_date": ["2022-03-01", "2023-05-01", "2024-01-09"]}
    frame = pd.DataFrame(claims).head(len(paid)).assign(paid=paid)
    return ao.LossRun.from_frame(frame, valued_at=f"{year}-12-31")


def restore_dump(url):
    command = [server_programs() / "psql", "-q", "-v", "ON_ERROR_STOP=1", url.replace("+psycopg", "")]
    subprocess.run(command, input=lzma.decompress((FOLDER / "postgresql.sql.xz").read_bytes()), check=True)
    return url


@pytest.fixture
def old(url):
    if not url.startswith("sqlite"):
        return restore_dump(url)
    Path(make_url(url).database).write_bytes(lzma.decompress((FOLDER / "sqlite.db.xz").read_bytes()))
    return url


def revision(engine):
    with engine.connect() as connection:
        return schema.stored_revision(connection)


@pytest.fixture
def pandas_3():
    if int(pd.__version__.split(".")[0]) < 3:
        pytest.skip("these stores were written with pandas 3, whose columns of text have another type")


def test_it_is_read_as_it_stands_and_upgraded_by_the_first_save(old, engine):
    with Repository(old, create=False) as repo:
        before = repo.find()
        assert (repo.verify(), repo.load("paid").cells.tolist(), revision(engine)) == ([], [10], "0001")
        assert before[0].software == {"actuarial-objects": "0.1.0"}
        repo.save("zebra", raa())
        assert (repo.verify(), repo.find()[:-1], revision(engine)) == ([], before, "0002")


def test_equal_content_is_recognised(old, pandas_3):
    with Repository(old) as repo:
        table = ao.Table(pd.DataFrame({"line": ["WC", "AL"], "paid": [1.5, 2.5]}))
        assert repo.save("copy", table).digest == repo.describe("table").digest
        reworded = run().replace(notes=("Said in other words.",))
        for equal in (repo.load("run"), run(), reworded):
            assert repo.save("run", equal, if_changed=True).version == 1
        repo.save("count", reworded.triangle("reported_count"))
        stale = {found.name: found.stale for found in repo.dependents("run")}
        assert stale == {"count": False, "paid": False, "study": False, "study/reserves": False}
        assert repo.save("run", run(paid=(10.01,)), if_changed=True).version == 2
        assert repo.verify() == []


def test_its_study_goes_on_to_the_next_close(old):
    with Repository(old) as repo:
        result = close(repo, "study", run(2024, (30.0, 14.0, 5.0)))
        # The factors are 39/17 and 30/25.
        assert result.reserves.ultimate.values.tolist() == pytest.approx([30, 16.8, 5 * 39 / 17 * 1.2])
        assert (repo.verify(), repo.replay("study/reserves", 1).matches) == ([], True)


def test_a_process_killed_while_upgrading_leaves_it_as_it_was(old, engine):
    assert subprocess.run([sys.executable, "-c", KILLED, old]).returncode == -9
    assert (revision(engine), "ao_tables" in inspect(engine).get_table_names()) == ("0001", False)
    with Repository(old) as repo:
        assert (repo.verify(), repo.load("run").to_frame()["paid"].tolist(), revision(engine)) == ([], [10], "0002")


def test_its_tables_are_recognised_after_an_import(old, engine, pandas_3):
    with Repository(":memory:") as repo:
        repo.import_bundle(old)
        table = ao.Table(pd.DataFrame({"line": ["WC", "AL"], "paid": [1.5, 2.5]}))
        assert (repo.save("table", table, if_changed=True).version, repo.verify()) == (1, [])
    assert revision(engine) == "0001"


@pytest.mark.parametrize("form", ["sqlite:///{}?mode=ro", "sqlite:///file:{}?mode=ro&uri=true", "file:{}?mode=ro"])
def test_a_read_only_url_is_read_and_never_written(tmp_path, form):
    (tmp_path / "old.db").write_bytes(before := lzma.decompress((FOLDER / "sqlite.db.xz").read_bytes()))
    Repository(tmp_path / "new.db").save("paid", raa())
    for name in ("old.db", "new.db"):
        with Repository(form.format(tmp_path / name)) as repo:
            assert (repo.describe("paid").version, repo.verify()) == (1, [])
            with pytest.raises(StoreError, match="read-only"):
                repo.save("paid", raa())
    with pytest.raises(NotFoundError):
        Repository(form.format(tmp_path / "none.db"))
    assert (len(list(tmp_path.iterdir())), (tmp_path / "old.db").read_bytes()) == (2, before)


def new_user(engine, *statements):
    name = f"user_{uuid.uuid4().hex}"
    with engine.begin() as connection:
        for statement in ("CREATE ROLE {} LOGIN", *statements):
            connection.exec_driver_sql(statement.format(name))
    return engine.url.set(username=name)


def test_a_team_keeps_its_rights_through_an_upgrade(postgresql_url):
    engine = create_engine(restore_dump(postgresql_url))
    writer = new_user(
        engine,
        "GRANT SELECT, INSERT, UPDATE ON ALL TABLES IN SCHEMA public TO {}",
        "GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO {}",
    )
    reader = new_user(engine, "GRANT SELECT ON ALL TABLES IN SCHEMA public TO {}")
    with Repository(reader) as reading, Repository(writer) as writing:
        assert reading.load("paid").cells.tolist() == [10]
        with pytest.raises(StoreError, match="must first be upgraded"):
            writing.save("run", run(paid=(11.0,)))
        Repository(postgresql_url).close()
        assert reading.load(writing.save("run", run(paid=(11.0,)))) == run(paid=(11.0,))
    engine.dispose()


def test_one_url_is_one_store_whoever_opens_it(postgresql_url):
    engine = create_engine(postgresql_url)
    first, second = (new_user(engine, "CREATE SCHEMA AUTHORIZATION {}") for _ in range(2))
    engine.dispose()
    with Repository(first) as repo:
        repo.save("paid", raa())
    with pytest.raises(NotFoundError, match=f"options=-csearch_path={first.username}"):
        Repository(second)
    with Repository(second.update_query_dict({"options": f"-csearch_path={second.username}"})) as own:
        assert own.find() == []


def test_a_database_in_another_encoding_keeps_what_it_can_and_refuses_the_rest(postgresql_server):
    with new_database(postgresql_server, "SQL_ASCII") as url, Repository(url) as repo:
        assert repo.load(repo.save("Łódź", raa().with_members(city="Łódź"))).segments.rows == (("Łódź",),)
    with new_database(postgresql_server, "WIN1252") as url, Repository(url) as repo:
        repo.save("Zürich", raa().with_members(city="Zürich"))
        with pytest.raises(StoreError, match="needs a database in UTF8"):
            repo.save("x", raa().with_members(city="Łódź"))
        assert [found.name for found in repo.find()] == ["Zürich"]
