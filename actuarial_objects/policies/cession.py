"""``Cession``: a cover applied to a loss run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..core.arrays import Floats
from ..core.errors import DataError, check_choice, listing
from ..core.method import Method, Result, require
from ..core.segments import as_names
from ..core.storable import mark_derived
from ..core.table import Table
from ..core.warnings import Concern, warning
from ..intake.loss_runs.fields import AMOUNTS
from ..model.losses.run import LossRun
from .claim_arrays import ClaimArrays
from .cover import Cover, Split

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas as pd

_PARTS = ("gross", "retained", "ceded", "uncovered", "net")
_COLUMNS = (*_PARTS, "ceded_expense", "reinstatement_premium")


class CessionResult(Result):
    """Each claim's gross amount, as retained + ceded + uncovered. Net is gross less ceded."""

    method: Cession
    #: A row for each claim, in the run's order.
    claims: Table
    #: The same rows, with a column for each policy.
    ceded_to: Table

    def summary(self, by: str | Sequence[str] | None = None) -> pd.DataFrame:
        """A row for each accident year, or for each combination of the run's columns ``by``."""
        run = self.inputs["run"]
        keys = [run.column(name).rename(name) for name in dict.fromkeys(as_names(by))]
        keys = keys or [run.column("accident_date").dt.year.astype("Int64").rename("accident_year")]
        return self.claims.to_frame()[list(_COLUMNS)].groupby(keys, dropna=False, observed=True).sum().reset_index()

    def totals(self) -> pd.DataFrame:
        """One row."""
        return self.claims.to_frame()[list(_COLUMNS)].sum().to_frame().T

    def by_policy(self) -> pd.DataFrame:
        """A row for each policy: what it pays, and on how many claims."""
        import pandas as pd

        paid = self.ceded_to.to_frame()
        return pd.DataFrame({"ceded": paid.sum(), "claims": (paid != 0).sum()}).rename_axis("policy").reset_index()

    def to_run(self, part: Literal["gross", "retained", "ceded", "uncovered", "net"] = "net") -> LossRun:
        """The run with this part of its paid, case reserve and incurred, and no other amounts: for net triangles."""
        check_choice("part", part, _PARTS)
        run: LossRun = self.inputs["run"]
        frame = run.table.to_frame()
        amounts = [name for name in ("paid", "case_reserve", "incurred") if name in frame]
        frame = frame.drop(columns=[name for name in AMOUNTS if name in frame and name not in amounts])
        for name in amounts:
            result = self if name == self.method.amount else self.method.replace(amount=name).fit(run)
            frame[name] = result.claims.to_frame()[part].to_numpy()
        note = f"Amounts are the {part} part under {', '.join(self.method.cover._names())}."
        made = run.replace(table=Table(frame), set_aside=None, notes=(*run.notes, note))
        mark_derived(made, (self,))
        return made

    def _shown(self) -> str:
        return self.summary().to_string(index=False, max_rows=30, float_format="{:,.2f}".format)


class Cession(Method):
    """Applies a policy, treaty or programme to each claim of a loss run.

    >>> import pandas as pd
    >>> from actuarial_objects.policies import OccurrencePolicy
    >>> frame = pd.DataFrame({"claim_id": ["A", "B"], "accident_date": "2023-03-05", "incurred": [80, 900]})
    >>> run = LossRun.from_frame(frame, valued_at="2023-12-31")
    >>> Cession(cover=OccurrencePolicy(retention=100, limit=500)).fit(run).claims.to_frame()["ceded"].tolist()
    [0.0, 500.0]
    """

    cover: Cover
    #: The split of case reserves is that of incurred less that of paid.
    amount: Literal["incurred", "paid", "case_reserve"] = "incurred"
    #: Whether recoveries come off the indemnity before the cover applies.
    net_of_recoveries: bool = False
    #: The run's column that policies' ``coverages`` refer to.
    coverage_column: str = "coverage"

    def fit(self, run: LossRun) -> CessionResult:
        import pandas as pd

        require(self, "input", run, LossRun)
        facts = claim_facts(run)
        if any(member.coverages for member in self.cover._members()):
            facts["coverage"] = run.column(self.coverage_column).to_numpy()
        notes = self._unmatched(facts)
        split = self._split(run, "paid" if self.amount == "paid" else "incurred", facts, notes)
        columns, parts = {name: getattr(split, name) for name in _COLUMNS}, split.ceded_to
        if self.amount == "case_reserve":
            paid = self._split(run, "paid", facts, notes)
            columns = {name: values - getattr(paid, name) for name, values in columns.items()}
            parts = {name: values - paid.ceded_to[name] for name, values in parts.items()}
        if "occurrence_id" not in facts:
            notes.append("The run has no occurrence_id, so each claim is its own occurrence.")
        if "recoveries" in run.fields and not self.net_of_recoveries and run.column("recoveries").any():
            notes.append("Amounts are gross of recoveries; net_of_recoveries=True takes them off first.")
        if repeated := np.count_nonzero(run._repeated):
            notes.append(
                warning(f"{repeated:,} rows repeat an earlier claim_id, and each was settled as given.", Concern.DATA)
            )
        return CessionResult(
            method=self,
            inputs={"run": run},
            claims=Table(pd.DataFrame({"claim_id": run.column("claim_id"), **columns})),
            ceded_to=Table(pd.DataFrame(parts)),
            notes=tuple(dict.fromkeys(notes)),
        )

    def _unmatched(self, facts: dict[str, Any]) -> list[str]:
        """A misspelt coverage or policy number pays nothing, and a later cover would hide that."""
        claims, notes = ClaimArrays(np.zeros(len(facts["claim_id"])), **facts), []
        for name, member in zip(self.cover._names(), self.cover._members(), strict=True):
            for fact, wanted in (("coverage", member.coverages), ("policy_id", member.policy_ids)):
                if wanted:
                    known = claims._labels(fact, member._title)[0]
                    if absent := sorted(set(wanted).difference(known)):
                        notes.append(
                            warning(
                                f"No claim has the {fact} {listing(absent)} of {name}; they have {listing(known)}.",
                                Concern.DATA,
                            )
                        )
        return notes

    def _split(self, run: LossRun, amount: str, facts: dict[str, Any], notes: list[str]) -> Split:
        indemnity, expense = _known(run, amount), None
        if f"{amount}_expense" in run.fields:
            expense = _known(run, f"{amount}_expense")
            indemnity = indemnity - expense
        elif any(member.expense != "inside" for member in self.cover._members()):
            notes.append(
                warning(
                    f"The run has no {amount}_expense, so all of {amount} was treated as indemnity.", Concern.ASSUMPTION
                )
            )
        if self.net_of_recoveries:
            indemnity = indemnity - _known(run, "recoveries")
        split = self.cover.split(ClaimArrays(indemnity, expense, **facts))
        if outside := np.count_nonzero((split.uncovered == split.gross) & (split.gross != 0)):
            notes.append(
                f"{outside:,} of {len(run):,} claims are wholly uncovered on {amount}: outside the dates, coverages "
                "or policies, or after an aggregate was used up."
            )
        return split


def claim_facts(run: LossRun) -> dict[str, Any]:
    """The dates and links that a run has, as the keywords of ``ClaimArrays``."""
    names = ("claim_id", "accident_date", "report_date", "policy_date", "policy_id")
    facts = {name: run.column(name).to_numpy() for name in names if name in run.fields}
    if run._occurrence_field:
        facts["occurrence_id"] = run.column(run._occurrence_field).to_numpy()
    return facts


def _known(run: LossRun, field: str) -> Floats:
    amounts: Floats = run.column(field).to_numpy()
    if (unknown := np.isnan(amounts)).any():
        raise DataError(
            f"{run._describe(int(unknown.argmax()))}: {field} is unknown, so a cover cannot be applied; "
            "mend the run, or leave out such claims with take()."
        )
    return amounts
