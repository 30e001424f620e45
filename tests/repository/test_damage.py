import numpy as np
import pandas as pd
import pytest
from sqlalchemy import and_, delete, select, update

import actuarial_objects as ao
from actuarial_objects.repository import DamagedError, Repository, StoreError, blobs, schema
from actuarial_objects.reserving import Mack
from actuarial_objects.samples import raa
from tests.support import segmented

BOOK = segmented({"auto": raa(), "wc": raa() * 2})
RESULT = Mack().fit(BOOK.as_of(1989))

#: What a load reads. The other columns are indexes, which only verify can check.
READ_BY_LOAD = {
    "ao_cells": {"cells", "checksum", "position"},
    "ao_segments": {"members", "checksum", "position"},
    "ao_blobs": {"data", "digest"},
    **{table.name: set(table.columns.keys()) for table in (schema.tables, schema.provenance)},
    "ao_pieces": {"data", "digest"},
    "ao_contents": {"document", "digest"},
    "ao_objects": {"name", "retired", "versions", "events"},
    "ao_versions": {column.name for column in schema.versions.columns},
    "ao_events": {column.name for column in schema.events.columns},
}


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(blobs, "PIECE", 500)


def fill(repo):
    run = ao.LossRun.from_frame(pd.DataFrame({"accident_date": ["2022-03-01"], "paid": [9.0]}), valued_at="2022-12-31")
    run.triangle("paid")  # which leaves a memo
    repo.save("run", run, source="a", confidentiality="b")
    repo.save("table", ao.Table(BOOK.to_frame()), source="a", confidentiality="b")
    repo.save("book", BOOK, source="ledger", confidentiality="internal")
    repo.save("mack", RESULT, note="year end", source="model", confidentiality="internal")
    repo.save(
        "lines",
        ao.Hierarchy(levels=["line", "group"], rows=[("auto", "all"), ("wc", "all")]),
        source="a",
        confidentiality="b",
    )
    repo.sign_off("mack", 1)


def altered(value):
    if isinstance(value, bytes):
        return value[:-1] + bytes([value[-1] ^ 1])
    if isinstance(value, str):
        return value[:-1] + ("1" if value.endswith("0") else "0")
    return not value if isinstance(value, bool) else (value or 0) + 1000


@pytest.mark.slow
def test_a_change_to_any_column_is_found_by_verify_and_refused_by_load(repo, engine):
    fill(repo)
    checked = 0
    for table in schema.metadata.tables.values():
        with engine.connect() as connection:
            row = connection.execute(select(table).order_by(*table.primary_key)).first()._mapping
        # The database itself guards the references between tables.
        for column in (
            c for c in table.columns if not c.foreign_keys and c not in (schema.contents.c.id, schema.objects.c.oid)
        ):
            changed = {**row, column.name: altered(row[column.name])}
            for before, after in ((row, changed), (changed, row)):
                with engine.begin() as connection:
                    key = and_(*(part == before[part.name] for part in table.primary_key))
                    connection.execute(update(table).where(key).values({column.name: after[column.name]}))
                assert bool(repo.verify()) == (after is changed), column
                if after is changed and column.name in READ_BY_LOAD.get(table.name, ()):
                    with pytest.raises(StoreError):
                        [repo.load(name) for name in ("book", "mack", "lines", "table", "run")]
            checked += 1
    assert checked > 40


@pytest.mark.parametrize(
    "table",
    [
        table
        for table in schema.metadata.tables.values()
        if table not in (schema.contents, schema.objects, schema.memos)
    ],
    ids=str,
)
def test_a_deleted_row_is_found(repo, engine, table):
    fill(repo)
    with engine.begin() as connection:
        query = (
            select(table).where(~table.c.role.startswith("derived from")) if table is schema.links else select(table)
        )
        row = connection.execute(query).first()._mapping
        connection.execute(delete(table).where(*(part == row[part.name] for part in table.primary_key)))
    assert repo.verify()


def test_damage_names_what_rests_on_it_and_spreads_no_further(repo, engine, tmp_path):
    fill(repo)
    with engine.begin() as connection:
        connection.execute(
            update(schema.cells)
            .where(schema.cells.c.cells == BOOK.cells[1].tobytes())
            .values(cells=altered(BOOK.cells[1].tobytes()))
        )
    assert [problem for problem in repo.verify() if "rests on" in problem] == [
        "book version 1 rests on damaged content."
    ]
    assert repo.load("mack") == RESULT
    for attempt in (
        lambda: repo.load("book"),
        lambda: repo.load("book", latest=True),
        lambda: repo.save("copy", BOOK),
        lambda: repo.export("book", tmp_path / "out.db"),
    ):
        with pytest.raises(DamagedError, match="segment 2"):
            attempt()
    assert not list(tmp_path.glob("*out.db*"))


@pytest.mark.slow
def test_a_changed_byte_anywhere_in_the_file_never_gives_a_wrong_load(tmp_path):
    path = tmp_path / "store.db"
    with Repository(path) as repo:
        fill(repo)
    sound, refused = path.read_bytes(), 0
    for position in np.random.default_rng(1).choice(np.flatnonzero(np.frombuffer(sound, np.uint8)), 150, replace=False):
        path.write_bytes(sound[:position] + bytes([sound[position] ^ 0x10]) + sound[position + 1 :])
        problems = ["the store could not be opened or checked"]
        try:
            with Repository(path, create=False) as repo:
                problems = repo.verify()
                assert (repo.load("book"), repo.load("mack")) == (BOOK, RESULT)
        except StoreError:
            refused += 1
            assert problems, position
    assert refused > 30
