"""What could be typed next. It goes by the line alone, since the statement is seldom whole."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from lsprotocol.types import CompletionItem
from lsprotocol.types import CompletionItemKind as Kind

from ..book.dimensions import SEASON
from ..book.model import Quantity, Rulebook, Table
from ..language.document import is_in_rules
from ..language.functions import FUNCTIONS, LENGTHS, REDUCTIONS
from ..language.parser import STATEMENTS
from ..language.periods import FREQUENCIES
from ..language.source import Source
from .hover import signature
from .snapshot import Snapshot

_CLOSED = re.compile(r'"(?:\\.|[^"\\])*"|“[^”]*”')
_BRACKET = re.compile(r"(?:(?P<keyword>\w+)\s+)?(?P<before>[\w.%]+)\s*\[[^\[\]]*$")
_MEMBER = re.compile(r"(\w+)(?:\s+(?:is|within)\s+|\s*=\s*)[\w-]*$")
_FORMULA_STARTS = re.compile(r"\bper\b[^=]*=\s*[\w-]*$")
_AFTER = re.compile(r"\b(per|of|estimated\s+by|by|over)\s+(?:\w+(?:\[[^\]]*\])?\s*,\s*)*\w*$")
_NAMING = re.compile(r"\s*(?:input|rule|window|table|column|key|dimension|prove|erratum)\s+\w*")
_LONGEST_LINE = 400  # that is looked at


def completions(snapshot: Snapshot, source: Source, offset: int) -> Iterable[CompletionItem]:
    line = _CLOSED.sub("_", source.text[source.text.rfind("\n", 0, offset) + 1 : offset])
    if not snapshot.wordings or not is_in_rules(source, offset) or re.search('["“#]', line):
        return []
    book, line = snapshot.wordings.book, line[-_LONGEST_LINE:]
    wording = snapshot.wording_at(source, offset)
    # With a faulty header or an open fence, the file has no edition yet.
    every = {name: versions[-1] for name, versions in book.declarations.items()}
    names: dict[str, Quantity | Table] = {**every}
    if wording:
        names = {**wording.quantities, **wording.tables}
    if bracket := _BRACKET.search(line):
        before = bracket["before"]
        if bracket["keyword"] in ("input", "rule", "column") or re.match(r"[0-9.]", before):
            return _units(book)
        axes = item.axes if isinstance(item := names.get(before), Quantity) else [before]
        return _members(book, axes)
    test = None if _FORMULA_STARTS.search(line) else _MEMBER.search(line)
    if test and test[1] in (*book.dimensions, SEASON):
        return _members(book, [test[1]])
    if _NAMING.fullmatch(line):
        return []
    if after := _AFTER.search(line):
        return _after(after[1], line[: after.start()], book, names.values())
    found = list(map(_name, names.values()))
    if line.lstrip().startswith("|"):
        return [*found, *_dimensions(book), *_members(book, book.dimensions)]
    if re.fullmatch(r"\w*", line):
        return [*found, *_words(STATEMENTS)]
    return [*found, *_dimensions(book), *_functions()]


def _after(
    word: str, before: str, book: Rulebook, names: Iterable[Quantity | Table]
) -> Iterable[CompletionItem]:
    statement = next(iter(before.split()), "")
    if word.startswith("estimated"):
        return (_name(x) for x in names if isinstance(x, Quantity) and x.kind == "rule")
    if word == "over":
        ranges = (x for x in names if isinstance(x, Table) or x.kind == "window")
        return [*_dimensions(book), *map(_name, ranges)]
    if (statement, word) == ("window", "of"):
        return _words(f"{frequency}s" for frequency in FREQUENCIES)
    if word != "by":
        return _dimensions(book)
    if statement == "values":
        return _words(["period"])
    declaring = statement in ("input", "rule") and "=" not in before
    return [*_words(FREQUENCIES), *([] if declaring else _dimensions(book))]


def _words(words: Iterable[str]) -> Iterator[CompletionItem]:
    return (CompletionItem(word, kind=Kind.Keyword) for word in words)


def _name(item: Quantity | Table) -> CompletionItem:
    kind = Kind.Struct if isinstance(item, Table) else Kind.Variable
    return CompletionItem(item.name, kind=kind, detail=f"{item.label} {signature(item)}".strip())


def _dimensions(book: Rulebook) -> Iterator[CompletionItem]:
    return (CompletionItem(name, kind=Kind.Enum, detail="dimension") for name in book.dimensions)


def _members(book: Rulebook, axes: Iterable[str]) -> Iterator[CompletionItem]:
    for axis in axes:
        if axis in book.dimensions:
            labels = {name: one.label for name, one in book.dimensions[axis].members.items()}
        else:
            labels = {one.name: "" for one in book.calendar.seasons if axis == SEASON}
        for name, label in labels.items():
            yield CompletionItem(name, kind=Kind.EnumMember, detail=label or axis)


def _units(book: Rulebook) -> Iterator[CompletionItem]:
    return (CompletionItem(symbol, kind=Kind.Unit) for symbol in book.units)


def _functions() -> Iterator[CompletionItem]:
    for name in dict.fromkeys([*FUNCTIONS, *REDUCTIONS, *LENGTHS]):
        usage = FUNCTIONS[name].usage if name in FUNCTIONS else None
        yield CompletionItem(name, kind=Kind.Function, detail=usage)
