import numpy as np

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.model.pairs import Use
from actuarial_objects.reports.development_exhibit import development_exhibits
from tests.support import NAN, close, rows, segmented

LINE = rows([[100, 200, 220], [200, 600], [100]])
BENCHMARK = ao.Pattern.from_factors([2, 1.2, 1.1, 1.05])


def test_each_row_of_a_segments_exhibit():
    strike = r.Strike(origin=2021, age=12, where={"line": "b"})
    factor = r.SelectedFactor(age=24, factor=1.15, reason="thin")
    development = {"a": BENCHMARK, "b": r.Development(exclude=[strike], selected=[factor])}
    method = r.ChainLadder(
        development=r.Development(exclude=[strike], selected=[factor]), tail=r.BenchmarkTail(benchmark=BENCHMARK)
    )
    paid = segmented({"a": LINE, "b": LINE})
    (exhibit,) = development_exhibits(method.fit(paid), r.ChainLadder().fit(paid.as_of(2022)))
    a, b = exhibit.of(0), exhibit.of(1)
    assert b.steps == ["12-24", "24-36", "Tail"] and b.reasons == {1: "thin"}
    close(b.ratios, [[2, 1.1], [3, NAN], [NAN, NAN]])
    assert (a.use[0, 0], b.use[0, 0]) == (Use.USED, Use.STRUCK)
    close([a.guides["Volume, all"], a.guides["Simple, all"]], [[8 / 3, 1.1, NAN], [2.5, 1.1, NAN]])
    close(
        [b.guides[name] for name in ("Volume, all", "Benchmark", "Prior")], [[3, 1.1, NAN], [2, 1.2, 1.155], [2, 1, 1]]
    )
    close([b.selected, b.to_ultimate], [[3, 1.15, 1.155], np.array([3.45, 1.15, 1]) * 1.155])

    (mixed,) = development_exhibits(r.ChainLadder(development=development).fit(paid))
    assert not mixed.of(0).is_averaged and mixed.of(1).use[0, 0] == Use.STRUCK


def test_a_short_diagonal_stands_apart():
    june = LINE.append(ao.Diagonal.from_values([221, 630, 180, 40], first_origin=2021, valued_at="2024-06-30"))
    shown = development_exhibits(r.ChainLadder().fit(june))[0].of(0)
    close(shown.interim, [221, 630, 180, 40])
    close(shown.amounts[1], [200, 600, NAN])
