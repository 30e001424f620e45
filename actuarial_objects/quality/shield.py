"""``QualityShield``: checks loss runs, triangles and exposure, after Popelyukhin's *Watch Your TPA*."""

from __future__ import annotations

import datetime as dt
import difflib
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ..core.errors import DataError, check_choice, listing
from ..core.jobs import on_threads
from ..core.method import Method, Result, require
from ..core.record import FrozenDict
from ..core.segments import member_text, wanted_members
from ..core.table import Table
from ..intake.loss_runs.fields import AMOUNTS
from ..model.losses import LossHistory, LossRun
from ..model.losses.claim_rows import gathered_notes
from ..model.triangle import Triangle
from ..model.vector import Vector
from .inspection import CHARACTERISTICS, Inspection, QualityRule, Severity, inspections, runs_of

if TYPE_CHECKING:
    import pandas as pd

    from ..policies import PolicyBook
    from .findings import Tally

#: A user's own rule may have had one of these names before the Shield did.
_LATER_RULES = ("repeated_claimant", "expense_claim", "value_not_allowed", "outside_policy")


class QualityShieldResult(Result):
    """The Shield's findings, and the scorecard that they add up to."""

    findings: Table
    scores: Table

    def summary(self) -> pd.DataFrame:
        """A row for each finding, errors first.

        The columns are rule, severity, claim_id, valued_at, message, amount (the money at stake), characteristic,
        source and source_row. For a claim that has disappeared, the source and row are where it was last seen.
        Where triangles or exposure were checked, the source names the input, and segment, origin and age follow.
        """
        return self.findings.to_frame()

    def scorecard(self) -> pd.DataFrame:
        """A row for each of the six characteristics: score, errors, warnings, rows and amount.

        ``rows`` counts the claim rows and cells with an error or a warning, and ``score`` is the share without one. A
        finding about a whole run counts against all its rows. The score is unknown if no rule could be run.
        """
        return self.scores.to_frame()

    def by_rule(self) -> pd.DataFrame:
        """A row for each rule and severity with findings: how many, on how many claims, and the amount at stake."""
        groups = self.summary().groupby(["rule", "severity"], sort=False)
        return groups.agg(
            findings=("rule", "size"), claims=("claim_id", "nunique"), amount=("amount", "sum")
        ).reset_index()

    @property
    def passed(self) -> bool:
        """Whether there are no errors. There may be warnings."""
        return not self.scorecard()["errors"].any()

    def _shown(self) -> str:
        tables = (self.scorecard().round({"score": 4, "amount": 2}), self.by_rule().round(2))
        return "\n\n".join(table.to_string(index=False) for table in tables if len(table))


class QualityShield(Method):
    """Checks each run, and each against the one before; or triangles, and exposure beside either.

    It changes nothing, and compares money to the cent.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"claim_id": ["A", "A"], "accident_date": "2023-03-05", "paid": [40, 40]})
    >>> report = QualityShield().fit(LossRun.from_frame(frame, valued_at="2023-12-31"))
    >>> report.passed, report.summary()[["rule", "claim_id", "amount"]].values.tolist()
    (False, [['duplicate_claim', 'A', 40.0]])
    """

    #: Fields or other columns that every claim must have.
    required: tuple[str, ...] = ("claim_id", "accident_date")
    #: The sender's totals by valuation: ``{"2023-12-31": {"count": 812, "paid": 1_250_000.10}}``.
    control_totals: Mapping[dt.date, Mapping[str, float]] = Field(default_factory=FrozenDict)
    #: For a download with several records to a claim: the column of their types, and the types that each claim must
    #: have. By default, a column headed "record type", and the types that most claims have.
    record_type: str | None = None
    record_types: tuple[Annotated[str, BeforeValidator(member_text)], ...] = ()
    #: Columns that must not change from run to run. By default, identifiers, text, and numbers named like codes.
    coding: tuple[str, ...] | None = None
    #: Columns, such as a location, that with the accident date suggest one occurrence.
    occurrence_by: tuple[str, ...] = ()
    #: An outlier's logarithm lies this many interquartile ranges above the upper quartile of its ``outlier_by`` group.
    outlier_fence: float = Field(default=3.0, gt=0, le=20)
    outlier_by: tuple[str, ...] = ()
    #: The only members that a column or a dimension may hold: ``{"coverage": ["WC", "AL"]}``.
    allowed: Mapping[str, Annotated[tuple[str, ...], BeforeValidator(wanted_members), Field(min_length=1)]] = Field(
        default_factory=FrozenDict
    )
    #: Whether it is the report date, and not the accident date, that must fall in the policy's term.
    claims_made: bool = False
    #: The length of a policy's term, where the run gives its start but not its expiry.
    policy_months: int = Field(default=12, ge=1, le=1200)
    #: The columns that tell claimants apart. By default claimant_id, or a column headed like "employee name".
    claimant_by: tuple[str, ...] = ()
    #: One claimant's accidents that are at most this many days apart may be one accident, reported twice.
    claimant_days: int = Field(default=3, ge=0)
    #: Your own rules, which run after the Shield's.
    rules: tuple[QualityRule, ...] = ()
    #: Rules not to run, and the severity to give all of a rule's findings.
    skip: tuple[str, ...] = ()
    severities: Mapping[str, Severity] = Field(default_factory=FrozenDict)

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        if self.rules or self.skip or self.severities:
            from .catalogue import RULES
            from .cells import CELL_RULES

            names = list(RULES | CELL_RULES)
            for rule in self.rules:
                if getattr(rule, "name", "") in ("", *(name for name in RULES if name not in _LATER_RULES)):
                    raise ValueError(f'{type(rule).__name__} needs a name of its own: name: ClassVar[str] = "..."')
                check_choice("characteristic", rule.characteristic, CHARACTERISTICS)
                names.append(rule.name)
            check_rule_names((*self.skip, *self.severities), names)
        if self.record_types and not self.record_type:
            raise ValueError("record_types needs record_type, the name of their column")
        for totals in self.control_totals.values():
            for name in totals:
                check_choice("control_totals", name, ("count", *AMOUNTS))
        return self

    def fit(
        self,
        losses: LossRun | LossHistory | Triangle | Vector,
        *,
        incurred: Triangle | None = None,
        exposure: Vector | None = None,
        closed_count: Triangle | None = None,
        reported_count: Triangle | None = None,
        policies: PolicyBook | None = None,
    ) -> QualityShieldResult:
        """``losses`` is a run, a history, or a triangle, which is the paid one beside ``incurred``.

        A vector alone is checked as exposure. ``policies`` holds the terms in which a run's claims must fall.
        """
        from .findings import Tally

        others = {"incurred": incurred, "closed_count": closed_count, "reported_count": reported_count}
        triangles = {name: each for name, each in others.items() if each is not None}
        given = {"losses": losses, **triangles, "exposure": exposure, "policies": policies}
        inputs = {name: each for name, each in given.items() if each is not None or name == "losses"}
        runs = self._runs_among(inputs)
        if stray := set(self.control_totals).difference(run.valued_at for run in runs):
            raise DataError(f"There are control totals for {listing(sorted(stray))}, but no run is valued then.")
        tally = Tally(runs, self.severities)
        notes = self._check_runs(runs, policies, tally) if runs else []
        if isinstance(losses, Triangle):
            name = losses.classification.measure or "paid"
            if not losses.classification.measure and losses.classification.unit == "money" and incurred is None:
                notes.append("The triangle was checked as paid losses; measure= says otherwise when it is read.")
            triangles = {"losses" if name in triangles else name: losses, **triangles}
        self._check_cells(triangles, losses if isinstance(losses, Vector) else exposure, runs, tally)
        if self.skip:
            notes.append(f"These rules were skipped: {listing(self.skip, 30)}.")
        return QualityShieldResult(
            method=self,
            inputs=inputs,
            notes=(*gathered_notes(runs), *notes),
            findings=Table(tally.findings()),
            scores=Table(tally.scorecard()),
        )

    def _runs_among(self, inputs: Mapping[str, Any]) -> tuple[LossRun, ...]:
        """The loss runs, if any, once the inputs and settings are known to suit each other."""
        from ..policies import PolicyBook

        losses = inputs["losses"]
        if not isinstance(losses, LossRun | LossHistory | Triangle | Vector):
            raise DataError(
                f"QualityShield needs a LossRun or a LossHistory, not a {type(losses).__name__}; "
                "or a Triangle, or a Vector of exposure."
            )
        runs = () if isinstance(losses, Triangle | Vector) else runs_of(losses, "QualityShield")
        for name in (name for name in inputs if name != "losses"):
            kind = {"exposure": Vector, "policies": PolicyBook}.get(name, Triangle)
            require(self, name, inputs[name], kind)
            if isinstance(losses, Vector) or kind is (Triangle if runs else PolicyBook):
                raise DataError(f"QualityShield has no use for {name} beside a {type(losses).__name__}.")
        if self.rules and not runs:
            raise DataError("Your own rules look at loss runs, and there are none; leave out rules=.")
        for name in (*self.allowed, *(self.claimant_by if runs else ())):
            split = any(name in each.dimensions for each in inputs.values() if isinstance(each, Triangle | Vector))
            if not split and not any(Inspection(run)._holds(name) for run in runs):
                known = (*runs[-1].fields, *runs[-1].dimensions) if runs else losses.dimensions
                raise DataError(
                    f"There is no {name!r} to check; the data have {listing(known, 30) or 'no dimensions'}."
                )
        return runs

    def _check_runs(self, runs: tuple[LossRun, ...], policies: PolicyBook | None, tally: Tally) -> list[str]:

        from .catalogue import RULES, apply_rules

        lacking: dict[str, dict[str, None]] = {}
        every = list(inspections(runs))
        for seen in every:
            seen._policies = policies
        outcomes = on_threads(partial(apply_rules, self), every)  # A user's rules may not be safe there, so run here.
        for seen, (flagged, unmet) in zip(every, outcomes, strict=True):
            for name, found in flagged.items():
                tally.collect(seen.run, name, RULES[name].characteristic, found)
            for name, field in unmet.items():
                lacking.setdefault(field, {})[name] = None
            for rule in self.rules:
                if rule.name not in self.skip:
                    rule.check(seen)
                    tally.collect(seen.run, rule.name, rule.characteristic, seen._hand_over())
        notes = [
            f"Where there is no {field}, these were not run: {listing(names)}." for field, names in lacking.items()
        ]
        if len(runs) == 1:
            notes.append("With one run, the rules that compare valuations were not run.")
        elif not all(run._is_identified for run in runs):
            notes.append("Runs whose claims have no numbers were not compared with others.")
        return notes

    def _check_cells(
        self, triangles: Mapping[str, Triangle], exposure: Vector | None, runs: tuple[LossRun, ...], tally: Tally
    ) -> None:
        from . import cells

        found, lead = [], next(iter(triangles), "")
        for name, triangle in triangles.items():
            found += [*cells.check_triangle(name, triangle), *cells.check_allowed(name, triangle, self.allowed)]
        found += cells.check_pairs(lead, triangles)
        if exposure is not None:
            found += cells.check_exposure(exposure, runs[-1] if runs else triangles.get(lead))
            found += cells.check_allowed("exposure", exposure, self.allowed)
        for each in found:
            if each.rule not in self.skip:
                tally.collect_cells(each)


def check_rule_names(given: Iterable[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            raise ValueError(
                f"there is no rule {name!r}; "
                + (f"did you mean {close[0]!r}" if close else f"there are {', '.join(known)}")
            )
