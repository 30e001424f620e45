"""A table's identity, and arrays too large for one row."""

import datetime as dt
import decimal
from functools import partial

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from sqlalchemy import func, select, update

import actuarial_objects as ao
from actuarial_objects.repository import Repository, blobs, frames, nodes, schema

FRAME = pd.DataFrame({"line": pd.Series(["WC", None], dtype=object), "paid": [1.5, np.nan]})
COLUMNS = [
    ["ab", "c"],
    ["a", "bc"],
    ["abc", ""],
    ["abc", None],
    pd.Series(["ab", "c"], dtype="string"),
    pd.Series([None, None], dtype=object),
    [0.0, 1.0],
    [-0.0, 1.0],
    [0, 1],
    [False, True],
    pd.Series([0, None], dtype=object),
    pd.Series([1, 2.5], dtype=object),
    pd.array([0, None], dtype="Int64"),
    pd.array([None, 0], dtype="Int64"),
    pd.array([True, None], dtype="boolean"),
    pd.array([0.5, None], dtype="Float64"),
    pd.Categorical(["a", "b"]),
    pd.Categorical(["a", "b"], ["b", "a"]),
    pd.Categorical(["a", "b"], ordered=True),
    pd.Categorical([1, None]),
    np.array(["2020-01-01", "NaT"], "datetime64[s]"),
    np.array(["2020-01-01", "NaT"], "datetime64[ns]"),
    pd.to_datetime(["2020-01-01", None]).tz_localize("America/Chicago"),
    pd.to_timedelta([1, None], unit="D"),
    pd.period_range("2020Q1", periods=2, freq="Q"),
    pd.interval_range(0, 2),
    [dt.date(2020, 1, 1), None],
    [decimal.Decimal("1.5"), decimal.Decimal("2.25")],
    [b"a", b""],
    [[1, 2], []],
]


def test_a_digest_does_not_depend_on_how_parquet_is_written(monkeypatch):
    first = Repository(":memory:").save("table", ao.Table(FRAME))
    monkeypatch.setattr(pq, "write_table", partial(pq.write_table, write_statistics=False))
    assert Repository(":memory:").save("table", ao.Table(FRAME)).digest == first.digest


def test_the_key_of_a_table_never_changes():
    """Worked out from the definition, without pandas or Arrow."""
    types = '[["object", "float64", "int64"], null, [null], {}]'
    parts = [b"\x40", np.array([2, 0], "<i8"), b"WC", np.array([1.5, np.nan], "<f8"), np.array([0, 1], "<i8")]
    heading = '[2, ["line", "paid"], "{}"]'.format(types.replace('"', r"\""))
    expected = nodes.sha256(heading.encode() + b"".join(bytes.fromhex(nodes.sha256(bytes(part))) for part in parts))
    assert frames.key_of(FRAME, frames.types_of(FRAME)) == expected


def test_tables_that_differ_have_different_digests_and_each_verifies():
    tables = [pd.DataFrame({"a": column}) for column in COLUMNS]
    tables += [FRAME, FRAME.iloc[::-1], FRAME.iloc[1:], FRAME.set_index("line"), FRAME.rename(columns=str.upper)]
    tables += [FRAME.rename_axis("row"), FRAME[[]], FRAME.iloc[:0], FRAME.set_index(["line", "paid"], drop=False)]
    with Repository(":memory:") as repo:
        digests = {repo.save("table", ao.Table(table)).digest for table in tables}
        assert (len(digests), repo.verify()) == (len(tables), [])


def test_verify_finds_a_table_swapped_for_another_with_every_checksum_mended(repo, engine):
    repo.save("signed", ao.Table(FRAME))
    repo.save("other", ao.Table(FRAME.assign(paid=9.0)))
    with engine.begin() as connection:
        one, other = connection.execute(select(schema.tables)).all()
        mended = {"digest": other.digest, "checksum": nodes.checksum(one.key, other.digest, one.types, False)}
        connection.execute(update(schema.tables).where(schema.tables.c.key == one.key).values(mended))
    assert "a table is not the one saved" in repo.verify()[0]


@pytest.mark.parametrize("size", [99, 100, 101, 300])
def test_an_array_too_large_for_a_row_is_kept_in_pieces_under_the_same_digest(repo, engine, monkeypatch, size):
    draws = ao.Draws(labels=pd.DataFrame({"origin": [2021]}), values=np.arange(size, dtype=float)[None])
    whole = Repository(":memory:").save("draws", draws)
    monkeypatch.setattr(blobs, "PIECE", 800)
    assert (repo.save("draws", draws).digest, repo.load("draws"), repo.verify()) == (whole.digest, draws, [])
    with engine.connect() as connection:
        for table in (schema.blobs, schema.pieces):
            assert connection.execute(select(func.max(func.length(table.c.data)))).scalar() == 800
