"""``Company``: an insurer's opening position and its plan for each line."""

from __future__ import annotations

from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...core.arrays import Floats
from ...core.errors import DataError, listing
from ...core.record import Record
from ...model.pattern import Pattern
from ...model.vector import Vector

Amount = Annotated[float, Field(ge=0)]
#: The bounds catch a percentage written as 78 for 0.78.
Ratio = Annotated[float, Field(ge=0, le=10)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Correlations = tuple[tuple[float, ...], ...]


class BusinessLine(Record):
    """One line's plan. Loss ratios include adjustment expense, and apply to earned premium."""

    model_config = ConfigDict(allow_inf_nan=False)

    name: str
    #: In the first projected year.
    written_premium: Amount
    #: Each year's written premium and unearned reserve as a multiple of the year before's. Above 1 for growth.
    renewal_retention: Ratio = 1.0
    #: The opening reserve.
    unearned_premium: Amount = 0.0
    #: One for all years, or one for each.
    loss_ratio: Ratio | tuple[Ratio, ...]
    #: On written premium.
    expense_ratio: Fraction
    #: A paid pattern, or the shares paid by 12, 24, 36... months. What remains is paid in the year after the last age.
    payout: Pattern | Annotated[tuple[Fraction, ...], Field(min_length=1)]
    #: Opening unpaid losses by accident year, which run off by ``payout``.
    reserves: Vector | None = None
    #: The standard deviation of a year's loss ratio.
    loss_ratio_std: Fraction = 0.0
    catastrophe_probability: Fraction = 0.0
    #: What a catastrophe adds to the year's loss ratio.
    catastrophe_loss_ratio: Ratio = 0.0

    @model_validator(mode="after")
    def _one_segment_by_year(self) -> Self:
        if isinstance(self.payout, Pattern) and (len(self.payout.segments) > 1 or self.payout.origin_months != 12):
            raise ValueError("payout must be one segment's pattern, for accident years")
        if isinstance(self.payout, Pattern) and not (self.payout.block > 0).all():
            raise ValueError("payout needs factors above zero")
        if isinstance(self.payout, tuple) and (np.diff(self.payout) < 0).any():
            raise ValueError("payout is the share paid to date, which cannot fall; for recoveries give a Pattern")
        if (reserves := self.reserves) is not None:
            if reserves.along != "origin" or reserves.axis.months != 12 or len(reserves.segments) > 1:
                raise ValueError("reserves must be one segment's vector by accident year")
            if np.isnan(reserves.block).any() or reserves.classification.unit != "money":
                raise ValueError("reserves must be known amounts of money")
        if self.unearned_premium and self.renewal_retention and not self.written_premium:
            raise ValueError(
                "a line that writes nothing keeps no unearned premium; pass renewal_retention=0 to earn it"
            )
        if bool(self.catastrophe_probability) != bool(self.catastrophe_loss_ratio):
            raise ValueError("give both catastrophe_probability and catastrophe_loss_ratio, or neither")
        return self

    @property
    def _payout_years(self) -> int:
        """The years that the payout reaches."""
        return int(-(-self.payout.ages[-1] // 12)) if isinstance(self.payout, Pattern) else len(self.payout)

    def _unpaid(self, years: int) -> Floats:
        """The share of an accident year that is unpaid at the end of its first, second... year."""
        if isinstance(self.payout, Pattern):
            paid = 1 / self.payout._factors_to_ultimate(12 * np.arange(1, self._payout_years + 1))[0]
        else:
            paid = np.array(self.payout)
        return np.append(1 - paid, np.zeros(years))[:years]

    def _loss_ratios(self, years: int) -> Floats:
        """The planned loss ratio of each year, without catastrophes."""
        if isinstance(self.loss_ratio, tuple) and len(self.loss_ratio) < years:
            raise DataError(f"The line {self.name!r} has {len(self.loss_ratio)} loss ratios for {years} years.")
        return np.resize(np.array(self.loss_ratio), years)


class AssetClass(Record):
    """A share of the invested assets, restored each year, and its return before tax."""

    model_config = ConfigDict(allow_inf_nan=False)

    name: str = "investments"
    share: Fraction = 1.0
    expected_return: float = Field(gt=-1, lt=1)
    std: Fraction = 0.0


class Company(Record):
    """The opening balance sheet and the plan. Invested assets are what balances it."""

    model_config = ConfigDict(allow_inf_nan=False)

    #: The first projected year. Balances are those at its start.
    first_year: int
    surplus: float = Field(gt=0)
    lines: tuple[BusinessLine, ...] = Field(min_length=1)
    assets: tuple[AssetClass, ...] = Field(min_length=1)
    #: Loss reserves beyond the lines' own: the opening amount, then what is left at each year end, and nil after.
    reserve_runoff: tuple[Amount, ...] = ()
    #: These two stay level.
    other_assets: Amount = 0.0
    other_liabilities: Amount = 0.0
    #: Between the returns of the asset classes, and between the lines' loss ratios in one year. None for independence.
    asset_correlations: Correlations | None = None
    line_correlations: Correlations | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs((total := sum(asset.share for asset in self.assets)) - 1) > 1e-6:
            raise ValueError(f"the shares of the assets add to {total:g}, not 1")
        if len(set(names := [line.name for line in self.lines])) < len(names):
            raise ValueError(f"each line needs its own name, unlike {listing(names)}")
        correlation_root(self.asset_correlations, len(self.assets), "asset_correlations")
        correlation_root(self.line_correlations, len(self.lines), "line_correlations")
        for line in self.lines:
            if line.reserves is not None and _ages(line.reserves, self.first_year).min() < 1:
                raise ValueError(f"the line {line.name!r} has reserves for {self.first_year} or later")
        return self

    def _prior_reserves(self, years: int) -> Floats:
        """What is unpaid of the opening loss reserve: at the start, then at each year end."""
        left = np.append(self.reserve_runoff, np.zeros(years + 1))[: years + 1]
        for line in self.lines:
            if line.reserves is not None:
                ages = _ages(line.reserves, self.first_year)
                unpaid = line._unpaid(int(ages.max()) + years)[ages[:, None] - 1 + np.arange(years + 1)]
                # A reserve for a year that the pattern says is fully paid goes in the first year.
                share = np.divide(unpaid, unpaid[:, :1], out=np.zeros_like(unpaid), where=unpaid[:, :1] > 1e-12)
                share[:, 0] = 1
                left = left + line.reserves.block[0] @ share
        return left

    def _cautions(self) -> list[str]:
        """Notes on plans that can be projected, but are more often slips."""
        notes = []
        for line in self.lines:
            name, years = repr(line.name), line._payout_years
            if (rest := line._unpaid(years)[-1]) > 0.1:
                notes.append(
                    f"The payout of {name}, read as shares paid to date, leaves {rest:.0%} to year {years + 1}."
                )
            if line.unearned_premium * line.renewal_retention > line.written_premium:
                notes.append(f"The line {name} keeps more than a year's written premium unearned.")
            if line.reserves is not None:
                ages = _ages(line.reserves, self.first_year)
                if late := line.reserves.block[0] @ (line._unpaid(int(ages.max()))[ages - 1] <= 1e-12):
                    notes.append(
                        f"The line {name} has reserves of {late:,.0f} for years that its payout has fully paid by the "
                        f"start of {self.first_year}; they are paid in that year."
                    )
        return notes

    def _portfolio(self) -> tuple[float, float]:
        """The mean and standard deviation of a year's return on all the assets."""
        shares, means, stds = np.array([(a.share, a.expected_return, a.std) for a in self.assets]).T
        root = correlation_root(self.asset_correlations, len(self.assets), "asset_correlations")
        return float(shares @ means), float(np.linalg.norm((shares * stds) @ root))


def _ages(reserves: Vector, first_year: int) -> Any:
    """In years, at the opening date. A fiscal year has the name of the year in which it ends."""
    return first_year - (reserves.axis.array + 11) // 12


def correlation_root(correlations: Correlations | None, size: int, name: str) -> Floats:
    """The symmetric R for which R R' is the correlation matrix."""
    if correlations is None:
        return np.eye(size)
    if len(correlations) != size or any(len(row) != size for row in correlations):
        raise ValueError(f"{name} must have {size} rows of {size}")
    matrix = np.array(correlations)
    values, vectors = np.linalg.eigh(matrix)
    if not (np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)) or values.min() < -1e-10:
        raise ValueError(f"{name} must be symmetric and positive semi-definite, with ones on the diagonal")
    return np.asarray((vectors * np.sqrt(values.clip(min=0))) @ vectors.T)
