"""All that a result about some formulas can rest on, as a key to remember it by.

That is the names under them, the assumptions on those names, and so on. A result that looked further
is kept under every assumption, and one that looked at other days under every revision.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from fractions import Fraction
from hashlib import sha256
from typing import Any, TypeVar

from ..language import statements as s
from ..language import tree as t
from ..language.source import Span
from .edition import DayEdition
from .memory import Unremembered
from .model import Figures, Quantity, Recorded, Revision, Rulebook, Table
from .wording import Assumption, Wording

T = TypeVar("T")
_FOR_READERS = {"label", "show", "symbol", "revision"}  # of a declaration; no result goes by these


def recall(
    edition: DayEdition,
    question: object,
    formulas: Sequence[t.Expr],
    work: Callable[[], T],
    figures: bool = False,
    keep: Callable[[T], bool] = lambda result: True,
) -> T:
    """The result of some work, which must be plain JSON if it is to be kept.

    `question` is all that the work takes but the edition, and `formulas` are the lowered ones in it.
    With `figures`, it can rest on the recorded figures too.
    """
    memory, grounds = edition.wordings.memory, edition.wordings.grounds
    asked = _digest(grounds.plain(question))
    result: T
    for wide in (False, True):
        key = _digest(asked, grounds.of(edition, formulas, wide, figures))
        if (result := memory.get(key)) is not None:
            memory.widened += wide
            return result
    if not memory.patient:
        raise Unremembered
    widened, cut_short = memory.widened, memory.cut_short
    result = work()
    if keep(result) and memory.cut_short == cut_short:
        memory.put(
            _digest(asked, grounds.of(edition, formulas, memory.widened > widened, figures)), result
        )
    return result


def key_of(edition: DayEdition, *problem: object) -> str:
    """For a problem that is written out in full."""
    return _digest(edition.wordings.grounds.plain(problem))


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:32]


class Grounds:
    def __init__(self, book: Rulebook) -> None:
        self._book = book
        self._digests: dict[int, tuple[object, str]] = {}
        self._edition: DayEdition | None = None
        self._of_edition: dict[object, Any] = {}
        self._histories: dict[object, str] = {}
        self._setting = _digest(*map(self.plain, (book.dimensions, book.units, book.calendar)))

    def plain(self, value: object) -> object:
        """Without its place in a file, or anything else that is only for readers."""
        if value is None or isinstance(value, str | bool | date):
            return value
        if isinstance(value, int | Fraction):
            return hex(value.numerator), hex(value.denominator)
        if isinstance(value, tuple | list):
            return [self.plain(part) for part in value]
        if isinstance(value, frozenset):
            return sorted(value)
        if isinstance(value, dict):
            return self.plain(list(value.items()))
        assert is_dataclass(value), type(value)
        unused = {"remarks", *(_FOR_READERS if isinstance(value, Quantity | Table) else ())}
        parts = (getattr(value, x.name) for x in fields(value) if x.name not in unused)
        return type(value).__name__, *(self.plain(x) for x in parts if not isinstance(x, Span))

    def of(self, edition: DayEdition, formulas: Sequence[t.Expr], wide: bool, figures: bool) -> str:
        if edition is not self._edition:
            self._edition, self._of_edition = edition, {}
        known = self._of_edition
        names = frozenset(name for formula in formulas for name in t.names_in(formula))
        key = names, _goes_by_the_day(formulas), any(map(t.visited_in, formulas)), wide, figures
        if key not in known:
            if "members" not in known:
                days = edition.distinct_days()
                known["members"] = [(day.season, day.members) for day in days]
            known[key] = _digest(self._setting, known["members"], *self._parts(edition, *key))
        return str(known[key])

    def _each(self, items: Iterable[object]) -> list[str]:
        found = []
        for item in items:
            if id(item) not in self._digests:
                self._digests[id(item)] = item, _digest(self.plain(item))
            found.append(self._digests[id(item)][1])
        return found

    def _parts(
        self,
        edition: DayEdition,
        start: frozenset[str],
        timed: bool,
        visits: bool,
        wide: bool,
        figures: bool,
    ) -> Iterator[object]:
        wording = edition.wording
        names = sorted(within := _bearing(wording, start, wide))
        declared = [wording.quantities.get(name) or wording.tables.get(name) for name in names]
        assumed = [a for a in wording.assumptions if wide or _bears(a, within, wording)]
        yield self._each(filter(None, declared)), self._each(a.statement for a in assumed)
        lowered = [wording.formulas[name] for name in names if name in wording.formulas]
        lowered += (assumption.condition.lowered for assumption in assumed)
        visits = visits or any(t.visited_in(a.condition.lowered) for a in assumed)
        visits = visits or any(q.visits for q in declared if isinstance(q, Quantity))
        if figures or visits:
            yield self._history(frozenset(names), wide, figures)
            yield edition.known_on, edition.last and edition.last.id, sorted(edition.without)
        if figures or visits or timed or (wording.timed and _goes_by_the_day(lowered)):
            files = (*edition.known, *filter(None, [edition.scenario]))
            yield edition.day, self._each(file.header for file in files)

    def _history(self, start: frozenset[str], wide: bool, figures: bool) -> str:
        """What every file says of some names, and of all that is ever linked to them."""
        if (key := (start, wide, figures)) not in self._histories:
            book = self._book
            assumed = [x for file in book.files.values() for x in file.each(s.Assume)]
            linked = [{*t.names_in(assume.condition)} for assume in assumed]
            names, more = set[str](), {*start, *(n for some in linked if wide for n in some)}
            while more:
                names |= book.involved(more)
                more = {n for some in linked if not some.isdisjoint(names) for n in some} - names
            said = [list(_said(file, names, figures)) for file in book.files.values()]
            ids = {id for some in said for id, _ in some if id}
            self._histories[key] = _digest(
                book.first_day if figures else None,
                *(
                    (
                        self._each([file.header, *file.repeals, *(item for _, item in some)]),
                        [id for id, _ in some],
                        [section.id for section in file.sections if section.id in ids],
                    )
                    for file, some in zip(book.files.values(), said, strict=True)
                ),
            )
        return self._histories[key]


def _bearing(wording: Wording, start: Iterable[str], wide: bool) -> set[str]:
    names, pending = set[str](), [*start]
    for assumption in wording.assumptions:
        if wide or _bears(assumption, names, wording):
            pending += assumption.names
    while pending:
        if (name := pending.pop()) not in names:
            names.add(name)
            pending += wording.uses(name)
            pending += wording.quantities[name].axes if name in wording.quantities else ()
            for assumption, _ in wording.mentions.get(name, ()):
                pending += assumption.names
    return names


def _bears(assumption: Assumption, names: set[str], wording: Wording) -> bool:
    """One that mentions no figure, such as a count of rows, could bear on anything."""
    mentioned = wording.quantities.keys() & assumption.names
    return not mentioned or not mentioned.isdisjoint(names)


def _goes_by_the_day(formulas: Iterable[t.Expr]) -> bool:
    timed = (node for formula in formulas for node in t.timed_in(formula))
    return any(not isinstance(node, t.InSeason) or node.clock != t.TODAY for node in timed)


def _said(
    file: Revision, names: set[str], figures: bool
) -> Iterator[tuple[str | None, Quantity | Table | s.Assume | Recorded]]:
    """Each with the section that it lasts as long as."""
    for section in file.sections:
        for block in section.blocks:
            if isinstance(block, Table) or (isinstance(block, Quantity) and block.name in names):
                yield section.id, block
            elif isinstance(block, s.Assume):
                used = t.names_in(block.condition)
                yield from [(section.id, block)] * (not used or not names.isdisjoint(used))
            elif isinstance(block, Figures) and figures and block.binding:
                yield from ((None, entry) for entry in block.entries if entry.name in names)
