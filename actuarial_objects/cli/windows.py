"""Does for file names what a Windows shell does not, and leaves every other word as it was typed."""

from __future__ import annotations

import glob
import inspect
import os
from collections.abc import Sequence
from typing import Any, get_type_hints

#: The options that take a path or something else, and so are declared as text.
_PATHS_AS_TEXT = ("store", "database", "to", "exposure", "incurred", "repair")


def with_paths_expanded(command: Any, words: Sequence[str]) -> list[str]:
    """Expand ~ and variables in paths, and wildcards among files. ``command`` is the whole click command."""
    done: list[str] = []
    option = None
    for word in words:
        takes_value = {
            name: each for each in command.params if not getattr(each, "is_flag", True) for name in each.opts
        }
        if option is not None:
            done.append(_expanded(word) if _is_path(command, option) else word)
            option = None
        elif word.startswith("-"):
            done.append(word)
            option = takes_value.get(word)
        elif word in getattr(command, "commands", ()):
            done.append(word)
            command = command.commands[word]
        else:
            path = word if "://" in word else _expanded(word)
            takes_files = any(each.nargs == -1 and _is_path(command, each) for each in command.params)
            done += (sorted(glob.glob(path)) if takes_files and not os.path.exists(path) else []) or [path]
    return done


def _is_path(command: Any, parameter: Any) -> bool:
    annotation = get_type_hints(inspect.unwrap(command.callback)).get(parameter.name)
    return "pathlib" in str(annotation) or parameter.name in _PATHS_AS_TEXT


def _expanded(word: str) -> str:
    """Only where that gives a place that exists, since ~ and $ also begin the names of files and objects."""
    path = os.path.expandvars(os.path.expanduser(word))
    folder = os.path.dirname(path)
    return path if not os.path.exists(word) and folder and os.path.isdir(folder) else word
