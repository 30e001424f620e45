"""A close beside other writers."""

import pytest

from actuarial_objects.repository import ConflictError, Repository
from actuarial_objects.reserving import ChainLadder, UltimateSelection
from actuarial_objects.study import Close, Study, close
from tests.support import rows

STUDY = Study(paid=rows([[100, 200], [110]]), selection=UltimateSelection(methods={"paid": ChainLadder()}))
NEXT = rows([[100, 200, 220], [110, 230], [90]])


@pytest.fixture
def colleague(repo, url, monkeypatch):
    """Saves the study under a new title while the first close is being worked out, without waiting for a lock."""
    close(repo, "study", STUDY)
    titles, fit = ["Theirs"], Close.fit

    def interrupted(*arguments):
        with Repository(url, timeout=0.1, author="colleague") as other:
            while titles:
                other.save("study", STUDY.replace(title=titles.pop()))
        return fit(*arguments)

    monkeypatch.setattr(Close, "fit", interrupted)


def test_a_close_holds_no_lock_and_starts_again_from_a_colleagues_version(repo, colleague):
    assert close(repo, "study", NEXT).study.title == "Theirs"
    assert [repo.load(version).title for version in repo.history("study")] == [STUDY.title, "Theirs", "Theirs"]


def test_with_an_expected_version_it_says_who_saved_first(repo, colleague):
    with pytest.raises(ConflictError, match="version 2, saved by colleague"):
        close(repo, "study", NEXT, expected_version=1)
    assert ("study/close" in repo, repo.describe("study").version) == (False, 2)
    assert close(repo, "study", NEXT, expected_version=2).study.paid == NEXT
