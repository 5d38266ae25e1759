"""What a formula means, worked out slowly and plainly in Fractions.

A cell is a name with a member for each of its axes. What the user brings is `given`: a dict from
cells to figures in their declared units. It also holds, under a name with no members, a window's
months, a table's rows and the members of an open dimension. None is a value that is not known.
"""

import math
import operator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import chain, product

from wholebook import books as b
from wholebook import tree as t

SIGNS = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "!=": operator.ne},
}
FUNCTIONS = {
    "min": min,
    "max": max,
    "abs": abs,
    "floor": lambda a, step: math.floor(a / step) * step,
    "ceil": lambda a, step: math.ceil(a / step) * step,
    "round": lambda a, step: (
        math.floor(abs(a) / step + Fraction(1, 2)) * (step if a > 0 else -step)
    ),
}
UNNAMED = ""  # stands for any member of an open dimension, when the user names none
BOOK, SCENARIO, USER = range(3)  # a posted figure gives way to a change from higher up


class Unsettled(Exception):
    """The manual does not say whether a posted figure gives way here."""


@dataclass(frozen=True)
class Result:
    value: object = None
    basis: str = "computed"
    uses: frozenset = frozenset()  # every cell that it rests on, however deep
    source: int = BOOK
    divides_by_zero: bool = False  # in its own formula
    undefined: bool = False  # there, or in a rule for lack of which it has no value


class Reference:
    def __init__(self, edition, given, recompute=False):
        self.edition, self.given, self.recompute = edition, given, recompute
        self._results = {}

    # ---- Members

    def members(self, axis):
        match self.edition.declared.get(axis):
            case b.Table():
                return range(len(self.given.get((axis, ()), ())))
            case b.Dimension(founders=()):
                return self.given.get((axis, ()), (UNNAMED,))
            case b.Dimension():
                return self.edition.members[axis]
        return self._months

    @cached_property
    def _months(self):
        """The generator's own, and any others that are given."""
        windows = (value for value in self.given.values() if isinstance(value, tuple))
        named = chain(*windows, *(members for _, members in self.given))
        return sorted({*b.MONTHS, *(one for one in named if b.is_month(one))})

    def cases(self, axes):
        """Every choice of members. A row of a table brings its own."""
        found = [{}]
        for axis in sorted(axes, key=lambda axis: not self._is_table(axis)):
            found = [
                at | more for at in found for more in ([{}] if axis in at else self._entries(axis))
            ]
        return found

    def cells(self, quantity):
        every = product(*map(self.members, quantity.axes))
        return [(quantity.name, one) for one in every if self.applies(quantity, one)]

    def applies(self, quantity, members):
        listed = self.edition.members
        pairs = zip(quantity.axes, members, strict=True)
        in_force = all(member in listed[axis] for axis, member in pairs if axis in listed)
        return in_force and (not quantity.only or members[0] in quantity.only)

    def _is_table(self, name):
        return isinstance(self.edition.declared.get(name), b.Table)

    def _entries(self, axis):
        if self._is_table(axis):
            return [{axis: n, **row} for n, row in enumerate(self.given.get((axis, ()), ()))]
        return [{axis: member} for member in self.members(axis)]

    def _within(self, member, outer):
        parent = self.edition.parents.get(member)
        return member == outer or (parent is not None and self._within(parent, outer))

    # ---- Cells

    def result(self, cell):
        if cell not in self._results:
            self._results[cell] = self._look_up(cell)
        return self._results[cell]

    def figure(self, cell):
        """The figure on record, if any, and where it comes from."""
        for figure, of_scenario in self.edition.figures:
            if figure.name == cell[0] and figure.members in (None, cell[1]):
                return figure, SCENARIO if of_scenario else BOOK
        return None, BOOK

    def by_formula(self, cell):
        rule = self.edition.declared[cell[0]]
        result = self.work(rule.formula, dict(zip(rule.axes, cell[1], strict=True)))
        value = None if result.value is None else result.value / b.SCALES[rule.unit]
        source = max(result.source, SCENARIO if rule.name in self.edition.redefined else BOOK)
        return Result(value, "computed", result.uses, source, undefined=result.undefined)

    def _look_up(self, cell):
        declaration = self.edition.declared[cell[0]]
        if isinstance(declaration, b.Quantity) and not self.applies(declaration, cell[1]):
            return Result()
        if cell in self.given:
            return Result(self.given[cell], "set", source=USER)
        figure, source = self.figure(cell)
        value = figure.value if figure else None
        if not getattr(declaration, "formula", None):
            return Result(value, "recorded", source=source)
        worked = self.by_formula(cell)
        workable = worked.value is not None or worked.undefined
        if value is None or worked.source > source or (self.recompute and workable):
            return worked
        self._refuse_if_unsettled(declaration, worked)
        return Result(value, "posted", source=source)

    def _refuse_if_unsettled(self, rule, worked):
        """What a formula depends on is not defined if it was cut short, or summed over no rows."""
        changed = {name for name, _ in self.given} | self.edition.redefined
        changed |= {figure.name for figure, of_scenario in self.edition.figures if of_scenario}
        changed &= b.reach(self.edition.declared, t.Name(rule.name))
        lacking = any(one.value is None for one in (worked, *map(self.result, worked.uses)))
        brought = any(isinstance(self.edition.declared[n], b.Table | b.Dimension) for n in changed)
        if brought or (changed and lacking):
            raise Unsettled

    # ---- Formulas

    def work(self, formula, at):
        """A power is in kW, whatever units its parts were in."""
        read, value, divides_by_zero = set(), None, False
        try:
            value = self._value(formula, at, read)
        except ZeroDivisionError:
            divides_by_zero = True
        used = [self.result(cell) for cell in read]
        return Result(
            value,
            uses=frozenset(read).union(*(one.uses for one in used)),
            source=max((one.source for one in used), default=BOOK),
            divides_by_zero=divides_by_zero,
            undefined=divides_by_zero or (value is None and any(one.undefined for one in used)),
        )

    def _value(self, node, at, read):
        def strictly(function, *parts):
            values = [self._value(part, at, read) for part in parts]
            return None if any(value is None for value in values) else function(*values)

        match node:
            case t.Number(value, unit):
                return value * b.SCALES[unit]
            case t.Name(name, picks):
                quantity, members = self.edition.declared[name], at | dict(picks)
                value = self._read((name, tuple(members[axis] for axis in quantity.axes)), read)
                if value is None or quantity.kind == "flag":
                    return value
                return value * b.SCALES[quantity.unit]
            case t.Arithmetic(sign, left, right):
                return strictly(SIGNS[sign], left, right)
            case t.Negate(operand):
                return strictly(operator.neg, operand)
            case t.Power(base, exponent):
                return strictly(lambda value: value**exponent, base)
            case t.Call(function, arguments):
                return strictly(FUNCTIONS[function], *arguments)
            case t.Not(operand):
                return strictly(operator.not_, operand)
            case t.InSeason(season):
                return self._season(at) == season
            case t.MemberTest(axis, word, member):
                return self._within(at[axis], member) if word == "within" else at[axis] == member
            case t.If(condition, then, otherwise):
                if (holds := self._value(condition, at, read)) is not None:
                    return self._value(then if holds else otherwise, at, read)
                self._perhaps(then, at, read)
                self._perhaps(otherwise, at, read)
                return None
            case t.Logic(word, left, right):
                decisive, first = word == "or", self._value(left, at, read)
                if first is None:
                    return decisive if self._perhaps(right, at, read) is decisive else None
                return first if first is decisive else self._value(right, at, read)
            case t.Compare():
                return self._chain(node, at, read)
            case t.Total():
                return self._total(node, at, read)
        raise TypeError(node)

    def _season(self, at):
        month = at.get(b.MONTH)
        return b.season_of(date.fromisoformat(f"{month}-01") if month else self.edition.day)

    def _read(self, cell, read):
        read.add(cell)
        return self.result(cell).value

    def _perhaps(self, node, at, read):
        """A part that an unknown value may or may not lead to. It is used, but cannot fail."""
        try:
            return self._value(node, at, read)
        except ZeroDivisionError:
            return None

    def _chain(self, node, at, read):
        holds, left = True, self._value(node.operands[0], at, read)
        for sign, operand in zip(node.signs, node.operands[1:], strict=True):
            right = self._value(operand, at, read)
            if left is None or right is None:
                holds = None
            elif not SIGNS[sign](left, right):
                return False
            left = right
        return holds

    def _total(self, node, at, read):
        ranges = [self._range(item, node.by, at, read) for item in node.over]
        if None in ranges:
            return None
        terms = []
        for entries in product(*ranges):
            inner = at | {axis: member for entry in entries for axis, member in entry.items()}
            kept = self._value(node.where, inner, read) if node.where else True
            if kept is None:
                self._perhaps(node.body, inner, read)
                terms.append(None)
            elif kept:
                terms.append(self._value(node.body, inner, read))
        no_rows = node.by and not all(ranges)
        if None in terms or no_rows or (not terms and node.function == "mean"):
            return None
        return sum(terms, Fraction(0)) / (len(terms) if node.function == "mean" else 1)

    def _range(self, item, by, at, read):
        match self.edition.declared.get(item):
            case None:
                return [{b.MONTH: month} for month in item]
            case b.Window():
                months = self._read((item, ()), read)
                return months and [{b.MONTH: month} for month in months]
            case b.Table() | b.Dimension(founders=()) if (item, ()) not in self.given:
                return None
        return [
            entry
            for entry in self._entries(item)
            if all(self._within(entry[axis], at[axis]) for axis in by if axis in entry)
        ]

    # ---- Assumptions

    def breaks(self, condition, at):
        result = self.work(condition, at)
        return result.value is False or result.divides_by_zero

    def assumptions(self):
        for condition, axes in self.edition.axes_of_assumptions:
            yield from ((condition, at) for at in self.cases(axes))

    def broken(self):
        return (instance for instance in self.assumptions() if self.breaks(*instance))

    def must_refuse(self, cell):
        """A divisor is zero, or a broken assumption names a value that is used or set."""
        touched = self._touched(cell)
        return self.result(cell).undefined or any(
            self._named_by(*instance) & touched for instance in self.broken()
        )

    def may_refuse(self, cell):
        """An assumption is enforced when one of its names is used, perhaps for other members."""
        names = {name for name, _ in self._touched(cell)}
        return self.result(cell).undefined or any(
            t.mentioned(condition) & names for condition, _ in self.broken()
        )

    def _touched(self, cell):
        settings = [one for one in self.given if self._is_settable(one)]
        cells = {cell, *self.result(cell).uses, *settings}
        return {one for one in cells if self.result(one).value is not None}

    def _is_settable(self, cell):
        return getattr(self.edition.declared.get(cell[0]), "kind", None) in ("input", "rule")

    def _named_by(self, condition, at):
        read = set()
        self._perhaps(condition, at, read)
        return {cell for cell in read if isinstance(self.edition.declared[cell[0]], b.Quantity)}
