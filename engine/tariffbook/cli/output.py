"""Results go to stdout and messages to stderr."""

from __future__ import annotations

import json

import click

from ..language.diagnostics import Diagnostic, printable
from .progress import aside

FAULTS_FOUND, BAD_INPUT, NO_ANSWER, INTERRUPTED = 1, 2, 3, 130


def echo(text: str, err: bool = False) -> None:
    with aside():
        click.echo(text, err=err)


def show(*lines: str) -> None:
    echo(printable("\n".join(lines)))


def show_json(data: object) -> None:
    echo(json.dumps(data, indent=2))


def tell(*diagnostics: Diagnostic) -> None:
    if diagnostics:
        echo("\n\n".join(diagnostic.render() for diagnostic in diagnostics), err=True)
