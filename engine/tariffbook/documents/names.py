"""Say which of a book's names a printed symbol is. What could be two things is refused."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..book.dimensions import spelling
from ..book.model import Quantity
from ..book.scope import Scope
from ..language import tree as t
from ..language.diagnostics import InputError, series
from ..language.units import read_unit
from .glossary import Glossary, in_latin, key_of
from .latex import NOWHERE, Symbol
from .latex_spelling import unread

_OFFSET = re.compile(r"([^\W\d]|month|quarter|year) ?([-+]) ?([0-9]{1,4})")


class Vocabulary:
    """The names that an edition and a document have between them."""

    def __init__(self, scope: Scope, glossary: Glossary) -> None:
        self.scope, self.glossary = scope, glossary
        self._ways: tuple[dict[str, set[str]], ...] = ({}, {}, {})
        for name, quantity in scope.quantities.items():
            symbol = name if quantity.symbol in scope.quantities else quantity.symbol or name
            exact = [in_latin(name), in_latin(symbol)]
            in_words = [spelling(name), spelling(quantity.label or name)]
            texts = (exact, [in_latin(name).replace("_", "")], in_words)
            for way, spellings in zip(self._ways, texts, strict=True):
                for text in spellings:
                    way.setdefault(text, set()).add(name)

    def spelt(self, base: str, subscripts: tuple[str, ...]) -> list[Quantity]:
        """By name or symbol; or else without underscores; or else, for words, by label."""
        key = key_of(base, subscripts)
        texts = (key, key.replace("_", ""), spelling(key) if " " in base.strip() else "")
        found = next(filter(None, map(dict.get, self._ways, texts)), set())
        return [self.scope.quantities[name] for name in sorted(found)]

    def knows(self, symbol: Symbol) -> bool:
        counts = range(len(symbol.subscripts) + 1)
        in_book = any(self.spelt(symbol.name, symbol.subscripts[:count]) for count in counts)
        return in_book or self.glossary.has(symbol)

    def season(self, words: str) -> str | None:
        seasons = (season.name for season in self.scope.book.calendar.seasons)
        wanted = spelling(re.sub(r"(?i)^in (the )?", "", words))
        found = next((name for name in seasons if spelling(name) == wanted), None)
        return None if self.spelt(words, ()) else found

    def unit(self, text: str) -> str | None:
        for written in (text.strip("[]"), re.sub(r"s\b", "", text).replace(" per ", "/")):
            try:
                read_unit(written, self.scope.book.units)
            except InputError:
                continue
            return written
        return None


@dataclass
class Names:
    """The names of one equation. An index stands for whichever member the left side is for."""

    vocabulary: Vocabulary
    indices: set[str] = field(default_factory=set)
    axes: tuple[str, ...] = ()  # of the rule that it defines, if the book has that
    summed: dict[str, str] = field(default_factory=dict)  # the axis of each enclosing sum's index
    new: dict[str, tuple[str, ...]] = field(default_factory=dict)  # not in the book, with axes
    printed: dict[str, Symbol] = field(default_factory=dict)
    _met: dict[t.Name, str] = field(default_factory=dict)

    def defined(self, symbol: Symbol) -> t.Name:
        self.indices = {x for x in symbol.subscripts if self._is_index(x)}
        name = self.of(symbol)
        if quantity := self.vocabulary.scope.quantities.get(name.name):
            self.axes = quantity.axes
            if stray := [
                x for x in symbol.subscripts if x[1:] and x in self.indices - {*self.axes}
            ]:
                raise unread(f"the book's {name.name} does not vary by {stray[0]}")
        return name

    def of(self, symbol: Symbol) -> t.Name:
        bound = self.indices | self.summed.keys()
        apart = (
            x for part in symbol.subscripts for x in (part if part and {*part} <= bound else [part])
        )
        symbol = replace(symbol, subscripts=tuple(apart))  # Flow_{zf} has two indices
        found = dict(self._readings(symbol))
        sound = [name for name, fits in found.items() if fits] or list(found)
        if sound[1:]:
            both = series((name.name for name in sound), "or")
            raise unread(f"{symbol} could be the book's {both}")
        if sound and not found[sound[0]] and self.axes:
            raise unread(f"{symbol} has more indices than the book's {sound[0].name} varies by")
        name = sound[0] if sound else self._new(symbol)
        quantity = self.vocabulary.scope.quantities.get(name.name)
        for index, axis in self.summed.items():
            shadowed = axis in self.axes or list(self.summed.values()).count(axis) > 1
            varies = quantity and axis in quantity.axes and axis not in dict(name.selection)
            if index and shadowed and varies and index not in symbol.subscripts:
                raise unread(f"within the sum over {index}, {symbol} is for another {axis}")
        key = key_of(symbol.name, symbol.subscripts)
        if self.summed.keys().isdisjoint(symbol.subscripts):
            other = self._met.setdefault(name, key)
            if other != key:
                raise unread(f"{other} and {key} would both be the book's {name.name}")
        self.printed.setdefault(name.name, symbol)
        return t.Name(NOWHERE, name.name, tuple(("", member) for _, member in name.selection))

    def axis_under(self, under: str, symbols: list[Symbol]) -> tuple[str, str]:
        """The index under a sum's sign, and what it goes over."""
        scope = self.vocabulary.scope
        index, _, domain = (part.strip() for part in under.partition("∈"))
        ranges = [*scope.book.dimensions, *scope.tables]
        ranges += [name for name, q in scope.quantities.items() if q.kind == "window"]
        if (domain or index) in ranges:
            return index, domain or index
        if not under:
            free = {x for one in symbols for x in one.subscripts if self._is_index(x)}
            free -= self.indices | self.summed.keys()
            index = free.pop() if len(free) == 1 else ""
        if domain not in ("", index.upper()) or not self._is_index(index) or index in self.summed:
            raise unread(
                f"a sum over `{under}` is not over a dimension, window or table of the book"
            )
        axes = [
            {axis for q in self._with_index(symbol, index) for axis in q.axes}
            for symbol in symbols
            if self._with_index(symbol, index)
        ]
        common = set.intersection(*axes) if axes else set()
        lettered = {x for x in common or scope.book.dimensions if x[0].lower() == index.lower()}
        unbound = common - {*self.axes, *self.summed.values()}
        found = (lettered if len(lettered) == 1 else unbound or common).intersection(ranges)
        if len(found) != 1:
            raise unread(f"the book does not settle what the sum over {index} goes over")
        return index, found.pop()

    def _with_index(self, symbol: Symbol, index: str) -> list[Quantity]:
        counts = range(symbol.subscripts.index(index) + 1 if index in symbol.subscripts else 0)
        return [
            q for n in counts for q in self.vocabulary.spelt(symbol.name, symbol.subscripts[:n])
        ]

    def _is_index(self, text: str) -> bool:
        letter = len(text) == 1 and text.isalpha()
        return letter or text in (
            *self.vocabulary.scope.book.dimensions,
            "month",
            "quarter",
            "year",
        )

    def _readings(self, symbol: Symbol) -> Iterator[tuple[t.Name, bool]]:
        """Each name that it could be, and whether the book gives that one an axis for each index."""
        for count in range(len(symbol.subscripts) + 1):
            own, rest = symbol.subscripts[:count], symbol.subscripts[count:]
            for quantity in self.vocabulary.spelt(symbol.name, own):
                picks = [self._pick(quantity, text) for text in rest]
                others = [text for text, pick in zip(rest, picks, strict=True) if not pick]
                idle = set() if quantity.axes else self.vocabulary.glossary.indices
                if (
                    not {*others} <= {*self.indices, *self.summed, *idle}
                    or others[len({*others}) :]
                ):
                    continue
                fits = len(rest) <= len(quantity.axes)
                if fits or self.vocabulary.glossary.has_one_form(symbol):
                    yield t.Name(NOWHERE, quantity.name, tuple(filter(None, picks))), fits

    def _pick(self, quantity: Quantity, text: str) -> tuple[str, str] | None:
        """A member, or a period counted from the left side's."""
        if offset := _OFFSET.fullmatch(text):
            timed = quantity.frequency in self.axes and offset[1] in self.indices
            period = quantity.frequency or ""
            others = {*"ymqwdh", *(axis[0] for axis in self.axes)} - {period[:1]}
            if timed and offset[1].lower() in others:
                raise unread(f"{quantity.name} goes by {period}, which {offset[1]} may not count")
            return (period, f"{period} {offset[2]} {offset[3]}") if timed else None
        dimensions = self.vocabulary.scope.book.dimensions
        found = [
            (axis, member)
            for axis in quantity.axes
            if axis in dimensions and not dimensions[axis].open and text not in self.summed
            if (member := dimensions[axis].find(text))
            if member == text or not (len(text) == 1 and text.islower())
        ]
        return found[0] if len(found) == 1 else None

    def _new(self, symbol: Symbol) -> t.Name:
        vocabulary, subscripts = self.vocabulary, symbol.subscripts
        varying = [q for q in vocabulary.spelt(symbol.name, ()) if q.axes]
        stray = [x for x in subscripts if varying and self._is_index(x) and x.islower()]
        if stray and (not {*stray} <= self.indices | self.summed.keys() or stray == [*subscripts]):
            raise unread(f"in {symbol}, nothing says which member {stray[-1]} stands for")
        if not all(re.fullmatch(r"[\w ]+", part) for part in (symbol.name, *subscripts)):
            raise unread(f"{symbol} is not a name, nor a member or period of one in the book")
        if not vocabulary.glossary.has(symbol):
            self._refuse_other_readings(symbol)
        indices = self.indices | vocabulary.glossary.indices
        bound = [x for x in subscripts if x in indices or x in self.summed]
        if not vocabulary.glossary.has_one_form(symbol) or vocabulary.spelt(symbol.name, ()):
            bound = [x for x in bound if x in self.summed]
        words = "".join(word[:1].upper() + word[1:] for word in symbol.name.split())
        name = key_of(
            words if " " in symbol.name else symbol.name, (x for x in subscripts if x not in bound)
        )
        scope = vocabulary.scope
        if name in (*scope.quantities, *scope.tables, *scope.book.dimensions):
            raise unread(f"{symbol} could be the book's {name}, or something else")
        own = self.axes * (not self.indices.isdisjoint(subscripts))
        summed = (self.summed[x] for x in subscripts if x in self.summed)
        self.new[name] = tuple(dict.fromkeys([*self.new.get(name, ()), *own, *summed]))
        return t.Name(NOWHERE, name)

    def _refuse_other_readings(self, symbol: Symbol) -> None:
        """For a symbol that neither the book nor the document explains."""
        vocabulary, text = self.vocabulary, symbol.name
        if symbol.unbraced:
            raise unread(f"{symbol} needs braces to say how long its subscript is")
        if (symbol.upright or text[1:]) and not symbol.subscripts and vocabulary.unit(text):
            raise unread(f"{text} could be a unit or a name")
        for cut in range(1, len(text) * (not symbol.upright and len(text) < 100)):
            first = Symbol(NOWHERE, text[:cut])
            second = Symbol(NOWHERE, text[cut:], subscripts=symbol.subscripts)
            if vocabulary.knows(first) and vocabulary.knows(second):
                raise unread(f"{symbol} could be one name, or {first} times {second}")
