"""The rating cells that every method of relativities starts from, and the settings that they share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints, Mask, divide
from ...core.errors import DataError, listing
from ...core.method import Method, require
from ...core.segments import Member, member_text
from ...core.warnings import warning
from ...model.experience import Experience
from ...model.experience.observations import Observations, Response, look_up, observe


class RelativityMethod(Method):
    """Finds a relativity for each level of each of the experience's dimensions."""

    response: Response | None = None
    #: The level of each dimension whose relativity is 1. By default, the one with the most weight.
    base: Mapping[str, Any] | None = None
    #: For loss ratios: the relativities already in the premium, by dimension and level. They are taken out of it, so
    #: that the result is the new relativities and not the changes to them.
    current: Mapping[str, Mapping[Any, float]] | None = None

    @property
    def _additive(self) -> bool:
        return False

    def _observe(self, experience: Experience) -> Observations:
        """The usable rows; for loss ratios, with each premium brought to the base class's level."""
        require(self, "input", experience, Experience)
        if self.current is None:
            return observe(experience, self.response)
        if self.response not in (None, "loss_ratio"):
            raise DataError("current= holds the relativities in the premium, so it needs response='loss_ratio'.")
        seen = observe(experience, "loss_ratio")
        parts = []
        for name, relativities in self.current.items():
            members, codes = experience._levels(name)
            parts.append(look_up(relativities, members, f"current[{name!r}]")[codes[seen.rows]])
        differential = 1 + np.sum(parts, axis=0) if self._additive else np.prod(parts, axis=0)
        if np.any(differential <= 0):
            raise DataError("The current relativities must give every class a premium above zero.")
        return replace(seen, weight=seen.weight / differential)


class Cells:
    """The classes that have weight, each with its level of every dimension."""

    def __init__(self, method: RelativityMethod, experience: Experience) -> None:
        self.seen = seen = method._observe(experience)
        self.notes = list(seen.notes)
        self.names = experience.dimensions
        if not self.names:
            raise DataError("The experience has no rating variables; name them with by= when making it.")
        weight = seen.by_class(seen.weight)
        #: Each cell's position among the experience's classes.
        self.classes = np.flatnonzero(weight)
        self.weight, self.amount = weight[self.classes], seen.by_class(seen.amount)[self.classes]
        self.ratio = self.amount / self.weight
        if not self.amount.any():
            raise DataError("Every cell's experience is zero, so there are no relativities to find.")
        if not method._additive and (negative := self.amount < 0).any():
            raise DataError(f"{self.describe(negative)} has a negative total, which no product of factors can fit.")

        row = np.empty(seen.classes, dtype=np.intp)
        row[experience.segment_index] = np.arange(len(experience))
        self.members: dict[str, tuple[Member, ...]] = {}
        self.codes: dict[str, Ints] = {}
        for name in self.names:
            members, codes = experience._levels(name)
            used, self.codes[name] = np.unique(codes[row[self.classes]], return_inverse=True)
            self.members[name] = tuple(members[level] for level in used)
            if unused := [members[level] for level in np.setdiff1d(np.arange(len(members)), used)]:
                self.notes.append(f"A level with no usable row has no relativity: {name}={listing(unused)}.")
        self.base = self._bases(method)
        self._note_rest(method)

    def _bases(self, method: RelativityMethod) -> dict[str, int]:
        stated = method.base or {}
        if unknown := [name for name in stated if name not in self.names]:
            raise DataError(f"base= names {unknown[0]!r}, but the dimensions are {listing(self.names)}.")
        bases = {}
        for name, members in self.members.items():
            texts, active = [member_text(member) for member in members], self.total(name, np.abs(self.amount)) > 0
            if name not in stated:
                bases[name] = int((self.total(name, self.weight) * active).argmax())
                continue
            if member_text(stated[name]) not in texts:
                raise DataError(f"The base {name}={stated[name]!r} has no exposure; the levels are {listing(texts)}.")
            bases[name] = texts.index(member_text(stated[name]))
            if not (method._additive or active[bases[name]]):
                raise DataError(f"The base {name}={stated[name]!r} has no claims to be relative to; choose another.")
        return bases

    def _note_rest(self, method: RelativityMethod) -> None:
        if self.seen.response == "loss_ratio" and (rest := [n for n in self.names if n not in (method.current or {})]):
            self.notes.append(f"The relativities of {listing(rest)} are changes to those already in the premium.")
        #: The cells none of whose levels is free of claims.
        self.active: Mask = np.ones(len(self.weight), dtype=bool)
        for name in () if method._additive else self.names:
            empty = self.total(name, self.amount) == 0
            self.active &= ~empty[self.codes[name]]
            if levels := [self.members[name][level] for level in np.flatnonzero(empty)]:
                self.notes.append(
                    warning(f"A level with no claims has the relativity 0; regroup it: {name}={listing(levels)}.")
                )

    def total(self, name: str, values: Floats) -> Floats:
        """The cells' values added up by level."""
        return np.asarray(np.bincount(self.codes[name], values, len(self.members[name])), dtype=np.float64)

    def one_way(self, name: str) -> Floats:
        return divide(self.total(name, self.amount), self.total(name, self.weight))

    def describe(self, cells: Mask) -> str:
        return self.seen.experience._describe(self.classes[cells.argmax()])

    def free_levels(self, name: str) -> Ints:
        """The levels whose relativity is to be estimated."""
        return np.setdiff1d(self.codes[name][self.active], [self.base[name]])

    def check_separable(self) -> None:
        """Refuse dimensions that overlap so far that many sets of relativities would fit alike."""
        from scipy import sparse

        largest, *others = sorted(self.names, key=lambda name: -len(self.members[name]))
        cells = np.flatnonzero(self.active)

        def indicators(name: str) -> Any:
            entries = np.ones(len(cells)), (np.arange(len(cells)), self.codes[name][cells])
            return sparse.csc_array(entries, shape=(len(cells), len(self.members[name])))

        # The largest dimension is swept out first, so thousands of territories need no dense matrix.
        first = indicators(largest)
        inverse_sizes = sparse.diags_array(1 / np.maximum(first.sum(axis=0), 1))
        for count in range(1, len(others) + 1):
            rest = sparse.hstack([indicators(name)[:, self.free_levels(name)] for name in others[:count]])
            cross = first.T @ rest
            left = (rest.T @ rest - cross.T @ inverse_sizes @ cross).toarray()
            if left.size and np.linalg.eigvalsh(left)[0] < 1e-11 * len(cells):
                raise DataError(
                    f"The effect of {others[count - 1]} cannot be told from that of "
                    f"{listing([largest, *others[: count - 1]])}: some of their levels occur only together. "
                    "Drop a dimension with experience.by(...), or regroup the levels."
                )

    def fields(self, columns: Mapping[str, Mapping[str, Floats]]) -> dict[str, Any]:
        """The fields of a result, given each dimension's own columns."""
        return {
            "inputs": {"experience": self.seen.experience},
            "notes": tuple(self.notes),
            "response": self.seen.response,
            "levels": self.members,
            "base": {name: self.members[name][level] for name, level in self.base.items()},
            "columns": {
                name: {"weight": self.total(name, self.weight), "observed": self.one_way(name), **columns[name]}
                for name in self.names
            },
        }
