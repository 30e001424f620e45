"""``ClaimSimulation``: ranges for IBNR, for development on known claims and for future periods, from one loss run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from ...core.arrays import MAX_CELLS, seal
from ...core.draws import Draws
from ...core.errors import DataError
from ...core.jobs import chunk_generator, simulate
from ...core.method import RandomMethod
from ...core.record import FrozenDict
from ...core.table import Table
from ...core.warnings import warning
from ...model.losses import LossHistory, LossRun
from ...model.vector import Vector
from ...policies import Cover
from .arrivals import Arrivals
from .assumption_checks import PAID_AT_CLOSING
from .counts import Periods
from .engine import Engine
from .known import KnownClaims
from .model import COSTS, ClaimModel, ClaimModelResult, Rate
from .results import ClaimSimulationResult
from .runs import as_loss_run
from .settling import CaseReserves, PaidToDate, Settling
from .uncertainty import ParameterUncertainty, plausible
from .valuing import GROSS, Valuing

if TYPE_CHECKING:
    from concurrent.futures import Executor

#: More claims than this in one iteration come from a wrong frequency or exposure far more often than from a real book.
_MOST_CLAIMS = 20_000_000


class ClaimSimulation(RandomMethod):
    """Fits the ``model``, then simulates every open and future claim from accident to closing.

    The claims drawn depend on the seed, and not on the covers, the discount or the executor.
    """

    #: The stages to fit; or a model already fitted to the same run and exposure, which is then not fitted again.
    model: ClaimModel | ClaimModelResult = ClaimModel()
    simulations: int = Field(default=10_000, ge=1)
    #: Policies or programmes by name. Results are given gross, and net of each on the same claims.
    covers: Mapping[str, Cover] = Field(default_factory=FrozenDict)
    #: An open claim's cost is drawn above its paid ("truncate"), raised to it ("censor"), or free to fall below it.
    #: With "gradual", claims are paid as they go along, and what is unpaid is the share of the cost not yet due.
    paid_to_date: PaidToDate = "truncate"
    #: Its incurred says nothing, is a floor that its cost exceeds ("truncate"), or shifts the mixture's weights.
    #: With "calibrate", what is unpaid is its case reserve times a factor that the model helps to set.
    case_reserves: CaseReserves = "ignore"
    #: For "calibrate": the standard deviation of what one claim is still to be paid, over its mean.
    case_spread: float = Field(default=1.0, ge=0, le=10)
    #: A rate a year, or spot rates for 1, 2, 3 years and so on. Present values are given beside the plain amounts.
    discount: Rate | Annotated[tuple[Rate, ...], Field(min_length=1)] | None = None
    #: How far towards closing, from the report or the valuation date, expense is paid on average.
    expense_timing: float = Field(default=0.5, ge=0, le=1)
    #: None leaves process risk alone.
    uncertainty: ParameterUncertainty | None = ParameterUncertainty()

    @field_validator("covers", mode="before")
    @classmethod
    def _named(cls, covers: Any) -> Any:
        if not isinstance(covers, Mapping) or GROSS in covers:
            raise ValueError(f"give each cover a name other than {GROSS!r}, such as covers={{'net': policy}}")
        return covers

    def fit(
        self, run: LossRun | LossHistory, exposure: Vector, *, executor: Executor | None = None
    ) -> ClaimSimulationResult:
        """``exposure`` has every accident period, and any later ones to forecast.

        Of a history, the latest run is simulated. The earlier ones show when claims with no close date closed.
        """
        import pandas as pd

        method, inputs = self.seeded(), {"run": run, "exposure": exposure}
        model = self.model.fit(run, exposure) if isinstance(self.model, ClaimModel) else self.model._reconciled()
        if model.inputs != inputs:
            raise DataError("The model was fitted to another run or exposure; pass its method to fit it to these.")
        engine, _, periods = self._engine(model)
        cells = [("open", i) for i in range(len(periods.labels))] + [cell[:2] for cell in engine.arrivals.cells]
        kept = [row for row, (part, i) in enumerate(cells) if part != "open" or periods.elapsed[i]]
        views = engine.valuing.views
        if engine.claims > _MOST_CLAIMS or len(views) * len(kept) * self.simulations > MAX_CELLS:
            raise DataError(
                f"{self.simulations:,} iterations of about {engine.claims:,.0f} claims in {len(views) * len(kept):,} "
                "series are too many. Check the frequency and the exposure's unit, or use fewer simulations."
            )
        values = np.empty((len(views) * len(kept), self.simulations))
        assert method.seed is not None
        for span, totals in simulate(engine, self.simulations, engine.chunk, method.seed, executor):
            if not np.isfinite(totals).all():
                raise DataError("A simulated cost is infinite: a severity or its uncertainty is too wide. Truncate it.")
            values[:, span] = totals[:, kept].reshape(len(values), -1)
        rows = [
            (*view, part, periods.labels[i], case[i] * (part == "open"))
            for view, case in zip(views, engine.valuing.case, strict=True)
            for part, i in (cells[row] for row in kept)
        ]
        labels = pd.DataFrame(rows, columns=["cover", "discounted", "part", "origin", "case_reserve"])
        heeded = self.paid_to_date == "gradual" or self.case_reserves == "calibrate"
        notes = [note for note in model.notes if not (heeded and note.endswith(PAID_AT_CLOSING))]
        return ClaimSimulationResult(
            method=method,
            inputs=inputs,
            notes=(*notes, *engine.settling.notes, *engine.valuing.notes, *self._notes(model, engine)),
            model=model,
            draws=Draws(labels=Table(labels), values=seal(values)),
        )

    def _engine(self, model: ClaimModelResult) -> tuple[Engine, KnownClaims, Periods]:
        known = KnownClaims.read(model.inputs["run"], split=model.expense is not None)
        periods = Periods.read(model.inputs["exposure"], known)
        risk = self.uncertainty or ParameterUncertainty(frequency=False, severity=None)
        period = known.periods(periods.starts, periods.ends)
        arrivals = Arrivals(model, periods, risk)
        settling = Settling(model, known, risk, self.paid_to_date, self.case_reserves, self.case_spread)
        timings = settling.indemnity_timing, self.expense_timing
        engine = Engine(
            arrivals,
            settling,
            Valuing(known, period, len(periods.labels), self.covers, self.discount, timings),
            int(np.count_nonzero(~known.is_open)),
        )
        return engine, known, periods

    def _iteration(self, model: ClaimModelResult, number: int) -> LossRun:
        """One iteration's claims, by drawing its chunk again."""
        engine, known, _ = self._engine(model)
        chunk, within = divmod(number, engine.chunk)
        assert self.seed is not None
        size = min(engine.chunk, self.simulations - chunk * engine.chunk)
        opened, new, counts = engine.lives(chunk_generator(self.seed, chunk), size)
        parts = np.repeat([cell.part for cell in engine.arrivals.cells], counts[:, within])
        return as_loss_run(known, opened, new, within, parts)

    def _notes(self, model: ClaimModelResult, engine: Engine) -> list[str]:
        notes, risk = [], self.uncertainty
        if not any(cell.part == "forecast" for cell in engine.arrivals.cells):
            notes.append("There is no forecast, because the exposure has no period after the valuation date.")
            if any(cover._has_aggregate() for cover in self.covers.values()):
                notes.append("No accident after the exposure's last period erodes an aggregate.")
        if engine.arrivals.lift > 1.1:
            lift = engine.arrivals.lift
            notes.append(warning(f"The report lag's uncertainty raises the mean count by {lift - 1:.0%}."))
        if (
            self.covers
            and model.expense is None
            and any(member.expense != "inside" for cover in self.covers.values() for member in cover._members())
        ):
            notes.append(warning("Expense is not modelled apart, so the covers treat all cost as indemnity."))
        for name in COSTS:
            if (severity := getattr(model, name)) is None:
                continue
            fit = model._fit_behind(name)
            if not np.isfinite(severity.variance()):
                notes.append(
                    warning(f"{name}: with no finite variance, unlimited means and their errors are unreliable.")
                )
            elif risk and risk.severity == "covariance" and not fit:
                notes.append(f"{name}: it has no fitted parameters, so its uncertainty is left out.")
            elif risk and risk.severity == "covariance" and fit:
                lift = np.mean([one.mean() for one in plausible(fit, 32)]) / severity.mean()
                if lift > 1.1:
                    notes.append(warning(f"{name}: parameter uncertainty raises the mean by about {lift - 1:.0%}."))
        return notes
