"""Match a file's headings to what a command needs, whatever their case, spacing and units."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from unicodedata import normalize

from ..book.dimensions import spelling
from ..book.model import Quantity, Rulebook
from ..book.values import read_value
from ..language.diagnostics import InputError, refusal, series, shorten, suggest
from ..language.numbers import Figure
from ..language.units import Unit, read_unit
from .cells import LIKELY_POINT, POINT, as_percent, plain_number, tidy

_QUALIFIED = re.compile(
    r"(?P<name>.*?\S)\s*(?:\((?P<round>[^()]*)\)|\[(?P<square>[^\[\]]*)\]|(?P<sign>%))"
)
_SHORT_FORMS = {"mo": "month", "yr": "year", "hr": "hour", "h": "hour", "usd": "$", "per": "/"}


@dataclass(frozen=True)
class Heading:
    """A column that was recognised. `qualifier` is what followed its name, such as a unit."""

    index: int
    text: str
    name: str
    qualifier: str | None = None


class Vocabulary:
    """The names that a command looks for, each with the other ways to head its column."""

    def __init__(self, names: Mapping[str, Iterable[str]]) -> None:
        self.names = list(names)
        self._meanings: dict[str, set[str]] = {}
        for name, others in names.items():
            for other in filter(None, others):
                self._meanings.setdefault(spelling(other), set()).add(name)
        # A name outranks another's label.
        for name in names:
            self._meanings[spelling(name)] = set()
        for name in names:
            self._meanings[spelling(name)].add(name)

    def recognises(self, text: str) -> bool:
        return self._split(text) is not None

    def match(self, headings: Sequence[str], origin: str) -> list[Heading]:
        found = []
        for index, text in enumerate(headings):
            if split := self._split(text):
                written, qualifier = split
                meanings = self._meanings[spelling(written)]
                if written not in meanings and len(meanings) > 1:
                    either = series(sorted(meanings), "or")
                    message = f'{origin}: the heading "{shorten(text)}" could be {either}'
                    raise refusal(
                        "bad-heading", message, None, "head the column with the exact name"
                    )
                name = written if written in meanings else next(iter(meanings))
                found.append(Heading(index, text, name, qualifier))
        return found

    def require(
        self, headings: Sequence[str], origin: str, optional: Iterable[str] = ()
    ) -> dict[str, Heading]:
        """One column for each name."""
        found: dict[str, Heading] = {}
        for heading in self.match(headings, origin):
            if (other := found.setdefault(heading.name, heading)) is not heading:
                raise repeated(origin, other, heading)
        if absent := [name for name in self.names if name not in found and name not in optional]:
            spare = [text for text in headings if not self.recognises(text)]
            close = [
                f'"{shorten(t)}" may be meant for {n}'
                for n in absent
                for t in spare
                if suggest(t, [n])
            ]
            hint = (
                series(close) or f"its headings are {series(map(shorten, filter(None, headings)))}"
            )
            raise refusal("bad-heading", f"{origin} has no column for {series(absent)}", None, hint)
        return found

    def _split(self, text: str) -> tuple[str, str | None] | None:
        text = tidy(normalize("NFKC", text)).rstrip(":*")
        if spelling(text) in self._meanings:
            return text, None
        match = _QUALIFIED.fullmatch(text) if len(text) < 200 else None
        if match and spelling(match["name"]) in self._meanings:
            return match["name"], match["round"] or match["square"] or match["sign"]
        return None


def repeated(origin: str, first: Heading, second: Heading) -> InputError:
    both = series(f'column {h.index + 1} ("{shorten(h.text)}")' for h in (first, second))
    return refusal(
        "bad-heading", f"{origin}: {both} both give {first.name}", None, "remove or rename one"
    )


@dataclass(frozen=True)
class Measure:
    """How the cells of one column become figures of a quantity."""

    quantity: Quantity
    units: Mapping[str, Unit]
    unit: Unit  # of a bare figure in the column
    percent: bool
    mark: str

    @property
    def factor(self) -> Fraction:
        """From a bare figure in the column to the declared unit."""
        return self.unit.scale / self.quantity.unit.scale / (100 if self.percent else 1)

    @cached_property
    def plain(self) -> bool:
        """Whether a cell such as 12.5 is just that, in the declared unit."""
        return self.factor == 1 and self.mark in (POINT, LIKELY_POINT)

    def read(self, cell: str) -> Figure:
        """A figure in the declared unit."""
        quantity, text = self.quantity, plain_number(cell, self.mark)
        figure, unit = read_value(text, quantity, self.units)
        assert isinstance(figure, Figure)
        if self.percent:
            return as_percent(figure)
        factor = (self.unit if unit is quantity.unit else unit).scale / quantity.unit.scale
        if factor == 1:
            return figure
        value = figure.value * factor
        return Figure(value, quantity.number(value), figure.step * factor)


def measure(
    book: Rulebook, quantity: Quantity, heading: Heading, origin: str, mark: str
) -> Measure:
    """A unit in the heading is believed: figures are converted, or the column is refused."""
    written, declared = (heading.qualifier or "").strip(), quantity.unit
    percent = written.casefold() in ("%", "percent", "pct")
    unit = declared
    try:
        if written and not percent:
            unit = _loose_unit(written, book.units)
        if unit.kind != declared.kind or (percent and declared.kind):
            raise refusal("unit-mismatch", f"{quantity.name} {declared.described}")
    except InputError as error:
        message = (
            f'{origin}: in the heading "{shorten(heading.text)}", {error.diagnostics[0].message}'
        )
        hint = f'head the column "{quantity.name}' + f" ({declared})" * bool(declared.kind) + '"'
        raise refusal("bad-heading", message, None, hint) from None
    return Measure(quantity, book.units, unit, percent, mark)


def _loose_unit(text: str, units: Mapping[str, Unit]) -> Unit:
    by_fold = {symbol.casefold(): symbol for symbol in units} | _SHORT_FORMS

    def symbol(match: re.Match[str]) -> str:
        return match[0] if match[0] in units else by_fold.get(match[0].casefold(), match[0])

    return read_unit(re.sub(r"\w+", symbol, text), units)
