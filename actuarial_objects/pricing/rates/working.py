"""The arithmetic of a rate indication."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.arrays import Floats, divide
from ...core.errors import DataError, check_type, listing
from ...core.segments import member_text
from ...core.warnings import Concern
from ...credibility import LimitedFluctuation
from ...model.vector import Vector
from .assumptions import by_segment
from .periods import Periods
from .provisions import KINDS, Provision
from .settings import IndicationSettings, PresentRates
from .timeline import Timeline, in_months
from .trends import AppliedTrend, apply_trends, product_of

if TYPE_CHECKING:
    import pandas as pd


class Working:
    """The arithmetic, in the order of the exhibit. ``columns`` are by segment and period, ``figures`` by segment."""

    def __init__(self, method: IndicationSettings, data: Periods) -> None:
        self.method, self.data, self.notes = method, data, data.notes
        self.dates = Timeline(data.axis, data.by_policy, in_months(method.effective), method.rate_period, method.term)
        if (gap := (self.dates.effective - data.axis.keys[-1] - data.axis.months) / 12) > 5:
            self.notes.warn(f"The effective date is {gap:.0f} years after the experience.", concern=Concern.ASSUMPTION)
        self.by_ratio = method.response == "loss_ratio"
        self.columns: dict[str, Floats] = {}
        self.figures: dict[str, Floats] = {}
        self.trends: dict[Any, dict[str, AppliedTrend]] = {"premium": {}, "loss": {}}
        self.provisions: list[dict[str, Any]] = []
        self._project_premium()
        self._project_losses()
        self._average()
        self._provide()
        self._indicate()

    def _number(self, value: Any, what: str) -> Floats:
        return by_segment(value, what, self.data.segments, self.notes)

    def _trended(self, side: Any, amounts: Floats) -> Floats:
        data, stated = self.data, getattr(self.method, f"{side}_trend")
        averages = None if data.exposure is None else np.where(data.used, divide(amounts, data.exposure), np.nan)
        self.trends[side] = apply_trends(stated or (), side, self.dates, data.segments, averages, self.notes)
        return product_of(self.trends[side], amounts.shape)

    def _project_premium(self) -> None:
        data = self.data
        if data.exposure is not None:
            self.columns["exposure"] = data.exposure
        if data.premium is not None:
            trend = self._trended("premium", data.premium * data.on_level)
            self.columns |= {"premium": data.premium, "on_level": data.on_level, "premium_trend": trend}
            self.columns["projected_premium"] = data.premium * data.on_level * trend
        elif self.method.premium_trend or self.method.rate_changes:
            self.notes.add("There is no premium, so its trend and changes of rate play no part.")

    def _project_losses(self) -> None:
        method, data = self.method, self.data
        parts, self.long_run = data.unusual()
        ordinary = data.losses - sum(parts.values())
        if method.large_loss_load is not None:
            load = self._number(method.large_loss_load, "large_loss_load")
        else:
            load = self.long_run.get("excess", np.zeros(len(ordinary)))
            if "excess" in parts:
                self.notes.add(f"The large-loss load is the ratio of {len(data.history)} periods, without trend.")
        for name, stated in (("excess", method.large_loss_load), ("catastrophes", method.catastrophes)):
            if stated and name not in parts:
                self.notes.add(f"No {name}= was given, so the losses are taken to be without what that load replaces.")
        if method.loss_trend is None:
            self.notes.warn(
                "Losses are not trended. Give loss_trend, as 0 if there is none.", concern=Concern.ASSUMPTION
            )
        trend, ulae = self._trended("loss", ordinary), self._number(method.ulae, "ulae")
        self.figures |= {"large_loss_load": load, "ulae": ulae}
        self.columns |= {"losses": data.losses, **parts, "loss_trend": trend}
        self.columns["projected_losses"] = ordinary * trend * ((1 + load) * (1 + ulae))[:, None]

    def _average(self) -> None:
        columns, used = self.columns, self.data.used

        def total(values: Floats) -> Floats:
            return np.asarray(np.where(used, values, 0).sum(axis=1))

        volume = columns["projected_premium" if self.by_ratio else "exposure"]
        weights = volume if self.data.weights is None else self.data.weights
        columns[self.method.response] = divide(columns["projected_losses"], volume)
        columns["weight"] = np.where(used, divide(weights, total(weights)[:, None] * np.ones(used.shape)), 0)
        added: list[str] = ["exposure", "projected_premium", "projected_losses"]
        totals = {name: total(columns[name]) for name in added if name in columns}
        self.figures |= totals
        self.average_premium = np.full(len(used), np.nan)
        if "exposure" in totals and "projected_premium" in totals:
            self.average_premium = divide(totals["projected_premium"], totals["exposure"])
            self.figures["average_premium"] = self.average_premium
        found = total(columns["weight"] * columns[self.method.response])
        self.figures[self.method.response] = np.where(used.any(axis=1), found, np.nan)

    def _provide(self) -> None:
        """Each provision as a load on losses, a fixed cost in the unit of the response, and a share of premium."""
        method, data, nothing = self.method, self.data, np.zeros(len(self.data.segments))
        members = {member_text(member) for row in data.segments.rows for member in row} | {"*"}
        for kind in KINDS:
            if stray := members.intersection(getattr(method, kind)):
                raise DataError(
                    f"The keys of {kind} name provisions that add up, and {listing(sorted(stray))} names a segment. "
                    f"Write it as Provision(of_premium={{{min(stray)!r}: ...}}), or whichever base it has."
                )
            self.provisions += [self._provision(kind, name, each) for name, each in getattr(method, kind).items()]
        if "catastrophes" in self.long_run and not method.catastrophes:
            ratio, years = self.long_run["catastrophes"], len(data.history) * data.axis.months / 12
            self.provisions.insert(0, self._provision("catastrophes", "catastrophes", Provision(of_losses=0)))
            self.provisions[0] |= {"stated": ratio, "loss_load": ratio}
            text = f"The catastrophe load is the ratio of {years:g} years"
            self.notes.add(f"{text}.") if years >= 20 else self.notes.warn(f"{text}, which is few; state catastrophes.")
        for name in ("loss_load", "fixed_costs", "variable_expense"):
            self.figures[name] = sum((row[name] for row in self.provisions), nothing)
        self.figures["profit"] = self._number(method.profit, "profit")
        shares = self.figures["profit"] + sum(
            row["stated"] if row["kind"] == "expenses" else row["variable_expense"]
            for row in self.provisions
            if row["basis"] == "of_premium"
        )
        if (shares >= 1 - 1e-12).any():
            where = data.segments.describe(int(shares.argmax()))
            raise DataError(
                f"Expenses and profit take {shares.max():.1%} of premium{f' for {where}' * bool(where)}, which leaves "
                "nothing for losses. They must be under 100%."
            )
        if not method.expenses:
            self.notes.warn(
                "The rates allow for no expenses. Give them, as 0 if there are none.", concern=Concern.ASSUMPTION
            )

    def _provision(self, kind: str, name: str, provision: Provision) -> dict[str, Any]:
        data, basis = self.data, provision._basis
        stated, trend = self._number(getattr(provision, basis), name), self._number(provision.trend, name)
        fixed = np.full(len(stated), float(basis != "of_losses" and (kind, basis) != ("expenses", "of_premium")))
        fixed = fixed if provision.fixed is None else self._number(provision.fixed, name)
        years = (self.dates.effective + self.dates.length / 2 - data.axis.keys[-1] - data.axis.months / 2) / 12
        cost, is_money = stated * fixed * (1 + trend) ** years, basis != "of_premium"
        if basis == "amount":
            is_money = data.exposure is not None
            volume = self.columns["exposure" if is_money else "projected_premium"][:, -1] * 12 / data.axis.months
            if ((cost > 0) & ~(volume > 0) & data.used.any(axis=1)).any():
                raise DataError(f"The amount of {name} is spread over the latest period's volume, and there is none.")
            if len(cost) > 1 and not isinstance(provision.amount, Mapping):
                raise DataError(f"Each segment would bear the whole amount of {name}; give an amount for each.")
            volume = volume * (1 + self._number(self.method.growth, "growth")) ** years
            cost = np.where(cost > 0, divide(cost, volume), 0)
        if cost.any() and is_money == self.by_ratio:
            if "average_premium" not in self.figures:
                raise DataError(f"The provision for {name} needs both premium= and exposure=, or another base.")
            cost = divide(cost, self.average_premium) if self.by_ratio else cost * self.average_premium
        return {
            "kind": kind,
            "provision": name,
            "basis": basis,
            "stated": stated,
            "fixed": fixed,
            "trend": trend,
            "loss_load": stated * (basis == "of_losses"),
            "fixed_costs": cost,
            "variable_expense": stated * (1 - fixed) * (basis == "of_premium"),
        }

    def _indicate(self) -> None:
        figures, has_premium = self.figures, self.data.premium is not None
        own, load, fixed = figures[self.method.response], 1 + figures["loss_load"], figures["fixed_costs"]
        margin = 1 - figures["variable_expense"] - figures["profit"]
        present = np.ones(len(own)) if self.by_ratio else self.average_premium

        def needed(losses: Floats) -> Floats:
            return (losses * load + fixed) / margin

        if self.by_ratio:
            figures["permissible_loss_ratio"] = (margin - fixed) / load
        credibility, weighted = self._credibility(), own
        if self.method.credibility != 1:
            if has_premium:
                figures["indicated_change"] = needed(own) / present - 1
            if "claims" in figures:
                figures["claims"] = figures.pop("claims")
            figures["credibility"] = credibility
        if (stated := self.method.complement) is None:
            if (credibility[~np.isnan(own)] < 1).any():
                raise DataError(f"The credibility is only {credibility.min():.3f}, so give a complement=.")
        elif self.method.credibility == 1:
            self.notes.warn("The complement has no weight, since no credibility was given.", concern=Concern.ASSUMPTION)
        else:
            if isinstance(stated, PresentRates) or self.by_ratio:
                change = (
                    self._present(stated) if isinstance(stated, PresentRates) else self._number(stated, "complement")
                )
                figures["complement_change"] = change
                figures["complement"] = (present * (1 + change) * margin - fixed) / load
            else:
                figures["complement"] = self._number(stated, "complement")
                self.notes.warn(
                    "The complement is under a tenth of the pure premium; it is an amount, and not a change",
                    figures["complement"] < own / 10,
                )
            weighted = np.where(credibility > 0, credibility * own, 0) + (1 - credibility) * figures["complement"]
            figures["weighted_losses"] = weighted
        if self.data.exposure is not None:
            figures["rate"] = needed(weighted) * (self.average_premium if self.by_ratio else 1)
        if has_premium:
            figures["change"] = needed(weighted) / present - 1
            self.notes.warn(
                "The rates would treble or fall by two thirds; are losses and premium in the same unit",
                (figures["change"] > 2) | (figures["change"] < -2 / 3),
            )
        self.notes.warn("There is no indication, for want of experience or of a trend", np.isnan(needed(weighted)))

    def _credibility(self) -> Floats:
        rule, data, count = self.method.credibility, self.data, self.data.inputs.get("count")
        if count is not None:
            check_type("count", count, Vector | int | float | np.number, "a Vector of claim counts, or their total")
        if not isinstance(rule, LimitedFluctuation):
            return self._number(rule, "credibility")
        if count is None or (not isinstance(count, Vector) and len(data.segments) > 1):
            raise DataError("Credibility by the square root rule needs count=, the claims of each segment and period.")
        counts = np.where(data.used, data.of(count, "count"), 0) if isinstance(count, Vector) else np.array([[count]])
        if not (counts >= 0).all():
            raise DataError("count= must give a number of claims, not below zero, for each period that is used.")
        standard = rule.standard(rule.response or self.method.response)
        self.notes.add(f"The standard for full credibility is {standard:,.0f} claims.")
        self.figures["claims"] = counts.sum(axis=1).astype(np.float64)
        return np.minimum(np.sqrt(self.figures["claims"] / standard), 1)

    def _present(self, last: PresentRates) -> Floats:
        if self.data.premium is None:
            raise DataError("A complement of present rates needs premium=.")
        if (years := (self.dates.effective - in_months(last.effective)) / 12) <= 0:
            raise DataError(f"The last review's rates, from {last.effective}, must precede the new ones.")
        loss, premium = (
            np.prod([1 + trend.future_rate for trend in self.trends[side].values()], axis=0)
            for side in ("loss", "premium")
        )
        untaken = (1 + self._number(last.indicated, "indicated")) / (1 + self._number(last.taken, "taken"))
        return np.asarray(untaken * (loss / premium) ** years - 1)

    def provision_frame(self) -> pd.DataFrame:
        names = [
            "kind",
            "provision",
            "basis",
            "stated",
            "fixed",
            "trend",
            "loss_load",
            "fixed_costs",
            "variable_expense",
        ]
        return self._by_segment(self.provisions, names, 1)

    def trend_frame(self) -> pd.DataFrame:
        rows = [
            {
                "of": side,
                "trend": label,
                "origin": np.array(self.data.axis.labels)[None],
                **{name: getattr(trend, name) for name in ("rate", "latest", "future_rate", "shift", "factor")},
                "starts": self.dates.past(side)[None] / 12,
                "step_ends": trend.step_ends / 12,
                "ends": self.dates.future(side) / 12,
            }
            for side, trends in self.trends.items()
            for label, trend in trends.items()
        ]
        names = [
            "of",
            "trend",
            "origin",
            "starts",
            "step_ends",
            "ends",
            "rate",
            "latest",
            "future_rate",
            "shift",
            "factor",
        ]
        return self._by_segment(rows, names, len(self.data.axis))

    def _by_segment(self, blocks: list[dict[str, Any]], names: list[str], width: int) -> pd.DataFrame:
        """Each block has ``width`` rows for each segment. A flat array in it is by segment."""
        import pandas as pd

        shape = len(self.data.segments), width

        def spread(value: Any) -> Any:
            return np.broadcast_to(value[:, None] if np.ndim(value) == 1 else value, shape)

        if not blocks:
            return pd.DataFrame({name: np.empty(0) for name in names})
        return pd.DataFrame({name: np.hstack([spread(block[name]) for block in blocks]).ravel() for name in names})
