"""Puts the steps together for one chunk of iterations. It holds only arrays and settings, so it can be pickled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from .arrivals import Arrivals
from .settling import Lives, Settling
from .valuing import Valuing

#: Claims in one chunk: few enough for the temporaries to stay in the processor's cache.
_CLAIMS = 50_000


@dataclass(frozen=True)
class Engine:
    arrivals: Arrivals
    settling: Settling
    valuing: Valuing
    closed: int

    @property
    def claims(self) -> float:
        """The claims simulated in an average iteration."""
        return float(self.arrivals.expected.sum() * self.arrivals.lift) + len(self.settling.rows)

    @property
    def chunk(self) -> int:
        # Closed claims count whether or not a cover needs them, so that the covers do not change the draws.
        return int(np.clip(_CLAIMS // (1 + self.claims + self.closed / 8), 1, 2048))

    def lives(self, generator: np.random.Generator, iterations: int) -> tuple[Lives, Lives, Ints]:
        """The open claims, the new claims, and the count of the new by cell and iteration."""
        world, counts = self.settling.world(generator, iterations), self.arrivals.counts(generator, iterations)
        with np.errstate(all="ignore"):
            new = self.settling.new_claims(generator, world, self.arrivals, counts, self.valuing.borrows)
            return self.settling.open_claims(generator, world, iterations), new, counts

    def __call__(self, generator: np.random.Generator, iterations: int) -> Floats:
        return self.valuing.totals(*self.lives(generator, iterations))
