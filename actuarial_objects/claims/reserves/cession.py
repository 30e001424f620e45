"""``ReserveCession``: a policy or programme applied to claim reserves, claim by claim."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from ...core.arrays import MAX_CELLS, seal
from ...core.draws import LEVELS, Draws
from ...core.errors import DataError, check_choice
from ...core.jobs import chunk_generator
from ...core.method import RandomMethod, Result, require
from ...core.table import Table
from ...core.warnings import Concern, warning
from ...model.losses import LossRun
from ...policies import Cession, Cover
from ...policies.cession import claim_facts
from ...reserving.ranges.bootstrap import draw_labels
from ...reserving.ranges.bootstrap_models import segment_stream
from .claim_draws import ClaimDraws
from .method import ClaimReserves
from .results import ClaimReservesResult
from .segment import PARTS

if TYPE_CHECKING:
    import pandas as pd

_SHARES = ("gross", "ceded", "net")


class ReserveCessionResult(Result):
    """What is still to be paid: gross, ceded and net. All are means of the same draws."""

    #: A series for each segment and origin.
    gross_draws: Draws
    ceded_draws: Draws
    #: For each of those series, the ceded reserve on each part of the gross.
    part_table: Table
    #: For each row of the reserves' ``claim_table``, the ceded paid, case reserve and reserve.
    claim_table: Table

    def summary(self) -> pd.DataFrame:
        """A row for each segment and origin: gross, ceded and net, and then what is ceded on each part."""
        gross, ceded = self.gross_draws.mean(), self.ceded_draws.mean()
        frame = self.gross_draws.labels.to_frame().assign(gross=gross, ceded=ceded, net=gross - ceded)
        return frame.join(self.part_table.to_frame())

    def total(self, share: Literal["gross", "ceded", "net"] = "net") -> Draws:
        """The total of all segments and origins in each iteration."""
        import pandas as pd

        check_choice("share", share, _SHARES)
        gross, ceded = (draws.values.sum(axis=0) for draws in (self.gross_draws, self.ceded_draws))
        values = {"gross": gross, "ceded": ceded, "net": gross - ceded}[share]
        return Draws(labels=Table(pd.DataFrame({"share": [share]})), values=values[None])

    def totals(self, levels: Iterable[float] = LEVELS, tail_level: float = 0.99) -> pd.DataFrame:
        """A row each for gross, ceded and net: mean, std, simulation_error, percentiles and tail value at risk."""
        import pandas as pd

        totals = (self.total("gross"), self.total("ceded"), self.total("net"))
        levels = levels if isinstance(levels, float) else list(levels)
        return pd.concat([total.summary(levels, tail_level) for total in totals], ignore_index=True)

    def claims(self, columns: str | Sequence[str] | None = None) -> pd.DataFrame:
        """The reserves' ``claims()``, with what is ceded of each claim's paid, case reserve and reserve."""
        reserves: ClaimReservesResult = self.inputs["reserves"]
        order = np.argsort(reserves.claim_table.to_frame()["row"].to_numpy())
        return reserves.claims(columns).join(self.claim_table.to_frame().iloc[order].reset_index(drop=True))

    def _shown(self) -> str:
        return self.totals().to_string(index=False, float_format="{:,.0f}".format)


class ReserveCession(RandomMethod):
    """Draws each claim's outcome, known or not, and applies the cover to each iteration's claims.

    A claim reserved below a layer may still reach it, so the layer is priced on the spread of outcomes and not on the
    reserve alone. What is ceded on a claim is the cover's part of its ultimate, less its part of what is paid.
    """

    #: A policy, a treaty or a programme.
    cover: Cover
    #: The iterations, in each of which every claim is drawn.
    simulations: int = Field(default=2_000, ge=2)
    #: The run's column that policies' ``coverages`` refer to.
    coverage_column: str = "coverage"

    def fit(self, reserves: ClaimReservesResult) -> ReserveCessionResult:
        import pandas as pd

        require(self, "reserves", reserves, ClaimReservesResult)
        method, settings, inputs = self.seeded(), reserves.method, reserves.inputs
        assert method.seed is not None and isinstance(settings, ClaimReserves)
        grouping, run = inputs.get("grouping") or {}, inputs["history"].latest()
        if grouping.get("limit") is not None or grouping.get("attachment"):
            raise DataError("A cover applies to whole claims, so fit the reserves with no limit or attachment.")
        if reserves.reserve.block.size * self.simulations > MAX_CELLS:
            raise DataError(
                f"{reserves.reserve.block.size:,} origins of all segments are too many; use fewer simulations."
            )
        triangle, fits, _ = settings._estimate(inputs["history"], inputs.get("exposure"), grouping)
        generators = (chunk_generator(method.seed, 0, segment_stream(triangle.segments, at)) for at in range(len(fits)))
        risks = [fit.risks(generator, settings.systemic_risk) for fit, generator in zip(fits, generators, strict=True)]
        drawn = ClaimDraws(run, fits, risks, self.cover, by_occurrence=True, coverage_column=self.coverage_column)
        settled, labels = drawn.settle(self.simulations, method.seed), draw_labels(triangle.segments, triangle)
        known = reserves.claim_table.to_frame()
        paid, incurred = drawn.ceded_paid, drawn.ceded_with(known["case_reserve"].to_numpy())
        claims = {"ceded_paid": paid, "ceded_case_reserve": incurred - paid, "ceded_reserve": settled.by_claim}
        return ReserveCessionResult(
            method=method,
            inputs={"reserves": reserves},
            notes=(*reserves.notes, *self._notes(run, len(known), drawn.outside)),
            gross_draws=Draws(labels=labels, values=seal(settled.gross)),
            ceded_draws=Draws(labels=labels, values=seal(settled.ceded)),
            part_table=Table(
                pd.DataFrame({f"ceded_{part}": row for part, row in zip(PARTS, settled.by_part, strict=True)})
            ),
            claim_table=Table(pd.DataFrame(claims)),
        )

    def _notes(self, run: LossRun, claims: int, outside: int) -> list[str]:
        members, facts = self.cover._members(), claim_facts(run)
        if any(member.coverages for member in members):
            facts["coverage"] = run.column(self.coverage_column).to_numpy()
        notes = [warning(note, Concern.DATA) for note in Cession(cover=self.cover)._unmatched(facts)]
        notes.append("Each unreported claim is its own occurrence, with the dates and coverage of a recent late claim.")
        if outside:
            notes.append(f"{outside:,} open claims are outside the cover's dates, coverages or policies.")
        if self.cover._has_aggregate() and claims < len(run):
            notes.append(warning("Only the claims that were reserved erode an aggregate, and the run has others."))
        if any(member.expense != "inside" for member in members):
            notes.append(
                "Future payments are expense in the proportion of each claim's case reserve, or else of all claims."
                if "paid_expense" in run.fields
                else "The run has no paid_expense, so all cost was treated as indemnity."
            )
        if any(any(member._terms().reinstatement_premiums) for member in members):
            notes.append("Net amounts leave out reinstatement premiums.")
        return notes
