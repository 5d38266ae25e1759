"""What a document says of its own symbols: how it prints each, and what its "where" lists call it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from .latex import Symbol
from .latex_spelling import GREEK
from .passages import Passage

_LONGEST_LABEL = 100
_SYMBOL = r"[\\{]*[^\W\d][\w\\{}]*(?:,\s?\w+\})?"
_MEANS = r"(?: *(?:=|:|[–—]|\t)[\s=]*| - | +(?:is|are|means|denotes|equals|represents) )"
_OPENING = re.compile(
    rf"(?i)[\s•*+-]*(?:\(?\w[.)] )?(?:(?:where|and|in which)[:,]? +)?"
    rf"(?:(?P<one>{_SYMBOL}){_MEANS}|(?P<words>[\w\\{{}} ]{{1,40}}?) *[=:\t][\s=]*)"
)
_LATER = re.compile(rf"(?:[;,.] +(?:and +|[Ww]here +)?| (?:and|where) +)({_SYMBOL}){_MEANS}")
_CLAUSE_END = re.compile(r";|(?<![A-Z])\.(?: [A-Z]|$)|\t")


@dataclass(frozen=True)
class Meaning:
    label: str
    place: str


@dataclass
class Glossary:
    """A symbol's key is its letters and subscripts, as in RP_i."""

    forms: dict[str, set[tuple[str, ...]]] = field(default_factory=dict)  # of each base
    defined: set[str] = field(default_factory=set)  # by an equation
    indices: set[str] = field(default_factory=set)  # the single letters below any left side
    meanings: dict[str, list[Meaning]] = field(default_factory=dict)

    def note(self, symbols: Iterable[Symbol]) -> None:
        for symbol in symbols:
            self.forms.setdefault(key_of(symbol.name), set()).add(symbol.subscripts)

    def read_lists(self, passages: Iterable[Passage]) -> None:
        """They stand after an equation, and before the next heading."""
        printed = {key_of(base, form) for base, forms in self.forms.items() for form in forms}
        after_equation = False
        for passage in passages:
            after_equation = {"equation": True, "heading": False}.get(passage.kind, after_equation)
            if passage.kind == "text" and (after_equation or "=" in passage.text):
                for key, label in _entries(re.sub(r"\s{9,}", "\t", passage.text), printed):
                    if after_equation or key in printed:
                        self.meanings.setdefault(key, []).append(Meaning(label, passage.place))

    def has(self, symbol: Symbol) -> bool:
        keys = (key_of(symbol.name, symbol.subscripts), key_of(symbol.name))
        return any(key in self.defined or key in self.meanings for key in keys)

    def has_one_form(self, symbol: Symbol) -> bool:
        """If not, as with R and R_n, its subscript is what tells it apart."""
        return not self.forms.get(key_of(symbol.name), set()) - {symbol.subscripts}

    def meanings_of(self, symbol: Symbol) -> list[Meaning]:
        own = self.meanings.get(key_of(symbol.name, symbol.subscripts), [])
        return own or self.meanings.get(key_of(symbol.name), []) * self.has_one_form(symbol)


def in_latin(text: str) -> str:
    return "".join(GREEK.get(letter, letter) for letter in text)


def key_of(base: str, subscripts: Iterable[str] = ()) -> str:
    return in_latin("_".join([base, *subscripts]).replace(" ", ""))


def _key_in_text(text: str) -> str:
    bare = re.sub(r"\\(?:text|math|operator)\w*|\\underline|\\boldsymbol|[\\{}]", "", text)
    return key_of(bare.replace(",", "_"))


def _entries(text: str, printed: set[str]) -> Iterator[tuple[str, str]]:
    starts = [(m, m[1]) for m in _LATER.finditer(text) if _key_in_text(m[1]) in printed]
    if opening := _OPENING.match(text):
        later = [(match, symbol) for match, symbol in starts if match.start() >= opening.end()]
        starts = [(opening, opening["one"] or opening["words"]), *later]
    ends = [match.start() for match, _ in starts[1:]]
    for (match, symbol), end in zip(starts, [*ends, len(text)], strict=False):
        if label := _label(text[match.end() : end]):
            yield _key_in_text(symbol), label


def _label(description: str) -> str:
    words = " ".join(_CLAUSE_END.split(description.strip(), 1)[0].split())
    words = re.sub(r"(?i)^(?:the|an?) |(?:,? and|[,.:])$|[{}]", "", words)
    if len(words) > _LONGEST_LABEL:
        words = words[:_LONGEST_LABEL].rpartition(" ")[0].rstrip(",") + "…"
    return words[:1].upper() + words[1:] if words.partition(" ")[0].islower() else words
