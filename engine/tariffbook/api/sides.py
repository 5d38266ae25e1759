"""Read the two sides of a diff."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from ..language.diagnostics import InputError, refusal, series, shorten
from .book import Book
from .edition import Edition


@dataclass(frozen=True)
class _Side:
    book: Book
    scenario: str | None
    when: str | None  # a revision ID or a date; None to follow the other side
    earliest: date = date.min  # the first day on which it shows what is new in it


def editions(
    base: Book,
    texts: Sequence[str],
    known_on: str | None,
    scenario: str | None,
    book_in: Callable[[str], Book | None] | None = None,
) -> list[Edition]:
    """A side can be a folder only if there is a way to find the `book_in` one."""
    sides = [_read(base, text, scenario, book_in) for text in texts]
    kinds = series(["a revision", "a date", "a scenario", *["a folder"] * bool(book_in)], "or")
    dated = [_edition(side, side.when, known_on, kinds) if side.when else None for side in sides]
    days = [edition.start for edition in dated if edition]
    if not days:
        days = [r.effective for side in sides for r in side.book.revisions if not side.scenario]
        days = days if not any(side.scenario for side in sides) else []
    day = max([*days, *(side.earliest for side in sides)])
    return [
        edition or side.book.on(day, known_on, side.scenario)
        for side, edition in zip(sides, dated, strict=True)
    ]


def _read(
    base: Book, text: str, scenario: str | None, book_in: Callable[[str], Book | None] | None
) -> _Side:
    if text in {revision.id for revision in base.revisions}:
        return _Side(base, scenario, text)
    scenarios = {one.id: one for one in base.scenarios}
    for what, _, when in [(text, "", ""), text.rpartition("@")]:
        if what in scenarios:
            return _Side(base, what, when or None, scenarios[what].effective)
        if what and book_in and (book := book_in(what)):
            new = [file.effective for file in book.revisions if file not in base.revisions]
            return _Side(book, scenario, when or None, max(new, default=date.min))
    return _Side(base, scenario, text)


def _edition(side: _Side, when: str, known_on: str | None, kinds: str) -> Edition:
    ids = [revision.id for revision in side.book.revisions]
    if when in ids:
        return side.book.revision(when, known_on, side.scenario)
    try:
        day = side.book.on(when).start
    except InputError:
        if when[:4].isdigit() and when.count("-") == 2:
            raise
        message = f'"{shorten(when)}" is not {kinds}'
        raise refusal(
            "unknown-revision", message, None, f"the revisions are {series(ids)}"
        ) from None
    return side.book.on(day, known_on, side.scenario)
