"""``SplitRidge``: primary and excess credibility by size of risk, estimated from two periods (Brooks)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from ..core.arrays import Floats
from ..core.errors import DataError, listing
from ..core.method import Method, Result
from ..core.table import Table
from ..core.warnings import Concern, warning
from ..model.experience.experience import Array
from .performance import PlanTest, PlanTestResult
from .ridge import RidgeTrace, adjustments
from .split_credibility import CredibilityCurve, SplitCurves
from .split_rating import split_modification

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("expected", "expected_primary", "actual_primary", "actual_excess", "next_expected", "next_actual")
#: The credibilities scale with the next period's actual over expected, so a larger gap than this gets a note.
_LEVEL_TOLERANCE = 0.05


class SplitRidgeResult(Result):
    """The curves of the last iteration at which efficiency rose, and the steps that led there."""

    curves: SplitCurves
    #: The iteration kept, from 0; and the efficiency of each one tried.
    iteration: int
    efficiencies: tuple[float, ...]
    #: The tests of the kept curves, on the same risks.
    test: PlanTestResult
    selections: Table
    theta: Array
    #: (groups, 2, thetas): Zp and Ze.
    traces: Array

    def summary(self, iteration: int | None = None) -> pd.DataFrame:
        """A row for each group by size, largest first: the point chosen on its ridge trace, and the curves' values."""
        wanted, frame = self.iteration if iteration is None else iteration, self.selections.to_frame()
        if wanted not in range(len(self.efficiencies)):
            raise DataError(f"The iterations run from 0 to {len(self.efficiencies) - 1}.")
        return frame[frame.pop("iteration") == wanted].reset_index(drop=True)

    def trace(self, group: int) -> pd.DataFrame:
        """One group's Zp and Ze at each theta. Groups count from 1."""
        import pandas as pd

        if group not in range(1, len(self.traces) + 1):
            raise DataError(f"The groups run from 1 to {len(self.traces)}.")
        return pd.DataFrame({"theta": self.theta, "zp": self.traces[group - 1, 0], "ze": self.traces[group - 1, 1]})


class SplitRidge(Method):
    """Regresses the next period's actual over expected on (Ap - Ep) / E and (Ae - Ee) / E, in groups by size.

    The two are so correlated that the regression is a ridge. It starts from each group's largest Ze, and fits curves.
    Each refinement then tests the plan, scales each group's overall credibility by 1 + its smoothed bias slope, moves
    to the nearest point on the group's trace, and fits the curves again, for as long as efficiency rises.
    """

    group_size: int = Field(default=5000, ge=3)
    #: Within a group, risks are sorted by their experience and summed into cells of this many.
    cell_size: int = Field(default=50, ge=1)
    #: The trace runs to this theta, in steps of 0.01.
    max_theta: float = Field(default=2.0, gt=0, le=100)
    #: Groups, counted from 1, to leave out of the first curves.
    leave_out: tuple[int, ...] = ()
    max_refinements: int = Field(default=10, ge=0)
    test: PlanTest = Field(default_factory=PlanTest)

    def fit(self, risks: Table | pd.DataFrame) -> SplitRidgeResult:
        """``risks`` has a row for each: ``SplitRating``'s expected, expected_primary, actual_primary and actual_excess,
        and the following period's next_expected and next_actual.
        """
        import pandas as pd

        table = risks if isinstance(risks, Table) else Table(risks)
        study = _Groups(self, table.to_frame())
        usable = np.array([trace.valid.any() for trace in study.traces])
        if not usable.all():
            study.notes.append(
                "A group with no point on its trace where Zp and Ze both lie between 0 and 1 is left out of the "
                f"curves: {listing(np.flatnonzero(~usable) + 1)}."
            )
        if wrong := [group for group in self.leave_out if group not in range(1, len(usable) + 1)]:
            raise DataError(f"leave_out names group {wrong[0]}, but the groups run from 1 to {len(usable)}.")
        first = usable & ~np.isin(np.arange(1, len(usable) + 1), self.leave_out)
        steps = [study.step([trace.largest_excess() for trace in study.traces], first, np.full(len(first), np.nan))]
        kept = 0
        while len(steps) <= self.max_refinements and kept == len(steps) - 1:
            try:
                targets = study.targets(*steps[-1][:2])
                chosen = list(map(RidgeTrace.nearest, study.traces, targets, study.d_ratio))
                steps.append(study.step(chosen, usable, targets))
            except DataError as error:
                study.notes.append(warning(f"Refinement stopped after iteration {kept}. {error}"))
                break
            kept += steps[-1][1].efficiency > steps[-2][1].efficiency
        if kept and kept == self.max_refinements:
            study.notes.append(f"Efficiency was still rising at refinement {kept}, the last allowed.")
        curves, test, selection = steps[kept]
        if at_end := selection["group"][selection["theta"] == study.theta[-1]].tolist():
            study.notes.append(
                warning(f"Theta is at the end of the trace for group {listing(at_end)}; raise max_theta.")
            )
        if (selection["fitted_ze"] > selection["fitted_zp"]).any():
            study.notes.append(warning("The fitted Ze is above Zp for some sizes, so W would be above 1."))
        frames = [pd.DataFrame({"iteration": number, **step[2]}) for number, step in enumerate(steps)]
        return SplitRidgeResult(
            method=self,
            inputs={"risks": table},
            notes=(*study.notes, *test.notes),
            curves=curves,
            iteration=kept,
            efficiencies=tuple(step[1].efficiency for step in steps),
            test=test,
            selections=pd.concat(frames, ignore_index=True),
            theta=study.theta,
            traces=np.array([trace[1:] for trace in study.traces]),
        )


class _Groups:
    """The risks from the largest down, and each whole group's ridge trace."""

    def __init__(self, method: SplitRidge, frame: pd.DataFrame) -> None:
        self.method = method
        self.notes: list[str] = []
        self.risks = self._read(frame)
        size, count = method.group_size, self.risks.shape[1] // method.group_size
        if size < 3 * method.cell_size:
            raise DataError("A group needs at least three cells; raise group_size or lower cell_size.")
        if count < 3:
            raise DataError(
                f"Curves need at least three groups, and {self.risks.shape[1]:,} risks make {count} of {size:,}; "
                "lower group_size."
            )
        if left := self.risks.shape[1] % size:
            self.notes.append(f"The smallest {left:,} risks make no whole group; they are tested, but not regressed.")
        groups = [self.risks[:, start : start + size] for start in range(0, count * size, size)]
        self.theta = np.arange(round(method.max_theta * 100) + 1) / 100
        self.traces = [self._trace(group) for group in groups]
        self.median = np.array([np.median(group[0]) for group in groups])
        self.d_ratio = np.array([group[1].sum() / group[0].sum() for group in groups])
        self.ranks = (np.arange(count) + 0.5) * size

    def _read(self, frame: pd.DataFrame) -> Floats:
        from ..intake.columns import Columns

        table = Columns(frame)
        risks = np.array([table.numbers(table.find(name)) for name in COLUMNS])
        if (wrong := (risks < 0).any(axis=0) | (risks[1] > risks[0])).any():
            table.fail("an amount is negative, or the expected primary is above the expected", int(wrong.argmax()))
        keep = ~np.isnan(risks).any(axis=0) & (risks[0] > 0) & (risks[4] > 0)
        if not keep.all():
            self.notes.append(
                warning(
                    f"Risks with an unknown value or no expected losses were left out: {(~keep).sum():,}.", Concern.DATA
                )
            )
        e, ep, ap, ae, next_expected, next_actual = risks[:, keep].sum(axis=1)
        pairs = {"actual_primary": (ap, ep), "actual_excess": (ae, e - ep), "next_actual": (next_actual, next_expected)}
        for name, (actual, expected) in pairs.items():
            if expected and abs(actual / expected - 1) > _LEVEL_TOLERANCE:
                self.notes.append(
                    warning(
                        f"In all, {name} is {actual / expected:.3g} times what was expected, which distorts the "
                        "credibilities; set the expected losses with hindsight, so that the totals agree.",
                        Concern.ASSUMPTION,
                    )
                )
        return np.asarray(risks[:, keep][:, np.argsort(-risks[0, keep], kind="stable")])

    def _trace(self, group: Floats) -> RidgeTrace:
        order = np.argsort((group[2] + group[3]) / group[0], kind="stable")
        cells = np.add.reduceat(group[:, order], np.arange(0, len(order), self.method.cell_size), axis=1)
        e, ep, ap, ae, next_expected, next_actual = cells
        covariance = np.cov([(ap - ep) / e, (ae - (e - ep)) / e, next_actual / next_expected])
        return RidgeTrace.of(covariance[:2, :2], covariance[:2, 2], self.theta)

    def step(self, chosen: list[int], used: Any, targets: Floats) -> tuple[SplitCurves, PlanTestResult, dict[str, Any]]:
        """The curves through these points of the traces, their test, and the columns that describe them."""
        points = [
            [values[at] if trace.valid[at] else np.nan for values in trace]
            for trace, at in zip(self.traces, chosen, strict=True)
        ]
        theta, zp, ze = np.array(points).T
        if np.count_nonzero(used) < 3:
            raise DataError("Fewer than three groups give a Zp and a Ze between 0 and 1, so no curves can be fitted.")
        curves = SplitCurves(
            primary=CredibilityCurve.through(self.median[used], zp[used]),
            excess=CredibilityCurve.through(self.median[used], ze[used], shifted=True),
        )
        e, ep, ap, ae, next_expected, next_actual = self.risks
        modification = split_modification(e, ep, ap, ae, *curves.credibilities(e))
        columns = {
            "group": np.arange(1, len(theta) + 1),
            "median_expected": self.median,
            "d_ratio": self.d_ratio,
            "target": targets,
            "theta": theta,
            "zp": zp,
            "ze": ze,
            "overall": ze + self.d_ratio * (zp - ze),
            "fitted_zp": curves.primary.at(self.median),
            "fitted_ze": curves.excess.at(self.median),
        }
        return curves, self.method.test.fit(modification, next_actual, next_expected, size=e), columns

    def targets(self, curves: SplitCurves, test: PlanTestResult) -> Floats:
        by_size = test.summary().iloc[1:].dropna(subset="bias_slope")
        if len(by_size) < 2:
            raise DataError("Fewer than two of the test's size groups have a bias line.")
        rise = adjustments(by_size["median_rank"].to_numpy(), by_size["bias_slope"].to_numpy(), self.ranks)
        return np.asarray(curves.overall(self.median, self.d_ratio) * (1 + rise))
