"""Audits for geography that was recoded or miscoded, after Werner."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ...core.arrays import divide
from ...core.errors import DataError
from ...core.method import Method, Result, require
from ...core.segments import as_names, member_text
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...model.experience import Experience
from ...model.losses import LossRun
from ...policies import ClaimArrays, PolicyBook
from ...policies.cession import claim_facts

if TYPE_CHECKING:
    import pandas as pd

Names = Annotated[tuple[str, ...], BeforeValidator(as_names), Field(min_length=1)]


class GeographyFindingsResult(Result):
    """What an audit of geography found."""

    findings: Table

    def summary(self) -> pd.DataFrame:
        """A row for each finding; none if all is well."""
        return self.findings.to_frame()


class CodeDriftAudit(Method):
    """Finds codes that appear, vanish, or jump in exposure from one period to the next, and losses with no exposure.

    A jump is measured against the growth of the whole book.
    """

    dimension: str
    threshold: float = Field(default=0.25, gt=0)
    #: A code with less than this in both periods is too small to report.
    least_exposure: float = Field(default=0.0, ge=0)

    def fit(self, experience: Experience) -> GeographyFindingsResult:
        import pandas as pd

        require(self, "input", experience, Experience)
        totals = experience.sum([self.dimension, "period"])
        if totals.period_times is None or len(totals.periods) < 2:
            raise DataError("The audit needs at least two periods, with labels that show their order, such as years.")
        if np.isnan(totals.exposure).any():
            raise DataError("The audit needs the exposure of every row, and some is unknown.")
        codes, code = totals._levels(self.dimension)
        now, loss = np.zeros((2, len(codes), len(totals.periods)))
        now[code, totals.period_index] = totals.exposure
        if totals.loss is not None:
            loss[code, totals.period_index] = totals.loss
        before = np.c_[np.full(len(codes), np.nan), now[:, :-1]]
        change = divide(divide(now, before), divide(now.sum(axis=0), before.sum(axis=0))) - 1
        large = np.fmax(now, before) >= self.least_exposure
        kinds = {
            "appears": large & (before == 0) & (now > 0),
            "vanishes": large & (before > 0) & (now == 0),
            "jumps": large & (now > 0) & (np.abs(change) > self.threshold),
            "loss_without_exposure": (now == 0) & (np.abs(loss) > 0),
        }
        period, row, kind = np.nonzero(np.array(list(kinds.values())).T)
        findings = {
            "finding": pd.array(list(kinds), dtype="string")[kind],
            self.dimension: totals._class_columns()[self.dimension][row],
            "period": pd.Series(totals.periods).array[period],
        }
        numbers = {"exposure_before": before, "exposure": now, "change": change, "loss": loss}
        frame = pd.DataFrame(findings | {name: values[row, period] for name, values in numbers.items()})
        return GeographyFindingsResult(method=self, inputs={"experience": experience}, findings=Table(frame))


class ClaimCodingAudit(Method):
    """Finds claims whose geography is not that of the policy term in which they occurred, or that have no such term."""

    #: Each is a dimension of the book and a column of the run.
    dimensions: Names

    def fit(self, book: PolicyBook, run: LossRun) -> GeographyFindingsResult:
        import pandas as pd

        from ...model.losses.grouping import members_of

        require(self, "first input", book, PolicyBook)
        require(self, "second input", run, LossRun)
        facts = {name: values for name, values in claim_facts(run).items() if name != "occurrence_id"}
        term = book._in_force(ClaimArrays(np.zeros(len(run)), **facts), "accident_date", type(self).__name__)
        amount = next((name for name in ("incurred", "paid") if name in run.fields), None)
        claims = run.to_frame()[["claim_id", "policy_id", *([amount] if amount else [])]]
        parts = [claims[term < 0].assign(finding="no_policy_in_force")]
        for name in self.dimensions:
            members, codes = members_of(run.column(name))
            on_claim, on_policy = _texts(members)[codes], _texts(book.segments.members(name))[book.segment_index[term]]
            coded = claims.assign(finding="coded_differently", dimension=name, on_claim=on_claim, on_policy=on_policy)
            parts.append(coded[(term >= 0) & (on_claim != on_policy)])
        texts = ["finding", "claim_id", "policy_id", "dimension", "on_claim", "on_policy"]
        frame = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True).astype(dict.fromkeys(texts, "string"))
        frame = frame[[*texts, *([amount] if amount else [])]]
        return GeographyFindingsResult(method=self, inputs={"book": book, "run": run}, findings=Table(frame))


class RecodingAudit(Method):
    """Finds renewals whose geography changed although the risk did not move, and what that did to their rate.

    The rate is premium for a unit of exposure, or for a day where the book has no exposure. ``rate_change`` is net of
    the change on the other renewals of the same year from the same code, where there are any.
    """

    #: The book's dimensions: the code that is audited, and the fixed location, such as the address.
    dimension: str
    location: str

    def fit(self, book: PolicyBook) -> GeographyFindingsResult:
        import pandas as pd

        require(self, "input", book, PolicyBook)
        if book.premium is None:
            raise DataError("RecodingAudit needs the book's premium; name its column with premium= when making it.")
        numbers, number, order = book._terms_in_order(type(self).__name__)
        code, place = (_texts(book.segments.members(n))[book.segment_index] for n in (self.dimension, self.location))
        old, new = order[:-1], order[1:]
        stayed = (number[old] == number[new]) & (place[old] == place[new])
        old, new = old[stayed], new[stayed]
        units = book.end - book.start if book.exposure is None else book.exposure
        frame = pd.DataFrame(
            {
                "policy_id": numbers.array[number[new]],
                "effective": book.start[new].astype("datetime64[D]").astype("datetime64[ms]"),
                "before": pd.array(code[old], dtype="string"),
                "after": pd.array(code[new], dtype="string"),
                "premium": book.premium[new],
                "expiring": divide(book.premium[old], units[old]) * units[new],
            }
        )
        recoded = code[old] != code[new]
        steady = frame[["premium", "expiring"]].mul(~recoded & frame["expiring"].notna(), axis=0)
        peers = steady.groupby([frame["before"], frame["effective"].dt.year]).transform("sum")
        general = divide(peers["premium"].to_numpy(), peers["expiring"].to_numpy())
        otherwise = frame.pop("expiring").to_numpy() * np.where(np.isnan(general), 1, general)
        frame = frame.assign(rate_change=divide(book.premium[new], otherwise) - 1, effect=book.premium[new] - otherwise)
        notes: tuple[str, ...] = ()
        if alone := np.count_nonzero(recoded & np.isnan(general)):
            notes = (
                warning(
                    f"{alone:,} findings have no other renewals to compare with, so they hold any general change too.",
                    Concern.ASSUMPTION,
                ),
            )
        findings = Table(frame[recoded].reset_index(drop=True))
        return GeographyFindingsResult(method=self, inputs={"book": book}, findings=findings, notes=notes)


def _texts(members: Any) -> Any:
    return np.array([member_text(member) for member in members], dtype=object)
