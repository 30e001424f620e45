"""The ``actuarial`` command. It reads options and prints; the library does the arithmetic."""

from __future__ import annotations

import errno
import gc
import io
import os
import re
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Annotated

import typer

from ..core.errors import ActuarialError
from ..version import __version__

#: The status to which typer turns Ctrl-C.
_INTERRUPTED = 130
#: Each command's line in ``actuarial --help``. The module of its name holds a function of that name, or an ``app``.
#: Only the module of the command that runs is imported.
_COMMANDS = {
    "demo": "See a whole reserve study on sample data.",
    "tables": "List the tables in a workbook or a text file.",
    "init": "Draft a study file from a client's files.",
    "check": "Check loss runs, triangles and exposure for errors.",
    "reserve": "Read losses in any form, and print the reserves.",
    "close": "Open a reserve study, or roll it forward.",
    "indicate": "Work out the change in rates that the experience calls for.",
    "workbench": "Make selections and close studies in a browser.",
    "store": "Look into a store, check it, and move its contents.",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"actuarial-objects {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Check loss runs, reserve triangles, and keep the results with their lineage."""


def _application(loaded: Iterable[str]) -> typer.Typer:
    """The command, in which all but the ``loaded`` subcommands are only listed. A bare list is printed without rich."""
    loaded = set(loaded) & set(_COMMANDS)
    made = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    made.rich_markup_mode = made.rich_markup_mode if loaded else None
    made.callback()(_options)
    for name, summary in _COMMANDS.items():
        if name not in loaded:
            made.command(name, help=summary)(lambda: None)
        elif hasattr(module := import_module(f".{name}", __name__), "app"):
            made.add_typer(module.app, name=name)
        else:
            made.command(name)(getattr(module, name))
    return made


def __getattr__(name: str) -> typer.Typer:
    """``app`` is the whole command."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _application(_COMMANDS)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. A user's mistake ends in a plain message and exit status 1."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would otherwise fail on a name outside its code page
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if arguments is None:  # The process is ours. Imports make many objects and no garbage, so it is looked for seldom.
        gc.set_threshold(100_000)
    words = sys.argv[1:] if arguments is None else arguments
    try:
        application = _application([word for word in words if not word.startswith("-")][:1])
        if arguments is None and os.name == "nt":
            from .windows import with_paths_expanded

            words = with_paths_expanded(typer.main.get_command(application), words)
        # Given the words, typer leaves them alone. Left to find them on Windows, it would rewrite ~ and $ in every one.
        application(args=list(words), prog_name="actuarial")
    except KeyboardInterrupt:  # while the command's module was being imported
        raise SystemExit(_INTERRUPTED) from None
    except SystemExit as ended:
        if ended.code == _INTERRUPTED:
            _say("Interrupted. Each save and each file is whole or was not made, so the command can be run again.")
        raise
    except MemoryError:
        _say("Error: there is not enough memory. Ask for fewer simulations, or fewer segments at a time with --where.")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ActuarialError, ValueError) as error:
        if not (sentences := _in_words(error)):
            raise
        for sentence in sentences:
            _say(f"Error: {sentence}")
    except OSError as error:
        advice = "; free some space and try again" if error.errno == errno.ENOSPC else ""
        _say(f"Error: {error.filename or 'a file'}: {error.strerror or error}{advice}.")
    finally:
        if arguments is None:
            gc.freeze()  # spares the last collection, as the process ends
    raise SystemExit(1)


def _say(message: str) -> None:
    from .output import say

    say(message)


def _in_words(error: Exception) -> list[str]:
    """A user's mistake, with its advice spelled as flags; nothing for any other error."""
    from pydantic import ValidationError

    from ..core.mistakes import in_plain_words
    from .check import in_loss_flags
    from .output import in_flags

    if not isinstance(error, ValidationError):
        return [in_flags(in_loss_flags(str(error)))] if isinstance(error, ActuarialError) else []
    return [
        in_flags(re.sub(r"^(\w+):", lambda name: f"--{name[1].replace('_', '-')}:", sentence))
        for sentence in in_plain_words(error)
    ]
