import subprocess
import sys
from typing import ClassVar

import pytest

import actuarial_objects as ao
from actuarial_objects.repository import StoreError, Unavailable
from tests.repository.application import Band, Budget, Ledger, Loading, Stance
from tests.support import ROOT

LEDGER = Ledger.from_rows([[100, 150], [110]], first_origin=2021)
RESULT = Loading(load=2, band=Band(low=5, high=6)).fit(LEDGER, budget=Budget(amounts=[1.5, float("nan")]))

WITHOUT_THE_CLASSES = """
import sys
from actuarial_objects.repository import MissingClassError, Repository

with Repository(sys.argv[1]) as repo:
    result = repo.load("loaded")
    print(result.ultimate.values.tolist(), result.summary()["ultimate"].tolist(), result.method.load)
    print(type(result.inputs["triangle"]).__name__, result.inputs["triangle"].cells.tolist(), repo.verify())
    try:
        repo.replay("loaded")
    except MissingClassError as error:
        print(error)
print("tests.repository.application" in sys.modules)
"""


def test_an_applications_classes_are_stored_and_replayed(repo):
    stored = repo.load(repo.save("loaded", RESULT))
    assert stored == RESULT
    assert (type(stored.inputs["triangle"]), stored.method.stance, stored.method.band) == (
        Ledger,
        Stance.PRUDENT,
        Band(low=5, high=6),
    )
    assert repo.replay("loaded").matches
    assert [found.name for found in repo.find(kind=ao.Result)] == ["loaded"]


def test_without_the_classes_the_numbers_are_read_and_nothing_is_imported(repo, url):
    repo.save("loaded", RESULT)
    run = subprocess.run(
        [sys.executable, "-c", WITHOUT_THE_CLASSES, url], capture_output=True, text=True, check=True, cwd=ROOT
    )
    numbers, triangle, error, imported = run.stdout.splitlines()
    assert numbers == "[300.0, 220.0] [300.0, 220.0] 2.0"
    assert triangle == "Triangle [100.0, 150.0, 110.0] []"
    assert "tests.repository.application.Loading is not imported" in error
    assert "acme.Budget is not imported" in error
    assert imported == "False"


def test_a_class_may_gain_a_field_with_a_default_and_losing_one_loses_no_numbers(repo):
    def define(**fields):
        return type(
            "Plan", (ao.Record,), {"__module__": __name__, "__annotations__": dict.fromkeys(fields, int), **fields}
        )

    repo.save("plan", define(a=1, b=2)(b=5))
    define(a=1, b=2, c=3)
    assert dict(repo.load("plan")) == {"a": 1, "b": 5, "c": 3}
    define(a=1)
    assert (type(repo.load("plan")), repo.load("plan").b) == (Unavailable, 5)


def test_what_cannot_be_stored_exactly_is_refused(repo):
    for value in (print, Stance.PRUDENT, Band(low=0, high=1)):
        with pytest.raises(StoreError, match=r"Budget\.extra holds a"):
            repo.save("budget", Budget(amounts=[], extra=value))
    assert repo.find() == []


def test_the_librarys_kinds_cannot_be_taken():
    with pytest.raises(TypeError, match="belongs to"):

        class Mine(ao.Record):
            stored_as: ClassVar[str] = "Triangle"
