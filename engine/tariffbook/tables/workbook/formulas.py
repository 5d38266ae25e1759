"""Ground formulas in Excel's language."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Iterable, Iterator

from ...book.model import Quantity
from ...language import tree as t
from ...language.forms import TIME, YES_NO
from ...language.frozen import frozen
from ...language.functions import EXCEL_DAY, FUNCTIONS, requirements, written_out
from ...language.kernel import Term, branch
from ...language.numbers import decimal_text, exact_places
from ...language.printer import binding
from . import ranges as r
from .noise import EXACT, TYPED, Noise, Noises
from .plan import Cell, Plan
from .range_formulas import FAULT, RangeFormulas
from .styles import NO_ANSWER, literal
from .working import FLAG, MARGIN, NOISE, PART, Helper, Pieces, Working

_COMPARISONS = {"==": "=", "!=": "<>"}
_HUGE = 10**100  # and beyond, a number is written with an exponent
_MOST_MARGIN = 0.25  # of a step, so that a whole number of steps stays as it is, however large


@frozen()
class Point:
    """A cell that has no name in Excel, and the name that stands for it in a formula."""

    name: t.Name
    address: str
    formula: t.Expr


@frozen(slots=True)
class _Found(r.Ranged):
    """A helper cell, whose title is its name."""

    noise: Noise = EXACT


class Formulas:
    """The formulas of one workbook, and the helper cells that they come to need."""

    def __init__(self, plan: Plan) -> None:
        self.cells, self._working = plan.cells, Working(plan.titles)
        self.values, self.ranges = plan.values, RangeFormulas(plan, self._working, self._noises_in)
        self._noises: dict[t.Name, Helper] = {}
        self._unwritten: deque[Cell] = deque()

    def pieces(self, owner: str, table: str = "") -> Pieces:
        return Pieces(self._working, owner, table)

    def of_rule(self, cell: Cell) -> str:
        assert cell.formula
        formula, quantity = cell.formula, cell.step.quantity
        if quantity.form == YES_NO:
            formula = _in_words(formula)
        elif quantity.unit.percent:
            formula = (Term(formula) / 100).node
        return _Writer(self, cell.title, around_blanks=True).whole(formula)

    def in_range(self, formula: t.Expr, owner: str, table: str = "") -> str:
        """With no answer it is an error, which a sum cannot pass over as it would text."""
        return _Writer(self, owner, around_blanks=True, table=table).guarded(formula, "NA()")

    def _noises_in(self, cells: r.Worked | r.Listed) -> list[Noise]:
        table, formulas = (
            ("", cells.entries) if isinstance(cells, r.Listed) else (cells.table, (cells.formula,))
        )
        return list(
            map(_Writer(self, cells.stem, around_blanks=True, table=table).noises.of, formulas)
        )

    def helper_columns(self, table: str) -> list[Helper]:
        return self._working.columns.get(table, [])

    def number_in(self, cell: Cell) -> str:
        if cell.step.quantity.form != YES_NO:
            return cell.title
        return self.pieces(cell.title).cell(as_flag(cell.title), FLAG)

    def of(self, formula: t.Expr, owner: str, point: Point | None = None) -> str:
        return _Writer(self, owner, point=point).whole(formula)

    def of_check(self, condition: t.Expr, owner: str, table: str = "") -> str:
        return _Writer(self, owner, around_blanks=True, table=table).whole(condition)

    def noise_of(self, name: t.Name) -> Noise:
        """A rule's noise has a cell, written later, since a chain of rules can be of any length."""
        cell = self.cells[name]
        if cell.step.quantity.form == YES_NO:
            return EXACT
        roundings = TYPED.roundings + 2 * cell.step.quantity.unit.percent
        if not cell.formula:
            return Noise(roundings)
        if name not in self._noises:
            self._noises[name] = self._working.add(cell.title, NOISE)
            self._unwritten.append(cell)
        return Noise(roundings, self._noises[name].title)

    def helpers(self) -> list[Helper]:
        """To be asked for once every other formula is written."""
        while self._unwritten:
            cell = self._unwritten.popleft()
            assert cell.formula
            bound = _Writer(self, cell.title, around_blanks=True).noises.bound(cell.formula)
            # A figure that is typed over a rule has none of its formula's noise.
            formula = f"IF(_xlfn.ISFORMULA({cell.title}),IFERROR({bound},0),0)"
            self._noises[cell.name].formula = formula
        return self._working.helpers


class _Writer:
    """With `around_blanks`, a condition on a name that has no value can be decided by its other parts."""

    def __init__(
        self,
        formulas: Formulas,
        owner: str,
        around_blanks: bool = False,
        point: Point | None = None,
        table: str = "",
    ) -> None:
        self.formulas, self.around_blanks, self.point = formulas, around_blanks, point
        self.pieces = formulas.pieces(owner, table)
        self.noises = Noises(
            self.pieces, lambda node: self._text(node, frozenset()), self._noise, self._between
        )
        self._readings: dict[int, tuple[t.Expr, t.Expr]] = {}
        self._texts: dict[tuple[int, frozenset[str]], tuple[t.Expr, str]] = {}

    def whole(self, formula: t.Expr) -> str:
        """Excel takes a blank cell for zero, so each branch first counts the numbers that it needs."""
        text = self.guarded(formula, f'"{NO_ANSWER}"')
        if any(
            self.has_gap(node) or isinstance(node, t.Nothing | r.Ranged) for node in t.walk(formula)
        ):
            return f'_xlfn.IFNA({text},"{NO_ANSWER}")'
        return text

    def reference(self, name: t.Name) -> str:
        if self.point and name == self.point.name:
            return self.point.address
        if isinstance(name, r.Whole):
            return self.formulas.ranges.whole(name, self.pieces)
        if isinstance(name, r.InRow | r.AtRow) and name.column:
            ranges, quantity = self.formulas.ranges, self._quantity(name)
            cell = (
                ranges.at_row(name.column, name.position)
                if isinstance(name, r.AtRow)
                else ranges.cell(name.column)
            )
            return (
                self.pieces.cell(as_flag(cell), FLAG)
                if quantity and quantity.form == YES_NO
                else cell
            )
        if isinstance(name, _Found):
            return name.name
        if isinstance(name, r.TypedOver):
            title = self.formulas.cells[name.rule].title
            return f"IF(OR(_xlfn.ISFORMULA({title}),ISBLANK({title})),0,1)"
        return self.formulas.number_in(self.formulas.cells[name])

    def _noise(self, name: t.Name) -> Noise:
        if self.point and name == self.point.name:
            return self.noises.of(self.point.formula)
        if isinstance(name, r.Whole):
            return self.formulas.ranges.noise_of_whole(name, self.pieces)
        if isinstance(name, r.InRow) and name.column:
            return self.formulas.ranges.noise_in_row(name.column)
        if isinstance(name, r.AtRow) and isinstance(name.column, r.Given):
            return self.formulas.ranges.noise_in_row(name.column)
        if isinstance(name, r.TypedOver | r.AtRow):  # the number of a member or a day
            return EXACT
        return name.noise if isinstance(name, _Found) else self.formulas.noise_of(name)

    def _quantity(self, node: t.Expr) -> Quantity | None:
        """That of a cell that a user can type in."""
        if isinstance(node, r.InRow | r.AtRow):
            return node.column.quantity if isinstance(node.column, r.Given) else None
        cell = self.formulas.cells.get(node) if isinstance(node, t.Name) else None
        return cell.step.quantity if cell else None

    def _between(self, node: r.Reading) -> t.Expr:
        """The curve through the two points that are on either side of where it is read."""
        if id(node) not in self._readings:
            x, points = node.arguments
            assert isinstance(points, r.Points)
            around = self.formulas.ranges.around(points, self._text(x, frozenset(), 9), self.pieces)
            found = (_Found(node.span, cell, (), noise) for cell, noise in around)
            self._readings[id(node)] = (
                node,
                written_out(t.Call(node.span, node.function, (x, *found))),
            )
        return self._readings[id(node)][1]

    def blank(self, name: t.Name) -> bool:
        return (
            self.around_blanks and not isinstance(name, _Found) and self.formulas.values.lacks(name)
        )

    def has_gap(self, node: t.Expr) -> bool:
        """Whether this is a condition of several parts, in which something has no value."""
        if not isinstance(node, t.Logic | t.Compare):
            return False
        parts = t.links(node) if isinstance(node, t.Compare) else node.operands
        lacking = (
            isinstance(n, t.Nothing) or (isinstance(n, t.Name) and self.blank(n))
            for n in t.walk(node)
        )
        return len(parts) > 1 and any(lacking)

    def _needed(self, node: t.Expr) -> Iterable[t.Name]:
        """Excel works out every link of a chained comparison, so it needs them all."""
        if isinstance(node, t.Name):
            if not isinstance(node, r.Ranged) or isinstance(node, r.InRow | r.AtRow):
                yield node  # the rest give errors
        elif not self.has_gap(node):
            for child in t.children(node)[: 1 if isinstance(node, t.If | t.Logic) else None]:
                yield from self._needed(child)

    def _around_gaps(self, node: t.Logic | t.Compare, counted: frozenset[str]) -> str:
        """Any part that has a value can decide. If none does, a part that has none leaves it open."""
        parts = t.links(node) if isinstance(node, t.Compare) else node.operands
        tests = [self.guarded(part, "NA()", counted) for part in parts]
        either = node.operators[0] == "or"
        made = self.pieces.call("OR" if either else "AND", tests)
        for test in reversed(tests):
            made = self.pieces.small(
                f"IF(_xlfn.IFNA({test},FALSE),TRUE,{made})"
                if either
                else f"IF(_xlfn.IFNA({test},TRUE),{made},FALSE)"
            )
        return made

    def guarded(self, node: t.Expr, lacking: str, counted: frozenset[str] = frozenset()) -> str:
        """Within arithmetic `lacking` must be an error, since MIN and MAX would pass over text."""
        if isinstance(node, t.Nothing) and not node.fault:
            return lacking
        cells = [
            cell
            for cell in dict.fromkeys(map(self.reference, self._needed(node)))
            if cell not in counted
        ]
        counted = counted.union(cells)
        body = (
            self._branch(node, lacking, counted)
            if isinstance(node, t.If)
            else self._text(node, counted)
        )
        if not cells:
            return body
        count = self.pieces.count(cells)
        return self.pieces.small(f"IF({count}<{len(cells)},{lacking},{body})")

    def _branch(self, node: t.If, lacking: str, counted: frozenset[str]) -> str:
        then, otherwise = (self.guarded(b, lacking, counted) for b in (node.then, node.otherwise))
        return self.pieces.small(f"IF({self._text(node.condition, counted)},{then},{otherwise})")

    def _text(self, node: t.Expr, counted: frozenset[str], least: int = 0) -> str:
        """In brackets if it binds less than `least`."""
        key = id(node), counted  # the node is kept with its text, so that its id is not used again
        if key not in self._texts:
            self._texts[key] = node, self.pieces.small(self._written(node, counted))
        written = self._texts[key][1]
        bare = binding(node) >= least or isinstance(node, t.If)
        # Excel reads -2^2 as 4, so a minus sign is never left to fend for itself.
        return written if bare and not (least and written.startswith("-")) else f"({written})"

    def _written(self, node: t.Expr, counted: frozenset[str]) -> str:
        def text(part: t.Expr, least: int = 0) -> str:
            return self._text(part, counted, least)

        match node:
            case r.Word():
                return f'"{node.text}"'
            case t.Nothing() if node.fault:
                return FAULT
            case t.Number() if _HUGE <= abs(node.value) < sys.float_info.max:
                return literal(float(node.value))
            case t.Number() if exact_places(node.value) is None:
                return f"({node.value.numerator}/{node.value.denominator})"
            case t.Number():
                return node.text if node.text.endswith("%") else decimal_text(node.value)
            case t.Name():
                cell, quantity = self.reference(node), self._quantity(node)
                return f"({cell}*100)" if quantity and quantity.unit.percent else cell
            case r.Reading():
                return text(self._between(node), 9)
            case t.Negate():
                return f"-{text(node.operand, 9)}"
            case t.Not():
                return f"NOT({text(node.operand)})"
            case t.Sum() | t.Product():
                terms = [text(operand, binding(node) + 1) for operand in node.operands]
                return self.pieces.chain(terms, node.operators)
            case t.Power():
                return self._power(node, counted)
            case t.Compare() | t.Logic() if self.has_gap(node):
                return self._around_gaps(node, counted)
            case t.Compare():
                tests = [self._comparison(link, counted) for link in t.links(node)]
                return self._in_turn("and", tests)
            case t.Logic():
                lead, *later = node.operands
                tests = [text(lead), *(self.guarded(test, "NA()", counted) for test in later)]
                return self._in_turn(node.operators[0], tests)
            case t.If():
                return self._branch(node, "NA()", counted)
            case t.Extreme():
                return self.pieces.call("MAX" if node.greatest else "MIN", map(text, node.operands))
            case t.Floor() if self._is_time(node.operand):
                return EXCEL_DAY.format(text(node.operand))
            case t.Floor():
                # Without the margin, 0.3 / 0.1 would fall short of 3.
                return f"INT({text(node.operand)}+{self._step_margin(node.operand)})"
            case t.Call():
                return self._call(node, counted)
        return "NA()"  # nothing, or a test of a member that nobody picked

    def _is_time(self, node: t.Expr) -> bool:
        quantity = self._quantity(node)
        return bool(quantity and quantity.form == TIME)

    def _margin(self, bound: str) -> str:
        """An error is left for the value itself to show."""
        return self.pieces.cell(f"IFERROR({bound},0)", MARGIN)

    def _step_margin(self, steps: t.Expr, away_from_zero: bool = False) -> str:
        sign = f"SIGN({self._text(steps, frozenset())})*" if away_from_zero else ""
        return self._margin(f"{sign}MIN({self.noises.bound(steps)},{_MOST_MARGIN})")

    def _call(self, node: t.Call, counted: frozenset[str]) -> str:
        # Innermost first, or calls nested to the language's limit would overflow Python's stack.
        for inner in _calls_within(node):
            self._text(inner, counted)
        function = FUNCTIONS[node.function]
        if function.excel:
            rounded = function.rounds and function.rounds(*map(Term, node.arguments)).node
            made = function.excel.format(
                *(self._text(argument, counted, 7) for argument in node.arguments),
                margin=rounded and self._step_margin(rounded, away_from_zero=True),
            )
        else:
            made = self._text(written_out(node), counted, 9)
        for condition, _ in requirements(node):
            made = f"IF({self._text(condition, counted)},{self.pieces.small(made)},{FAULT})"
        return made

    def _power(self, node: t.Power, counted: frozenset[str]) -> str:
        base, exponent = (self._text(part, counted, 9) for part in (node.base, node.exponent))
        if isinstance(node.exponent, t.Number) and node.exponent.value:
            return f"{base}^{exponent}"
        whole, margin = f"ROUND({exponent},0)", self._margin(self.noises.bound(node.exponent))
        power = self.pieces.small(f"IF({whole}=0,1+0*{base},{base}^{whole})")
        return f"IF(ABS({exponent}-{whole})<={margin},{power},{FAULT})"

    def _comparison(self, link: t.Compare, counted: frozenset[str]) -> str:
        """Sides that differ by no more than their noise are equal."""
        (sign,), (left, right) = link.operators, link.operands
        first, second = self._text(left, counted), self._text(right, counted)
        if not self.noises.can_mislead(left, right):
            return f"{first}{_COMPARISONS.get(sign, sign)}{second}"
        margin = self._margin(self.noises.bound(left, right))
        if sign in _COMPARISONS:
            difference = f"ABS({first}-{self._text(right, counted, 6)})"
            return f"{difference}{'<=' if sign == '==' else '>'}{margin}"
        return f"{first}{sign}{second}{'-' if sign in ('>=', '<') else '+'}{margin}"

    def _in_turn(self, word: str, tests: list[str]) -> str:
        """AND and OR work out every argument, which would defeat a test that guards a division."""
        marks = ("/", "^", "NA()", FAULT, f"_{PART}")
        risky = (n for n, test in enumerate(tests) if any(mark in test for mark in marks))
        last = max(risky, default=0)
        made = self.pieces.call(word.upper(), tests[last:]) if tests[last + 1 :] else tests[last]
        for test in reversed(tests[:last]):
            test, made = self.pieces.small(test), self.pieces.small(made)
            made = f"IF({test},{made},FALSE)" if word == "and" else f"IF({test},TRUE,{made})"
        return made


def as_flag(cell: str) -> str:
    """Nothing but a no is read as no."""
    yes = f'OR({cell}="yes",{cell}=TRUE,{cell}=1)'
    no = f'AND(NOT(ISBLANK({cell})),OR({cell}="no",{cell}=FALSE,{cell}=0))'
    return f'IF({yes},1,IF({no},0,"{NO_ANSWER}"))'


def _in_words(node: t.Expr) -> t.Expr:
    match node:
        case t.Number():
            return r.Word(node.span, node.value, "yes" if node.value else "no")
        case t.If():
            return t.If(node.span, node.condition, *map(_in_words, (node.then, node.otherwise)))
        case t.Nothing():
            return node
    return _in_words(branch(Term(node).equals(1), 1, 0).node)


def _calls_within(node: t.Expr) -> Iterator[t.Call]:
    """Those outside any branch, each after the ones in its arguments."""
    for child in () if isinstance(node, t.If) else t.children(node):
        yield from _calls_within(child)
        if isinstance(child, t.Call):
            yield child
