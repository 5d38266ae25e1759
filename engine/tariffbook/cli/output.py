"""Results go to stdout and messages to stderr."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from ..language.diagnostics import Diagnostic, printable

FAULTS_FOUND, BAD_INPUT, NO_ANSWER, INTERRUPTED = 1, 2, 3, 130


def show(*lines: str) -> None:
    click.echo(printable("\n".join(lines)))


def show_json(data: object) -> None:
    click.echo(json.dumps(data, indent=2))


def tell(*diagnostics: Diagnostic) -> None:
    if diagnostics:
        click.echo("\n\n".join(diagnostic.render() for diagnostic in diagnostics), err=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """A function to call with the work done and the work in all. None unless on a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    with click.progressbar(length=1, label=label, file=sys.stderr, show_pos=True) as bar:

        def advance(done: int, total: int) -> None:
            bar.length = total
            bar.update(done - bar.pos)

        yield advance
