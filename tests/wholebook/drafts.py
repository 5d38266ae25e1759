"""A book in the making: its names so far, and random formulas over them with sound units."""

from dataclasses import dataclass, replace
from fractions import Fraction

from wholebook import books as b
from wholebook import tree as t
from wholebook.periods import SEASONS
from wholebook.situations import draw_months

PURE, POWER = "pure", "power"  # the two kinds of amount; any other kind is called by its unit
TABLE, FLAG = "Units", "Firm"
_NUMBERS = ("0", "1", "2", "5", "-1", "-3", "0.5", "2.665", "12")
_STEPS = ("1", "0.01", "0.25", "5")


@dataclass(frozen=True)
class Topic:
    """What a recipe adds to a book, apart from the inputs that it declares."""

    statements: tuple
    restated: tuple | None = None  # what a later revision may put in their place
    passing: tuple = ()  # statements in a section of their own, which a later revision repeals
    equivalents: tuple = ()  # pairs of formulas that a diff must prove equal


def kind_of(quantity):
    return {"": PURE, "kW": POWER, "MW": POWER}.get(quantity.unit, quantity.unit)


class Draft:
    def __init__(self, chance, dimensions, members):
        self.chance = chance
        self.declared = {dimension.name: dimension for dimension in dimensions}
        self.listed = {
            one.name: (*one.founders, *(m.name for m in members if m.axis == one.name))
            for one in dimensions
            if one.founders
        }
        self._serial = 0

    def pick(self, *choices):
        return self.chance.choice(choices)

    def maybe(self, share):
        return self.chance.random() < share

    # ---- Declarations

    def fresh(self, stem):
        self._serial += 1
        return f"{stem}{self._serial}"

    def declare(self, declaration):
        self.declared[declaration.name] = declaration
        return declaration

    def unit(self, kind):
        return self.pick("kW", "kW", "MW") if kind == POWER else "" if kind == PURE else kind

    def new_input(self, kind=PURE, axes=(), only=()):
        """One whose axis is the table is a column of it."""
        if TABLE in axes:
            self.table()
        stem, sort = ("Rating", "column") if TABLE in axes else ("Given", "input")
        quantity = b.Quantity(self.fresh(stem), sort, self.unit(kind), axes, only)
        return t.Name(self.declare(quantity).name)

    def new_rule(self, formula, kind, only=()):
        axes = sorted(self.axes(formula), key=["zone", "fuel", "owner", b.MONTH].index)
        rule = b.Quantity(self.fresh("Rule"), "rule", self.unit(kind), tuple(axes), only, formula)
        return self.declare(rule)

    def new_claim(self, label, says, when=None, certain=False):
        return b.Claim(self.fresh("claim"), label, says, when, certain)

    def table(self):
        if TABLE not in self.declared:
            self.declare(b.Table(TABLE, self.pick(("zone",), ("zone",), ("zone", "owner"))))
            self.declare(b.Quantity(FLAG, "flag", axes=(TABLE,)))
        return self.declared[TABLE]

    def axes(self, *formulas):
        return b.free_axes(self.declared, *formulas)

    def some_axes(self):
        plain = [(), (), ("zone",), ("zone",), ("zone",), ("zone", "fuel"), ("owner",)]
        return self.pick(*plain, (b.MONTH,), (b.MONTH,), ("zone", b.MONTH), (TABLE,), (TABLE,))

    def some_zones(self):
        return self.pick(("North",), ("North",), ("South",), ("North", self.listed["zone"][-1]))

    def may_replace(self, old, new):
        return True

    # ---- Parts of formulas

    def number(self, kind, value=None):
        """`value` is in kW, if it is a power."""
        unit = self.unit(kind)
        return t.Number(
            Fraction(self.pick(*_NUMBERS) if value is None else value) / b.SCALES[unit], unit
        )

    def factor(self):
        return t.Number(Fraction(self.pick("2", "3", "0.5", "12")))

    def rounded(self, formula, kind):
        step = self.number(kind, self.pick(*_STEPS))
        return t.call(self.pick("round", "floor", "ceil"), formula, step)

    def member(self, axis):
        return self.pick(*(b.MONTHS if axis == b.MONTH else self.listed[axis]))

    def range_of(self, axis):
        """Something that a sum can go over, so as to bind an axis."""
        if axis != b.MONTH:
            return self.table().name if axis == TABLE else axis
        if self.maybe(0.25):
            return draw_months(self.chance)
        windows = [one for one in self.declared.values() if isinstance(one, b.Window)]
        if windows and self.maybe(0.3):
            return self.pick(*windows).name
        return self.declare(b.Window(self.fresh("Span"), self.pick(None, None, 2, 3))).name

    def total(self, body, axis, function=None):
        total = t.Total(function or self.pick("sum", "sum", "mean"), body, (self.range_of(axis),))
        if axis != TABLE:
            return total
        by = self.pick((), ("zone",), ("zone",), self.table().dimensions[-1:])
        where = self.pick(None, None, None, t.Name(FLAG), t.Not(t.Name(FLAG)))
        return replace(total, by=by, where=where)

    def totalled(self, body, share=0.5):
        """Summed over the table if it varies by that, and perhaps over its other axes."""
        if TABLE in self.axes(body):
            body = self.total(body, TABLE)
        for axis in self.axes(body):
            if self.maybe(share if axis in self.listed else share * 1.5):
                body = self.total(body, axis)
        return body

    # ---- Random formulas, in which only the axes that are `bound` may be left free

    def name(self, kind, bound):
        def fits(one):
            free = (axis for axis in one.axes if axis not in bound)
            return kind_of(one) == kind and all(a in self.listed or a == b.MONTH for a in free)

        numbers = [q for q in self.declared.values() if getattr(q, "kind", "flag") != "flag"]
        fitting = list(filter(fits, numbers))
        if not fitting or self.maybe(0.1):
            axes = self.pick((), *((axis,) for axis in bound))
            return self.new_input(kind, axes)
        weights = [1 + 3 * any(axis in bound for axis in one.axes) for one in fitting]
        (quantity,) = self.chance.choices(fitting, weights)
        picks = [
            (axis, self.pick(*quantity.only) if quantity.only and not n else self.member(axis))
            for n, axis in enumerate(quantity.axes)
            if axis not in bound or (axis in self.listed and self.maybe(0.1))
        ]
        return t.Name(quantity.name, tuple(picks))

    def formula(self, kind, bound, depth):
        def part(of=kind):
            return self.formula(of, bound, depth - 1)

        forms = ["add", "add", "times", "divide", "extreme", "sign", "step", "if", "total", "total"]
        match self.pick(*forms, *["power", "ratio"] * (kind == PURE)) if depth > 0 else "leaf":
            case "add":
                return t.Arithmetic(self.pick("+", "-"), part(), part())
            case "times":
                return part() * self.pick(self.factor(), self.formula(PURE, bound, 0))
            case "divide":
                return part() / self.pick(self.factor(), self.name(PURE, bound) - self.number(PURE))
            case "extreme":
                return t.call(self.pick("min", "max"), *(part() for _ in range(self.pick(2, 2, 3))))
            case "sign":
                return t.call("abs", part()) if self.maybe(0.6) else -part()
            case "step":
                return self.rounded(part(), kind)
            case "if":
                return t.If(self.condition(bound, depth - 1), part(), part())
            case "power":
                return t.Power(self.name(PURE, bound), self.pick(2, 2, 3, -1, 0))
            case "ratio":
                return part(POWER) / self.name(POWER, bound)
            case "total":
                return self._random_total(kind, bound, depth)
        return self.name(kind, bound) if self.maybe(0.8) else self.number(kind)

    def _random_total(self, kind, bound, depth):
        axes = self.pick(
            ("zone",), ("zone", "fuel"), ("owner",), (b.MONTH,), (b.MONTH,), (TABLE,), (TABLE,)
        )
        over = tuple(map(self.range_of, axes))
        inner = (*bound, *(axis for item in over for axis in b.axes_bound_by(self.declared, item)))
        groups = self.table().dimensions if TABLE in axes else ()
        by = tuple(axis for axis in groups if axis in bound and self.maybe(0.7))
        where = self.condition(inner, 0) if self.maybe(0.5 if groups else 0.15) else None
        body = self.formula(kind, inner, depth - 1)
        return t.Total(self.pick("sum", "mean"), body, over, by, where)

    def condition(self, bound, depth):
        forms = ["compare", "compare", "season", *["member"] * ("zone" in bound)]
        match self.pick(*forms, *["flag"] * 3 * (TABLE in bound), *["logic", "not"] * (depth > 0)):
            case "season":
                return t.InSeason(self.pick(*SEASONS))
            case "member":
                return t.MemberTest("zone", self.pick("is", "within"), self.member("zone"))
            case "flag":
                return t.Name(FLAG)
            case "logic":
                sides = (self.condition(bound, depth - 1) for _ in range(2))
                return t.Logic(self.pick("and", "or"), *sides)
            case "not":
                return t.Not(self.condition(bound, depth - 1))
        kind, links = self.pick(PURE, POWER), self.pick(1, 1, 1, 2)
        signs = tuple(self.pick("<", "<=", ">", ">=", "==", "!=") for _ in range(links))
        others = (self.formula(kind, bound, depth) for _ in range(links))
        return t.Compare(signs, (self.name(kind, bound), *others))
