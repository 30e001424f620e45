"""``TreatyPricing``: the expected value of each term of a treaty, over the distribution of a period's losses."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ...core.arrays import Floats
from ...core.errors import DataError
from ...core.method import Method, Result, require
from ...core.warnings import Concern, warning
from ...distributions import Aggregate, CountDistribution, Covered, Distribution
from ...distributions.aggregate import aggregate_terms
from ...policies import Cover, ExcessOfLoss, QuotaShare
from ...policies.payoff import acts_on_the_total, policies_in
from .sensitive_terms import Fraction, LossCorridor, LossRatio, ProfitCommission, SlidingScale

if TYPE_CHECKING:
    import pandas as pd

_AMOUNTS = (
    "premium",
    "reinstatement_premium",
    "expected_loss",
    "commission",
    "profit_commission",
    "expenses",
    "profit",
)


class TreatyPricingResult(Result):
    """Expected amounts, for the share placed, from the reinsurer's side and without discount."""

    #: What the cover pays in a period, before any corridor or cap.
    ceded: Distribution
    #: The premium up front: as given, or as found.
    premium: float
    reinstatement_premium: float
    #: After any corridor and cap.
    expected_loss: float
    commission: float
    profit_commission: float
    expenses: float
    profit: float
    #: The premium up front at which, with its reinstatement premiums, it would just meet the expected loss.
    pure_premium: float
    #: The chance that the reinsurer loses money, and the mean of that loss over all periods. Both are unknown where
    #: reinstatements are pro rata to time.
    chance_of_loss: float
    expected_deficit: float

    def summary(self) -> pd.DataFrame:
        """A row for each amount, with its share of the premium up front."""
        import pandas as pd

        frame = pd.DataFrame({"item": _AMOUNTS, "amount": [getattr(self, name) for name in _AMOUNTS]})
        return frame.assign(of_premium=frame["amount"] / self.premium)

    def _shown(self) -> str:
        amount = "{:z,.0f}" if self.premium >= 10_000 else "{:z,.4f}"
        return self.summary().to_string(
            index=False, formatters={"amount": amount.format, "of_premium": "{:z.1%}".format}
        )


class TreatyPricing(Method):
    """Applies a cover to a period's losses, then the corridor, the cap and the commissions, and takes expectations.

    Each term is straight between a few totals, so its expectation is a sum of layer costs, with nothing simulated.

    >>> from actuarial_objects.distributions import Empirical
    >>> scale = SlidingScale(commissions={0.5: 0.35, 0.7: 0.25})
    >>> round(TreatyPricing(premium=100, commission=scale).fit(Empirical(values=[40, 60, 110])).commission, 6)
    30.0
    """

    #: Without one, the losses are those ceded.
    cover: Cover | None = None
    #: By default the cover's own, or a quota share's part of the subject premium, or else the pure premium.
    premium: PositiveFloat | None = None
    #: Find the premium at which the expected loss is this share of all the premium expected.
    loss_ratio: float | None = Field(default=None, gt=0, le=2)
    subject_premium: PositiveFloat | None = None
    #: Whether the cover's amounts and the premium are shares of the subject premium, as in 30% in excess of 80%.
    as_shares: bool = False
    #: Whether the losses are already a period's total in the layer, so that only its aggregate terms remain.
    in_layer: bool = False
    corridor: LossCorridor | None = None
    #: The highest loss ratio that the reinsurer bears, after the corridor.
    loss_ratio_cap: LossRatio | None = None
    #: On the premium up front. A scale reads the loss ratio after the corridor and the cap.
    commission: SlidingScale | Fraction = 0.0
    profit_commission: ProfitCommission | None = None
    #: The reinsurer's own, and brokerage, as a share of the premium up front.
    expenses: Fraction = 0.0

    @model_validator(mode="after")
    def _premium_is_settled_once(self) -> Self:
        if self.premium is not None and self.loss_ratio is not None:
            raise ValueError("give the premium, or a loss_ratio from which to find it, and not both")
        if self.as_shares and self.subject_premium is None:
            raise ValueError("as_shares needs the subject_premium")
        scale = self.commission
        if (min(scale.commissions.values()) if isinstance(scale, SlidingScale) else scale) + self.expenses >= 1:
            raise ValueError("commission and expenses take 100% or more of the premium")
        return self

    def fit(self, losses: Distribution) -> TreatyPricingResult:
        """``losses`` is an ``Aggregate`` of claims, or any other distribution of the period's total."""
        require(self, "losses", losses, Distribution)
        ceded, layer, notes = self._ceded(losses), self._reinstated_layer(), list[str]()
        if not np.isfinite(mean := ceded.mean()):
            raise DataError("The losses ceded have an infinite mean; give the cover a limit.")
        if not mean > 0:
            raise DataError("No loss can reach the cover. Are its terms and the losses in the same unit?")
        used, due = self._reinstatements(layer)
        by_time = layer is not None and layer.reinstatement_by_time
        multiple = self._by_time(losses, used, due) if by_time else _expected(ceded, *_level_beyond(used, due))
        premium = self._premium(mean / (1 + multiple), notes)

        x = np.union1d(used, [0, 1e4 * (premium * (1 + due[-1]) + used[-1] + mean)])
        if self.corridor:
            x = np.union1d(x, [premium * self.corridor.start, premium * self.corridor.end])
        parts = {"premium": premium + 0 * x, "reinstatement_premium": premium * np.interp(x, used, due)}
        outcome = _Outcome(
            x, parts | {"expected_loss": x - premium * (self.corridor.at(x / premium) if self.corridor else 0)}
        )
        self._settle(outcome, premium)
        found = {name: _expected(ceded, outcome.x, outcome.parts[name]) for name in _AMOUNTS}
        losing = (outcome.parts["profit"][:-1] + outcome.parts["profit"][1:]) / 2 < -1e-12 * premium
        # An outcome that breaks even but for rounding is no loss.
        ends = np.append(outcome.x[:-1] * (1 + 1e-12), np.inf)
        chances = np.diff(np.append(0, ceded.cdf(ends[1:])))
        risk = {"chance_of_loss": float(chances[losing].sum())}
        risk["expected_deficit"] = _expected(ceded, outcome.x, np.maximum(-outcome.parts["profit"], 0))
        if by_time:
            found["profit"] += premium * multiple - found["reinstatement_premium"]
            found["reinstatement_premium"], risk = premium * multiple, dict.fromkeys(risk, np.nan)
        if not 0.02 < mean / premium < 5:
            text = f"The expected loss is {mean / premium:.3g} times the premium; are they in the same unit?"
            notes.append(warning(text, Concern.DATA))
        return TreatyPricingResult(
            method=self,
            inputs={"losses": losses},
            notes=tuple(notes),
            ceded=ceded,
            pure_premium=found["expected_loss"] / (1 + multiple),
            **found,
            **risk,
        )

    @property
    def _unit(self) -> float:
        return self.subject_premium if self.as_shares and self.subject_premium else 1.0

    def _ceded(self, losses: Distribution) -> Distribution:
        if (cover := self.cover) is None:
            return losses
        law = losses.scaled(1 / self._unit) if self.as_shares else losses
        if self.in_layer:
            if len(members := policies_in(cover)) > 1:
                raise DataError("in_layer is for one layer, and this cover has several.")
            law = Covered(distribution=law, cover=aggregate_terms(members[0]))
        elif acts_on_the_total(cover):
            law = Covered(distribution=law, cover=cover)
        elif isinstance(law, Aggregate):
            law = law.under(cover)
        else:
            raise DataError(
                "The cover has terms for each occurrence, so it needs an Aggregate of claims. If this distribution is "
                "a period's total in the layer, pass in_layer=True. A stop loss has attachment=0 and an "
                "aggregate_deductible."
            )
        return law.scaled(self._unit) if self.as_shares else law

    def _reinstated_layer(self) -> ExcessOfLoss | None:
        members = [] if self.cover is None else policies_in(self.cover)
        paid = [member for member in members if isinstance(member, ExcessOfLoss) and any(member._rates())]
        if not paid:
            return None
        if len(members) > 1:
            raise DataError("Reinstatement premium depends on each layer's own total, so price them one at a time.")
        if self.corridor or self.loss_ratio_cap is not None or isinstance(self.commission, SlidingScale):
            raise DataError("With paid reinstatements the premium is not fixed, so terms on a loss ratio are unclear.")
        if paid[0].reinstatement_by_time and self.profit_commission:
            raise DataError("A profit commission on reinstatements that are pro rata to time needs simulated claims.")
        return paid[0]

    def _reinstatements(self, layer: ExcessOfLoss | None) -> tuple[Floats, Floats]:
        """At each of some amounts ceded, the multiple of the premium that is due."""
        if layer is None or layer.limit is None:
            return np.zeros(1), np.zeros(1)
        due = np.cumsum([0.0, *layer._rates()])
        return np.arange(len(due)) * layer.limit * layer.share * self._unit, due

    def _by_time(self, losses: Distribution, used: Floats, due: Floats) -> float:
        """An amount due at time t is paid for 1 - t, so the total is the average over the term of all due so far."""
        if self.in_layer or not (isinstance(losses, Aggregate) and isinstance(losses.count, CountDistribution)):
            raise DataError(
                "Reinstatements pro rata to time need an Aggregate with a Poisson or negative binomial count."
            )
        nodes, weights = np.polynomial.legendre.leggauss(10)
        # Most is due early where claims are many, so the points lie closer together there.
        roots = (nodes + 1) / 2
        so_far = [self._ceded(losses.replace(count=losses.count.scaled(root**2))) for root in roots]
        return float((weights * roots) @ [_expected(law, *_level_beyond(used, due)) for law in so_far])

    def _premium(self, pure: float, notes: list[str]) -> float:
        cover, stated = self.cover, self.premium and self.premium * self._unit
        members = [] if cover is None else policies_in(cover)
        if stated is None and members and all(member.premium for member in members):
            stated = sum(member.premium or 0 for member in members) * self._unit
        if stated is None and isinstance(cover, QuotaShare) and self.subject_premium:
            stated = cover.share * self.subject_premium
        if stated is not None and self.loss_ratio is None:
            return stated
        on_ratio = self.corridor or self.loss_ratio_cap is not None
        if on_ratio or (self.loss_ratio is None and (self.commission or self.profit_commission)):
            raise DataError("Commissions, a corridor and a cap are shares of the premium; give premium=.")
        how = "is the pure premium" if self.loss_ratio is None else f"gives a loss ratio of {self.loss_ratio:.1%}"
        notes.append(f"The premium {how}.")
        return pure / (self.loss_ratio or 1)

    def _settle(self, outcome: _Outcome, premium: float) -> None:
        parts, scale = outcome.parts, self.commission
        if self.loss_ratio_cap is not None:
            outcome.bend("expected_loss", [self.loss_ratio_cap * premium])
            parts["expected_loss"] = np.minimum(parts["expected_loss"], self.loss_ratio_cap * premium)
        if isinstance(scale, SlidingScale):
            outcome.bend("expected_loss", [ratio * premium for ratio in scale.commissions])
            parts["commission"] = premium * scale.at(parts["expected_loss"] / premium)
        else:
            parts["commission"] = parts["premium"] * scale
        income = parts["premium"] + parts["reinstatement_premium"]
        parts["profit"], parts["expenses"] = (
            income - parts["expected_loss"] - parts["commission"],
            parts["premium"] * self.expenses,
        )
        terms = self.profit_commission or ProfitCommission(share=0)
        parts["shared"] = parts["profit"] - terms.margin * income
        outcome.bend("shared", [0])
        parts["profit_commission"] = terms.share * np.maximum(parts["shared"], 0)
        parts["profit"] = parts["profit"] - parts["profit_commission"] - parts["expenses"]
        outcome.bend("profit", [0])


class _Outcome:
    """Amounts that are straight between the totals ``x``, and go on beyond the last as they came to it."""

    def __init__(self, x: Floats, parts: dict[str, Any]) -> None:
        self.x, self.parts = x, parts

    def bend(self, name: str, levels: Iterable[float]) -> None:
        """Add the totals at which one amount crosses these levels, so that a term can turn there."""
        x, found = self.x, [self.x]
        for level in levels:
            gap = self.parts[name] - level
            at = np.flatnonzero(gap[:-1] * gap[1:] < 0)
            found.append(x[at] + np.diff(x)[at] * gap[at] / (gap[at] - gap[at + 1]))
        self.x = np.unique(np.concatenate(found))
        self.parts.update({key: np.interp(self.x, x, values) for key, values in self.parts.items()})


def _level_beyond(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return np.append(x, 2 * x[-1] + 1), np.append(y, y[-1])


def _expected(law: Distribution, x: Floats, y: Floats) -> float:
    """E[f(X)] is f(0) plus, for each straight piece of f, its slope times the cost of that layer."""
    costs = law.layer_cost(attachment=x[:-1], limit=np.append(np.diff(x)[:-1], np.inf))
    return float(y[0] + np.diff(y) / np.diff(x) @ costs)
