"""``ExperienceRating``: what a layer would have cost in past years, at the level of the year being priced."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat, field_validator

from ...core.arrays import Floats, Ints, divide
from ...core.days import NO_DATE, month_of
from ...core.errors import DataError, IncompatibleError, listing
from ...core.method import Method, Result, require
from ...core.notes import Notes
from ...core.periods import Axis
from ...core.segments import UNSEGMENTED
from ...core.table import Table
from ...core.warnings import Concern
from ...model.losses import LossRun
from ...model.pattern import Pattern
from ...model.vector import Vector
from ...policies import ClaimArrays, ExcessOfLoss
from ...policies.cession import _known
from ...policies.payoff import in_aggregate
from ...reserving.levels import LevelChange, OnLevel, _as_changes
from ..rates.timeline import Date, Side, Timeline, in_months
from ..rates.trends import Trend, apply_trends, as_trends, product_of

if TYPE_CHECKING:
    import pandas as pd

_SIDES: tuple[Side, Side] = ("premium", "loss")
_DATES = {"accident": "accident_date", "report": "report_date", "policy": "policy_date"}


class ExperienceRatingResult(Result):
    """The burning cost of a layer."""

    method: ExperienceRating
    periods: Table
    #: A row for each claim that reaches the layer: its amount as reported and as restated, and the layer's part.
    claims: Table
    #: The layer's loss at 100%, before any aggregate terms, as a share of subject premium.
    rate: float
    #: The same after the aggregate terms, applied to each period's ultimate, and for the share placed.
    ceded_rate: float

    def summary(self) -> pd.DataFrame:
        """A row for each period."""
        return self.periods.to_frame()

    def _shown(self) -> str:
        table = self.summary().to_string(index=False, max_rows=30, float_format="{:,.4f}".format)
        return f"The layer costs {self.rate:.3%} of subject premium, and {self.ceded_rate:.3%} is ceded\n{table}"


class ExperienceRating(Method):
    """Trends each claim, applies the layer, develops each period's total, and divides by premium at the same level.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"accident_date": ["2022-03-01", "2023-05-01"], "incurred": [100, 300]})
    >>> run = LossRun.from_frame(frame, valued_at="2023-12-31")
    >>> premium = Vector.from_values([500, 500], first_origin=2022)
    >>> layer = ExcessOfLoss(attachment=100, limit=200, effective="2024-01-01")
    >>> round(ExperienceRating(layer=layer, loss_trend=0.1).fit(run, premium).rate, 6)
    0.221
    """

    #: Its dates and its basis say which period is priced. Without an expiry, that is a year.
    layer: ExcessOfLoss
    #: The start of that period, if the layer has no dates.
    effective: Date | None = None
    #: The months that the cedant's policies run.
    term: int = Field(default=12, ge=1, le=120)
    #: Of a claim's size from the ground up: a rate, a ``Trend``, or several that multiply.
    loss_trend: tuple[Trend, ...]
    premium_trend: tuple[Trend, ...] = ()
    #: The cedant's past changes of rate.
    rate_changes: tuple[LevelChange, ...] = ()
    #: The pattern of the layer's losses, late claims included.
    development: Pattern | None = None
    #: A pattern that is applied to each open claim before the layer. ``development`` is then for late claims alone.
    claim_development: Pattern | None = None
    #: "cape_cod" weighs each period by the share of it that has emerged, which steadies a green year.
    estimator: Literal["chain_ladder", "cape_cod"] = "chain_ladder"
    #: The run's column of policy limits, at which the restated indemnity is capped.
    limit_column: str | None = None
    #: The amount below which the run leaves claims out.
    threshold: PositiveFloat | None = None

    _changes = field_validator("rate_changes", mode="before")(_as_changes)
    _trends = field_validator("premium_trend", "loss_trend", mode="before")(as_trends)

    def fit(self, run: LossRun, premium: Vector) -> ExperienceRatingResult:
        """``premium`` is the subject premium of each past period. Its basis says which date places a claim."""
        import pandas as pd

        require(self, "run", run, LossRun)
        require(self, "premium", premium, Vector)
        notes = Notes(UNSEGMENTED)
        axis, amounts = self._periods(run, premium, notes)
        basis, ages = premium.classification.basis or "accident", axis.boundary(run.valued_at, "valued_at") - axis.array
        dates = self._timeline(axis, basis == "policy")
        on_level = OnLevel(changes=self.rate_changes, term=self.term)
        notes.extend(on_level._suspect(), {})
        premium_trend, loss_trend = (
            product_of(apply_trends(trends, side, dates, UNSEGMENTED, None, notes), (1, len(axis)))[0]
            for trends, side in zip((self.premium_trend, self.loss_trend), _SIDES, strict=True)
        )
        subject = amounts * on_level._factors(axis, UNSEGMENTED, basis)[0] * premium_trend
        run_used, period = self._placed(run, axis, _DATES[basis], notes)
        on_open = self._to_ultimate(self.claim_development, axis, ages)
        claims = self._in_layer(run_used, period, loss_trend, on_open, notes)
        in_layer, expense = (np.bincount(period, claims[name], len(axis)) for name in ("in_layer", "expense_on_top"))

        to_ultimate = self._to_ultimate(self.development, axis, ages)
        ultimate = in_layer * to_ultimate
        if self.estimator == "cape_cod":
            ultimate = in_layer + in_layer.sum() / (subject / to_ultimate).sum() * subject * (1 - 1 / to_ultimate)
        if self.development is None:
            text = "The layer's losses are not developed for late claims, so the recent periods are understated."
            notes.warn(text, concern=Concern.ASSUMPTION)
        ceded = self._ceded(ultimate, np.nan_to_num(divide(expense, in_layer)), dates, notes)
        reaching = claims["in_layer"].to_numpy() > 0
        columns = {"origin": axis.labels, "premium": amounts, "subject_premium": subject, "loss_trend": loss_trend}
        columns |= {"claims": np.bincount(period[reaching], minlength=len(axis)), "in_layer": in_layer}
        columns |= {"to_ultimate": to_ultimate, "ultimate": ultimate, "rate": ultimate / subject, "ceded": ceded}
        return ExperienceRatingResult(
            method=self,
            inputs={"run": run, "premium": premium},
            **notes.fields(),
            periods=Table(pd.DataFrame(columns)),
            claims=Table(claims[reaching].drop(columns="expense_on_top").reset_index(drop=True)),
            rate=float(ultimate.sum() / subject.sum()),
            ceded_rate=float(ceded.sum() / subject.sum()),
        )

    def _periods(self, run: LossRun, premium: Vector, notes: Notes) -> tuple[Axis, Floats]:
        if len(premium.segments) > 1:
            raise DataError("A layer has one subject premium; sum() the segments, or select one and its claims.")
        if premium.along == "age" or not premium.axis.dated:
            raise DataError("The premium must be by periods on the calendar, such as accident years.")
        if len({run.currency, premium.classification.currency} - {None}) > 1:
            raise IncompatibleError(
                f"The run is in {run.currency} and the premium in {premium.classification.currency}."
            )
        own = premium._along_periods("origin").axis
        ended = own.array + own.months <= own.boundary(run.valued_at, "valued_at")
        if not ended.any():
            raise DataError(f"No period of the premium had ended by the run's date, {run.valued_at}.")
        if not ended.all():
            notes.add(f"These periods had not ended, and are left out: {listing(map(own.label, own.array[~ended]))}.")
        axis = own.with_keys(np.sort(own.array[ended]))
        amounts = premium.block[0, own.locate(axis.array)]
        if (lacking := ~(amounts > 0)).any():
            raise DataError(f"The premium of {axis.labels[lacking.argmax()]} is unknown or nil; leave that period out.")
        return axis, amounts

    def _timeline(self, axis: Axis, by_policy: bool) -> Timeline:
        layer, length = self.layer, 12.0
        if (effective := self.effective or layer.effective) is None:
            raise DataError("Trend needs the period being priced; give the layer's effective date, or effective=.")
        if layer.effective and (end := layer._term()[1]):
            length = in_months(dt.date(1970, 1, 1) + dt.timedelta(end)) - in_months(layer.effective)
        return Timeline(axis, by_policy, in_months(effective), length, self.term, layer.basis == "risks_attaching")

    def _placed(self, run: LossRun, axis: Axis, date: str, notes: Notes) -> tuple[LossRun, Ints]:
        """The claims of the periods, with the period of each."""
        days = run.column(date).to_numpy().astype("datetime64[D]").view(np.int64)
        if (undated := days == NO_DATE).any():
            raise DataError(
                f"{run._describe(int(undated.argmax()))}: the {date} is unknown, so the claim has no period."
            )
        months = month_of(days)
        period = axis.locate(months - (months - axis.keys[0]) % axis.months)
        if outside := np.count_nonzero(period < 0):
            notes.add(f"Claims outside the premium's periods are left out: {outside:,}.")
        if repeated := np.count_nonzero(run._repeated):
            notes.warn(f"{repeated:,} rows repeat an earlier claim_id, and each was counted.", concern=Concern.DATA)
        if len(period) > outside and period[period >= 0].min() > 0:
            first = axis.labels[period[period >= 0].min()]
            text = f"The run has no claim before {first}. If it does not cover the earlier periods, leave them out."
            notes.warn(text, concern=Concern.DATA)
        return run.take(period >= 0), period[period >= 0]

    @staticmethod
    def _to_ultimate(pattern: Pattern | None, axis: Axis, ages: Ints) -> Floats:
        if pattern is None:
            return np.ones(len(axis))
        if len(pattern.segments) > 1 or pattern.origin_months != axis.months:
            raise IncompatibleError(f"The pattern must be for one segment, and for origins of a {axis.grain}.")
        return np.asarray(pattern._factors_to_ultimate(ages)[0])

    def _in_layer(self, run: LossRun, period: Ints, trend: Floats, on_open: Floats, notes: Notes) -> pd.DataFrame:
        import pandas as pd

        factor, reported = trend[period], _known(run, "incurred")
        if self.claim_development is not None:
            factor = factor * np.where(self._is_closed(run), 1, on_open[period])
        expense = _known(run, "incurred_expense") if "incurred_expense" in run.fields else np.zeros(len(run))
        if "incurred_expense" not in run.fields and self.layer.expense != "inside":
            text = "The run has no incurred_expense, so all of incurred was treated as indemnity."
            notes.warn(text, concern=Concern.ASSUMPTION)
        indemnity = (reported - expense) * factor
        if self.limit_column is not None:
            limits = self._limits(run, self.limit_column)
            # A claim that was paid beyond its limit has shown that the limit did not hold.
            indemnity = np.fmin(indemnity, np.maximum(limits, reported - expense))
        facts: dict[str, Any] = {n: run.column(n).to_numpy() for n in ("occurrence_id", "policy_id") if n in run.fields}
        if self.layer.coverages:
            facts["coverage"] = run.column("coverage").to_numpy()
        kept = {
            name: getattr(self.layer, name) for name in ("attachment", "limit", "expense", "coverages", "policy_ids")
        }
        split = ExcessOfLoss(**kept).split(ClaimArrays(indemnity, expense * factor, iteration=period, **facts))
        self._warn_of_gaps(split, float((trend * on_open).max()), notes)
        columns = {"claim_id": run.column("claim_id").array, "accident_date": run.column("accident_date").array}
        on_top = split.ceded_expense * (self.layer.expense != "inside")
        amounts = {"incurred": reported, "restated": split.gross, "in_layer": split.ceded, "expense_on_top": on_top}
        return pd.DataFrame(columns | amounts)

    @staticmethod
    def _is_closed(run: LossRun) -> Any:
        if "status" in run.fields:
            return (run.column("status") == "closed").to_numpy()
        if "close_date" in run.fields:
            return run.column("close_date").notna().to_numpy()
        raise DataError("claim_development is for open claims, and the run has neither a status nor a close date.")

    @staticmethod
    def _limits(run: LossRun, name: str) -> Floats:
        from ...intake.columns import Columns

        limits = Columns(run.column(name).to_frame(name)).numbers(name)
        if (wrong := limits <= 0).any():
            raise DataError(f"{run._describe(int(wrong.argmax()))}: the limit must be above zero, or blank for none.")
        return limits

    def _warn_of_gaps(self, split: Any, largest_factor: float, notes: Notes) -> None:
        layer, top = self.layer, self.layer.attachment + (self.layer.limit or np.inf)
        if not split.ceded.any():
            notes.warn("No claim reaches the layer, so its experience says nothing of its cost; rate it by exposure.")
        # Several claims of one occurrence may pass the top together, and then some of them are uncovered.
        elif split.gross.max() < top < np.inf and not split.uncovered[split.ceded > 0].any():
            notes.warn(f"No claim reaches the top of the layer, {top:,.0f}, so its upper part has no price.")
        if self.threshold and self.threshold * largest_factor > layer.attachment:
            notes.warn(
                f"The threshold is {self.threshold * largest_factor:,.0f} after trend, above the attachment, so the "
                "early periods lack claims that would reach the layer; leave those periods out.",
                concern=Concern.DATA,
            )

    def _ceded(self, ultimate: Floats, on_top: Floats, dates: Timeline, notes: Notes) -> Floats:
        """The aggregate terms apply to the loss, and any expense on top of it follows in proportion."""
        if self.layer._has_aggregate():
            span = 12 if self.layer.aggregate_period == "year" else dates.length
            if abs(span - dates.axis.months) > 0.1:
                raise DataError(
                    f"The aggregate terms are for {span:.0f} months, and the premium is by {dates.axis.grain}."
                )
            notes.add("The aggregate terms were applied to each period at its own volume.")
        loss = ultimate * (1 - on_top)
        return np.asarray(ultimate * np.nan_to_num(divide(in_aggregate(self.layer._terms()).at(loss), loss)))
