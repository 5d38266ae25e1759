"""Cut a range of days wherever an answer could change."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import date
from weakref import WeakKeyDictionary

from ..book.edition import DayEdition
from ..book.model import Rulebook
from ..language import tree as t
from ..language.frozen import frozen
from ..language.periods import DAY, Days, moved
from ..language.selections import relative_period


@frozen()
class Changes:
    """What can make some names differ from one day to the next, seasons aside."""

    edges: list[date]  # of the revisions and figures, in order
    frequencies: frozenset[str]  # of the periods that are found from the day asked
    shifts: tuple[t.Earlier, ...]
    recursive: bool  # a shift can be made again and again


_KNOWN: WeakKeyDictionary[Rulebook, dict[object, Changes]] = WeakKeyDictionary()
_MOST_KNOWN = 2_000  # since a server can be asked about any names


def changes_in(
    edition: DayEdition, names: Iterable[str], formulas: Iterable[t.Expr] = ()
) -> Changes:
    """In any edition. `formulas` are lowered ones that are no rule's own."""
    book, key = edition.book, (frozenset(names), tuple(formulas), edition.without)
    known = _KNOWN.setdefault(book, {})
    if key not in known:
        if len(known) > _MOST_KNOWN:
            known.clear()
        names = book.involved(key[0].union(*map(t.names_in, key[1])))
        versions = [version for name in names for version in book.declarations.get(name, ())]
        remarks = [version.remarks for version in versions]
        remarks += [entry.remarks for name in names for entry in book.recorded.get(name, ())]
        ends = {one.confirmed_until for one in remarks if one.confirmed_until}
        ends.update(caveat.until for one in remarks for caveat in one.caveats)
        edges = {
            *edition.edges(names),
            *(edge for end in ends for edge in Days(end, end).edges[1:]),
        }
        written = [(q.formula, q.frequency) for q in versions if q.formula]
        written += [(formula, None) for formula in key[1]]
        nodes = (node for formula, _ in written for node in t.walk(formula))
        frequencies = {f for formula, own in written for f in _frequencies(formula, own)}
        # On another day, a series takes the period that holds that day.
        visited = (
            q for version in versions for n in version.visits for q in book.declarations.get(n, ())
        )
        known[key] = Changes(
            sorted(edges - {date.min}),
            frozenset(frequencies.union(q.frequency for q in visited if q.frequency and q.axes)),
            tuple(
                n.when for n in nodes if isinstance(n, t.OnDay) and isinstance(n.when, t.Earlier)
            ),
            any(q.name in book.involved(q.visits) for q in versions if q.visits),
        )
    return known[key]


def stretches(
    edition: DayEdition,
    names: Iterable[str],
    within: Days,
    dated: Iterable[Days] = (),
    formulas: Iterable[t.Expr] = (),
) -> list[Days]:
    """`dated` are the days of any settings that have them.

    A range with no end is cut by the calendar only as far as the last date in the book.
    """
    book, changes = edition.book, changes_in(edition, names, formulas)
    known = changes.edges
    if set_edges := {edge for days in dated for edge in days.edges} - {date.min}:
        known = sorted({*known, *set_edges})
    first = within.first if within.first != date.min else next(iter(known), edition.day)
    last = within.last if within.last != date.max else max([edition.day, *known[-1:]])
    for shift in changes.shifts:
        first = moved(first, -shift.count, shift.unit)
        last = moved(last, shift.count, shift.unit) if within.last == date.max else last
    span = Days(min([first, *known[:1]]) if changes.recursive else first, last)
    edges = set(known[bisect_left(known, span.first) : bisect_right(known, span.last)])
    edges.update(book.calendar.season_starts(span))
    edges.update(start for f in changes.frequencies for start in book.calendar.starts(f, span))

    fresh, rounds = set(edges), len(changes.shifts)
    while fresh and (rounds or changes.recursive):
        echoes = (
            day for edge in fresh for shift in set(changes.shifts) for day in _echo(edge, shift)
        )
        fresh, rounds = {day for day in echoes if day <= last} - edges, max(rounds - 1, 0)
        edges |= fresh
    starts = sorted({within.first, *(edge for edge in edges if edge in within)})
    ends = [start - DAY for start in starts[1:]] + [within.last]
    return [Days(start, end) for start, end in zip(starts, ends, strict=True)]


def _echo(edge: date, shift: t.Earlier) -> list[date]:
    """The first day from which a shift lands on or after an edge."""
    day = moved(edge, shift.count, shift.unit)
    return Days(day, day).edges[moved(day, -shift.count, shift.unit) < edge :][:1]


def _frequencies(formula: t.Expr, own: str | None) -> Iterator[str]:
    """It may give more than matter. Those of a rule's own period are the same on every day."""
    for node in t.walk(formula):
        found: list[str] = []
        match node:
            case t.Length() if (node.unit, node.frequency) != ("day", "day"):
                found = [node.frequency]
            case t.OnDay():
                found = [node.when.frequency] if isinstance(node.when, t.Holding) else []
            case t.Aggregate():
                found = [item.frequency for item in node.over if isinstance(item, t.Previous)]
            case t.Relative():
                found = [move.axis for move in node.moves if move.offset is not None]
            case t.Name():
                found = [
                    period[0] for _, text in node.selection if (period := relative_period(text))
                ]
        yield from (frequency for frequency in found if frequency not in ("", own))
