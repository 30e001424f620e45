"""``Aggregate``: the distribution of a period's total, from those of the number of claims and of their size."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat

from ..core.arrays import Floats
from ..core.errors import DataError, check_choice, check_type
from ..policies.cover import Cover
from ..policies.payoff import acts_on_the_total, each_occurrence, policies_in
from ..policies.policy import Policy
from ..policies.programmes import Programme
from ..policies.treaties import ExcessOfLoss
from .composites import Mixture, Truncated
from .convolution import MOST_POINTS, Convolution, Lattice, exact_moments
from .counts import CountDistribution
from .covered import SLACK, Covered, linear_moment
from .distribution import Distribution

#: A chance smaller than this may be the transform's rounding error.
_NOISE = 1e-14


class Aggregate(Distribution):
    """The sum of a ``count`` of independent claims, each with the ``severity``, by the fast Fourier transform.

    The grid is chosen when it is first needed, and its mean and variance are checked against the exact ones. A tail
    too heavy for any grid is refused.

    >>> from actuarial_objects.distributions import Gamma, Poisson
    >>> total = Aggregate(count=Poisson(expected=2.5), severity=Gamma(shape=3, scale=400))
    >>> total.mean(), round(total.cdf(3000), 4), round(total.layer_cost(attachment=3000), 2)
    (3000.0, 0.5613, 867.98)
    """

    #: A Poisson, a negative binomial, or any other distribution of whole numbers.
    count: Distribution
    severity: Distribution
    #: If this is given, each claim is rounded to the nearest multiple of it, and so the total is such a multiple.
    step: PositiveFloat | None = None
    #: The number of points on the grid. A power of two is quickest.
    points: int | None = Field(default=None, ge=16, le=MOST_POINTS)

    if not TYPE_CHECKING:
        # In a validator, these reasons would be wrapped in pydantic's error.
        def __init__(self, **fields):
            super().__init__(**fields)
            _check_count(self.count)
            _check_severity(self.severity)

    def under(self, cover: Cover, part: Literal["ceded", "net"] = "ceded") -> Distribution:
        """The total that a cover pays, or that is left net of it. Each claim is one occurrence.

        The terms for each occurrence apply before the claims are added, and the aggregate terms after.
        """
        check_type("cover", cover, Cover, "a policy, a treaty or a programme")
        check_choice("part", part, ("ceded", "net"))
        members = policies_in(cover)
        if not cover._has_aggregate():
            return self.replace(severity=Covered(distribution=self.severity, cover=cover, part=part))
        if acts_on_the_total(cover):
            return Covered(distribution=self, cover=cover, part=part)
        if part == "ceded" and len(members) == 1 and members[0]._terms().aggregate_retention is None:
            return Covered(distribution=self.under(occurrence_terms(members[0])), cover=aggregate_terms(members[0]))
        if part == "net" and isinstance(cover, Programme):
            left: Distribution = self
            for stage in cover.covers:
                if isinstance(left, Aggregate):
                    left = left.under(stage, "net")
                elif acts_on_the_total(stage):
                    left = Covered(distribution=left, cover=stage, part="net")
                else:
                    break
            else:
                return left
        raise DataError(
            f"The {part} total under this cover depends on two totals at once, because it has terms both for each "
            "occurrence and in the aggregate. Ask what each of its policies pays, one at a time, or simulate claims "
            "and apply cover.split."
        )

    def mean(self) -> float:
        return super().mean() if self.step else self._exact[0]

    def variance(self) -> float:
        return super().variance() if self.step else self._exact[1]

    def moment(self, order: int) -> float:
        if self.step or order not in (1, 2):
            return super().moment(order)
        return self._exact[0] if order == 1 else self._exact[1] + self._exact[0] ** 2

    @cached_property
    def _exact(self) -> tuple[float, float]:
        return exact_moments(self.count, self.severity)

    @cached_property
    def _lattice(self) -> Lattice:
        with np.errstate(all="ignore"):
            return Convolution(self.count, self.severity, self.step, self.points).lattice()

    @cached_property
    def _atoms(self) -> tuple[Floats, Floats]:
        """The totals that have a chance of their own, and those chances."""
        lattice = self._lattice
        real = np.flatnonzero(lattice.atoms > _NOISE)
        return lattice.start + lattice.step * real, lattice.atoms[real]

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        """The corners of the survival function on the grid. It is straight between them, and drops at each atom."""
        lattice = self._lattice
        edges = lattice.start + lattice.step * np.arange(-0.5, len(lattice.chances))
        edges[0] = max(edges[0], 0)
        above = np.append(self._tail(edges[-1:]), lattice.chances[::-1]).cumsum()
        above = np.minimum(np.maximum.accumulate(above), 1)[::-1]
        above[0] = 1
        cell = np.flatnonzero(lattice.atoms > _NOISE)
        totals, atoms = self._atoms
        spread = np.maximum(above[cell] - above[cell + 1] - atoms, 0)
        before = above[cell] - np.where(totals > 0, spread / 2, 0)
        after = np.maximum(before - atoms, above[cell + 1])
        at = np.repeat(cell + 1, 2)
        return np.insert(edges, at, np.repeat(totals, 2)), np.insert(above, at, np.c_[before, after].ravel())

    def _tail(self, x: Floats) -> Any:
        """The chance of a total above ``x`` that is also beyond the grid."""
        lattice = self._lattice
        if not lattice.beyond:
            return np.zeros(x.shape)
        return lattice.claims * self.severity._survival(np.maximum(x - lattice.others, lattice.threshold))

    def _survival(self, x: Floats) -> Any:
        totals, above = self._curve
        found = np.interp(x * SLACK, totals, above, left=1)
        if (far := x > totals[-1]).any():
            found[far] = self._tail(x[far])
        return found

    def _cdf(self, x: Floats) -> Any:
        return 1 - self._survival(x)

    def _quantile(self, level: Floats) -> Any:
        return self._inverse_survival(1 - level)

    def _inverse_survival(self, tail: Floats) -> Any:
        (totals, above), lattice = self._curve, self._lattice
        # A level that is reached at an atom, but for rounding, must not pass on to the next.
        slack = np.minimum(1e-12, 1e-3 * tail)
        after = np.clip((-above).searchsorted(-np.minimum(tail + slack, 1 - 1e-13)), 1, len(above) - 1)
        drop = above[after - 1] - above[after]
        part = np.clip((above[after - 1] - tail) / np.where(drop > 0, drop, 1), 0, 1)
        found = totals[after - 1] + part * (totals[after] - totals[after - 1])
        if (far := tail < above[-1]).any():
            found[far] = lattice.others + self.severity._inverse_survival(tail[far] / lattice.claims)
        for end in (0.0, 1.0):
            if (there := tail == 1 - end).any():
                claims, size = (law._quantile(np.array([end]))[0] for law in (self.count, self.severity))
                found[there] = claims * size if claims and size and lattice.claims else 0
        return found

    def _log_density(self, x: Floats) -> Any:
        (totals, above), lattice = self._curve, self._lattice
        after = np.clip(totals.searchsorted(x, "right"), 1, len(totals) - 1)
        drop = above[after - 1] - above[after]
        inside = np.log(np.where(drop > _NOISE, drop, 0) / (totals[after] - totals[after - 1]))
        beyond = np.log(lattice.claims) + self.severity._log_density(x - lattice.others)
        return np.where(x < totals[0], -np.inf, np.where(x < totals[-1], inside, beyond))

    def _jumps(self) -> Floats:
        return self._atoms[0]

    def _log_mass(self, x: Floats) -> Any:
        totals, atoms = np.append(self._atoms[0], np.inf), np.append(self._atoms[1], 0)
        at = totals.searchsorted(x / SLACK)
        return np.log(np.where(totals[at] <= x * SLACK, atoms[at], 0))

    # Moments are those of the lattice itself, which keeps the mean. Spreading its chances would move it a little.

    def _excess_moment(self, x: Floats, order: int) -> tuple[Any, Any]:
        """E[min(S, x)^order], and the rest of the whole moment."""
        lattice, totals = self._lattice, self._lattice.totals
        x = np.maximum(x, 0)
        cut, power = totals.searchsorted(x, "right"), np.where(np.isinf(x), 0, x) ** order
        weighted = lattice.chances * totals**order
        below = np.append(0, weighted.cumsum())[cut]
        above, chance = (np.append(values[::-1].cumsum()[::-1], 0)[cut] for values in (weighted, lattice.chances))
        if lattice.beyond:
            lowest = np.full(x.shape, lattice.threshold)
            size, infinity = np.maximum(x - lattice.others, lowest), np.full(x.shape, np.inf)
            below = below + lattice.claims * linear_moment(self.severity, lowest, size, lattice.others, 1, order)
            above = above + lattice.claims * linear_moment(self.severity, size, infinity, lattice.others, 1, order)
        capped = power * (chance + self._tail(x))
        return below + capped, np.maximum(above - capped, 0)

    def _limited_moment(self, limit: Floats, order: int) -> Any:
        return self._excess_moment(limit, order)[0]

    def _at_the_cut(self, x: Floats, order: int) -> Any:
        return np.where(np.isinf(x), 0, np.maximum(x, 0)) ** order * self._survival(x)

    def _moment_below(self, x: Floats, order: int) -> Any:
        return self._excess_moment(x, order)[0] - self._at_the_cut(x, order)

    def _moment_above(self, x: Floats, order: int) -> Any:
        return self._excess_moment(x, order)[1] + self._at_the_cut(x, order)

    def _layer_cost(self, attachment: Floats, limit: Floats) -> Any:
        lower, upper = np.split(self._excess_moment(np.append(attachment, attachment + limit), 1)[1], 2)
        return np.maximum(lower - upper, 0)

    def _scaled(self, factor: float) -> Self:
        return self.replace(severity=self.severity._scaled(factor), step=self.step and self.step * factor)


def occurrence_terms(policy: Policy) -> ExcessOfLoss:
    """The policy's layer at 100%, with no dates and no aggregate terms."""
    attachment, width = each_occurrence(policy._terms())
    return ExcessOfLoss(attachment=attachment, limit=width)


def aggregate_terms(policy: Policy) -> ExcessOfLoss:
    """The rest of the policy's terms, as a layer of the total that ``occurrence_terms`` gives."""
    terms = policy._terms()
    return ExcessOfLoss(attachment=terms.aggregate_deductible or 0, limit=terms.aggregate_limit, share=terms.share)


def _check_count(count: Distribution) -> None:
    if not isinstance(count, CountDistribution):
        numbers = count._jumps()
        if (numbers % 1).any() or abs(count.probability(numbers).sum() - 1) > 1e-9:
            raise DataError(f"The count must be a distribution of whole numbers, such as a Poisson, not {count!r}.")


def _check_severity(severity: Distribution) -> None:
    if not np.isfinite(severity.mean()):
        raise DataError(
            f"{severity!r} has an infinite mean, so the total has one too. Cap the claims at a limit, as in "
            "Covered(distribution=severity, cover=OccurrencePolicy(limit=...))."
        )
    _check_no_aggregate_terms(severity)


def _check_no_aggregate_terms(severity: Distribution) -> None:
    if isinstance(severity, Mixture):
        for component in severity.components:
            _check_no_aggregate_terms(component)
    elif isinstance(severity, Covered | Truncated):
        # Totals that are added in their turn, such as a year's for each insured, do have aggregate terms of their own.
        if isinstance(severity, Covered) and severity.cover._has_aggregate() and not _is_a_total(severity):
            raise DataError(
                "The severity's cover has aggregate terms, which would apply to each claim afresh. "
                "Use Aggregate(...).under(cover), which applies them to the total."
            )
        _check_no_aggregate_terms(severity.distribution)


def _is_a_total(law: Distribution) -> bool:
    return _is_a_total(law.distribution) if isinstance(law, Covered) else isinstance(law, Aggregate)
