import pytest

from actuarial_objects import reserving as r
from actuarial_objects.study import Edit, Preview, Statement
from tests.study.test_edits import BENCHMARK, EDITS, PAID, A, study
from tests.support import close

OTHER = Edit(what="factor", pattern="paid", where={"line": "b"}, age=12, value=2)
SHARED = r.SelectedFactor(age=24, factor=1.3, where={"line": ["a", "b"]}, reason="both")


@pytest.mark.parametrize(
    ("pattern", "alone"),
    [
        ({}, True),
        (
            {
                "tail": {"b": r.BenchmarkTail(benchmark=BENCHMARK), "*": 1.02},
                "development": r.Development(selected=[SHARED]),
            },
            True,
        ),
        ({"development": r.Development(pool_by=())}, False),
    ],
)
def test_a_preview_gives_what_fitting_the_whole_study_gives(pattern, alone):
    book = study(**pattern).replace(incurred=PAID * 1.05, statement=Statement(unallocated=0.1, discount=0.04))
    edits, preview = [OTHER, *(edit for edit, _ in EDITS)], Preview(book)
    whole = book.edit(edits).state()
    close(preview.liability(edits)[["liability", "discount"]], whole.totals()[["liability", "discount"]])
    stated, row = preview.segment(0, edits)
    close(stated.reserves.ultimate.block[row], whole.reserves.ultimate.select(A).block[0])
    assert (len(stated.reserves.ultimate.segments) == 1) == alone
    assert not any("which the data lack" in text for text in preview.warnings(0, edits))
