"""Puts a record's settings in its signature and in ``help()``. Each is made when asked for, to keep imports quick."""

from __future__ import annotations

import ast
import inspect
import re
import textwrap
from functools import cache
from typing import TYPE_CHECKING

from pydantic import BaseModel


class SettingsSignature:
    """Stands for ``__signature__``."""

    def __get__(self, instance: object, owner: type[BaseModel]) -> inspect.Signature:
        if instance is not None:
            raise AttributeError("__signature__")
        return inspect.Signature(
            [
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=inspect.Parameter.empty
                    if field.is_required()
                    else field.get_default(call_default_factory=True),
                )
                for name, field in owner.model_fields.items()
            ]
        )


def _docstring(cls: type[BaseModel]) -> str | None:
    """The class's own docstring, and then each setting with its default and its ``#:`` comment."""
    if (written := vars(cls).get("__doc__")) is None:
        return None
    comments = {name: text for base in reversed(cls.__mro__) for name, text in _comments(base).items() if text}
    lines = []
    for name, parameter in SettingsSignature().__get__(None, cls).parameters.items():
        lines.append(f"{name} (required)" if parameter.default is parameter.empty else str(parameter))
        lines += textwrap.wrap(comments.get(name, ""), 100, initial_indent="    ", subsequent_indent="    ")
    return "\n".join([inspect.cleandoc(written), *(["", "Settings", "--------", *lines] if lines else [])])


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as WithSettingsHelp
else:

    class WithSettingsHelp(type(BaseModel)):
        # A metaclass, because help() does not ask a descriptor in the class itself for the docstring.
        __doc__ = property(_docstring, vars(type)["__doc__"].__set__)


__all__ = ["SettingsSignature", "WithSettingsHelp"]


@cache
def _comments(cls: type) -> dict[str, str]:
    """The ``#:`` comments above a class's own fields; none where its source is not to be had."""
    if not issubclass(cls, BaseModel) or cls is BaseModel:
        return {}
    try:
        source = textwrap.dedent(inspect.getsource(cls))
        (definition,) = ast.parse(source).body
    except (OSError, TypeError, SyntaxError, ValueError):
        return {}
    lines, comments = source.splitlines(), {}
    for statement in getattr(definition, "body", ()):
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name):
            above = re.search(r"(?:^ *#:.*\n)*\Z", "".join(f"{x}\n" for x in lines[: statement.lineno - 1]), re.M)
            comments[statement.target.id] = " ".join((above[0] if above else "").replace("#:", "").split())
    return comments
