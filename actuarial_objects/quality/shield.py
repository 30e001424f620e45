"""``QualityShield``: checks loss runs for the thirteen kinds of problem in Popelyukhin's *Watch Your TPA*."""

from __future__ import annotations

import datetime as dt
import difflib
import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from ..core.errors import DataError, check_choice, listing
from ..core.method import Method, Result
from ..core.record import FrozenDict
from ..core.segments import member_text
from ..core.table import Table
from ..intake.loss_runs.fields import AMOUNTS
from ..model.losses import LossHistory, LossRun
from ..model.losses.claim_rows import gathered_notes
from .inspection import CHARACTERISTICS, QualityRule, Severity, inspections, runs_of

if TYPE_CHECKING:
    import pandas as pd


class QualityShieldResult(Result):
    """The Shield's findings, and the scorecard that they add up to."""

    findings: Table
    scores: Table

    def summary(self) -> pd.DataFrame:
        """A row for each finding, errors first.

        The columns are rule, severity, claim_id, valued_at, message, amount (the money at stake), characteristic,
        source and source_row. For a claim that has disappeared, the source and row are where it was last seen.
        """
        return self.findings.to_frame()

    def scorecard(self) -> pd.DataFrame:
        """A row for each of the six characteristics: score, errors, warnings, rows and amount.

        ``rows`` counts the claim rows with an error or a warning, and ``score`` is the share of rows without one. A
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
    """Checks each run, and each against the one before. It changes nothing, and compares money to the cent.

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
    #: Your own rules, which run after the Shield's.
    rules: tuple[QualityRule, ...] = ()
    #: Rules not to run, and the severity to give all of a rule's findings.
    skip: tuple[str, ...] = ()
    severities: Mapping[str, Severity] = Field(default_factory=FrozenDict)

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        if self.rules or self.skip or self.severities:
            from .catalogue import RULES

            names = list(RULES)
            for rule in self.rules:
                if getattr(rule, "name", "") in ("", *RULES):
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

    def fit(self, losses: LossRun | LossHistory) -> QualityShieldResult:
        from concurrent.futures import ThreadPoolExecutor

        from .catalogue import RULES, apply_rules
        from .findings import Tally

        runs = runs_of(losses, "QualityShield")
        if stray := set(self.control_totals).difference(run.valued_at for run in runs):
            raise DataError(f"There are control totals for {listing(sorted(stray))}, but no run is valued then.")
        tally = Tally(runs, self.severities)
        lacking: dict[str, dict[str, None]] = {}
        every = list(inspections(runs))
        # numpy and Arrow let go of the interpreter. A user's rules may not be safe in threads, so they run here.
        with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
            outcomes = list(pool.map(partial(apply_rules, self), every))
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
        if self.skip:
            notes.append(f"These rules were skipped: {listing(self.skip, 30)}.")
        return QualityShieldResult(
            method=self,
            inputs={"losses": losses},
            notes=(*gathered_notes(runs), *notes),
            findings=Table(tally.findings()),
            scores=Table(tally.scorecard()),
        )


def check_rule_names(given: Iterable[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            raise ValueError(
                f"there is no rule {name!r}; "
                + (f"did you mean {close[0]!r}" if close else f"there are {', '.join(known)}")
            )
