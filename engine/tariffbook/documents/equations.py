"""Every equation of a document, read as a formula for a name, or with the reason why it is not."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..book.scope import Scope
from ..language import tree as t
from ..language.diagnostics import TariffbookError
from ..language.parser import parse_formula
from ..language.printer import formula_text
from .formulas import defined_symbol, formula_of
from .glossary import Glossary, Meaning, key_of
from .latex import Symbol, parse_side, sides
from .latex_spelling import equations_in, unread
from .names import Names, Vocabulary
from .passages import Manual, Passage


@dataclass(eq=False)
class Equation:
    latex: str  # of its whole display
    place: str
    heading: str  # the last one before it
    name: str | None = None  # that it defines, if that much can be read
    members: tuple[str, ...] = ()  # if it is for some alone
    formula: t.Expr | None = None  # as printed, so its numbers may lack their units
    fault: str = ""  # why it has no formula
    new: dict[str, tuple[str, ...]] = field(default_factory=dict)  # not in the book, with axes
    printed: dict[str, Symbol] = field(default_factory=dict)  # each name, as the document has it
    meanings: dict[str, list[Meaning]] = field(default_factory=dict)


@dataclass
class _Parsed:
    equation: Equation
    left: Symbol | None = None
    right: t.Expr | None = None


def read_equations(manual: Manual, scope: Scope) -> list[Equation]:
    parsed, heading = list[_Parsed](), ""
    for passage in manual.passages:
        if passage.kind == "heading":
            heading = passage.text
        elif passage.kind == "equation":
            parsed += _parse(passage, heading)
    glossary = Glossary()
    for one in parsed:
        parts = (part for side in (one.left, one.right) if side for part in t.walk(side))
        glossary.note(part for part in parts if isinstance(part, Symbol))
        if one.left:
            glossary.defined.add(key_of(one.left.name, one.left.subscripts))
            glossary.indices.update(x for x in one.left.subscripts if x.isalpha() and not x[1:])
    glossary.read_lists(manual.passages)
    vocabulary = Vocabulary(scope, glossary)
    for one in parsed:
        _name(one, Names(vocabulary))
    return [one.equation for one in parsed]


def _reason(error: TariffbookError) -> str:
    return error.diagnostics[0].message


def _parse(passage: Passage, heading: str) -> list[_Parsed]:
    def blank(fault: str) -> _Parsed:
        return _Parsed(Equation(passage.text, passage.place, heading, fault=fault))

    try:
        texts = equations_in(passage.text) or [""]
    except TariffbookError as error:
        return [blank(passage.fault or _reason(error))]
    found = []
    for text in texts:
        found.append(one := blank(passage.fault))
        try:
            left, right = sides(text)
            one.left = defined_symbol(parse_side(left))
            one.right = None if passage.fault else parse_side(right)
        except TariffbookError as error:
            one.equation.fault = passage.fault or _reason(error)
    return found


def _name(parsed: _Parsed, names: Names) -> None:
    equation = parsed.equation
    try:
        if parsed.left:
            defined = names.defined(parsed.left)
            equation.name, equation.members = defined.name, tuple(m for _, m in defined.selection)
        if parsed.right:
            equation.formula = reread(formula_of(parsed.right, names))
    except TariffbookError as error:
        equation.fault = equation.fault or _reason(error)
    equation.new, equation.printed = names.new, names.printed
    glossary = names.vocabulary.glossary
    equation.meanings = {name: glossary.meanings_of(x) for name, x in names.printed.items()}


def reread(formula: t.Expr) -> t.Expr:
    """Through the rule language, which gives it places for messages to quote."""
    text = formula_text(formula)
    try:
        again = parse_formula(text)
    except TariffbookError as error:
        raise unread(f"it cannot be written as a rule: {_reason(error)}") from None
    if t.names_in(again) != t.names_in(formula):
        raise unread("one of its names is a word of the rule language")
    return again
