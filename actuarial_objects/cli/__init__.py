"""The ``actuarial`` command. It reads options and prints; the library does the arithmetic."""

from __future__ import annotations

import errno
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import Annotated

import typer
from pydantic import ValidationError

from ..core.errors import ActuarialError
from ..core.mistakes import in_plain_words
from ..version import __version__
from . import store
from .check import check, in_loss_flags
from .close import close
from .demo import demo
from .output import in_flags, say
from .reserve import reserve

#: The status to which typer turns Ctrl-C.
_INTERRUPTED = 130

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(demo)
app.command()(check)
app.command()(reserve)
app.command()(close)
app.add_typer(store.app, name="store")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"actuarial-objects {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Check loss runs, reserve triangles, and keep the results with their lineage."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. A user's mistake ends in a plain message and exit status 1."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would otherwise fail on a name outside its code page
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(args=arguments, prog_name="actuarial")
    except SystemExit as ended:
        if ended.code == _INTERRUPTED:
            say("Interrupted. Each save and each file is whole or was not made, so the command can be run again.")
        raise
    except MemoryError:
        say("Error: there is not enough memory. Ask for fewer simulations, or fewer segments at a time with --where.")
    except ActuarialError as error:
        say(f"Error: {in_flags(in_loss_flags(str(error)))}")
    except ValidationError as error:
        for sentence in in_plain_words(error):
            flagged = re.sub(r"^(\w+):", lambda name: f"--{name[1].replace('_', '-')}:", sentence)
            say(f"Error: {in_flags(flagged)}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        advice = "; free some space and try again" if error.errno == errno.ENOSPC else ""
        say(f"Error: {error.filename or 'a file'}: {error.strerror or error}{advice}.")
    raise SystemExit(1)
