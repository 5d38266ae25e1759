"""What each column of a table to import holds: names, members, periods or figures."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..book.dimensions import spelling
from ..book.model import Rulebook
from ..language.diagnostics import InputError, refusal, series, shorten, suggest
from ..language.periods import FREQUENCIES
from ..language.selections import read_target
from ..tables.batch.columns import vocabulary as of_batch
from ..tables.cells import tidy
from ..tables.dates import part_of_year, period_key
from ..tables.headings import Heading, Vocabulary, listed, qualified, repeated
from ..tables.sheet import Row, Sheet
from .request import Request

NAME, VALUE, FOOTNOTE, UNIT, FIRST, LAST = "name", "value", "footnote", "unit", "from", "to"
_ROLES = {
    NAME: ("series", "series id", "variable", "item", "parameter"),
    VALUE: ("obs value", "figure"),
    FOOTNOTE: ("footnotes", "footnote codes"),
    UNIT: ("units", "uom", "unit of measure"),
    FIRST: ("start", "start date", "first day"),
    LAST: ("end", "end date", "last day"),
}
OWN_YEAR = "year of the book"
TIMES = {
    OWN_YEAR: (),
    "on": ("date", "observation date"),
    "period": ("time period",),
    "season": (),
    **dict.fromkeys(FREQUENCIES, ()),
}
AVERAGE = re.compile(r"(?i)m13|q05|a01|s03|(?:annual ?)?(?:avg\.?|average|mean)|annual")
HALF = re.compile(r"(?i)s0[12]|half ?[12]")
_FIGURE = re.compile(r"[-+−(~$ ]*[.,]?[0-9].*")


@dataclass(frozen=True)
class Column:
    """A column of figures, with what its heading says of them."""

    index: int
    text: str
    label: str = ""  # that stands for a name
    member: tuple[str, str] | None = None
    time: str = ""
    qualifier: str | None = None


@dataclass
class Layout:
    figures: list[Column] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)
    times: dict[str, int] = field(default_factory=dict)
    members: dict[str, int] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)


def vocabulary(book: Rulebook, request: Request) -> Vocabulary:
    """The book's own names outrank the words for a table's parts."""
    own = of_batch(book)
    figures = [*own.figures, *new_names(book, request)]
    year = book.calendar.year
    words: dict[str, Sequence[str]] = {**_ROLES, **TIMES}
    words[OWN_YEAR] = [year.label] if year else []
    parts = (f"{word}{n}" for n in range(1, 13) for word in ("M", "M0", "Q", "Qtr"))
    months = "jan feb mar apr may jun jul aug sep oct nov dec january march"
    members = (
        m
        for d in book.dimensions.values()
        for one in d.members.values()
        for m in (one.name, *one.aliases, *one.places)
    )
    taken = set(map(spelling, [*figures, *book.dimensions]))
    others = {word: () for word in (*parts, *months.split(), *members, *request.names) if word}
    names = {word: more for word, more in (others | words).items() if spelling(word) not in taken}
    names |= {name: own.names.get(name, ()) for name in (*figures, *book.dimensions)}
    return Vocabulary(names, figures=[*figures, VALUE], units=book.units)


def new_names(book: Rulebook, request: Request) -> list[str]:
    """Those that the user gives and the book lacks. One that is nearly in the book is a slip."""
    known = {spelling(word) for word in (*book.declarations, *book.dimensions, *_ROLES, *TIMES)}
    found = []
    for text in (*request.names.values(), *request.file.columns.values()):
        if spelling(name := qualified(text)[0]) not in known:
            if hint := suggest(name, book.declarations, cutoff=0.8):
                raise refusal("unknown-name", f"{shorten(name)} is not in this book", None, hint)
            found.append(read_target(name)[0])
    return list(dict.fromkeys(found))


def read_layout(book: Rulebook, sheet: Sheet, rows: Sequence[Row], request: Request) -> Layout:
    layout, spare = Layout(), []
    headings = {heading.index: heading for heading in sheet.match()}
    placed: dict[str, Heading] = {}
    for index, text in enumerate(map(tidy, sheet.headings)):
        heading = headings.get(index) or Heading(index, text, "")
        name, column = heading.name, Column(index, text, qualifier=heading.qualifier)
        if name in sheet.vocabulary.figures and name != VALUE:
            layout.figures.append(replace(column, label=name))
        elif name in (*book.dimensions, *_ROLES, *TIMES):
            if (other := placed.setdefault(name, heading)) is not heading:
                raise repeated(sheet.origin, other, heading)
            kind = (
                layout.members
                if name in book.dimensions
                else layout.times
                if name in TIMES
                else layout.roles
            )
            kind[name] = index
            layout.figures += [column] * (name == VALUE)
        elif name in request.names and name:
            layout.figures.append(replace(column, label=name))
        elif across := _across(book, replace(column, qualifier=qualified(text)[1])):
            layout.figures.append(across)
        elif _holds_parts_of_years(book, (row[2][index] for row in rows)):
            layout.times[text] = index
        elif text:
            spare.append(column)
        elif not index:
            layout.roles[NAME] = index

    # As a rulebook's own tables have it, a dimension can head the names and its members the rest.
    for axis in {column.member[0] for column in layout.figures if column.member} & {
        *layout.members
    }:
        layout.roles[NAME] = layout.members.pop(axis)
    if not layout.figures:
        numeric = [
            column for column in spare if _holds_figures(row[2][column.index] for row in rows)
        ]
        layout.figures = [
            replace(c, label=qualified(c.text)[0], qualifier=qualified(c.text)[1]) for c in numeric
        ]
    if not layout.figures:
        message = f"{sheet.origin} has no column of figures; {listed(sheet.headings)}"
        raise refusal("bad-heading", message, None, 'name one with --column "HEADING=NAME"')
    used = {column.index for column in layout.figures}
    layout.unused = [column.text for column in spare if column.index not in used]
    return layout


def _across(book: Rulebook, column: Column) -> Column | None:
    """A column that is headed by a member or a period."""
    text = qualified(column.text)[0]
    found = [
        (d.name, m) for d in book.dimensions.values() if not d.open and (m := d.undated.find(text))
    ]
    if len(found) > 1:
        either = series((axis for axis, _ in found), "or")
        raise refusal("bad-heading", f'the heading "{shorten(text)}" could be a member of {either}')
    if found:
        return replace(column, member=found[0])
    seasons = (spelling(season.name) for season in book.calendar.seasons)
    timed = part_of_year(text) or period_key(text) or spelling(text) in seasons
    try:
        if timed or AVERAGE.fullmatch(text) or HALF.fullmatch(text) or book.calendar.read(text):
            return replace(column, time=text)
    except InputError:
        return None
    return None


def _holds_parts_of_years(book: Rulebook, cells: Iterable[str]) -> bool:
    """Whatever its heading, a column of seasons, months or quarters says when a figure applies."""
    seasons = {spelling(season.name) for season in book.calendar.seasons}
    filled = set(map(tidy, cells)) - {""}
    return bool(filled) and all(
        spelling(cell.split()[0]) in seasons or part_of_year(cell) for cell in filled
    )


def _holds_figures(cells: Iterable[str]) -> bool:
    filled = [cell for cell in map(tidy, cells) if cell.strip(".-")]
    return 2 * sum(bool(_FIGURE.fullmatch(cell)) for cell in filled) > len(filled)
