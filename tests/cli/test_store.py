import json

import pytest
from sqlalchemy import update

from actuarial_objects.repository import schema
from actuarial_objects.reserving import ChainLadder
from tests.support import rows

PAID = rows([[100, 150], [110]], measure="paid")


@pytest.fixture
def store(repo, url):
    repo.save("paid", PAID, note="year end")
    repo.sign_off(repo.save("reserve", ChainLadder().fit(PAID)), author="signer")
    repo.save("paid", rows([[100, 151], [110]], measure="paid"), note="restated")
    return url


def test_list_show_and_history(actuarial, store):
    listed = json.loads(actuarial("store", "list", store, "--format", "json")[1])
    assert [(row["name"], row["version"], row["kind"]) for row in listed] == [
        ("paid", 2, "Triangle"),
        ("reserve", 1, "ChainLadderResult"),
    ]
    assert "paid" not in actuarial("store", "list", store, "--kind", "Result")[1]
    assert "2021  100  150" in actuarial("store", "show", store, "paid", "--version", 1)[1]
    assert "Total   260.00    315.00    55.00" in actuarial("store", "show", store, "reserve")[1]
    assert "restated" in actuarial("store", "history", store, "paid")[1].splitlines()[2]
    assert "signer" in actuarial("store", "history", store, "reserve")[1]


def test_lineage_diff_and_replay(actuarial, store, repo):
    assert "inputs.triangle: Triangle paid version 1 (superseded)" in actuarial("store", "lineage", store, "reserve")[1]
    assert (
        json.loads(actuarial("store", "lineage", store, "paid", "--dependents", "--format", "json")[1])[0]["stale"]
        is True
    )
    assert actuarial("store", "diff", store, "paid", "--format", "csv")[1].splitlines()[1:] == [
        ',,"origin 2021, age 24",150.0,151.0'
    ]
    assert actuarial("store", "replay", store, "reserve")[0] == 0
    result = repo.load("reserve")
    repo.save("reserve", result.replace(reserve=result.reserve * 2))
    status, out, _ = actuarial("store", "replay", store, "reserve")
    assert (status, "1 differences" in out) == (1, True)


def test_verify_exits_with_one_on_damage(actuarial, store, engine):
    assert actuarial("store", "verify", store)[:2] == (0, "The store is sound.\n")
    with engine.begin() as connection:
        connection.execute(update(schema.versions).values(author="someone else"))
    status, out, _ = actuarial("store", "verify", store)
    assert (status, "is damaged" in out) == (1, True)


def test_export_import_and_backup(actuarial, store):
    assert actuarial("store", "export", store, "reserve", "--to", "bundle.db")[0] == 0
    assert "Imported 2 versions" in actuarial("store", "import", "new.db", "bundle.db")[2]
    assert actuarial("store", "backup", store, "copy.db")[0] == 0
    assert "--overwrite" in actuarial("store", "backup", store, "copy.db")[2]
    assert [actuarial("store", "replay", path, "reserve")[0] for path in ("new.db", "copy.db")] == [0, 0]


@pytest.mark.parametrize(
    "command",
    [
        "list",
        "show x",
        "history x",
        "lineage x",
        "diff x",
        "replay x",
        "verify",
        "export x --to b.db",
        "backup b.db",
        "import b.db",
    ],
)
def test_a_mistyped_path_creates_nothing(actuarial, tmp_path, command):
    verb, *rest = command.split()
    status, _, err = actuarial("store", verb, "typo.db", *rest)
    assert (status, "There is no store at" in err, list(tmp_path.iterdir())) == (1, True, [])
