import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from actuarial_objects.repository import DamagedError, Repository, StoreError, restore_backup, verification
from actuarial_objects.samples import raa

CRASH = """
import os, sys, numpy as np, pandas as pd, actuarial_objects as ao
from actuarial_objects.repository import Repository

with Repository(sys.argv[1]).transaction() as repo:
    repo.save("big", ao.Table(pd.DataFrame({"a": np.random.default_rng(0).random(600_000)})))  # beyond SQLite's cache
    os.kill(os.getpid(), 9)
"""


@pytest.fixture
def live(tmp_path, monkeypatch):
    """A store, with a backup from before its later saves."""
    monkeypatch.chdir(tmp_path)
    with Repository("live.db") as repo:
        repo.save("paid", raa())
        repo.backup("good.db")
        with repo.transaction():
            for number in range(30):
                repo.save(f"later {number}", raa() * number)
        yield repo


def held(store):
    with Repository(store, create=False) as repo:
        assert repo.verify() == []
        return len(repo.find())


def damage(path):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE ao_cells SET cells = zeroblob(440)")


def test_a_crashed_stores_journal_is_never_applied_to_the_backup_that_replaces_it(live, tmp_path):
    subprocess.run([sys.executable, "-c", CRASH, "live.db"])
    crashed, journal = ((tmp_path / name).read_bytes() for name in ("live.db", "live.db-journal"))
    for name, content in {"same.db": crashed, "wrecked.db": b"x" * 5000, "gone.db": None}.items():
        (tmp_path / f"{name}-journal").write_bytes(journal)
        content and (tmp_path / name).write_bytes(content)
        Repository("good.db").backup(name, overwrite=True)
        assert held(name) == 1
    kept = restore_backup("live.db", "good.db", overwrite=True)
    assert (held("live.db"), held(kept)) == (1, 31)


def test_restore_keeps_what_it_replaces_and_asks_first(live, actuarial, tmp_path):
    status, _, said = actuarial("store", "restore", "live.db", "good.db")
    assert (status, "--overwrite" in said, held("live.db")) == (1, True, 31)
    (tmp_path / "live.db").write_bytes(b"ruined" * 1000)
    status, _, said = actuarial("store", "restore", "live.db", "good.db", "--overwrite")
    assert (status, "live.db.replaced.bak" in said, held("live.db")) == (0, True, 1)
    assert (tmp_path / "live.db.replaced.bak").read_bytes() == b"ruined" * 1000


def test_a_store_in_use_or_a_damaged_backup_is_not_restored(live):
    with live.transaction(), pytest.raises(StoreError, match="in use"):
        restore_backup("live.db", "good.db", overwrite=True, timeout=0.1)
    damage("good.db")
    with pytest.raises(DamagedError, match="nothing was restored"):
        restore_backup("live.db", "good.db", overwrite=True)
    assert held("live.db") == 31


def test_postgresql_is_restored_only_while_it_is_empty(live, postgresql_url):
    restore_backup(postgresql_url, "good.db")
    with pytest.raises(StoreError, match="holds objects"):
        restore_backup(postgresql_url, "live.db", overwrite=True)
    assert held(postgresql_url) == 1


def test_a_backup_of_a_damaged_store_does_not_replace_the_good_one(live):
    damage("live.db")
    with pytest.raises(DamagedError, match="no backup was written"):
        live.backup("good.db", overwrite=True)
    assert (held("good.db"), sorted(os.listdir())) == (1, ["good.db", "live.db"])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_copy_is_no_more_open_than_the_store_or_the_file_that_it_replaces(live):
    os.chmod("good.db", 0o600)
    live.backup("good.db", overwrite=True)
    os.chmod("live.db", 0o600)
    live.backup("new.db")
    live.export("paid", "bundle")
    assert {os.stat(name).st_mode & 0o777 for name in ("good.db", "new.db", "bundle")} == {0o600}


def test_others_save_while_a_store_is_verified(repo, url, monkeypatch):
    repo.save("paid", raa())

    def check(verifier, check=verification.Verifier._check_indexes):
        with Repository(url, timeout=0.2) as other:
            (thread := threading.Thread(target=other.save, args=("paid", raa() * 2))).start()
            thread.join()
        check(verifier)

    monkeypatch.setattr(verification.Verifier, "_check_indexes", check)
    assert (repo.verify(), repo.describe("paid").version) == ([], 2)
