"""The `tariffbook` command. It loads only the subcommand asked for, and turns errors into exits."""

from __future__ import annotations

import io
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from .. import __version__
from ..language.diagnostics import OVERFLOW, Diagnostic, NoAnswer, TariffbookError
from ..tables.file import TableWarning
from .output import BAD_INPUT, INTERRUPTED, NO_ANSWER, echo, tell
from .progress import shown

COMMANDS = (
    "eval",
    "explain",
    "formula",
    "solve",
    "list",
    "revisions",
    "check",
    "audit",
    "verify",
    "history",
    "diff",
    "batch",
    "export",
    "auction",
    "docs",
    "import",
    "new",
    "fmt",
    "serve",
    "lsp",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"{__package__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(), shown():
                warnings.simplefilter("always", TableWarning)
                warnings.showwarning = _show_warning
                result = super().invoke(ctx)
            sys.stdout.flush()  # so that a full disk is reported here, not at exit
            return result
        except TariffbookError as error:
            tell(*error.diagnostics)
            ctx.exit(NO_ANSWER if isinstance(error, NoAnswer) else BAD_INPUT)
        except OverflowError:
            tell(OVERFLOW)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            raise  # click leaves quietly
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            tell(Diagnostic("system", f"{place}{error.strerror or error}"))
            _drop_unwritten_output()
            ctx.exit(BAD_INPUT)


def _show_warning(message: Warning | str, *details: object, **more: object) -> None:
    """A library's warnings are for its programmers, and are not passed on."""
    if isinstance(message, TableWarning):
        tell(message.args[0])


def _drop_unwritten_output() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tariffbook")
def cli() -> None:
    """A tariff manual as code: evaluate any revision, check it, and publish it.

    \b
    Examples:
      tariffbook list
      tariffbook eval RP --on 2023-05-01
      tariffbook explain RP --on 2023-05-01 --for locality=NYC
      tariffbook check --book my-tariff

    \b
    Exit status: 0 done, 1 faults found, 2 bad input, 3 no answer on record.
    """


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows, or an ASCII locale, could not take every sign that is printed.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    cli(prog_name="tariffbook")
