import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.repository import Repository
from actuarial_objects.study import Edit, Study
from actuarial_objects.study import close as close_study
from tests.support import close, noted, rows, segmented, table

LINE = rows([[100, 200, 220], [100, 300], [100]])  # factors of 2.5 and 1.1
PAID = segmented({"a": LINE, "b": LINE})
PREMIUM = ao.Vector.from_frame(
    table([(line, year, 400) for line in "ab" for year in range(2021, 2025)], "line origin value"),
    origin="origin",
    value="value",
    by="line",
)
BENCHMARK = ao.Pattern.from_factors([2, 1.2, 1.1, 1.05])
A = {"line": "a"}


def study(**pattern):
    methods = {
        "CL": r.Indication(method=r.ChainLadder(), pattern="paid"),
        "BF": r.Indication(method=r.BornhuetterFerguson(loss_ratio=0.5), pattern="paid"),
    }
    selection = r.UltimateSelection(methods=methods, patterns={"paid": r.SelectedPattern(**pattern)}, weights={"CL": 1})
    return Study(selection=selection, paid=PAID, exposure=PREMIUM)


EDITS = [
    (Edit(what="strike", pattern="paid", where=A, origin=2022, age=12, value=True), [220, 330, 220]),
    (Edit(what="factor", method="BF", where=A, age=24, value=1.2, reason="slower"), [220, 360, 300]),
    (Edit(what="tail", pattern="paid", where=A, value=1.1), [242, 363, 302.5]),
    (Edit(what="weights", where=A, origin=2023, value={"BF": 1}), [220, 330, 100 + 200 * (1 - 1 / 2.75)]),
    (Edit(what="override", where=A, origin=2022, value=400, reason="one claim"), [220, 400, 275]),
]


@pytest.mark.parametrize(("edit", "ultimates"), EDITS, ids=[edit.what for edit, _ in EDITS])
def test_an_edit_moves_its_own_segment_and_can_be_taken_back(edit, ultimates):
    changed = study().edit([edit, edit])
    close(changed.reserve().ultimate.values, [ultimates, [220, 330, 275]])
    assert changed.edit([edit.replace(value=None)]) == study()


def test_a_named_pattern_moves_every_method_that_uses_it():
    results = study().edit([Edit(what="factor", pattern="paid", where=A, age=12, value=2)]).reserve().results
    close([results[name].ultimate.values[0, 2] for name in ("CL", "BF")], [220, 100 + 200 * (1 - 1 / 2.2)])


def test_a_loss_ratio_is_selected_for_one_origin_with_its_reason():
    edit = Edit(what="loss_ratio", method="BF", where=A, origin=2023, value=0.8, reason="a rate cut")
    result = study().edit([edit]).reserve().results["BF"]
    close(result.loss_ratio.values, [[0.5, 0.5, 0.8], [0.5] * 3])
    assert noted(result, "0.8", "a rate cut")


def test_a_selection_for_all_segments_stays_in_the_others():
    shared = study(development=r.Development(selected=[r.SelectedFactor(age=12, factor=3, reason="both")]))
    changed = shared.edit([Edit(what="factor", pattern="paid", where=A, age=12)])
    close(changed.reserve().patterns["paid"].pattern.factors[:, 0], [2.5, 3])


@pytest.mark.parametrize(
    ("development", "other"),
    [
        (BENCHMARK, 2),
        ({"a": r.Development(), "b": r.Development(last=1)}, 3),
        (dict.fromkeys("ab", r.Development()), 2.5),
        ({"a": BENCHMARK, "*": r.Development()}, 2.5),
        (r.BlendedDevelopment(benchmark=BENCHMARK, credibility=0.5), None),
    ],
)
def test_a_factor_can_be_selected_in_any_kind_of_pattern(development, other):
    before = study(development=development)
    edit = Edit(what="factor", pattern="paid", where=A, age=12, value=4)
    factors = before.edit([edit]).reserve().patterns["paid"].pattern.factors
    close(factors[:, 0], [4, other or before.reserve().patterns["paid"].pattern.factors[1, 0]])
    assert before.edit([edit, edit.replace(value=None)]) == before


def test_a_typed_tail_keeps_the_timing_of_the_benchmark():
    changed = study(tail=r.BenchmarkTail(benchmark=BENCHMARK)).edit(
        [Edit(what="tail", method="CL", where=A, value=1.155**2)]
    )
    pattern = (
        changed.replace(selection=changed.selection.replace(interpolation="curved")).reserve().patterns["paid"].pattern
    )
    close(pattern.to_ultimate([36, 48, 60]).values, [[1.155**2, 1.05**2, 1], [1.155, 1.05, 1]])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"what": "tail", "pattern": "paid", "value": 1.1}, "that is 2 segments; name one by its line"),
        ({"what": "tail", "pattern": "payd", "where": A, "value": 1.1}, "no pattern 'payd'; it has paid"),
        ({"what": "factor", "pattern": "paid", "where": A, "age": 12, "value": -1}, "factor at age 12 for a: factor"),
        ({"what": "loss_ratio", "method": "CL", "where": A, "origin": 2023, "value": 1}, "ChainLadder has no such"),
        ({"what": "override", "where": A, "origin": 1999, "value": 1}, "origins run from 2021 to 2023"),
        ({"what": "weights", "where": A, "origin": 2023, "value": {"Cape": 1}}, "a weight for 'Cape'"),
    ],
)
def test_an_edit_that_fits_nothing_is_refused(fields, message):
    with pytest.raises(ao.DataError, match=message):
        study().edit([Edit(**fields)])


def test_edits_are_stored_replayed_and_carried_into_the_next_close(tmp_path):
    ratio = Edit(what="loss_ratio", method="BF", where=A, origin=2023, value=0.8)
    later = rows([[100, 200, 220, 230], [100, 300, 330], [100, 250], [90]])
    with Repository(tmp_path / "store.db") as repo:
        close_study(repo, "book", study().edit([ratio, *(edit for edit, _ in EDITS)]))
        assert repo.replay("book/reserves").matches
        result = close_study(repo, "book", segmented({"a": later, "b": later}))
    close(result.reserves.results["BF"].loss_ratio.values[0], [0.5, 0.5, 0.8, 0.5])
    carried = result.carried.to_frame().set_index("selection")
    assert carried.loc["tail 1.1, line=a", "revisit"] and "counted twice" in carried.loc["tail 1.1, line=a", "why"]
