import datetime as dt
import threading

import pandas as pd
import pytest
from sqlalchemy import inspect

import actuarial_objects as ao
from actuarial_objects.quality import RemoveClaims
from actuarial_objects.repository import Repository
from tests.support import rows

CLAIMS = pd.DataFrame(
    {
        "claim_id": ["007", "B", "C"],
        "accident_date": ["2022-03-01", "2023-05-01", "2023-06-01"],
        "close_date": ["2023-01-15", None, None],
        "paid": [10.0, 7.0, 100.0],
        "line": ["WC", "AL", "WC"],
    }
)
RUN = ao.LossRun.from_frame(CLAIMS, valued_at="2023-12-31")


@pytest.fixture
def store(tmp_path):
    with Repository(tmp_path / "own.db") as repo:
        yield repo


def query(engine, sql):
    return pd.read_sql(sql, engine).values.tolist()


def test_publishers_at_once_count_each_figure_once(store, url, engine):
    store.save("paid", rows([[1.0] * (60 - number) for number in range(60)], 1960))
    start, done = threading.Barrier(3), []

    def publish():
        start.wait()
        done.append(store.publish(url))

    for _ in range(2):  # first to a database without the tables
        threads = [threading.Thread(target=publish) for _ in range(3)]
        [thread.start() for thread in threads], [thread.join() for thread in threads]
        assert query(engine, "SELECT sum(value) FROM actuarial_cells") == [[60 * 61 / 2]]
    assert len(done) == 6


def test_a_retired_object_leaves_the_published_tables(store, url, engine):
    store.save("draft", rows([[1, 2], [3]]))
    store.publish(url)
    store.retire("draft")
    store.publish(url, store.save("final", rows([[1, 2], [4]])))
    assert query(engine, "SELECT name, sum(value) FROM actuarial_cells GROUP BY name") == [["final", 7]]
    assert query(engine, "SELECT name FROM actuarial_versions") == [["final"]]


def test_loss_runs_are_published_when_asked_for_and_repaired_ones_as_repaired(store, url, engine):
    store.save("received", RUN)
    store.save("repaired", RemoveClaims(claims=["C"], reason="not ours").fit(RUN))
    store.publish(url)
    assert "actuarial_claims" not in inspect(engine).get_table_names()
    store.publish(url, "repaired")
    store.publish(url, claims=True)
    by_line = """SELECT c.name, member, sum(paid) FROM actuarial_claims c JOIN actuarial_claim_members m
        USING (oid, valued_at, position) WHERE dimension = 'line' GROUP BY c.name, member ORDER BY 1, 2"""
    assert query(engine, by_line) == [
        ["received", "AL", 7],
        ["received", "WC", 110],
        ["repaired", "AL", 7],
        ["repaired", "WC", 10],
    ]
    closed = "SELECT claim_id, close_date, incurred FROM actuarial_claims WHERE name = 'repaired' AND position = 1"
    ((claim, date, incurred),) = query(engine, closed)
    assert (claim, str(date), incurred) == ("007", str(dt.date(2023, 1, 15)), None)


def test_the_command_publishes(store, url, engine, actuarial):
    store.save("runs", ao.LossHistory([RUN]))
    status, out, said = actuarial("store", "publish", store.location, "runs", "--to", url, "--prefix", "mart_")
    assert (status, "runs" in out, "Published 1 version" in said) == (0, True, True)
    assert query(engine, "SELECT count(*), sum(paid) FROM mart_claims") == [[3, 117]]
