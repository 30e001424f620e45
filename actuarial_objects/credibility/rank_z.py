"""``RankZ``: credibility from how consistently a class ranks high or low (Gross, 2013)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, Ints, divide
from ..core.errors import DataError
from ..core.method import Method, Result, require
from ..core.warnings import warning
from ..model.experience import Experience
from ..model.experience.experience import Array
from ..model.experience.observations import Response, class_frame, class_note, observe
from .normal_scores import Ranking, band_scores
from .variances import ALL_ZERO, NO_EXPOSURE

if TYPE_CHECKING:
    import pandas as pd

ONE_ROW = "A class with one row has no t test, and so no credibility"
OPPOSED = "The ranks and the observed relativity point opposite ways, so the sign rule gives no credibility"


class RankZResult(Result):
    """Relativities to the overall mean, and the statistics behind their credibility, by class."""

    #: The overall mean, to which the relativities apply.
    collective: float
    rows: Array
    weight: Array
    #: The class's own relativity, before credibility.
    observed: Array
    mean_z: Array
    mean_z2: Array
    std_error: Array
    t: Array
    #: The t below which there is no credibility.
    threshold: Array
    credibility: Array
    relativity: Array

    def summary(self) -> pd.DataFrame:
        """A row for each class."""
        names = [name for name in RankZResult.model_fields if name not in (*Result.model_fields, "collective")]
        return class_frame(self.inputs["experience"], {name: getattr(self, name) for name in names})

    def scores(self) -> pd.DataFrame:
        """The rows that were ranked, each with its ratio and its band's mean Z and mean Z squared."""
        method: Any = self.method
        seen = observe(self.inputs["experience"], method.response)
        ranking = method._rank(seen.amount, seen.weight)
        columns = np.empty((3, len(seen.amount)))
        columns[:, ranking.order] = [ranking.values, *map(ranking.spread, band_scores(ranking.band_weights()))]
        return seen.experience.to_frame().iloc[seen.rows].assign(ratio=columns[0], z=columns[1], z2=columns[2])

    def deciles(self) -> pd.DataFrame:
        """For each class, its rows, weight and amount in each tenth of the population. Tied rows stay together."""
        method: Any = self.method
        seen = observe(self.inputs["experience"], method.response)
        columns = decile_columns(method, seen.amount, seen.weight, seen.index, seen.classes)
        return class_frame(seen.experience, columns, repeat=10)


class RankSettings(Method):
    """The settings and the steps that ``RankZ`` and its multiplicative model share."""

    response: Response | None = None
    #: The threshold t0 is this one-sided quantile of Student's t, on the class's rows less one.
    confidence: float = Field(default=0.8, ge=0.5, lt=1)
    #: What sets the width of a row's band and its weight in the class's mean score.
    weights: Literal["exposure", "equal"] = "exposure"
    #: The third form is a slip on one of the paper's slides, kept only so that the slide can be reproduced.
    std_error: Literal["sd/sqrt(n)", "sd/sqrt(n-1)", "mean_z2/sqrt(n)"] = "sd/sqrt(n)"
    #: No credibility where the ranks point one way and the observed relativity the other.
    sign_rule: bool = True

    def _rank(self, amount: Floats, weight: Floats) -> Ranking:
        """The rows in order of their ratios."""
        return Ranking.of(amount / weight, weight if self.weights == "exposure" else np.ones(len(weight)))

    def _standard_error(self, mean_z: Any, mean_z2: Any, rows: Any) -> Floats:
        """Of a class's mean score."""
        spread = mean_z2 if self.std_error == "mean_z2/sqrt(n)" else np.sqrt(np.maximum(mean_z2 - mean_z**2, 0))
        return divide(spread, np.sqrt(np.maximum(rows - (self.std_error == "sd/sqrt(n-1)"), 0)))

    def _threshold(self, rows: Any) -> Floats:
        """t0, for classes with these numbers of rows; unknown below two."""
        from scipy.special import stdtrit

        sizes, which = np.unique(rows, return_inverse=True)
        return np.asarray(np.abs(stdtrit(np.where(sizes > 1, sizes - 1, np.nan), self.confidence))[which])

    def _credibility(self, t: Any, threshold: Any, observed: Any) -> Floats:
        """1 - t0 / |t|, at least 0, and subject to the sign rule."""
        credibility = np.fmax(1 - divide(threshold, np.abs(t)), 0)
        return np.where(self.sign_rule & (np.sign(t) * (observed - 1) < 0), 0.0, credibility)

    def _assess(self, amount: Floats, weight: Floats, index: Ints, classes: int) -> dict[str, Any]:
        """The statistics of each class, by the names of ``RankZResult``'s fields."""
        collective = float(amount.sum() / weight.sum())
        if collective <= 0 and amount.any():
            raise DataError("The amounts add up to zero or less, so relativities to their mean make no sense.")
        ranking = self._rank(amount, weight)
        ranked = index.take(ranking.order)
        rows, class_weight = np.bincount(index, minlength=classes), np.bincount(index, weight, classes)
        mean_z, mean_z2 = (
            divide(
                np.bincount(ranked, ranking.weights * ranking.spread(scores), classes),
                class_weight if self.weights == "exposure" else rows,
            )
            for scores in band_scores(ranking.band_weights())
        )
        observed = divide(np.bincount(index, amount, classes), class_weight * collective)
        std_error, threshold = self._standard_error(mean_z, mean_z2, rows), self._threshold(rows)
        with np.errstate(divide="ignore", invalid="ignore"):
            t = mean_z / std_error
        credibility = self._credibility(t, threshold, observed)
        return {
            "collective": collective,
            "rows": rows,
            "weight": class_weight,
            "observed": observed,
            "mean_z": mean_z,
            "mean_z2": mean_z2,
            "std_error": std_error,
            "t": t,
            "threshold": threshold,
            "credibility": credibility,
            "relativity": np.where(credibility > 0, 1 + credibility * (observed - 1), 1),
        }


class RankZ(RankSettings):
    """Relativity = 1 + Z (observed - 1), with Z = 1 - t0 / |t| and t the class's mean normal score over its error.

    All rows are ranked together by loss per exposure, so one huge loss counts for no more than the top rank.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"class": list("AAAABBBB"), "loss": [1, 2, 3, 5, 4, 6, 7, 8]})
    >>> RankZ().fit(Experience.from_frame(frame, by="class", loss="loss")).credibility.round(2).tolist()
    [0.53, 0.53]
    """

    #: Scale the relativities so that they reproduce the total.
    rebalance: bool = False

    def fit(self, experience: Experience) -> RankZResult:
        require(self, "input", experience, Experience)
        seen = observe(experience, self.response)
        found = self._assess(seen.amount, seen.weight, seen.index, seen.classes)
        notes = [*seen.notes, *([] if seen.amount.any() else [ALL_ZERO])]
        if np.count_nonzero(found["rows"]) == 1:
            notes.append(
                warning("Only one class has exposure, so there is nothing to rank it against; by= names the classes.")
            )
        notes += class_note(experience, NO_EXPOSURE, found["rows"] == 0)
        notes += class_note(experience, ONE_ROW, found["rows"] == 1)
        notes += class_note(
            experience, OPPOSED, (np.abs(found["t"]) > found["threshold"]) & (found["credibility"] == 0)
        )
        if self.rebalance:
            average = float(np.average(found["relativity"], weights=found["weight"]))
            found["relativity"] = found["relativity"] / average
            notes.append(f"The relativities were divided by their average, {average:.6g}.")
        return RankZResult(method=self, inputs={"experience": experience}, notes=tuple(notes), **found)


def decile_columns(method: RankSettings, amount: Floats, weight: Floats, index: Ints, classes: int) -> dict[str, Any]:
    """Ten rows for each class. A decile ends at the least ratio that has its share of the population at or below it."""
    ranking = method._rank(amount, weight)
    share = np.cumsum(ranking.band_weights())
    last_band = np.searchsorted(share / share[-1], np.arange(1, 11) / 10 - 1e-12)
    cell = index.take(ranking.order) * 10 + ranking.spread(
        np.searchsorted(last_band, np.arange(len(share))).clip(max=9)
    )
    upper = ranking.values[ranking.starts[last_band]]
    upper[-1] = ranking.values[-1]
    return {
        "decile": np.tile(np.arange(1, 11), classes),
        "upper": np.tile(upper, classes),
        "rows": np.bincount(cell, minlength=10 * classes),
        "weight": np.bincount(cell, weight.take(ranking.order), 10 * classes),
        "amount": np.bincount(cell, amount.take(ranking.order), 10 * classes),
    }
