import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects.reserving import BenchmarkTail, BlendedDevelopment, CalibratedReserve, ChainLadder, PeerBenchmark
from actuarial_objects.samples import schedule_p_benchmark
from tests.reserving.calibrated.books import as_of, peers_of, squares
from tests.support import close, rows, segmented

BOOK = as_of(squares(1))
TWO = segmented({"small": rows([[100, 200], [90]]), "large": rows([[10_000, 15_000], [9000]])}, "company")
WC, AUTO = map(schedule_p_benchmark, ("workers_compensation", "private_passenger_auto"))


def unlike(result):
    return any("does not resemble" in text for text in result.warnings)


def test_a_peer_counts_by_the_root_of_its_volume_and_case_reserves_are_the_tail():
    result = PeerBenchmark().fit(TWO, incurred=TWO * 1.1)
    close(result.pattern.block, [[1 + (100 / 10 + 5000 / 100) / (100 / 10 + 10_000 / 100), 1.1]])
    assert "fewer than 5" in result.warnings[0]
    close(PeerBenchmark(by="company").fit(TWO).factors.ravel(), [1.5, 2])


def test_own_factors_are_weighted_with_the_peers_by_their_noise():
    peers = PeerBenchmark().fit(rows([[100, 150], [100]]))
    result = CalibratedReserve(benchmark=peers).fit(rows([[100, 180], [100, 220], [100]]))
    volume, rate = 175, (0.75 * 80 + 120) / 175
    noise = ((80 - 100 * rate) ** 2 + (120 - 100 * rate) ** 2) / (100 * 0.5)
    credibility = volume * 0.5 / (volume * 0.5 + noise)
    close(result.pattern.block[0, 0], 1 + credibility * rate + (1 - credibility) * 0.5)


def test_a_benchmark_serves_blends_and_tails():
    peers, own = PeerBenchmark().fit(TWO, incurred=TWO * 1.1), rows([[100, 120], [100]])
    blend = BlendedDevelopment(benchmark=peers, credibility=0.5).fit(own)
    close(blend.pattern.block, [[(1.2 + 17 / 11) / 2, 1.1]])
    close(ChainLadder(tail=BenchmarkTail(benchmark=peers)).fit(own).pattern.tail, 1.1)
    tailed = ChainLadder(tail=BenchmarkTail(benchmark={"wc": WC, "auto": AUTO})).fit(BOOK["triangle"])
    close(tailed.pattern.block[:, -1], [each.paid.block[0, 5:].prod() for each in (AUTO, WC)])


def test_each_segment_may_have_its_own_benchmark():
    short = peers_of(as_of(squares(5, seed=2)))
    together = CalibratedReserve(benchmark={"wc": WC, "auto": short}).fit(**BOOK)
    for row, (line, peers) in enumerate((("auto", short), ("wc", WC))):
        alone = CalibratedReserve(benchmark=peers).fit(**{name: each.select(line=line) for name, each in BOOK.items()})
        close(alone.reserve.block[0], together.reserve.block[row], rel=1e-9)
        close(alone.quantile(0.95)[0], together.quantile(0.95)[row], rel=1e-9)
    with pytest.raises(ao.DataError, match=r"nothing for .*auto"):
        CalibratedReserve(benchmark={"wc": WC}).fit(**BOOK)


def test_unlike_business_is_warned_of():
    assert unlike(CalibratedReserve(benchmark=schedule_p_benchmark("medical_malpractice")).fit(**BOOK))
    assert not unlike(CalibratedReserve(benchmark=peers_of(as_of(squares(15, seed=2)))).fit(**BOOK))


def test_the_sample_names_its_lines():
    everything = schedule_p_benchmark()
    assert np.array_equal(everything.paid.block[-1], WC.paid.block[0])
    assert len(everything.summary()) == 60
    with pytest.raises(ao.DataError, match="workers_compensation"):
        schedule_p_benchmark("WC")
