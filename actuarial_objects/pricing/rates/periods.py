"""The experience behind an indication: its losses, premium and exposure matched, and its periods chosen."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import Floats, divide
from ...core.days import month_of
from ...core.errors import DataError, IncompatibleError, check_type, listing
from ...core.notes import Notes
from ...core.record import Record
from ...core.warnings import Concern
from ...model.vector import Vector
from ...policies import PolicyBook
from ...reserving import OnLevel, ReserveResult
from ...reserving.by_segment import Places
from ...reserving.projection import share_occurred
from .assumptions import matched
from .settings import IndicationSettings


class Periods:
    """Arrays are (segments, periods), over the periods that the indication uses."""

    def __init__(self, method: IndicationSettings, inputs: dict[str, Any]) -> None:
        self.method = method
        self._read_losses(inputs["losses"])
        self.inputs = inputs = {name: self._selected(value) for name, value in inputs.items()}
        self.by_policy = self.ultimate.classification.basis == "policy"
        premium, exposure, book = inputs.get("premium"), inputs.get("exposure"), None
        if isinstance(premium, PolicyBook):
            book, premium = premium, self._earned(premium, "premium")
            exposure = self._earned(book, "exposure") if exposure is None else exposure
            self._check_term(book)
        elif method.current is not None and method.rate_changes is None and premium is not None:
            raise DataError("Rating premium again by the current plan needs a PolicyBook; or give rate_changes=.")
        rerated = None
        if book is not None and method.current is not None and method.rate_changes is None:
            rerated = self._earned(method.current.rerate(book), "premium")
            premium = rerated if premium is None else premium
        volume = "premium" if method.response == "loss_ratio" else "exposure"
        given = {name: v for name, v in {"premium": premium, "exposure": exposure}.items() if v is not None}
        if volume not in given:
            raise DataError(f"An indication by {method.response.replace('_', ' ')} needs {volume}=.")
        for name, vector in given.items():
            self._check(name, vector)
        self._choose(given[volume], volume)
        self.losses = self.of(self.ultimate, "losses")
        self.premium, self.exposure = (self.of(given[n], n) if n in given else None for n in ("premium", "exposure"))
        self.on_level = self._on_level(rerated)
        self.weights = self._weights()
        if book is not None:
            self._check_span(book, self.of(given[volume], volume).sum(axis=0))

    def of(self, vector: Vector, what: str, absent: float = np.nan) -> Floats:
        return matched(vector, what, self.axis, self.segments, absent)

    def _selected(self, data: Any) -> Any:
        if not isinstance(data, Vector | PolicyBook):
            return data
        where = {name: members for name, members in self.method.where.items() if name in data.segments.dimensions}
        return data.select(where) if where else data

    def _read_losses(self, losses: Any) -> None:
        # A study lies above this package, and is known by what it can do.
        if isinstance(losses, Record) and callable(fit := getattr(losses, "reserve", None)):
            losses = fit()
        check_type("losses", losses, Vector | ReserveResult, "a Vector of ultimates, a reserving result or a Study")
        self.ultimate: Vector = losses.ultimate if isinstance(losses, ReserveResult) else losses
        if self.method.where:
            self.ultimate = self.ultimate.select(self.method.where)
        self.segments = self.ultimate.segments
        self.notes = Notes(self.segments)
        if self.ultimate.along == "age" or not self.ultimate.axis.dated:
            raise DataError("An indication needs losses by periods on the calendar, such as accident years.")
        if self.ultimate.classification.unit != "money":
            raise IncompatibleError(f"The losses must be money, not {self.ultimate.classification._unit_name}.")
        self.ultimate = self.ultimate._along_periods("origin")
        keys = self.ultimate.axis.array
        if isinstance(losses, ReserveResult):
            # What concerns only the segments that were not chosen is no part of this indication.
            own = losses.ultimate.segments._locate(self.segments)
            flags = {text: np.ravel(mask)[own] for text, mask in losses.flags.items()}
            others = tuple(text for text, mask in flags.items() if not mask.any())
            kept = [note for note in losses.notes if not note.startswith(others)]
            self.notes.extend(kept, {text: mask for text, mask in flags.items() if mask.any()}, "Losses")
            if (triangle := losses._triangle()) is not None:
                running = triangle.layout.origins.array[(share_occurred(triangle) < 1).all(axis=0)]
                keys = np.setdiff1d(keys, running)
                self._left_out("were still running at the valuation date", running)
        if not len(keys):
            raise DataError("No period of the losses had ended by the valuation date.")
        #: Every period of the losses that has ended, of which the experience may be only the last few.
        self.history = self.ultimate.axis.with_keys(np.sort(keys))

    def _left_out(self, why: str, keys: Any) -> None:
        if len(keys):
            self.notes.add(f"These periods {why}, and are left out: {listing(map(self.ultimate.axis.label, keys))}.")

    def _earned(self, book: PolicyBook, measure: Any) -> Vector | None:
        if getattr(book, measure) is None:
            return None
        axis = self.history
        return book.earned(
            measure,
            by=[name for name in self.segments.dimensions if name in book.segments.dimensions],
            grain=axis.grain,
            year_end=axis.year_end,
            basis="policy" if self.by_policy else "accident",
        )

    def _check_term(self, book: PolicyBook) -> None:
        months = np.median((book.end - book.start) * (1 if book.policy_ids is None else book._to_full_term())) / 30.44
        if abs(months / self.method.term - 1) > 0.25:
            text = f"The book's policies mostly run {months:.0f} months, and term={self.method.term} was used."
            self.notes.warn(text, concern=Concern.ASSUMPTION)

    def _check_span(self, book: PolicyBook, earned: Floats) -> None:
        """An extract of policies that starts late or ends early leaves a period short of premium for its losses."""
        first, last = (int(month_of(day)) for day in (book.start.min(), book.start.max()))
        lead = 0 if self.by_policy else self.method.term
        cut = {0: first > self.axis.keys[0] - lead / 2, -1: last < self.axis.keys[-1] + self.axis.months - 1}
        for end, is_cut in cut.items():
            if is_cut and self.used[:, end].any() and earned[end] < 0.8 * np.median(earned):
                self.notes.warn(
                    f"The book {'ends' if end else 'begins'} too near {self.axis.labels[end]} to fill it. Unless the "
                    "business did too, that period lacks the premium of some of its losses; leave it out.",
                    concern=Concern.DATA,
                )

    def _check(self, name: str, vector: Any) -> None:
        check_type(name, vector, Vector, "a Vector" + " or a PolicyBook" * (name == "premium"))
        meaning = vector.classification
        if name == "premium" and meaning.unit != "money":
            raise IncompatibleError(f"The premium must be money, not {meaning._unit_name}; pass exposure by its name.")
        # Claims-made losses are by report period, and go with the premium earned in it.
        self.ultimate.classification._changed(basis="policy" if self.by_policy else "accident")._agree(
            meaning._changed(basis="accident") if meaning.basis == "report" else meaning
        )
        if "written" in (meaning.measure or "").lower() and not self.by_policy:
            self.notes.warn(f"The {name} is called {meaning.measure!r}, and is taken as earned.", concern=Concern.DATA)
        matched(vector, name, self.history, self.segments)
        if len(vector.dimensions) < len(self.segments.dimensions):
            text = f"The {name} is not split as the losses are, and all of it is taken to be for the same business."
            self.notes.warn(text, concern=Concern.DATA) if self.method.where else self.notes.add(text)
        if names := self._without_losses(vector):
            self.notes.warn(f"These have {name} but no losses, and so no indication: {names}.", concern=Concern.DATA)

    def _without_losses(self, vector: Vector) -> str:
        others = np.setdiff1d(np.arange(len(vector.segments)), vector.segments._locate(self.segments))
        return listing(map(vector.segments.describe, others.tolist()))

    def _choose(self, volume: Vector, name: str) -> None:
        keys, last = np.intersect1d(self.history.array, volume.axis.array), self.method.last
        self._left_out(f"have no {name}", np.setdiff1d(self.history.array, keys))
        self._left_out("have no losses", np.setdiff1d(volume.axis.array, self.ultimate.axis.array))
        if not len(keys):
            raise DataError(f"The losses are for {listing(self.history.labels)}, and the {name} is for none of those.")
        if last and last > len(keys):
            raise DataError(f"last={last}, and only {len(keys)} whole periods have both losses and {name}.")
        self.axis = self.history.with_keys(keys[-(last or len(keys)) :])

    def _on_level(self, rerated: Vector | None) -> Floats:
        method, ones = self.method, np.ones(self.losses.shape)
        if self.premium is None:
            return ones
        if rerated is not None:
            self.notes.add("Premium is put on level by rating each policy again.")
            at_current = self.of(rerated, "premium")
            factors = divide(at_current, self.premium)
            self.notes.warn(
                "Rating again halves or doubles the premium; is the exposure in the unit of the base rate",
                (factors < 0.5) | (factors > 2),
            )
            return np.where((self.premium == 0) & (at_current == 0), 1, factors)
        if method.rate_changes is None:
            text = "Premium is taken to be at current rates. Give rate_changes, as [] if there were none."
            self.notes.warn(text, concern=Concern.ASSUMPTION)
            return ones
        on_level = OnLevel(changes=method.rate_changes, term=method.term)
        self.notes.add(f"Policies are taken to run {method.term} months, and to be written evenly.")
        self.notes.extend(on_level._suspect(), {})
        return on_level._factors(self.axis, self.segments, "policy" if self.by_policy else "accident")

    def _weights(self) -> Floats | None:
        """Sets ``used``, and gives the stated weights, if any."""
        amounts = [each for each in (self.premium, self.exposure) if each is not None]
        empty = np.all([each == 0 for each in (self.losses, *amounts)], axis=0)
        self.used = np.all([each > 0 for each in amounts], axis=0) & ~np.isnan(self.losses + self.on_level)
        weights = None
        if self.method.weights is not None:
            weights = Places("weights", self.segments, self.axis, self.notes).numbers(self.method.weights)
        chosen = np.ones(empty.shape, dtype=bool) if weights is None else weights > 0
        self.notes.warn(
            "Periods with unknown losses, or without premium or exposure above zero, are left out",
            chosen & ~self.used & ~empty,
            lambda _, period: str(self.axis.labels[period]),
            Concern.DATA,
        )
        self.used &= chosen
        if not self.used.any():
            raise DataError("No period has known losses, a weight, and premium or exposure above zero.")
        return weights

    def unusual(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The large and catastrophe losses of each period, and their ratios over the whole history to other losses."""
        parts = {}
        for name in ("excess", "catastrophes"):
            if (vector := self.inputs.get(name)) is not None:
                check_type(name, vector, Vector, "a Vector")
                self.ultimate.classification._plus(vector.classification)
                parts[name] = matched(vector, name, self.history, self.segments, absent=0)
                if (np.isnan(parts[name]) | (parts[name] < 0)).any():
                    raise DataError(f"The amounts of {name}= must be known and not negative; write 0 for none.")
                self._left_out(f"have {name} but no losses", np.setdiff1d(vector.axis.array, self.ultimate.axis.array))
                if stray := self._without_losses(vector):
                    raise DataError(f"{name}= has {stray}, unlike the losses.")
        whole = matched(self.ultimate, "losses", self.history, self.segments)
        rest = whole - sum(parts.values())
        if parts and (over := (rest < -1e-9 * np.abs(whole)) & (rest < whole)).any():
            raise DataError(
                f"The large and catastrophe losses of {self.history.labels[np.argwhere(over)[0, 1]]} exceed its "
                "losses. They are parts of the losses, which must include them."
            )
        ratios = {
            name: divide(np.where(np.isnan(rest), 0, part).sum(axis=1), np.nansum(rest, axis=1))
            for name, part in parts.items()
        }
        if len(parts) == 2:  # the catastrophe load applies after the large-loss load
            ratios["catastrophes"] /= 1 + ratios["excess"]
        return {name: part[:, self.history.locate(self.axis.array)] for name, part in parts.items()}, ratios
