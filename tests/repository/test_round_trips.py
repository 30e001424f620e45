import importlib
import inspect
import pkgutil
import re
import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given
from sqlalchemy import select

import actuarial_objects as ao
from actuarial_objects.core.storable import storable_classes
from actuarial_objects.repository import Repository, schema
from actuarial_objects.repository.packing import Package
from actuarial_objects.repository.stored_forms import state_of
from actuarial_objects.reserving import Mack
from tests.support import ROOT, rows, segmented, triangles


def every_specimen():
    """From each folder of tests that has a specimens.py."""
    names = (
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in sorted(Path(ROOT / "tests").rglob("specimens.py"))
    )
    return [thing for name in names for thing in importlib.import_module(name).specimens()]


def bits(value):
    """A value as nested plain data in which equality means the same types and the same bits."""
    if isinstance(value, ao.Storable):
        return type(value), bits(state_of(value))
    if isinstance(value, Mapping):
        return {key: bits(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return isinstance(value, list), [bits(item) for item in value]
    if isinstance(value, pd.DataFrame):
        return value.index.tolist(), [(name, column.dtype, bits(column.to_numpy())) for name, column in value.items()]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, list(map(repr, value.ravel())) if value.dtype == object else value.tobytes()
    return struct.pack("d", value) if isinstance(value, float) else (type(value), value)


def test_every_class_round_trips_bit_for_bit(url):
    things = every_specimen()
    with Repository(url) as repo:
        saved = [repo.save(f"specimen {number}", thing) for number, thing in enumerate(things)]
    with Repository(url) as repo:
        for version, thing in zip(saved, things, strict=True):
            loaded = repo.load(version)
            assert bits(loaded) == bits(thing), version.kind
            assert loaded == thing
            assert not isinstance(thing, ao.Result) or repo.replay(version).matches
        assert repo.verify() == []


def test_no_storable_class_lacks_a_specimen():
    for module in pkgutil.walk_packages([str(ROOT / "actuarial_objects")], "actuarial_objects."):
        importlib.import_module(module.name)
    ours = {
        kind
        for kind, cls in storable_classes().items()
        if cls.__module__.startswith("actuarial_objects.") and not inspect.isabstract(cls)
    }
    covered = {node.kinds[0] for thing in every_specimen() for node in Package(thing).nodes.values()}
    bases = {
        base.stored_as for kind in ours for base in storable_classes()[kind].__mro__[1:] if hasattr(base, "stored_as")
    }
    public = set(re.findall(r"\w+", (ROOT / "tests" / "public_surface.txt").read_text("utf-8")))
    # A base that users cannot name is never saved as itself.
    assert ours - covered - (bases - public) - {"Record", "Repair", "RangeResult"} == set()


def test_any_triangle_and_its_result_round_trip():
    with Repository(":memory:") as repo:

        @given(triangles(gaps=True))
        def check(triangle):
            result = Mack().fit(triangle)
            saved = repo.save("result", result)
            assert bits(repo.load(saved)) == bits(result)
            assert (
                repo.load(saved, part="inputs.triangle", where={"line": "a"}, latest=True)
                == triangle.select(line="a").latest()
            )

        check()


def test_a_segment_is_one_record_of_little_endian_cells_in_cantor_order(repo, engine):
    repo.save("paid", segmented({"a": rows([[1, 2], [3]]), "b": rows([[4, 5], [6]])}))
    with engine.connect() as connection:
        records = connection.execute(select(schema.cells.c.cells).order_by(schema.cells.c.position)).scalars().all()
    assert records == [struct.pack("<3d", 1, 2, 3), struct.pack("<3d", 4, 5, 6)]
