"""Stores written by releases, which every later release must open whole.

``python -m tests.repository.test_released_stores`` writes this release's, from the specimens, and pins its new
classes. Never rewrite one that has been released. Beside each is a record of every number and text in it, made from
the objects before they were saved.
"""

import hashlib
import json
import lzma
import pickle
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.core.storable import storable_classes
from actuarial_objects.repository import Repository, Unavailable
from actuarial_objects.repository.saving import Preparation
from actuarial_objects.repository.stored_forms import RELEASED, fields_of, is_ours, kinds_of, released
from actuarial_objects.repository.unpacking import find_class
from actuarial_objects.reserving import Development
from tests.repository.test_round_trips import every_specimen

FOLDER = Path(__file__).with_name("released")


def leaves(value, path=""):
    """Each plain part of an object by its path, in a form that does not depend on the version of pandas or numpy."""
    if isinstance(value, ao.Segments):
        yield path, repr((value.dimensions, value.rows))
    elif isinstance(value, ao.Storable):
        yield f"{path}/kind", value.stored_as
        yield from leaves(value.to_state(), path)
    elif isinstance(value, Unavailable):  # a class of the tests' own
        assert value.kind.startswith("tests."), value.why
        yield f"{path}/kind", value.kind
        yield from leaves(value.fields, path)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from leaves(item, f"{path}/{key}")
    elif isinstance(value, pd.DataFrame):
        yield (
            path,
            repr([(name, ["" if pd.isna(cell) else str(cell) for cell in column]) for name, column in value.items()]),
        )
    elif isinstance(value, np.ndarray):
        yield path, repr((value.shape, value.tolist()))
    elif isinstance(value, tuple | list) and any(
        isinstance(item, ao.Storable | Unavailable | Mapping | np.ndarray | tuple) for item in value
    ):
        yield from leaves(dict(enumerate(value)), path)
    else:
        yield path, json.dumps(value, default=str)


def record(thing):
    return {path: hashlib.sha256(text.encode()).hexdigest()[:10] for path, text in leaves(thing)}


@pytest.mark.parametrize("packed", sorted(FOLDER.glob("*.db.xz")), ids=lambda path: path.name)
def test_a_released_store_opens_whole(packed, tmp_path):
    (tmp_path / "store.db").write_bytes(lzma.decompress(packed.read_bytes()))
    expected = json.loads(lzma.decompress(packed.with_name(packed.name.replace(".db.", ".json.")).read_bytes()))
    with Repository(tmp_path / "store.db", create=False) as repo:
        assert repo.verify() == []
        for name, parts in expected.items():
            loaded = record(thing := repo.load(name))  # which may have gained fields
            assert not isinstance(thing, ao.Result) or len(thing.summary().columns) > 0
            assert {path: loaded.get(path) for path in parts} == parts, name
        first, second = repo.history("renamed")
        assert (first.note, first.source, first.confidentiality, first.author) == (
            "first",
            "a file",
            "internal",
            "writer",
        )
        assert ([event.author for event in second.sign_offs], repo.load(first).cells.tolist()) == (
            ["signer"],
            [1, 2, 3],
        )
        assert [event.action for event in repo.events("renamed")] == ["created", "signed off", "renamed"]
        assert [(found.name, found.stale) for found in repo.dependents("renamed")] == [("derived", True)]
        assert {found.name for found in repo.find(retired=True)} - {found.name for found in repo.find()} == {"retired"}
        assert repo.save("renamed", repo.load(first)).version == 3


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    path = tmp_path_factory.mktemp("released") / "store.db"
    path.write_bytes(lzma.decompress((FOLDER / "0.1.0.db.xz").read_bytes()))
    with Repository(path) as repo:
        yield repo


def ours(repo, **search):
    """The versions in a store that hold none of the tests' own classes, some of which have since moved."""
    versions = repo.find(**search)
    return [each for each in versions if not any("tests." in step.kind + step.settings for step in repo.lineage(each))]


def test_equal_content_has_the_digest_that_its_release_gave_it(first_release):
    """Whatever fields its class has gained since, and whichever pyarrow writes its tables now."""
    versions = ours(first_release)
    for version in versions:
        afresh = pickle.loads(pickle.dumps(first_release.load(version)))  # which forgets that it was ever stored
        assert Preparation(first_release._reading).package(afresh).root.digest == version.digest, version.kind
    assert len(versions) > 100


def test_a_gained_setting_is_stored_once_it_is_used(repo):
    plain, rounded = (repo.save("development", method) for method in (Development(), Development(decimals=3)))
    assert plain.digest != rounded.digest
    assert (repo.load(plain).decimals, repo.load(rounded).decimals) == (None, 3)


def test_a_released_result_replays_to_its_figures_unless_its_method_was_corrected(first_release):
    """To the last bit. Only with a numpy from before the store was written, and its scipy, do six digits suffice."""
    tolerance = 0 if np.lib.NumpyVersion(np.__version__) >= "2.4.0" else 1e-6
    replays = [first_release.replay(version, tolerance=tolerance) for version in ours(first_release, kind=ao.Result)]
    differing = [replay for replay in replays if not replay.matches]
    assert [replay for replay in differing if not replay.corrections] == []
    assert len(replays) - len(differing) > 70
    (one_way,) = (replay for replay in differing if replay.stored.method.stored_as == "OneWay")
    assert 'Corrected since: OneWay with response="loss_ratio" and current=' in repr(one_way)


@pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.4.0",
    reason="The scipy of this numpy stops one fit elsewhere, in the release that stored it as well.",
)
@pytest.mark.parametrize("release", sorted(path.name for path in FOLDER.glob("*.db.xz"))[1:-1])
def test_the_results_of_later_releases_replay_too(release, tmp_path):
    (tmp_path / "store.db").write_bytes(lzma.decompress((FOLDER / release).read_bytes()))
    with Repository(tmp_path / "store.db") as repo:
        replays = [repo.replay(version, tolerance=0) for version in ours(repo, kind=ao.Result)]
    assert [replay for replay in replays if not (replay.matches or replay.corrections)] == []
    assert sum(replay.matches for replay in replays) > 70


def test_no_released_class_has_lost_its_name_or_a_field(first_release):
    for kind, form in released().items():
        if not kind.startswith("_"):
            assert set(form.fields) <= set(getattr(find_class(kind), "model_fields", ())), kind
            assert find_class(kind) is not None, kind


def test_this_release_has_its_store():
    assert (FOLDER / f"{ao.__version__}.db.xz").exists()


def write(path):
    things = {f"specimen {number}": thing for number, thing in enumerate(every_specimen())}
    records = {name: record(thing) for name, thing in things.items()}
    triangle = ao.Triangle.from_rows([[1, 2], [3]])
    with Repository(path, author="writer") as repo, repo.transaction():
        for name, thing in things.items():
            repo.save(name, thing)
        repo.save("named", triangle, note="first", source="a file", confidentiality="internal")
        repo.save("derived", triangle * 2)
        repo.sign_off(repo.save("named", ao.Triangle.from_rows([[1, 2], [4]])), author="signer")
        repo.rename("named", "renamed")
        repo.retire(repo.save("retired", ao.Triangle.from_rows([[9]])))
    return records


def pin_new_classes():
    lines = [
        f"{kind} | {' '.join(kinds_of(cls)[1:])} | {' '.join(fields_of(cls)[0] if issubclass(cls, ao.Record) else ())}"
        for kind, cls in sorted(storable_classes().items())
        if is_ours(cls) and kind not in released() and not kind.startswith("_")
    ]
    with RELEASED.open("a", encoding="utf-8") as file:
        file.writelines(f"{line.rstrip()}\n" for line in lines)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        made = write(Path(scratch, "store.db"))
        (FOLDER / f"{ao.__version__}.db.xz").write_bytes(lzma.compress(Path(scratch, "store.db").read_bytes()))
    (FOLDER / f"{ao.__version__}.json.xz").write_bytes(lzma.compress(json.dumps(made).encode()))
    pin_new_classes()
