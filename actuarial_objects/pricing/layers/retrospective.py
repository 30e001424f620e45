"""``RetrospectivePlan`` and ``InsuranceCharges``: a premium that follows the insured's own losses, within bounds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from ...core.errors import DataError
from ...core.method import Method, Result, require
from ...core.table import Table
from ...core.warnings import warning
from ...distributions import Aggregate, Distribution
from ...distributions.distribution import numbers
from ...policies import OccurrencePolicy

if TYPE_CHECKING:
    import pandas as pd


def _mean_of(losses: Distribution) -> float:
    if not 0 < (mean := losses.mean()) < np.inf:
        raise DataError(f"Entry ratios are shares of the expected loss, and here that is {mean:g}.")
    return mean


class InsuranceChargesResult(Result):
    """A column of Table M."""

    table: Table

    def summary(self) -> pd.DataFrame:
        """A row for each entry ratio, with its charge and its saving."""
        return self.table.to_frame()


class InsuranceCharges(Method):
    """With Y the loss over its mean, the charge at r is E[(Y - r)+], and the saving is E[(r - Y)+] = charge + r - 1.

    >>> from actuarial_objects.distributions import Empirical
    >>> InsuranceCharges(entry_ratios=[1]).fit(Empirical(values=[50, 150])).summary().values.tolist()
    [[1.0, 0.25, 0.25]]
    """

    entry_ratios: tuple[NonNegativeFloat, ...] = Field(min_length=1)

    def fit(self, losses: Distribution) -> InsuranceChargesResult:
        """``losses`` is the distribution of a risk's total: an ``Aggregate``, or the ``Empirical`` of like risks."""
        import pandas as pd

        require(self, "losses", losses, Distribution)
        ratios = np.array(self.entry_ratios)
        charge = losses.excess_ratio(ratios * _mean_of(losses))
        frame = pd.DataFrame({"entry_ratio": ratios, "charge": charge, "saving": np.maximum(charge + ratios - 1, 0)})
        return InsuranceChargesResult(method=self, inputs={"losses": losses}, table=Table(frame))


class RetrospectivePlanResult(Result):
    """A plan's charges and its expected premium. The charge and the saving are shares of the limited loss expected."""

    #: The plan with its basic premium stated, ready for ``premium(claims)``.
    plan: RetrospectivePlan
    basic_premium: float
    expected_premium: float
    #: The part of the expected loss that lies above the limit for each claim. The basic premium pays for it.
    excess_loss: float
    #: The limited losses at which the minimum and the maximum are reached, and those as entry ratios.
    loss_at_minimum: float
    loss_at_maximum: float
    entry_ratio_at_minimum: float
    entry_ratio_at_maximum: float
    charge: float
    saving: float

    def summary(self) -> pd.DataFrame:
        """A row for each figure."""
        import pandas as pd

        figures = {name: value for name, value in self.to_state().items() if isinstance(value, float)}
        return pd.DataFrame({"item": list(figures), "value": list(figures.values())})

    def _shown(self) -> str:
        return self.summary().to_string(index=False, float_format="{:,.4f}".format)


class RetrospectivePlan(Method):
    """premium = (basic + conversion x losses) x tax multiplier, between a minimum and a maximum.

    ``fit`` finds the basic premium that balances the plan, so that the expected premium is that of guaranteed cost:
    (expenses + expected losses) x tax multiplier.

    >>> RetrospectivePlan(standard_premium=1000, basic=0.2, conversion=1.1, maximum=1.5).premium([300, 200])
    750.0
    """

    #: The minimum, the maximum, the expenses and the basic premium are shares of this. Leave it at 1 for amounts.
    standard_premium: PositiveFloat = 1.0
    minimum: NonNegativeFloat = 0.0
    maximum: PositiveFloat | None = None
    #: The loss conversion factor.
    conversion: float = Field(default=1.0, gt=0, le=3)
    tax_multiplier: float = Field(default=1.0, ge=1, le=2)
    #: The most that one claim counts for.
    loss_limit: PositiveFloat | None = None
    #: All expenses and profit but tax, those of handling claims included.
    expenses: NonNegativeFloat | None = None
    #: The basic premium, with any charge for the loss limit, if it is stated and not to be found.
    basic: float | None = None
    #: Or these two give it, as expenses - (conversion - 1) x loss ratio + net charge. The charge is already converted.
    loss_ratio: NonNegativeFloat | None = None
    net_charge: float | None = None

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if self.maximum is not None and self.maximum <= self.minimum:
            raise ValueError("the maximum must be above the minimum")
        shares = (self.minimum, self.maximum, self.expenses, self.basic, self.loss_ratio, self.net_charge)
        if self.standard_premium != 1 and max(share or 0 for share in shares) > 20:
            raise ValueError("with a standard_premium, the other terms are shares of it, such as maximum=1.5")
        if self.standard_premium != 1 and (self.expenses or 0) >= 1:
            raise ValueError("expenses take 100% or more of the standard premium")
        parts = [self.loss_ratio is not None, self.net_charge is not None]
        if any(parts) and (self.basic is not None or not all(parts) or self.expenses is None):
            raise ValueError("give basic alone, or expenses with both loss_ratio and net_charge")
        return self

    def premium(self, claims: Any) -> float:
        """The premium at an adjustment, from the amount of each claim."""
        if (basic := self._stated_basic()) is None:
            raise DataError("The basic premium is not known. State it, or fit the plan and use the result's plan.")
        if not np.isfinite(amounts := numbers(claims, "claims")).all():
            raise DataError("Every claim's amount must be known.")
        losses = np.minimum(amounts, self.loss_limit or np.inf).sum()
        return float(np.clip((basic + self.conversion * losses) * self.tax_multiplier, *self._bounds()))

    def fit(self, losses: Distribution) -> RetrospectivePlanResult:
        """``losses`` is the distribution of the insured's total, before the loss limit."""
        require(self, "losses", losses, Distribution)
        limited, notes = losses, []
        if self.loss_limit is not None:
            if not isinstance(losses, Aggregate):
                raise DataError("A loss_limit applies to each claim, so the losses must be an Aggregate of claims.")
            limited = losses.under(OccurrencePolicy(limit=self.loss_limit))
        whole, mean = _mean_of(losses), _mean_of(limited)
        if (basic := self._stated_basic()) is None:
            basic = self._balanced(limited, whole)
        if basic < 0:
            notes.append(
                warning("The basic premium is negative, since the minimum or the conversion collects so much.")
            )
        low, high = (max(end, 0.0) for end in self._losses_at_bounds(basic))
        return RetrospectivePlanResult(
            method=self,
            inputs={"losses": losses},
            notes=tuple(notes),
            plan=self.replace(basic=basic / self.standard_premium, loss_ratio=None, net_charge=None),
            basic_premium=basic,
            expected_premium=self._expected(limited, basic),
            excess_loss=whole - mean,
            loss_at_minimum=low,
            loss_at_maximum=high,
            entry_ratio_at_minimum=low / mean,
            entry_ratio_at_maximum=high / mean,
            charge=limited.layer_cost(attachment=high) / mean,
            saving=(low - limited.limited_mean(low)) / mean,
        )

    def _bounds(self) -> tuple[float, float]:
        return self.minimum * self.standard_premium, (self.maximum or np.inf) * self.standard_premium

    def _stated_basic(self) -> float | None:
        if self.expenses is None or self.loss_ratio is None or self.net_charge is None:
            return None if self.basic is None else self.basic * self.standard_premium
        return (self.expenses - (self.conversion - 1) * self.loss_ratio + self.net_charge) * self.standard_premium

    def _losses_at_bounds(self, basic: float) -> list[float]:
        return [(bound / self.tax_multiplier - basic) / self.conversion for bound in self._bounds()]

    def _expected(self, limited: Distribution, basic: float) -> float:
        low, high = self._losses_at_bounds(basic)
        low = min(max(low, 0), high)
        counted = low + (limited.layer_cost(attachment=low, limit=high - low) if high > low else 0)
        return float((basic + self.conversion * counted) * self.tax_multiplier)

    def _balanced(self, limited: Distribution, expected_loss: float) -> float:
        from scipy.optimize import brentq

        if self.expenses is None:
            raise DataError("Balancing the plan needs its expenses; or state its basic premium.")
        needed, (least, most) = (
            (self.expenses * self.standard_premium + expected_loss) * self.tax_multiplier,
            self._bounds(),
        )
        if not least < needed < most:
            raise DataError(
                f"The plan cannot balance: the premium needed on average, {needed:,.6g}, is not between its minimum "
                f"and its maximum, {least:,.6g} and {most:,.6g}."
            )
        low = -self.conversion * expected_loss
        while self._expected(limited, low) > needed:
            low *= 4
        return float(
            brentq(lambda basic: self._expected(limited, basic) - needed, low, 2 * needed, xtol=1e-13 * needed)
        )
