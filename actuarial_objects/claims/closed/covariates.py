"""Turns the columns that describe claims into the numbers that a model takes."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import listing
from ...core.record import Record

if TYPE_CHECKING:
    from .columns import ClaimColumns

#: More members than this is a claim number or an amount far more often than a classification.
MAX_MEMBERS = 1000
#: A number or an amount as it is written. With a leading zero it is a code.
_NUMBER = re.compile(r"\s*-?[$£€]?\s?(0|[1-9]\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?\s*")


class CovariateCoding(Record):
    """A column for each number, and a 0-or-1 column for each member of a category but its commonest."""

    names: tuple[str, ...]
    #: For each category, its members; the first is the base.
    members: Mapping[str, tuple[str, ...]]

    @classmethod
    def learn(cls, columns: ClaimColumns, names: Sequence[str], categorical: Sequence[str]) -> CovariateCoding:
        members, codes = {}, []
        for name in names:
            if name in categorical or not _holds_numbers(columns, name):
                found, position = columns.members(name)
                if len(found) > MAX_MEMBERS:
                    columns.fail(f"{len(found):,} members are too many for a category; group them", column=name)
                base = found[int(np.bincount(position).argmax())]
                members[name] = (base, *(member for member in found if member != base))
                if len(found) == 1:
                    columns.fail(f"every claim has {base!r}, so it can explain nothing; leave it out", column=name)
            elif not columns.is_derived(name) and columns.kind(name) not in "fM":
                codes.append(name)
        if codes:
            columns.notes.append(f"Read as quantities: {listing(codes)}; categorical= names any that are codes.")
        return cls(names=tuple(names), members=members)

    @property
    def terms(self) -> list[str]:
        """The name of each column of ``matrix``."""
        return [term for name in self.names for term in self._terms(name)]

    def _terms(self, name: str) -> list[str]:
        return [f"{name}={member}" for member in self.members[name][1:]] if name in self.members else [name]

    def positions(self, names: Sequence[str]) -> Ints:
        """The columns of ``matrix`` that stand for these covariates."""
        owners = [name for name in self.names for _ in self._terms(name)]
        return np.array([place for place, owner in enumerate(owners) if owner in names], dtype=np.intp)

    def matrix(self, columns: ClaimColumns) -> Floats:
        """(claims, terms), with no intercept."""
        matrix = np.zeros((len(columns), len(self.terms)))
        for name in self.names:
            places = self.positions([name])
            if name not in self.members:
                matrix[:, places[0]] = columns.quantities(name)
                continue
            found, position = columns.members(name)
            known = {member: code for code, member in enumerate(self.members[name])}
            code = np.array([known.get(member, -1) for member in found])[position]
            if (code < 0).any():
                row = int(code.argmin())
                problem = f"the model was fitted to no claim with {found[position[row]]!r}, only {listing(known)}"
                columns.fail(problem, row, name)
            rows = np.flatnonzero(code)
            matrix[rows, places[code[rows] - 1]] = 1
        return matrix

    def standardised(self, columns: ClaimColumns) -> tuple[Floats, Floats, Floats]:
        """The matrix with mean 0 and variance 1 in each column, its means, and its standard deviations.

        Refuses covariates whose effects cannot be told apart.
        """
        matrix = self.matrix(columns)
        if len(matrix) < matrix.shape[1] + 2:
            columns.fail(f"{len(matrix):,} claims are too few to estimate {matrix.shape[1] + 1:,} coefficients")
        if (constant := np.ptp(matrix, axis=0) == 0).any():
            columns.fail(f"{self.terms[int(constant.argmax())]} is the same for every claim; leave it out")
        centre, scale = matrix.mean(axis=0), matrix.std(axis=0)
        matrix = (matrix - centre) / scale
        # R's diagonal holds what is left of each column after those before it.
        if (redundant := np.abs(np.diagonal(np.linalg.qr(matrix, mode="r"))) < 1e-7 * len(matrix) ** 0.5).any():
            term = self.terms[int(redundant.argmax())]
            columns.fail(f"{term} follows from the other covariates, so their effects cannot be told apart; drop one")
        return matrix, centre, scale


def _holds_numbers(columns: ClaimColumns, name: str) -> bool:
    kind = columns.kind(name)
    if kind != "O":
        return kind in "fiuM"
    # A file's extra columns may arrive as text.
    values = columns.frame[columns.find(name)].dropna().unique()
    texts = [text for text in map(str, values) if text.strip()]
    words = [text for text in texts if not _NUMBER.fullmatch(text)]
    # One "unknown" among the ages would otherwise make a category of every age.
    if 0 < 10 * len(words) <= len(texts):
        problem = f"it holds numbers, and also {listing(map(repr, words))}"
        columns.fail(f"{problem}; mend those, or name the column in categorical= if all are codes", column=name)
    return not words


def check_roles(categorical: Sequence[str], *roles: Sequence[str], response: str | None = None) -> None:
    """Refuse settings that name a column twice, or mark one that the model does not use."""
    names = [name for role in roles for name in role]
    if twice := {name for name in names if names.count(name) > 1}:
        raise ValueError(f"{min(twice)!r} is named twice")
    if response in names:
        raise ValueError(f"{response!r} cannot explain itself")
    if unused := [name for name in categorical if name not in names]:
        raise ValueError(f"categorical names {listing(unused)}, which the model does not use")


def unstandardised(centre: Floats, scale: Floats) -> Floats:
    """The matrix that turns an intercept and slopes on standardised covariates into those on the covariates."""
    back = np.diag(np.append(1.0, 1 / scale))
    back[0, 1:] = -centre / scale
    return back
