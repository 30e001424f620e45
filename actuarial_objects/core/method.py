"""The bases of the verbs: a method holds settings, and fitting it gives a result."""

from __future__ import annotations

import secrets
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from pydantic import ConfigDict, Field

from .errors import DataError
from .record import FrozenDict, Record
from .settings_help import WithSettingsHelp
from .storable import Storable, mark_derived, started_trail
from .warnings import NoteTexts, derived, labelled, warning, warnings_in, with_warnings

if TYPE_CHECKING:
    import pandas as pd


class Method(Record, metaclass=WithSettingsHelp):
    """An actuarial method: frozen settings, and ``fit``, which returns a :class:`Result` and changes nothing."""

    model_config = ConfigDict(allow_inf_nan=False)

    if TYPE_CHECKING:
        # Each method names its own inputs.
        @property
        def fit(self) -> Callable[..., Result]: ...

    else:

        @abstractmethod
        def fit(self, *inputs, **named_inputs):
            """Apply the method. The result's ``inputs`` must hold these arguments by name, so that it can replay."""

    def replace(self, **changes: Any) -> Self:
        # Settings say all there is to say about a method, so it needs no trail to an earlier form.
        return type(self)(**{**self.to_state(), **changes})

    def __repr_args__(self) -> Any:
        fields = type(self).model_fields
        return [
            (name, value)
            for name, value in self.to_state().items()
            if fields[name].is_required() or repr(value) != repr(fields[name].get_default(call_default_factory=True))
        ]

    def __str__(self) -> str:
        return repr(self)


class RandomMethod(Method):
    """A method that draws random numbers."""

    #: One is drawn, and recorded with the result, if none is given.
    seed: int | None = Field(default=None, ge=0)

    def seeded(self) -> Self:
        """This method with a seed, drawn now if it has none. Give this copy to the result, so that it can replay."""
        return self if self.seed is not None else self.replace(seed=secrets.randbits(53))


class Result(Record):
    """What a method found, with all that is needed to find it again: ``method.fit(**inputs)``.

    A method passes what it assumed as ``notes=``, and whatever may mislead as ``warnings=``.
    """

    method: Method
    inputs: Mapping[str, Any]
    #: What was assumed or left out, one line for each kind of thing, warnings included. The notes of the data in
    #: ``inputs`` are added.
    notes: NoteTexts = ()
    #: For each kind of note that concerns only some segments, a mask of those segments.
    flags: Mapping[str, Any] = Field(default_factory=FrozenDict)

    if not TYPE_CHECKING:
        # Not in model_post_init, which loading runs too: a stored result keeps the notes that it was saved with.
        def __init__(self, **fields):
            given = () if "warnings" in type(self).model_fields else fields.pop("warnings", ())
            super().__init__(**fields)
            if given:
                vars(self)["notes"] += tuple(map(warning, [given] if isinstance(given, str) else given))
            self._carry_notes()

    @derived
    def warnings(self) -> tuple[str, ...]:
        """The few notes which say that a figure may mislead, most important first."""
        return warnings_in(self.notes)

    def model_post_init(self, context: Any) -> None:
        # What the method made (a pattern, say) is traced to the inputs, even if this result is never saved.
        state = vars(self)
        records = [value for value in state.values() if isinstance(value, Record) and not isinstance(value, Method)]
        if made := [value for value in records if started_trail(value) is None]:
            given = _data_in([state.get("method"), state.get("inputs")])
            for value in made:
                if not any(value is other for other in given):
                    mark_derived(value, given)

    def _carry_notes(self) -> None:
        """What was assumed in reading the data is assumed in the result, whether or not the method says so."""
        state = vars(self)
        for name, data in state["inputs"].items():
            if isinstance(data, Storable) and not isinstance(data, Result):
                lost = [note for note in getattr(data, "notes", ()) if not any(note in own for own in state["notes"])]
                state["notes"] += tuple(labelled(name.replace("_", " ").capitalize(), note) for note in lost)

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The result as a table."""

    def __repr__(self) -> str:
        return with_warnings(f"{type(self).__name__} of {self.method!r}", self._shown(), self.notes)

    def __str__(self) -> str:
        return repr(self)

    def _shown(self) -> str:
        return self.summary().to_string(index=False, max_rows=30)


def _data_in(values: Iterable[Any]) -> list[Storable]:
    """The storable objects, other than methods, among inputs and within methods' settings."""
    found = []
    for value in values:
        if isinstance(value, Method):
            found += _data_in(vars(value).values())
        elif isinstance(value, Storable):
            found.append(value)
        elif isinstance(value, (dict, tuple, list)) and value:
            found += _data_in(value.values() if isinstance(value, dict) else value)
    return found


def require(method: Method, argument: str, value: object, expected: type) -> None:
    """Refuse an input of the wrong type."""
    if not isinstance(value, expected):
        wanted, given = (
            f"{'an' if cls.__name__[0] in 'AEIOaeio' else 'a'} {cls.__name__}" for cls in (expected, type(value))
        )
        raise DataError(f"{type(method).__name__} needs {wanted} as its {argument}, not {given}.")
