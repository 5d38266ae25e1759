"""Results go to stdout and messages to stderr."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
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


def columns(rows: Iterable[Sequence[str]], right: Collection[int] = (), gap: int = 2) -> list[str]:
    """Rows with their cells lined up. Columns in `right` are set flush right."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        (" " * gap)
        .join(
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
            if width
        )
        .rstrip()
        for row in table
    ]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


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
