"""Options that mean the same in every command."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

import click

from ..api import Book, Edition, load
from ..api.typed import column_pair, mapping, pair
from ..book.folder import FRONT
from ..language.diagnostics import Diagnostic
from ..tables.file import TableFile
from . import completion
from .environment import folders
from .output import tell

F = TypeVar("F", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


def _once(ctx: click.Context, option: click.Parameter, values: tuple[str, ...]) -> str | None:
    """click would silently keep the last of two dates."""
    if len(set(values)) > 1:
        raise click.BadParameter("it is given twice, with different values")
    return values[0] if values else None


def single(*names: str, **details: Any) -> Callable[[F], F]:
    return click.option(*names, multiple=True, callback=_once, **details)


book_option = _together(
    single(
        "--book",
        metavar="DIR",
        help="The rulebook's folder, or a bundled book's name. Default: the first bundled.",
    ),
    single("--amendment", metavar="DIR", help="A folder of files to lay over the book."),
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
format_options = _together(
    json_option,
    click.option("--markdown", is_flag=True, help="Print Markdown, for a memo or a pull request."),
)
known_on_option = single("--known-on", metavar="DATE", help="Leave out revisions published later.")
scenario_option = single(
    "--scenario",
    metavar="ID",
    help="Apply one of the book's scenarios.",
    shell_complete=completion.scenarios,
)
for_option = click.option(
    "--for",
    "where",
    metavar="[DIM=]MEMBER",
    multiple=True,
    help="Only this member. Once for each dimension.",
)
edition_options = _together(
    book_option,
    single("--on", metavar="DATE", help='A day, or a period such as "July 2023". Default: today.'),
    single(
        "--revision",
        metavar="ID",
        help="A revision's first day, in place of --on.",
        shell_complete=completion.revisions,
    ),
    known_on_option,
    scenario_option,
)
file_options = _together(
    click.option(
        *("--column", "columns"),
        metavar="HEADING=NAME",
        multiple=True,
        help="What a column of a file gives: a name, a dimension or `on`. Repeatable.",
    ),
    single("--sheet", metavar="NAME", help="The worksheet to read, if several fit."),
    single("--encoding", metavar="NAME", help="A CSV file's encoding, if it is not detected."),
    single(
        "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, if unclear."
    ),
)
dates_option = single(
    "--dates", type=click.Choice(["mdy", "dmy"]), help="The order in 3/4/2022, if unclear."
)
question_options = _together(
    for_option,
    click.option(
        *("--set", "settings"),
        metavar="NAME=VALUE",
        multiple=True,
        help="Override an input or a rule; NAME[MEMBER]=VALUE for one member. Repeatable.",
    ),
    click.option(
        "--recompute", is_flag=True, help="Prefer formulas to posted figures where inputs allow."
    ),
    click.option(
        "--fitted", is_flag=True, help="Start from unrounded inputs that give the posted figures."
    ),
    click.option(
        "--table",
        "tables",
        metavar="NAME=FILE",
        multiple=True,
        help="Rows for one of the book's tables.",
    ),
    file_options,
)


@dataclass(frozen=True)
class Shared:
    """The values of the options above, whichever of them a command takes."""

    book: str | None = None
    amendment: str | None = None
    on: str | None = None
    revision: str | None = None
    known_on: str | None = None
    scenario: str | None = None
    where: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    recompute: bool = False
    fitted: bool = False
    markdown: bool = False
    as_json: bool = False
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["mdy", "dmy"] | None = None
    columns: tuple[str, ...] = ()
    files: tuple[str, ...] = ()  # that the command reads, besides any --table

    def __post_init__(self) -> None:
        if self.as_json and self.markdown:
            raise click.UsageError("give --json or --markdown, not both")
        if self.columns and not (self.files or self.tables):
            raise click.UsageError("--column is for a file, and none is given")

    def file(self, path: str) -> TableFile:
        columns = mapping("--column", "HEADING=NAME", self.columns, column_pair)
        file = TableFile(path, self.sheet, self.encoding, self.decimal, self.dates, columns)
        paths = {*self.files, *mapping("--table", "NAME=FILE", self.tables).values()} - {path}
        if columns and paths:
            from ..tables.reader import with_own_columns

            return with_own_columns(file, [replace(file, path=other) for other in paths])
        return file

    @property
    def folders(self) -> tuple[str | None, list[str]]:
        return folders(self.book, self.amendment)

    def load(self) -> Book:
        book, amendments = self.folders
        if book is None and Path(FRONT).is_file():
            message = "this is about the bundled book, not the one in this folder"
            tell(Diagnostic("bundled-book", message, None, "add --book .", "warning"))
        return load(book, amendments)

    def edition(self) -> Edition:
        if self.on is not None and self.revision is not None:
            raise click.UsageError("give --on or --revision, not both")
        if self.revision is not None:
            return self.load().revision(self.revision, self.known_on, self.scenario)
        return self.load().on(self.on, self.known_on, self.scenario)

    @property
    def members(self) -> tuple[str, ...]:
        mapping("--for", "DIM=MEMBER", tuple(text for text in self.where if "=" in text))
        return self.where

    @property
    def question(self) -> dict[str, Any]:
        """Keyword arguments for the methods of an Edition."""
        tables = mapping("--table", "NAME=FILE", self.tables)
        return {
            "where": self.members,
            "set": [pair("--set", "NAME=VALUE", text) for text in self.settings],
            "tables": {name: self.file(path) for name, path in tables.items()},
            "recompute": self.recompute,
            "fitted": self.fitted,
        }
