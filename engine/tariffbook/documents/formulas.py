"""Turn a parsed equation into a formula of the rule language, in a book's names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

from ..book.dimensions import SEASON
from ..language import tree as t
from ..language.diagnostics import shorten
from ..language.kernel import number
from .glossary import key_of
from .latex import NOWHERE, ONE, Beside, Brackets, Fraction, Plus, Quoted, Series, Symbol, Unseen
from .latex_spelling import unread
from .names import Names

_FUNCTIONS = ("min", "max", "abs", "round", "floor", "ceil", "sign")
_LONGEST_RUN = 12


def defined_symbol(side: t.Expr) -> Symbol:
    """Nothing is defined as a product, so symbols side by side on the left are one name."""
    parts = side.operands if isinstance(side, Beside) else (side,)
    if isinstance(side, t.Power) and (labelled := _with_label(side)):
        return labelled
    if symbol := _as_one(parts):
        return symbol
    raise unread("its left side is not one name")


def formula_of(node: t.Expr, names: Names) -> t.Expr:
    def read(part: t.Expr) -> t.Expr:
        return formula_of(part, names)

    match node:
        case Symbol():
            return names.of(node)
        case Quoted():
            return node.operand
        case Unseen() | Plus():
            return read(node.operand)
        case t.Number():
            return replace(node, text=node.text.replace(",", ""))
        case Brackets(arguments=[inside]):
            return read(inside)
        case Brackets():
            raise unread("a list in brackets follows no function; write a decimal mark as a point")
        case Series():
            symbols = [part for part in t.walk(node) if isinstance(part, Symbol)]
            index, over = names.axis_under(node.under, symbols)
            (axis, *_) = names.vocabulary.scope.axes_over(over, NOWHERE)
            names.summed[index] = axis
            body = read(node.arguments[0])
            del names.summed[index]
            return t.Aggregate(NOWHERE, node.function, body, (over,))
        case Beside():
            return _side_by_side(list(node.operands), names)
        case t.Product():
            node = _with_rates(node, names)
            return _product(node, [read(factor) for factor in node.operands])
        case t.If(condition=Symbol(name=words)) if season := names.vocabulary.season(words):
            test = t.MemberTest(NOWHERE, SEASON, season)
            return t.If(NOWHERE, test, read(node.then), read(node.otherwise))
        case t.Power(base=Symbol(), exponent=Symbol() as above):
            return _raised_or_labelled(node, above, names)
    return t.with_children(node, [read(part) for part in t.children(node)])


def _with_rates(node: t.Product, names: Names) -> t.Product:
    """$0.05 / kWh is one number with its unit."""
    vocabulary, operands, signs = names.vocabulary, [node.operands[0]], list[str]()
    for sign, factor in zip(node.operators, node.operands[1:], strict=True):
        last = operands[-1]
        if sign == "/" and isinstance(last, t.Number) and last.unit and isinstance(factor, Symbol):
            unit = vocabulary.unit(f"{last.unit}/{factor.name}")
            if unit and not (factor.subscripts or vocabulary.knows(factor)):
                operands[-1] = replace(last, unit=unit)
                continue
        operands.append(factor)
        signs.append(sign)
    return replace(node, operands=tuple(operands), operators=tuple(signs))


def _product(node: t.Product, factors: list[t.Expr]) -> t.Expr:
    for sign, written, factor in zip(node.operators, node.operands[1:], factors[1:], strict=True):
        while isinstance(written, t.Negate) and isinstance(factor, t.Negate):
            written, factor = written.operand, factor.operand
        loose = isinstance(written, Beside) and isinstance(factor, t.Product)
        if sign == "/" and loose and not isinstance(node, Fraction):
            raise unread("after a slash, terms side by side could divide or multiply")
    return _chained(factors, node.operators)


def _chained(factors: Sequence[t.Expr], signs: Sequence[str]) -> t.Expr:
    """A product that comes first needs no brackets."""
    first, *rest = factors
    if isinstance(first, t.Product):
        return t.Product(NOWHERE, (*first.operands, *rest), (*first.operators, *signs))
    return t.Product(NOWHERE, tuple(factors), tuple(signs)) if rest else first


def _with_label(power: t.Power) -> Symbol | None:
    """P^{max} as the name P_max."""
    base, above = power.base, power.exponent
    if isinstance(base, Symbol) and isinstance(above, Symbol) and not above.subscripts:
        return replace(base, subscripts=(above.name, *base.subscripts))
    return None


def _raised_or_labelled(power: t.Power, above: Symbol, names: Names) -> t.Expr:
    vocabulary, labelled = names.vocabulary, _with_label(power)
    is_name = labelled and (
        vocabulary.spelt(labelled.name, labelled.subscripts[:1])
        or key_of(labelled.name, labelled.subscripts) in vocabulary.glossary.defined
    )
    if bool(is_name) == vocabulary.knows(above):
        raise unread(f"the {above} above {power.base} could be a power or a part of its name")
    if labelled and is_name:
        return names.of(labelled)
    return t.Power(NOWHERE, formula_of(power.base, names), names.of(above))


def _base(node: t.Expr) -> t.Expr:
    return node.base if isinstance(node, t.Power) else node


def _rebased(node: t.Expr, base: t.Expr) -> t.Expr:
    return replace(node, base=base) if isinstance(node, t.Power) else base


def _side_by_side(terms: list[t.Expr], names: Names) -> t.Expr:
    vocabulary, factors = names.vocabulary, list[t.Expr]()
    terms = _with_units(_with_calls(terms, names), names)
    for position, term in enumerate(terms[1:], 1):
        bare, before = _base(term), terms[position - 1]
        inside = bare.arguments[0] if isinstance(bare, Brackets) else bare
        if isinstance(inside, t.Number):
            raise unread(f"{inside.text} follows another term with no sign between them")
        plain = isinstance(term, Fraction) and all(isinstance(x, t.Number) for x in term.operands)
        if isinstance(before, t.Number) and plain:
            raise unread(f"{before.text} before a fraction could be added or multiplied")
        if isinstance(before, Symbol) and isinstance(bare, Brackets):
            _refuse_call(before, bare, terms[:position], names)
    while terms:
        count = next(
            (n for n, term in enumerate(terms) if not isinstance(term, Symbol)), len(terms)
        )
        count += count < len(terms) and isinstance(_base(terms[count]), Symbol)
        run, terms = terms[: count or 1], terms[count or 1 :]
        lone = _base(run[0])
        if run[1:] or (isinstance(lone, Symbol) and lone.upright and not vocabulary.knows(lone)):
            run = _as_names(run, names)
        factors += (formula_of(term, names) for term in run)
    return _chained(factors, "*" * (len(factors) - 1))


def _refuse_call(symbol: Symbol, brackets: Brackets, before: list[t.Expr], names: Names) -> None:
    """Only a sum in brackets, after a name that is known, is plainly a factor."""
    vocabulary, inside = names.vocabulary, brackets.arguments[0]
    spelt = (_as_one(before[start:]) for start in range(len(before)))
    known = any(one and vocabulary.knows(one) for one in spelt)
    terms = [x for x in t.children(inside) if isinstance(x, Symbol)]
    indexed = any(
        term.name in names.indices or (not term.name[1:] and not vocabulary.knows(term))
        for term in terms
    )
    # A curve is often written as a function of the supply or the usage that it rests on.
    rules = vocabulary.spelt(symbol.name, ())
    under = vocabulary.scope.book.involved(rule.name for rule in rules)
    read_at = any(
        quantity.unit.kind and quantity.name in under
        for term in terms
        for quantity in vocabulary.spelt(term.name, ())
    )
    if not known or not isinstance(inside, t.Sum) or indexed or read_at:
        raise unread(f"{symbol} before a bracket could be a function or a factor")


def _as_one(parts: Sequence[t.Expr]) -> Symbol | None:
    symbols = [part for part in parts if isinstance(part, Symbol)]
    if len(symbols) < len(parts) or any(symbol.subscripts for symbol in symbols[:-1]):
        return None
    letters = all(len(symbol.name) == 1 for symbol in symbols)
    return replace(symbols[-1], name=("" if letters else " ").join(x.name for x in symbols))


def _as_names(run: list[t.Expr], names: Names) -> list[t.Expr]:
    """TeX ignores spaces, so R P is RP or R times P. It is read only if just one way has names."""
    symbols = [*run[:-1], _base(run[-1])]

    def ways() -> Iterator[list[Symbol]]:
        for cuts in product((False, True), repeat=len(run) - 1):
            ends = [0, *(n for n, cut in enumerate(cuts, 1) if cut), len(run)]
            found = [_as_one(symbols[start:end]) for start, end in pairwise(ends)]
            if all(one and names.vocabulary.knows(one) for one in found):
                yield list(filter(None, found))

    found = list(ways()) if len(run) <= _LONGEST_RUN else []
    if len(found) != 1:
        text = shorten(" ".join(map(str, symbols)))
        doubt = "one name or a product" if run[1:] else "a name, a unit or a remark"
        raise unread(f"`{text}` could be {doubt}")
    return [*found[0][:-1], _rebased(run[-1], found[0][-1])]


def _with_units(terms: list[t.Expr], names: Names) -> list[t.Expr]:
    first, second = [*terms, None][:2]
    if not (isinstance(first, t.Number) and isinstance(second, Symbol) and not second.subscripts):
        return terms
    if not (unit := names.vocabulary.unit((first.unit or "") + second.name)):
        return terms
    if not names.vocabulary.knows(second):
        return [replace(first, unit=unit), *terms[2:]]
    if second.upright:
        raise unread(f"{second} could be a unit or a name")
    return terms


def _with_calls(terms: list[t.Expr], names: Names) -> list[t.Expr]:
    found: list[t.Expr] = []
    for term in terms:
        head, brackets = found[-1] if found else None, _base(term)
        if (
            isinstance(head, Symbol)
            and isinstance(brackets, Brackets)
            and head.name.lower() in _FUNCTIONS
            and not (head.subscripts or names.vocabulary.spelt(head.name, ()))
        ):
            found[-1] = _rebased(term, _call(head.name.lower(), brackets.arguments))
        else:
            found.append(term)
    return found


def _call(function: str, arguments: tuple[t.Expr, ...]) -> t.Expr:
    for part in (part for argument in arguments for part in t.walk(argument)):
        if isinstance(part, t.Number) and "," in part.text:
            raise unread(f"within {function}, {part.text} could be one number or two")
    first, *rest = arguments
    if function == "sign" and not rest:
        zero = number(0, NOWHERE)
        above, below = (t.Compare(NOWHERE, (first, zero), (sign,)) for sign in "><")
        return t.If(NOWHERE, above, ONE, t.If(NOWHERE, below, t.Negate(NOWHERE, ONE), zero))
    if function in ("round", "floor", "ceil"):
        step = rest[0] if rest else ONE
        if rest and not (isinstance(step, t.Number) and step.value.denominator > 1):
            raise unread(f"the second term of {function} could be a step or a count of places")
        arguments = (first, step, *rest[1:])
    return t.Call(NOWHERE, function, arguments)
