import actuarial_objects as ao
from actuarial_objects.repository import Repository, differences
from actuarial_objects.reserving import ChainLadder, ConstantTail, Development, Mack
from tests.support import rows, segmented

PAID = rows([[100, 150, 180], [110, 165], [120]])
RESTATED = rows([[100, 150, 180], [110, 176], [120]])


def walk(repo, name):
    return [(step.depth, step.role, step.name, step.version) for step in repo.lineage(name)]


def staleness(repo, name, **options):
    return [(found.name, found.version, found.rests_on, found.stale) for found in repo.dependents(name, **options)]


def test_a_result_keeps_its_method_selections_and_exact_inputs(repo):
    method = Mack(development=Development(selected=[{"age": 12, "factor": 1.6, "reason": "benchmark"}]))
    repo.save("mack", method.fit(PAID))
    stored = repo.load("mack")
    assert (stored.method, stored.inputs["triangle"]) == (method, PAID)
    assert walk(repo, "mack") == [(1, "method", None, None), (1, "inputs.triangle", None, None)]
    assert "reason='benchmark'" in repo.lineage("mack")[0].settings
    repo.save("paid", PAID)
    assert walk(repo, "mack")[1] == (1, "inputs.triangle", "paid", 1)


def test_a_restatement_makes_results_stale_until_they_are_redone(repo):
    repo.save("paid", PAID)
    repo.save("mack", Mack().fit(PAID))
    repo.save("unrelated", Mack().fit(rows([[1, 2], [3]])))
    repo.save("paid", ao.Triangle.from_frame(PAID.to_frame()), note="the same numbers, with notes on their reading")
    assert staleness(repo, "paid") == [("mack", 1, (1,), False)]
    repo.save("paid", RESTATED)
    assert staleness(repo, "paid") == [("mack", 1, (1,), True)]
    assert repo.lineage("mack")[1].superseded
    repo.save("mack", Mack().fit(RESTATED))
    assert staleness(repo, "paid") == [("mack", 2, (3,), False)]
    assert staleness(repo, "paid", every_version=True) == [("mack", 1, (1,), True), ("mack", 2, (3,), False)]


def test_lineage_follows_slices_and_other_results_across_processes(repo, url):
    book = segmented({"auto": PAID, "wc": PAID * 2})
    wc = book.select(line="wc").sum()
    repo.save("book", book)
    repo.save("development", Development().fit(wc))
    with Repository(url) as later:
        later.save("reserve", ChainLadder(development=later.load("development").pattern).fit(RESTATED))
        later.save("loaded", later.load("reserve").ultimate * 1.1)
    assert walk(repo, "development")[1:] == [(1, "inputs.triangle", None, None), (2, "derived from", "book", 1)]
    assert [step.name for step in repo.lineage("loaded") if step.name] == ["reserve", "development", "book"]
    repo.save("book", book * 2)
    assert staleness(repo, "book") == [(name, 1, (1,), True) for name in ("development", "loaded", "reserve")]


def test_a_slice_that_a_restatement_left_alone_is_current_once_taken_again(repo):
    for auto in (PAID, RESTATED):
        repo.save("book", segmented({"auto": auto, "wc": PAID}))
        repo.save("wc", Mack().fit(repo.load("book", where={"line": "wc"})))
    assert staleness(repo, "book") == [("wc", 2, (2,), False)]


def test_a_result_on_an_appended_triangle_is_not_stale(repo):
    earlier = rows([[100, 150], [110]])
    repo.save("paid", earlier)
    later = earlier.append(rows([[100, 150, 180], [110, 165], [120]]).latest())
    repo.save("paid", later)
    repo.save("mack", Mack().fit(later))
    repo.save("look back", Mack().fit(later.as_of(2022)))
    assert staleness(repo, "paid")[1] == ("mack", 1, (2,), False)
    assert repo.lineage("paid", 1) == []


def test_a_source_can_be_stated(repo):
    repo.save("paid", PAID)
    repo.save("adjusted", RESTATED, derived_from="paid")
    assert walk(repo, "adjusted") == [(1, "derived from", "paid", 1)]


def test_replay_reports_any_difference(repo):
    result = ChainLadder().fit(PAID)
    assert repo.replay(repo.save("sound", result)).result == result
    assert repo.replay("sound").matches
    report = repo.replay(repo.save("altered", result.replace(ultimate=result.ultimate.with_values({2023: 216.001}))))
    assert not report
    assert report.differences.values.tolist() == [["ultimate", "", "origin 2023", 216.001, result.ultimate[2023]]]
    assert repo.replay("altered", tolerance=1e-5).matches


def test_diff_shows_cells_by_label(repo):
    repo.save("paid", segmented({"wc": PAID.as_of(2022)}))
    repo.save("paid", segmented({"wc": rows([[100, 151], [None]])}, valued_at=2022))
    repo.save("paid", segmented({"wc": PAID}, currency="USD"))
    assert repo.diff("paid", 1, 2).values.tolist()[0] == ["", "line=wc", "origin 2021, age 24", 150, 151]
    assert repo.diff("paid", 1).values.tolist() == [
        ["currency", "", "", None, "USD"],
        ["", "line=wc", "origin 2021, age 36", "(absent)", 180],
        ["", "line=wc", "origin 2022, age 24", "(absent)", 165],
        ["", "line=wc", "origin 2023, age 12", "(absent)", 120],
    ]
    assert repo.diff("paid", 2, 2).empty


def test_diff_shows_settings():
    before = ChainLadder(tail=ConstantTail(factor=1.05))
    after = ChainLadder(development=Development(last=1, exclude=[(2021, 12)]), tail=ConstantTail(factor=1.1))
    changes = differences(before.fit(PAID), after.fit(PAID)).set_index("part")
    assert changes.loc["method.development.last", ["before", "after"]].tolist() == [None, 1]
    assert changes.loc["method.tail.factor", ["before", "after"]].tolist() == [1.05, 1.1]
    assert "origin=2021" in changes.loc["method.development.exclude", "after"]
    assert len(changes.loc["ultimate"]) == 3


def test_a_blend_of_old_and_new_is_stale(repo):
    repo.save("paid", PAID)
    repo.save("reserve", ChainLadder().fit(PAID))
    repo.save("paid", RESTATED)
    repo.save("unpaid", repo.load("reserve").ultimate - repo.load("paid").latest_known())
    repo.save("change", repo.load("paid") - repo.load("paid", 1))
    assert staleness(repo, "paid") == [
        ("change", 1, (1, 2), True),
        ("reserve", 1, (1,), True),
        ("unpaid", 1, (1, 2), True),
    ]


def test_lineage_runs_through_a_pattern_whose_result_was_never_saved(repo):
    industry = rows([[1, 2, 3], [1, 3], [1]])
    repo.save("industry", industry)
    pattern = Development().fit(industry).pattern.with_tail(1.05)
    repo.save("reserve", ChainLadder(development=pattern).fit(PAID))
    repo.save("by hand", PAID.latest() * pattern.to_ultimate())
    assert [found.name for found in repo.dependents("industry")] == ["by hand", "reserve"]


def test_a_source_may_be_saved_after_what_was_made_from_it(repo):
    increments = rows([[5, 3], [4]], cumulative=False)
    result = ChainLadder().fit(increments.cumulative())
    repo.save("loaded", result.ultimate * 1.1)
    repo.save("reserve", result)
    repo.save("paid", increments)
    assert [found.name for found in repo.dependents("paid")] == ["loaded", "reserve"]
    assert [found.name for found in repo.dependents("reserve")] == ["loaded"]


def test_diff_goes_on_past_a_change_of_class_and_names_factors_by_age():
    changes = differences(Mack().fit(PAID.as_of(2022)), ChainLadder().fit(RESTATED)).values.tolist()
    assert ["method.kind", "", "", "Mack", "ChainLadder"] in changes
    assert ["pattern", "", "age 12", 1.5, 326 / 210] in changes
