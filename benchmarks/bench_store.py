"""Saving, loading and finding, on SQLite."""

import itertools
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import chainladder as cl
import numpy as np

import actuarial_objects as ao
from actuarial_objects.repository import Repository

from .inputs import cas_paid
from .measuring import Row, race

HITS = 50


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from save_and_load(Path(folder))
        yield from find(Path(folder))


def save_and_load(folder: Path) -> Iterator[Row]:
    mine, theirs = cas_paid()
    numbers = itertools.count()
    Repository(folder / "empty.db").close()
    empty = (folder / "empty.db").read_bytes()

    def ours(new_store: bool) -> ao.Triangle:
        # An empty store each time, or the second save would find its content there and write nothing.
        path = folder / f"{next(numbers)}.db"
        if not new_store:
            path.write_bytes(empty)
        with Repository(path) as repo:
            repo.save("cas", mine)
        with Repository(path) as repo:
            return repo.load("cas")

    def peer() -> object:
        with open(folder / "peer.json", "w") as file:
            file.write(theirs.to_json())
            file.flush()
            os.fsync(file.fileno())
        return cl.read_json((folder / "peer.json").read_text())

    assert ours(False) == mine
    existing, created, slow = race(partial(ours, False), partial(ours, True), peer, rounds=5)
    yield Row("Open, save, reopen and load 779 triangles", existing, "chainladder-python's JSON", slow, faster=10)
    yield Row("The same, creating the store first", created, "chainladder-python's JSON", slow, faster=10)
    with closing(sqlite3.connect(folder / "0.db")) as connection:
        (payload,) = connection.execute("SELECT sum(length(cells)) FROM ao_cells").fetchone()
    yield Row("Payload of the 779", payload, "their count of cells", mine.cells.size, at_most=8, unit="bytes")
    yield Row(
        "Their whole store file",
        (folder / "0.db").stat().st_size,
        "the JSON file",
        (folder / "peer.json").stat().st_size,
        unit="bytes",
    )


def fill(repo: Repository, segments: int, objects: int) -> None:
    """Every segment is in one common line, and the first ``HITS`` in one rare territory."""
    unit, each = ao.Triangle.from_rows([[1, 2], [3]]), segments // objects
    with repo.transaction():
        repo.save("regions", ao.Hierarchy(levels=["territory", "region"], rows=[(0, "rare"), (1, "other")]))
        for number in range(objects):
            rows = tuple((code, "wc", code // HITS) for code in range(number * each, (number + 1) * each))
            labels = ao.Segments(("code", "line", "territory"), rows)
            repo.save(f"part {number}", ao.Triangle(np.ones((each, 3)), unit.layout, unit.classification, labels))


def find(folder: Path) -> Iterator[Row]:
    for shape, objects in (
        ("in one object", lambda segments: 1),
        ("100 to an object", lambda segments: segments // 100),
    ):
        with ExitStack() as stack:
            repos = []
            for segments in (100_000, 10_000):
                repos.append(stack.enter_context(Repository(folder / f"{segments} {shape}.db")))
                fill(repos[-1], segments, objects(segments))
            for label, where in (("two members", {"line": "wc", "territory": 0}), ("a generation", {"region": "rare"})):
                assert [sum(len(match.segments) for match in repo.find(where)) for repo in repos] == [HITS] * 2
                large, small = race(*(partial(repo.find, where) for repo in repos))
                yield Row(f"Find by {label} in 100,000 segments, {shape}", large, "10,000 segments", small, at_most=3)
