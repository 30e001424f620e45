import re

import pandas as pd
import pytest
from fastapi.testclient import TestClient

from actuarial_objects.repository import Repository
from actuarial_objects.samples import write_pool
from actuarial_objects.study import Edit, close
from actuarial_objects.workbench import create_app, uploads
from tests.study.test_edits import EDITS, A, study
from tests.support import close as near

TOKEN, BOOK = "a-token-for-these-tests", {"name": "motor/2023"}


@pytest.fixture
def repo(tmp_path):
    with Repository(tmp_path / "store.db", author="me") as opened:
        close(opened, BOOK["name"], study())
        yield opened


@pytest.fixture
def start(repo, tmp_path):
    def started(**headers):
        app = create_app(repo, token=TOKEN, port=8123, drafts=tmp_path / "drafts")
        return TestClient(app, base_url="http://127.0.0.1:8123", headers=headers)

    return started


@pytest.fixture
def client(start):
    with start(authorization=f"Bearer {TOKEN}") as running:
        yield running


def send(client, *edits, version=1):
    body = {"version": version, "edits": [edit.model_dump(mode="json") for edit in edits]}
    return client.post("/api/draft", params=BOOK, json=body)


def ultimates(client, segment=0):
    return client.get("/api/segment", params={**BOOK, "segment": segment}).json()["by_origin"]["ultimate"]


@pytest.mark.parametrize(("edit", "expected"), EDITS, ids=[edit.what for edit, _ in EDITS])
def test_an_edit_shows_at_once_survives_a_restart_and_is_undone(start, client, edit, expected):
    assert send(client, edit).status_code == 200
    again = start(authorization=f"Bearer {TOKEN}")
    near([ultimates(again), ultimates(again, 1)], [expected, [220, 330, 275]])
    near(again.get("/api/segment", params=BOOK).json()["total"]["unpaid"], sum(expected) + 825 - 2 * 620)
    assert again.post("/api/undo", params=BOOK).json()["edits"] == []
    near(ultimates(client), [220, 330, 275])


def test_saving_gives_what_python_gives_and_needs_a_reason(client, repo):
    edits = [edit for edit, _ in EDITS]
    send(client, *edits)
    assert "Give a reason" in client.post("/api/save", params=BOOK, json={"reason": " "}).json()["error"]
    assert repo.describe(BOOK["name"]).version == 1
    assert client.post("/api/save", params=BOOK, json={"reason": "peer review"}).json()["note"] == "peer review"
    expected = study().edit([edit if edit.reason else edit.replace(reason="peer review") for edit in edits])
    assert repo.load(BOOK["name"]).selection == expected.selection
    assert repo.load(f"{BOOK['name']}/reserves").ultimate == expected.reserve().ultimate
    changes = client.get("/api/history", params=BOOK).json()["changes"]
    assert {each["what"] for each in changes} == {
        edit.replace(method=None, pattern="paid").place if edit.method else edit.place for edit in edits
    }


def test_an_edit_that_cannot_be_fitted_leaves_the_draft_as_it_was(client):
    send(client, EDITS[2][0])
    refused = send(client, Edit(what="strike", pattern="paid", where=A, origin=2021, age=24, value=True))
    assert refused.status_code == 422 and "leave no link ratio at age 24-36" in refused.json()["error"]
    assert len(client.get("/api/draft", params=BOOK).json()["edits"]) == 1


def test_if_someone_else_saved_first_both_sets_of_changes_are_shown_and_kept(client, repo):
    send(client, Edit(what="tail", pattern="paid", where=A, value=1.1))
    theirs = Edit(what="factor", pattern="paid", where=A, age=24, value=1.2, reason="slower")
    with Repository(repo.location, author="colleague") as other:
        close(other, BOOK["name"], study().edit([theirs]), note="their review")
    assert client.post("/api/save", params=BOOK, json={"reason": "mine"}).status_code == 409
    draft = client.get("/api/draft", params=BOOK).json()
    assert [each["text"] for each in draft["edits"]] == ["the paid pattern's tail for a: 1.1"]
    assert draft["theirs"]["changes"] == [{"what": theirs.place, "before": "", "after": "1.2 (slower)"}]
    assert "colleague" in client.get("/study", params=BOOK).text
    assert client.post("/api/save", params=BOOK, json={"reason": "mine", "onto": 2}).json()["version"] == 3
    near(ultimates(client), [242, 396, 330])


def test_a_version_with_a_draft_is_not_signed(client, repo):
    send(client, EDITS[0][0])
    assert "not saved" in client.post("/api/sign-off", params=BOOK, json={"version": 1}).json()["error"]
    client.delete("/api/draft", params=BOOK)
    client.post("/api/sign-off", params=BOOK, json={"version": 1, "note": "agreed"})
    assert [repo.describe(name).sign_offs[0].note for name in (BOOK["name"], f"{BOOK['name']}/reserves")] == [
        "agreed"
    ] * 2


@pytest.mark.parametrize("path", ["/", "/api/studies", "/openapi.json", "/static/workbench.js"])
def test_only_the_token_from_the_workbenchs_own_address_lets_a_request_in(start, path):
    assert start().get(path).status_code == start().get(path, params={"token": "x" * 23}).status_code == 403
    for foreign in ({"host": "example.invalid:8123"}, {"origin": "http://127.0.0.1:9999"}, {"origin": "null"}):
        assert start(**foreign).get(path, params={"token": TOKEN}).status_code == 403
    browser = start()
    assert browser.get(path, params={"token": TOKEN}).status_code == browser.get(path).status_code == 200
    assert browser.get(path, headers={"sec-fetch-site": "same-site"}).status_code == 403


def dropped(client, files):
    upload = client.post("/api/uploads").json()["upload"]
    for name, content in files.items():
        assert client.put(f"/api/uploads/{upload}/files", params={"name": name}, content=content).status_code == 200
    return upload


TRIANGLE = b"AY,12,24\n2021,100,200\n2022,120,\n"
METHOD = '\nmethods.paid.method = "chain-ladder"\n'


@pytest.mark.parametrize(
    "description",
    [
        'data.paid = "ELSEWHERE"',
        'data.paid = { file = "../../ELSEWHERE" }',
        'data.loss_runs = { file = ["paid.csv", "ELSEWHERE"] }',
        'data.paid = "paid.csv"\ndata.others.x = "ELSEWHERE"',
        'data = { paid = "paid.csv", others = { file = "paid.csv", x = "ELSEWHERE" } }',
        'data.paid = "paid.csv"\ndata.exposure.WC.file = "ELSEWHERE"',
        'data.paid = "paid.csv"\nmethods.paid.tail = { file = "ELSEWHERE", value = "12", by = "AY" }',
        'data.paid = { file = "paid.csv", database = "ELSEWHERE" }',
    ],
)
def test_no_file_is_read_but_those_that_were_dropped(client, tmp_path, description):
    (elsewhere := tmp_path / "elsewhere.csv").write_bytes(TRIANGLE)
    body = {"upload": dropped(client, {"paid.csv": TRIANGLE})}
    body["description"] = description.replace("ELSEWHERE", elsewhere.as_posix()) + METHOD
    assert re.search("not among the files|only dropped files", client.post("/api/trial", json=body).json()["error"])


def test_an_upload_has_plain_names_and_a_limit(client, monkeypatch):
    upload = dropped(client, {"paid.csv": TRIANGLE})
    for name in ("../paid.csv", "a\\b.csv", "C:b.csv", "..", "NUL.csv"):
        assert client.put(f"/api/uploads/{upload}/files", params={"name": name}, content=b"1").status_code == 422
    monkeypatch.setattr(uploads, "LIMIT", 50)
    assert client.put(f"/api/uploads/{upload}/files", params={"name": "more.csv"}, content=TRIANGLE).status_code == 413
    assert len(client.get(f"/api/uploads/{upload}").json()["tables"]) == 1


def test_a_name_that_is_taken_is_not_written_over(client):
    body = {"upload": dropped(client, {"paid.csv": TRIANGLE}), "description": 'data.paid = "paid.csv"' + METHOD}
    assert client.post("/api/study", params=BOOK, json=body).status_code == 409


def test_the_claims_behind_a_cell_add_up_to_its_move(client, tmp_path):
    runs = sorted((write_pool(tmp_path) / "runs").iterdir())[:3]
    description = f"data.loss_runs.file = {[run.name for run in runs]}\ngrouping = {{ by = 'Coverage', limit = 50000 }}"
    upload = dropped(client, {run.name: run.read_bytes() for run in runs})
    client.post("/api/study", params={"name": "pool"}, json={"upload": upload, "description": description + METHOD})
    cell = {"name": "pool", "segment": 1, "measure": "incurred", "origin": 2018, "age": 24}
    moved = client.get("/api/claims", params=cell).json()

    def limited(run):
        claims = pd.read_csv(run, skiprows=2, index_col=0).query("Coverage == 'WC'")
        return claims.loc[claims["Date of Loss"].str.endswith("2018"), "Total Incurred"].clip(upper=50_000)

    change = limited(runs[2]).sub(limited(runs[1]), fill_value=0)
    near(moved["change"], change.sum())
    assert moved["claims"][0]["claim_id"] == change.abs().idxmax() and moved["count"] == (change != 0).sum()


def test_the_page_of_tables_keeps_the_rows_that_hold_the_payments(client):
    moves = b"Date of loss,Transaction date,Type,Amount\n2023-01-05,2023-02-01,Payment,10\n"
    upload = dropped(client, {"moves.csv": moves + b"2023-01-05,2023-12-01,Reserve,90\n"})
    assert """value='{"Type": "Payment"}' selected""" in client.get("/part/tables", params={"upload": upload}).text
