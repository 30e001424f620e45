"""``python -m benchmarks.calibrate_defaults`` prints the default error laws and the sample of Schedule P patterns."""

from itertools import product
from pprint import pformat

from actuarial_objects.reserving import CalibratedReserve, ErrorLaw, PeerBenchmark, PeerPatterns, RangeCalibration
from actuarial_objects.reserving.calibrated.peers import PATTERNS
from benchmarks.schedule_p import VALUATIONS, Squares, squares

INPUTS = ("incurred", "exposure", "benchmark")


def peers_of(data: Squares, by=("line",)):
    """The benchmark from what was known at the valuation."""
    return PeerBenchmark(by=by).fit(data.paid.as_of(10), incurred=data.incurred.as_of(10))


def law_of(data: Squares, uses: tuple[str, ...], peers=None) -> ErrorLaw:
    method = CalibratedReserve(benchmark=peers if "benchmark" in uses else None)
    active = data.subset(data.clean() | data.messy())
    given = {"incurred": active.incurred, "exposure": active.premium}
    inputs = {name: value for name, value in given.items() if name in uses}
    return RangeCalibration(method=method, lines="line").fit(active.paid, **inputs).law


def laws(wanted=None) -> dict[tuple[str, ...], tuple]:
    """Fitted on all eleven valuations. The benchmark is that of 1997 throughout, since a user's will be old too."""
    data, peers = squares(VALUATIONS), peers_of(squares([1997]))
    every = [tuple(name for name, on in zip(INPUTS, flags, strict=True) if on) for flags in product((0, 1), repeat=3)]
    found = {uses: law_of(data, uses, peers) for uses in wanted or every}
    return {
        uses: (law.clean, law.messy, law.clean_origin, law.messy_origin, law.correlation, dict(law.widening))
        for uses, law in found.items()
    }


def patterns() -> dict[str, tuple]:
    """The factors of each line, from the triangles of 1998-2007 as they stood at the end of 2007."""
    peers: PeerPatterns = peers_of(squares([2007])).patterns
    return {
        line: (
            *(tuple(getattr(peers, name).block[row].round(4).tolist()) for name in PATTERNS),
            round(peers.reach[row], 2),
        )
        for row, line in enumerate(peers.paid.segments.members("line"))
    }


if __name__ == "__main__":
    print(f"LAWS = {pformat(laws(), width=116, sort_dicts=False)}")
    print(f"FACTORS = {pformat(patterns(), width=116, sort_dicts=False)}")
