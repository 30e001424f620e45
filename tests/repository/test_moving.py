import datetime as dt
import threading

import pandas as pd
import pytest

from actuarial_objects.repository import ConflictError, Repository, StoreError
from actuarial_objects.reserving import ChainLadder, Mack
from tests.databases import new_database
from tests.repository.test_extending import RESULT as CUSTOM
from tests.support import rows, segmented

PAID = rows([[100, 150, 180], [110, 165], [120]])


def analysis(repo):
    repo.save("book", segmented({"auto": PAID, "wc": PAID}))
    repo.save("book", segmented({"auto": PAID, "wc": PAID * 2}), note="restated")
    repo.sign_off(repo.save("wc/mack", Mack().fit(repo.load("book").select(line="wc"))), author="signer")
    repo.save("book", segmented({"auto": PAID, "wc": PAID * 3}), note="later, and not needed")
    repo.save("private", PAID * 7)


@pytest.fixture(params=["sqlite", "postgresql"])
def other(request, tmp_path, postgresql_server):
    if request.param == "sqlite":
        with Repository(tmp_path / "other.db") as repo:
            yield repo
    else:
        with new_database(postgresql_server) as url, Repository(url) as repo:
            yield repo


def test_a_bundle_carries_an_analysis_and_all_that_it_rests_on(repo, other, tmp_path):
    analysis(repo)
    repo.export("wc/mack", tmp_path / "bundle")
    assert list(map(str, other.import_bundle(tmp_path / "bundle"))) == [
        "book version 1",
        "book version 2",
        "wc/mack version 1",
    ]
    assert other.history("wc/mack") == repo.history("wc/mack")
    assert other.history("book") == repo.history("book")[:2]
    assert [(step.name, step.version) for step in other.lineage("wc/mack") if step.name] == [("book", 2)]
    assert (other.replay("wc/mack").matches, other.verify(), "private" in other) == (True, [], False)
    assert other.import_bundle(tmp_path / "bundle") == []


def test_an_auditors_sign_off_travels_back(repo, tmp_path):
    analysis(repo)
    repo.export("wc/mack", tmp_path / "bundle")
    with Repository(tmp_path / "bundle") as audit:
        audit.sign_off("wc/mack", 1, author="auditor")
    repo.import_bundle(tmp_path / "bundle")
    assert [event.author for event in repo.describe("wc/mack").sign_offs] == ["signer", "auditor"]
    assert (repo.describe("book").version, repo.verify()) == (3, [])


def test_an_import_that_clashes_changes_nothing(repo, tmp_path):
    with Repository(tmp_path / "theirs.db") as theirs:
        analysis(theirs)
        ours = repo.save("private", PAID)
        with pytest.raises(ConflictError, match="pass a prefix"):
            repo.import_bundle(tmp_path / "theirs.db")
        assert [found.oid for found in repo.find()] == [ours.oid]
        repo.import_bundle(tmp_path / "theirs.db", prefix="theirs/")
        assert (repo.load("private"), repo.load("theirs/private")) == (PAID, PAID * 7)
        theirs.save("private", PAID * 8)
        repo.save("theirs/private", PAID * 9)
        with pytest.raises(ConflictError, match="different version 2"):
            repo.import_bundle(tmp_path / "theirs.db")
    assert repo.verify() == []


def test_a_backup_is_whole_while_another_writes(repo, url, tmp_path):
    analysis(repo)
    done = threading.Event()

    def write():
        with Repository(url) as writer:
            for value in range(200):
                with writer.transaction():
                    writer.save("a", PAID + value)
                    writer.save("b", PAID - value)
                if done.wait(0.01):
                    return

    repo.save("a", PAID)
    repo.save("b", PAID)
    thread = threading.Thread(target=write)
    thread.start()
    try:
        for _ in range(3):
            repo.backup(tmp_path / "backup.db", overwrite=True)
            with Repository(tmp_path / "backup.db", create=False) as backup:
                assert (backup.verify(), backup.history("book")) == ([], repo.history("book"))
                assert backup.describe("a").version == backup.describe("b").version
    finally:
        done.set()
        thread.join()


def test_no_file_is_overwritten_unasked(tmp_path):
    (tmp_path / "precious").write_text("keep")
    with Repository(tmp_path / "store.db") as repo:
        repo.save("paid", PAID)
        for write in (repo.backup, lambda path, **options: repo.export("paid", path, **options)):
            with pytest.raises(StoreError, match="exists already"):
                write(tmp_path / "precious")
            with pytest.raises(StoreError, match="the store itself"):
                write(tmp_path / "store.db", overwrite=True)
    assert (tmp_path / "precious").read_text() == "keep"


def test_publish_writes_long_tables_that_sql_can_sum(repo, url, engine):
    repo.save("book", segmented({"auto": PAID, "wc": PAID}))
    repo.publish(url)
    book = segmented({"auto": PAID, "wc": rows([[1, None, 3], [4, 5], [6]])}, measure="paid")
    repo.save("book", book)
    repo.save("ultimates", ChainLadder().fit(book.select(line="auto")))
    repo.save("custom", CUSTOM)
    repo.publish(engine)

    def query(sql):
        return pd.read_sql(sql, engine).values.tolist()

    joined = "actuarial_cells c JOIN actuarial_members m ON c.oid = m.oid AND c.segment = m.segment"
    assert query(f"SELECT member, count(*), count(value), sum(value) FROM {joined} GROUP BY member ORDER BY 1") == [
        ["auto", 6, 6, 825],
        ["wc", 6, 5, 19],
    ]
    origin, age, date = query("SELECT origin, age, valuation FROM actuarial_cells WHERE value = 165")[0]
    assert (origin, age, str(date)) == ("2022", 24, str(dt.date(2023, 12, 31)))
    assert query(
        "SELECT segment, round(value) FROM actuarial_results WHERE level = 'totals' AND figure = 'reserve'"
    ) == [["line=auto", 129]]
    assert query("SELECT origin, value FROM actuarial_results WHERE name = 'custom' ORDER BY 1") == [
        ["2021", 300],
        ["2022", 220],
    ]
    assert query("SELECT version, measure FROM actuarial_versions WHERE name = 'book'") == [[2, "paid"]]


def test_names_stay_local_and_an_import_does_not_rewrite_the_past(repo, tmp_path):
    repo.save("paid", PAID)
    repo.export("paid", tmp_path / "first")
    with Repository(tmp_path / "theirs.db") as theirs:
        theirs.import_bundle(tmp_path / "first", prefix="client/")
        later = theirs.save("client/paid", PAID * 2)
    repo.import_bundle(tmp_path / "theirs.db")
    assert (repo.load("paid"), repo.load("paid", as_of=later.saved_at), repo.verify()) == (PAID * 2, PAID, [])
