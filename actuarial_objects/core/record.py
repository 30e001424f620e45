"""The frozen, validated, storable base of methods, results and descriptive objects."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Mapping
from typing import Any, NoReturn, Self, cast

import numpy as np
from pydantic import BaseModel, ConfigDict, field_validator

from .arrays import frozen
from .settings_help import SettingsSignature
from .storable import Storable, mark_derived
from .warnings import derived


class FrozenDict(dict[Any, Any]):
    """A dictionary that cannot be changed."""

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError("This mapping belongs to an immutable object; copy it with dict() to change it.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def is_frame(value: object) -> bool:
    """Whether this is a pandas DataFrame, without importing pandas to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def _freeze(value: Any) -> Any:
    if value is None or type(value) in (int, str, float) or isinstance(value, Storable):
        return value
    if isinstance(value, np.ndarray):
        return frozen(value)
    if isinstance(value, dict):
        return FrozenDict({key: _freeze(item) for key, item in value.items()})
    if type(value) is tuple and {*map(type, value)} <= {int, str, float}:
        return value
    if type(value) in (tuple, list):
        return type(value)(_freeze(item) for item in value)
    return value.copy() if is_frame(value) else value


def same(left: Any, right: Any) -> bool:
    """Equality by content, through arrays, frames and containers. An unknown equals an unknown."""
    if left is right:
        return True
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        if not (isinstance(left, np.ndarray) and isinstance(right, np.ndarray)):
            return False
        return np.array_equal(left, right, equal_nan=left.dtype.kind in "fM" and left.dtype.kind == right.dtype.kind)
    if is_frame(left) or is_frame(right):
        return is_frame(left) and bool(left.equals(right))
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        return left.keys() == right.keys() and all(same(item, right[key]) for key, item in left.items())
    if isinstance(left, tuple | list) and isinstance(right, tuple | list):
        return len(left) == len(right) and all(map(same, left, right))
    return bool(left == right or (left != left and right != right))


def _needs_no_arguments(function: Any) -> bool:
    required = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return all(
        p.default is not p.empty or p.kind not in required for p in inspect.signature(function).parameters.values()
    )


class Record(BaseModel, Storable):
    """A frozen pydantic model that is equal by content and can be stored.

    Fields may hold plain values, dates, numpy arrays, tables and other storable objects. Arrays and mappings are
    copied and made read-only.
    """

    __slots__ = ("_trail",)
    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True, ignored_types=(derived,)
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        cls.__signature__ = SettingsSignature()  # type: ignore[assignment]

    @field_validator("*")
    @classmethod
    def _frozen_field(cls, value: Any) -> Any:
        return _freeze(value)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        made = type(self)(**{**self.to_state(), **changes})
        mark_derived(made, (self,))
        return made

    def to_state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        # Not validated again: a validator that converts its input would otherwise convert it twice.
        made = cls.model_construct(**{name: _freeze(value) for name, value in state.items()})
        if not hasattr(made, "__pydantic_private__"):  # pydantic 2.9 can leave this unset, and then cannot pickle
            object.__setattr__(made, "__pydantic_private__", None)
        return cast(Self, made)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(other) is type(self) and same(self.to_state(), other.to_state())

    def __hash__(self) -> int:
        return hash((type(self), *(value for value in self.to_state().values() if isinstance(value, str))))

    def _repr_html_(self) -> str:
        from . import html

        # A record that is mostly a table, such as a pattern or a loss run, shows as one.
        for name in ("summary", "to_frame"):
            if callable(table := getattr(self, name, None)) and _needs_no_arguments(table):
                return html.card(type(self).__name__, html.frame_table(table()), notes=getattr(self, "notes", ()))
        return html.card(type(self).__name__, html.fields_table(self.to_state().items()))

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__({**state, "__dict__": dict(_freeze(state["__dict__"]))})
