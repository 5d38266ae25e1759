"""Look in a document for each figure that a book cites to it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..book.dimensions import resolve
from ..book.model import Figures, Recorded, Revision, Rulebook
from ..book.values import read_value
from ..language import statements as s
from ..language.diagnostics import InputError, refusal, series, shorten
from ..language.numbers import Figure
from ..language.periods import Days
from ..language.units import BUILT_IN, PERCENT, Unit
from .numerals import Numeral, numerals
from .passages import Manual


@dataclass(frozen=True)
class CitedFigure:
    entry: Recorded
    figure: Figure
    numeral: Numeral | None = None  # the first in the document that has its value

    @property
    def found(self) -> bool:
        return self.numeral is not None

    @property
    def cells(self) -> dict[str, Any]:
        entry, numeral = self.entry, self.numeral
        return {
            "name": entry.name,
            "printed": self.figure.text,
            "found": self.found,
            "unit": str(entry.unit),
            "evidence": entry.remarks.grade,
            "cite": entry.remarks.cite,
            "written_at": str(entry.span),
            "found_at": numeral and numeral.place,
            "found_as": numeral and numeral.text,
        }


def source_named(book: Rulebook, text: str) -> str:
    """The one source that has this name, or has it within its own."""
    remarks = [file.header.remarks for file in book.files.values()]
    remarks += (entry.remarks for entry in _entries(book))
    sources = list(dict.fromkeys(one.source for one in remarks if one.source))
    wanted = " ".join(text.split()).casefold()
    found = [source for source in sources if source.casefold() == wanted]
    found = found or [source for source in sources if wanted in source.casefold()]
    if len(found) == 1:
        return found[0]
    message = f'"{shorten(text)}" is in the name of {len(found) or "none"} of the book\'s sources'
    listed = series((f'"{source}"' for source in found or sources), most=12)
    raise refusal("unknown-source", message, None, f"they are {listed}" if listed else None)


def cited_figures(
    book: Rulebook, source: str, manual: Manual
) -> tuple[list[CitedFigure], Counter[str]]:
    """Whatever their dates; and a count of those that are not sought, by the reason."""
    printed = _Index(manual, book.units)
    cited, passed = [], Counter[str]()
    for entry in _entries(book):
        if entry.remarks.source != source or entry.value is None:
            continue
        if entry.remarks.evidence == "reconstructed":
            passed["graded reconstructed"] += 1
        elif not isinstance(entry.value, Figure) or book.versions(entry.name)[-1].form:
            passed["with no number, such as a date"] += 1
        else:
            cited.append(CitedFigure(entry, entry.value, printed.find(entry, entry.value)))
    return cited, passed


def _entries(book: Rulebook) -> Iterator[Recorded]:
    for file in book.files.values():
        for figures in file.each(Figures):
            yield from figures.entries
        for example in file.each(s.Example):
            yield from _of_example(book, file, example)


def _of_example(book: Rulebook, file: Revision, example: s.Example) -> Iterator[Recorded]:
    """An example can be the author's own. One with a citation is the document's."""
    day = example.on or file.effective
    for entry in (*example.given, *example.expect) if example.remarks.cite else ():
        name, span = entry.target.name, entry.value.span
        quantity = book.version_for(name, day, file.published)
        try:
            if quantity:
                value, unit = read_value(entry.value.text, quantity, book.units)
                at = resolve(book.dimensions, name, quantity.axes, entry.target.selection, span)
                remarks = entry.remarks.under(example.remarks.under(file.header.remarks))
                yield Recorded(name, at, value, unit, Days(day, day), False, file.id, remarks, span)
        except InputError:
            continue  # for `check` to report


class _Index:
    """The first of each kind of numeral that has a value."""

    def __init__(self, manual: Manual, units: Mapping[str, Unit]) -> None:
        self._units = units
        self._by_value: dict[Fraction, dict[object, Numeral]] = {}
        self._by_amount: dict[object, Numeral] = {}
        for one in numerals(manual, units):
            self._by_value.setdefault(one.value, {}).setdefault(replace(one, place=""), one)
            if one.unit:
                self._by_amount.setdefault((one.value * one.unit.scale, one.unit.kind), one)

    def find(self, entry: Recorded, figure: Figure) -> Numeral | None:
        """A percent sign, a sign of money or a unit must not say that it is something else."""
        unit = entry.unit / PERCENT if entry.unit.percent else entry.unit
        value = figure.value / (100 if entry.unit.percent else 1)
        if unit.kind and (converted := self._by_amount.get((value * unit.scale, unit.kind))):
            return converted
        parts = (self._units.get(symbol) for symbol, power in unit.symbols if power == 1)
        currency = next((x for x in parts if x and x.kind == BUILT_IN["$"].kind), None)
        share = entry.unit.percent or not unit.kind

        def having(value: Fraction, money: bool) -> list[Numeral]:
            return [
                one
                for one in self._by_value.get(value, {}).values()
                if one.money == money and (share or not one.percent)
                if not (one.unit and unit.kind) or {*one.unit.kind} < {*unit.kind}
                if not (one.unit and unit.kind) or {*one.unit.symbols} < {("$", 1), *unit.symbols}
            ]

        dollars = value * (currency.scale if currency else 1)
        fitting = having(value, False) + having(dollars, True) * bool(currency or not unit.kind)
        for sign, hundredths in (("%", share and value * 100), ("¢", currency and dollars * 100)):
            bare = having(hundredths, False) if hundredths else ()
            fitting += (x for x in bare if sign in x.heading and not (x.percent or x.unit))
        return max(fitting, key=lambda one: figure.text in one.text, default=None)
