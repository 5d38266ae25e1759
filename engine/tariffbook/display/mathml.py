"""Typeset a formula as it was written, in MathML, broken at operators to fit a width."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field, replace
from functools import cache, cached_property, partial
from itertools import groupby
from operator import itemgetter

from markupsafe import Markup

from ..book.model import Quantity
from ..language import statements as s
from ..language import tree as t
from ..language.frozen import frozen
from ..language.functions import FUNCTIONS, REDUCTIONS
from ..language.printer import binding, formula_text
from ..language.selections import relative_period
from . import boxes as b
from .boxes import EMPTY, ENDLESS, Box, Layout, Lines, row, sign, tag, token, word
from .stages import Stages, Tests, branch_taken

ROOM = 35.0  # ems: a page's column at 1,280 pixels, or a sheet of paper, less a box's margins
_RELATIONS = {"continuous": "varies continuously with", "solves": "is the solution of"}
_MOST_POINTS, _END_POINTS = (
    12,
    3,
)  # of a curve that are all typeset; and at each end of a longer one
_MOST_BARS = 4  # of one product, each under the last
_TAKEN = token("mtext", "\u00a0←\u00a0taken", b.SMALL, class_="tb-mark")


def _pick(member: str) -> str:
    period = relative_period(member)
    return str(t.Move(*period)).replace("-", "−") if period else member


def _points(node: t.Expr) -> list[t.Expr]:
    if type(node) is not t.Call or node.function != "interpolate":
        return []
    pairs = zip(node.arguments[1::2], node.arguments[2::2], strict=False)
    return [t.Listed(node.span, "", pair) for pair in pairs]


def _block(box: Box) -> Markup:
    return tag("div", tag("math", box.markup, display="block"), class_="tb-math")


@frozen()
class Typesetter:
    quantities: Mapping[str, Quantity]
    address: Callable[[str], str | None] = lambda name: None  # of a name
    room: float = ROOM
    tests: Tests = field(default_factory=dict)  # that mark the branches taken
    _flat: dict[int, tuple[t.Expr, Box]] = field(default_factory=dict, repr=False)

    @cached_property
    def _symbols(self) -> dict[str, str]:
        """One that two names share, or that is another's name, stands for neither."""
        symbols = {name: q.symbol for name, q in self.quantities.items() if q.symbol}
        counts = Counter([*symbols.values(), *(n for n in self.quantities if n not in symbols)])
        return {name: symbol for name, symbol in symbols.items() if counts[symbol] == 1}

    def within(self, room: float) -> Typesetter:
        return replace(self, room=room)

    def rule(self, rule: Quantity) -> Markup:
        assert rule.working
        whole = self._equations(self.symbol(rule.name), [self.layout(rule.working)])
        curves = (points for points in map(_points, t.walk(rule.working)) if points[_MOST_POINTS:])
        return whole + Markup().join(map(self._every_point, curves))

    def _every_point(self, points: Sequence[t.Expr]) -> Markup:
        items = (tag("li", tag("math", self.of(point).markup)) for point in points)
        summary = tag("summary", f"All {len(points):,} points")
        return tag("details", summary, tag("ol", *items, class_="tb-points"))

    def worked(self, name: str, stages: Stages, result: str | None) -> Markup:
        """The formula with the branch taken marked, then the numbers put in, then the result."""
        sides = [replace(self, tests=stages.tests, _flat={}).layout(stages.written)]
        if t.children(stages.numbers) and stages.numbers != stages.written:
            sides.append(self.layout(stages.numbers))
        if result:
            sides.append(b.fixed(token("mtext", result, 1.1, class_="tb-outcome")))
        return self._equations(self.symbol(name), sides)

    def equation(self, left: t.Expr, right: t.Expr) -> Markup:
        sides = [(EMPTY, self.layout(left)), (sign("=="), self.layout(right))]
        return _block(b.stacked(b.filled(sides, self.room)))

    def _equations(self, head: Box, sides: Sequence[Layout]) -> Markup:
        """Their equals signs line up. A long name goes on a line of its own if the rest must break."""
        equals = b.spaced("=")
        room = self.room - equals.width
        broken = any(head.width + side(ENDLESS)[0].width > room for side in sides)
        apart = broken and head.width > room / 5
        left = b.indented(EMPTY) if apart else head
        rows: list[list[Box]] = []
        for side in sides:
            first, *rest = side(room - left.width)
            rows += [
                [left if not rows else EMPTY, equals, first],
                *([EMPTY, EMPTY, x] for x in rest),
            ]
        whole = b.table(rows, kind="tb-lines") if rows[1:] else row(*rows[0])
        return _block(b.stacked([head, whole]) if apart else whole)

    def inline(self, formula: t.Expr) -> Markup:
        whole = b.stacked(self.layout(formula)(self.room))
        return tag("span", tag("math", whole.markup), class_="tb-inline")

    def with_symbols(self, *formulas: t.Expr | None, name: str = "") -> list[str]:
        """The names that are typeset as something else."""
        names = dict.fromkeys([name, *(n for one in formulas if one for n in t.names_in(one))])
        return [name for name in names if name in self._symbols]

    def name(self, name: str) -> Markup:
        return tag("math", self.symbol(name).markup)

    def claim(self, claim: s.Prove) -> Markup:
        parts = [(EMPTY, self.layout(claim.claim))]
        if claim.relation == "equals":
            parts.append((EMPTY, b.fixed(word(f"is the same as in revision {claim.revision}"))))
        elif claim.other:
            relation = _RELATIONS.get(claim.relation, f"{claim.relation} with")
            parts.append((word(relation), self.layout(claim.other)))
        parts += [(word("when"), self.layout(claim.when))] if claim.when else []
        parts += [(EMPTY, b.fixed(word("on the figures of record")))] * claim.on_record
        return _block(b.stacked(b.filled(parts, self.room)))

    def symbol(self, name: str, members: Iterable[str] = ()) -> Box:
        quantity, address = self.quantities.get(name), self.address(name)
        short = self._symbols.get(name)
        base, _, index = short.partition("_") if short else (name, "", "")
        title = ": ".join(filter(None, [name * bool(short), quantity.label if quantity else ""]))
        # Browsers do not follow a link on a MathML element, but do on HTML inside one.
        linked = tag("a", base, href=address, title=title) if address else base
        upright = {} if short and len(base) == 1 else {"mathvariant": "normal"}
        text = Box(tag("mi", linked, **upright), b.width_of(base))
        below = ", ".join(filter(None, [index, *members]))
        return b.scripted("msub", text, token("mtext", below)) if below else text

    def of(self, node: t.Expr, least: int = 0) -> Box:
        """On one line."""
        if binding(node) < least:
            return b.fenced(self.of(node))
        if id(node) not in self._flat:
            self._flat[id(node)] = node, self._made(node, ENDLESS)[0]
        return self._flat[id(node)][1]

    def layout(self, node: t.Expr, least: int = 0) -> Layout:
        def lines(room: float) -> Lines:
            if (flat := self.of(node, least)).width <= room:
                return [flat]
            if binding(node) < least:
                return [b.in_fences(self.layout(node), room)]
            return self._made(node, room)

        return lines

    def _bare(self, node: t.Expr) -> Layout:
        """A fraction bar or an exponent does the work of the brackets."""
        return self.layout(node.operand if isinstance(node, t.Group) else node)

    def _made(self, node: t.Expr, room: float) -> Lines:
        match node:
            case t.Number():
                unit = node.unit and token("mtext", f"\u00a0{node.unit}", b.SMALL, class_="tb-unit")
                return [row(token("mn", node.text), unit or EMPTY)]
            case t.Name():
                return [self.symbol(node.name, (_pick(member) for _, member in node.selection))]
            case t.Day():
                return [token("mn", formula_text(node))]
            case t.Length():
                return [row(token("mi", f"{node.unit}s"), b.fenced(token("mtext", node.frequency)))]
            case t.OnDay():
                when = node.when
                day = (
                    self.layout(when)
                    if isinstance(when, t.Node)
                    else b.fixed(token("mtext", str(when)))
                )
                on = token("mtext", "on\u00a0", class_="tb-word")
                return [b.in_fences(partial(b.filled, [(on, day)]), room, self.of(node.body))]
            case t.Supposing():
                settings: list[Layout] = [
                    partial(b.filled, [(row(self.of(target), sign("==")), self.layout(value))])
                    for target, value in zip(node.targets, node.values, strict=True)
                ]
                return [b.in_fences(partial(b.listed, settings), room, self.of(node.body))]
            case t.Group():
                return [b.in_fences(self.layout(node.operand), room)]
            case t.Negate():
                return b.filled([(sign("-"), self.layout(node.operand, binding(node) - 1))], room)
            case t.Not():
                return b.filled([(word("not"), self.layout(node.operand, binding(node)))], room)
            case t.Power():
                return [self._power(node, room)]
            case t.Product():
                return self._product(node, room)
            case t.If():
                cases = [
                    (
                        self.layout(value),
                        self._condition("if", test) if test else b.fixed(word("otherwise")),
                    )
                    for value, test in t.branches(node)
                ]
                taken = branch_taken(node, self.tests)
                return [row(sign("{"), _cases(cases, room - sign("{").width, taken))]
            case t.Call():
                return [self._call(node, room)]
            case t.MemberTest():
                return [token("mtext", formula_text(node))]
            case t.Aggregate():
                return self._aggregate(node, room)
            case t.Nothing():
                return [token("mtext", "no answer", title=node.why)]
            case t.Sum() | t.Compare() | t.Logic():
                return self._chain(node, room)
        raise AssertionError("the rest of the kernel cannot be written")

    def _condition(self, words: str, node: t.Expr) -> Layout:
        return partial(b.filled, [(word(words), self.layout(node))])

    def _chain(self, node: t.Sum | t.Product | t.Compare | t.Logic, room: float) -> Lines:
        joints = (word(joint) if joint.isalpha() else sign(joint) for joint in node.operators)
        operands = (self.layout(operand, binding(node) + 1) for operand in node.operands)
        return b.filled(zip((EMPTY, *joints), operands, strict=True), room)

    def _power(self, node: t.Power, room: float) -> Box:
        exponent = b.stacked(self._bare(node.exponent)(room / 2))
        room -= b.SMALL * exponent.width if room < ENDLESS else 0
        if isinstance(node.base, t.Aggregate):  # or it would read as a sum of powers
            return b.scripted("msup", b.in_fences(self.layout(node.base), room), exponent)
        if isinstance(node.base, t.Number) and node.base.unit:
            return b.scripted("msup", b.fenced(self.of(node.base)), exponent)
        return b.scripted(
            "msup", b.stacked(self.layout(node.base, binding(node) + 1)(room)), exponent
        )

    def _product(self, node: t.Product, room: float) -> Lines:
        """A run of divisions puts one bar under everything before it, which is how it is worked."""
        # The sign of a product, a least or the like would seem to take in the next factor.
        signs = (*node.operators, "")
        fenced = (
            t.Group(x.span, x)
            if isinstance(x, t.Aggregate) and x.function != "sum" and s == "*"
            else x
            for x, s in zip(node.operands, signs, strict=True)
        )
        node = replace(node, operands=tuple(fenced))
        first, least = node.operands[0], binding(node) + 1
        pairs = zip(node.operators, node.operands[1:], strict=True)
        runs = [(joint, [x for _, x in run]) for joint, run in groupby(pairs, itemgetter(0))]
        if len(runs) > 2 * _MOST_BARS:
            return self._chain(node, room)
        factors = [self._bare(first) if node.operators[0] == "/" else self.layout(first, least)]
        for joint, operands in runs:
            more = [self.layout(x, least + isinstance(x, t.Negate)) for x in operands]
            if joint == "*":
                factors += more
            else:
                below = more if more[1:] else [self._bare(operands[0])]
                factors = [cache(partial(_fraction, factors, below))]
        return _multiplied(factors, room)

    def _call(self, node: t.Call, room: float) -> Box:
        """The points of a curve and the rates of tiers have a line each."""
        function = FUNCTIONS.get(node.function)  # a misprinted formula can name any
        name = token("mi", node.function) if node.function else EMPTY
        arguments, count = list(map(self.layout, node.arguments)), len(node.arguments)
        if count % 2 and (points := _points(node)):
            long = bool(points[_MOST_POINTS:])
            ends = [*points[:_END_POINTS], *points[-_END_POINTS:]] if long else points
            rows = list(map(self.layout, ends))
            if long:
                rows.insert(
                    _END_POINTS, b.fixed(word(f"and {len(points) - len(ends):,} more, up to"))
                )
            arguments[1:] = [lambda room: [b.table([[b.stacked(x(room - b.CELL))] for x in rows])]]
        elif node.function == "tiers" and count > 2 and not count % 2:
            limits = [self._condition("up to", limit) for limit in node.arguments[2::2]]
            tiers = list(zip(arguments[1::2], [*limits, b.fixed(word("above that"))], strict=True))
            arguments[1:] = [lambda room: [_cases(tiers, room)]]
        if function and function.fences:
            return b.in_fences(partial(b.listed, arguments), room, EMPTY, function.fences)
        return b.in_fences(partial(b.listed, arguments), room, name)

    def _range(self, node: t.Aggregate, item: t.Range) -> Layout:
        if item == t.EACH_DAY and node.first and node.last:
            ends = [
                (word("days from"), self.layout(node.first)),
                (word("to"), self.layout(node.last)),
            ]
            return partial(b.filled, ends)
        return b.fixed(self.symbol(item) if isinstance(item, str) else token("mtext", str(item)))

    def _aggregate(self, node: t.Aggregate, room: float) -> Lines:
        scope: list[tuple[Box, Layout]] = [
            (EMPTY, partial(b.listed, [self._range(node, x) for x in node.over]))
        ]
        scope += [(EMPTY, b.fixed(word(f"by {', '.join(node.by)}")))] * bool(node.by)
        scope += [(word("where"), self.layout(node.where))] if node.where else []
        symbol = REDUCTIONS[node.function].operator if node.function in REDUCTIONS else None
        operator = (
            Box(tag("mo", symbol, movablelimits="false"), 1.6)
            if symbol
            else token("mi", node.function)
        )
        under = b.stacked(b.filled(scope, min(room, ROOM) / 2))
        terms = [self.layout(node.body)]
        if node.argument and node.place:
            point = t.Listed(node.span, "", (node.place, node.body))
            terms = [self.layout(node.argument), self.layout(point)]
        whole: list[tuple[Box, Layout]] = [
            (EMPTY, b.fixed(b.scripted("munder", operator, under))),
            (EMPTY, lambda room: [b.in_fences(partial(b.listed, terms), room)]),
        ]
        if node.otherwise:
            whole.append((word("or, with no terms,"), self.layout(node.otherwise)))
            return [b.in_fences(partial(b.filled, whole), room)]
        return b.filled(whole, room)


def _multiplied(factors: Sequence[Layout], room: float) -> Lines:
    return b.filled(((sign("*") if n else EMPTY, x) for n, x in enumerate(factors)), room)


def _fraction(above: Sequence[Layout], below: Sequence[Layout], room: float) -> Lines:
    return [b.fraction(*(b.stacked(_multiplied(side, room - 0.2)) for side in (above, below)))]


def _cases(cases: Sequence[tuple[Layout, Layout]], room: float, taken: int | None = None) -> Box:
    """Each value has its condition beside it if they fit, and otherwise under it."""

    def condition(position: int, room: float) -> Lines:
        *first, last = cases[position][1](room - _TAKEN.width * (position == taken))
        return [*first, row(last, _TAKEN) if position == taken else last]

    rows = [[value(ENDLESS)[0], *condition(n, ENDLESS)] for n, (value, _) in enumerate(cases)]
    marked = [] if taken is None else [taken]
    if (beside := b.table(rows, marked)).width <= room:
        return beside
    room -= b.CELL
    rows = [
        [b.stacked([*value(room), *map(b.indented, condition(n, room - b.INDENT))])]
        for n, (value, _) in enumerate(cases)
    ]
    return b.table(rows, marked)
