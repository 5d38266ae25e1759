"""The tree of a formula. Nodes compare by content; where they were written plays no part."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, cast

from .frozen import frozen
from .periods import Days, Window
from .source import Span

# Pairs of axis and member. As written, the axis may be left out, and is then "".
Selection = tuple[tuple[str, str], ...]

# A clock says whose days a part of a formula speaks of: those of a series' period (its frequency),
# of a table's row (the table), of one term of a sum over days, or the day asked.
TODAY, EACH_DAY = "", "each day"
PARENT = "parent"


@frozen(slots=True)
class Node:
    span: Span = field(compare=False, repr=False)


@frozen(slots=True)
class Number(Node):
    value: Fraction
    text: str
    unit: str | None = None


@frozen(slots=True)
class Name(Node):
    name: str
    selection: Selection = ()


@frozen(slots=True)
class Move:
    """A member that is found from another: a period counted from a clock's, or the parent."""

    axis: str
    offset: int | None  # None for the parent
    clock: str = TODAY

    def __str__(self) -> str:
        if self.offset is None:
            return PARENT
        return self.axis + f" {'+-'[self.offset < 0]} {abs(self.offset)}" * bool(self.offset)


@frozen(slots=True)
class Relative(Name):
    """`Index[month - 1]` or `Price[parent]`, once lowered."""

    moves: tuple[Move, ...] = ()


@frozen(slots=True)
class Group(Node):
    """Brackets that the author wrote, kept so that a page matches the manual."""

    operand: Expr


@frozen(slots=True)
class Negate(Node):
    operand: Expr


@frozen(slots=True)
class Not(Node):
    operand: Expr


@frozen(slots=True)
class Chain(Node):
    """Operands with an operator between each two. Flat, so that a long sum is not a deep tree."""

    operands: tuple[Expr, ...]
    operators: tuple[str, ...]


class Sum(Chain):
    """Joined by + and -."""


class Day(Sum):
    """Written like 2024-06-01. It is a date where one is wanted, and otherwise a subtraction.

    Within a longer sum, its three numbers are then terms of that sum.
    """


class Product(Chain):
    """Joined by * and /."""


class Compare(Chain):
    """Joined by < <= > >= == and !=."""


class Logic(Chain):
    """Joined by `and` throughout, or by `or` throughout."""


@frozen(slots=True)
class Power(Node):
    base: Expr
    exponent: Expr


@frozen(slots=True)
class If(Node):
    condition: Expr
    then: Expr
    otherwise: Expr


class Unwritten(If):
    """A branch that lowering makes: to pick a season's member, or to give yes or no a number."""


@frozen(slots=True)
class Call(Node):
    function: str
    arguments: tuple[Expr, ...]


class Listed(Call):
    """Terms in brackets, in a working: those of a sum, or a point. It is only ever shown."""


@frozen(slots=True)
class MemberTest(Node):
    """`zone is North`, or with `nested`, `zone within North`."""

    axis: str
    member: str
    nested: bool = False


@frozen(slots=True)
class InSeason(Node):
    """`season is summer`, once lowered."""

    season: str
    clock: str


@frozen(slots=True)
class Length(Node):
    """`days(month)` or `hours(year)`. With the unit "date", it is `day` in a sum over days."""

    unit: str
    frequency: str
    clock: str = TODAY


@frozen(slots=True)
class Previous:
    frequency: str
    count: int
    clock: str = TODAY

    def __str__(self) -> str:
        count = f"{self.count} " * (self.count > 1)
        return f"previous {count}{self.frequency}{'s' * (self.count > 1)}"


Range = str | Window | Previous


@frozen(slots=True)
class Aggregate(Node):
    """A sum or the like, over dimensions, periods, days or a table's rows."""

    function: str
    body: Expr
    over: tuple[Range, ...]
    by: tuple[str, ...] = ()
    where: Expr | None = None
    place: Expr | None = None  # of a point on a curve, whose height is the body
    # The rest are worked once, and not for each term.
    argument: Expr | None = None  # where to read the curve
    first: Expr | None = None  # of the days, if it goes over EACH_DAY
    last: Expr | None = None
    otherwise: Expr | None = None
    needs_a_term: bool = False  # even as a sum, it has no value if `where` leaves nothing

    @property
    def inner(self) -> tuple[Expr, ...]:
        return tuple(part for part in (self.body, self.where, self.place) if part)

    @property
    def outer(self) -> tuple[Expr, ...]:
        return tuple(
            part for part in (self.argument, self.first, self.last, self.otherwise) if part
        )


_PARTS = ("body", "where", "place", "argument", "first", "last", "otherwise")


@frozen(slots=True)
class Earlier:
    count: int
    unit: str  # day, month, quarter or year

    def __str__(self) -> str:
        return f"{self.count} {self.unit}{'s' * (self.count != 1)} earlier"


@frozen(slots=True)
class Holding:
    """The month, quarter or year that holds a clock's days. With no frequency, just those days."""

    frequency: str
    clock: str = TODAY

    def __str__(self) -> str:
        return self.frequency or self.clock


@frozen(slots=True)
class OnDay(Node):
    """`Rate(on month)`. Lowering reads a period's text as its days."""

    body: Expr
    when: Expr | Earlier | Holding | Days | str


@frozen(slots=True)
class Supposing(Node):
    """`Price(Supply = Cleared)`."""

    body: Expr
    targets: tuple[Name, ...]
    values: tuple[Expr, ...]


@frozen(slots=True)
class Extreme(Node):
    """The greatest or the least. Like the next, it is in the kernel but is never written."""

    greatest: bool
    operands: tuple[Expr, ...]


@frozen(slots=True)
class Floor(Node):
    """The greatest whole number that is not above the operand."""

    operand: Expr


@frozen(slots=True)
class Nothing(Node):
    """No value. With a `fault`, to reach it is an error, as to divide by zero is."""

    fault: str = ""
    assumed: bool = False  # a claim takes it that this is not reached, as it takes an assumption
    why: str = ""  # if a rule says `no answer "why"`


Expr = (
    Number | Name | Group | Negate | Not | Sum | Product | Compare | Logic | Power | If | Call
) | (MemberTest | InSeason | Length | Aggregate | OnDay | Supposing | Extreme | Floor | Nothing)


def children(node: Expr) -> tuple[Expr, ...]:
    match node:
        case Chain() | Extreme():
            return node.operands
        case Group() | Negate() | Not() | Floor():
            return (node.operand,)
        case Power():
            return node.base, node.exponent
        case If():
            return node.condition, node.then, node.otherwise
        case Call():
            return node.arguments
        case Aggregate():
            return *node.inner, *node.outer
        case OnDay():
            return (node.body, node.when) if isinstance(node.when, Node) else (node.body,)
        case Supposing():
            return node.body, *node.targets, *node.values
    return ()


def with_children(node: Expr, new: Sequence[Expr]) -> Expr:
    """The same node over other children, given in the order of `children`."""
    match node:
        case Chain() | Extreme():
            return replace(node, operands=tuple(new))
        case Group() | Negate() | Not() | Floor():
            return replace(node, operand=new[0])
        case Power() | If():
            return type(node)(node.span, *new)
        case Call():
            return replace(node, arguments=tuple(new))
        case Aggregate():
            present = (part for part in _PARTS if getattr(node, part))
            return replace(node, **cast(Any, dict(zip(present, new, strict=True))))
        case OnDay():
            return OnDay(node.span, new[0], new[1] if new[1:] else node.when)
        case Supposing():
            count = len(node.targets) + 1
            targets = cast(tuple[Name, ...], tuple(new[1:count]))
            return Supposing(node.span, new[0], targets, tuple(new[count:]))
    return node


def joined(span: Span, word: str, conditions: Sequence[Expr]) -> Expr:
    """One or more conditions, with `and` or `or` between them."""
    first, *rest = conditions
    return Logic(span, (first, *rest), (word,) * len(rest)) if rest else first


def branches(node: Expr) -> list[tuple[Expr, Expr | None]]:
    """Each value of `if … else if …` with its condition. The last has none."""
    found: list[tuple[Expr, Expr | None]] = []
    while isinstance(node, If):
        found.append((node.then, node.condition))
        node = node.otherwise
    return [*found, (node, None)]


def links(chain: Compare) -> list[Compare]:
    """`a < b < c` as `a < b` and `b < c`."""
    pairs = zip(chain.operators, pairwise(chain.operands), strict=True)
    return [Compare(chain.span, sides, (sign,)) for sign, sides in pairs]


def depth(node: Expr) -> int:
    return 1 + max(map(depth, children(node)), default=0)


def walk(node: Expr) -> Iterator[Expr]:
    """Every node of a formula, in reading order."""
    pending = [node]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(children(current)))


def declines(node: Expr) -> bool:
    """Whether a formula, or one of its outermost branches, says `no answer`."""
    if isinstance(node, Group | If):
        return any(map(declines, children(node)[isinstance(node, If) :]))
    return isinstance(node, Nothing) and bool(node.why)


def always_used(node: Expr) -> list[Name]:
    """The names that a formula needs whichever branch it takes."""
    first_only = isinstance(node, If | Logic)
    parts = children(node)[: 1 if first_only else 2 if isinstance(node, Compare) else None]
    return (
        [node] if isinstance(node, Name) else [name for part in parts for name in always_used(part)]
    )


def picked_in(node: Expr) -> Iterator[tuple[str, str]]:
    """Each axis and member that a lowered formula singles out."""
    for part in walk(node):
        if isinstance(part, Name):
            yield from part.selection
        elif isinstance(part, MemberTest):
            yield part.axis, part.member
        elif isinstance(part, Aggregate):
            yield from ((w.frequency, w.first) for w in part.over if isinstance(w, Window))


def timed_in(node: Expr) -> Iterator[Expr]:
    """The parts of a lowered formula that go by the calendar."""
    for part in walk(node):
        if (
            isinstance(part, InSeason | Length | OnDay)
            or (isinstance(part, Relative) and any(m.offset is not None for m in part.moves))
            or (isinstance(part, Aggregate) and any(isinstance(x, Previous) for x in part.over))
        ):
            yield part


def visited_in(node: Expr) -> tuple[str, ...]:
    """The names that a formula takes from other days."""
    found: list[str] = []
    for part in walk(node):
        if isinstance(part, OnDay):
            found += names_in(part.body)
        elif isinstance(part, Aggregate) and EACH_DAY in part.over:
            found += (name for inner in part.inner for name in names_in(inner))
    return tuple(dict.fromkeys(found))


def names_in(node: Expr) -> tuple[str, ...]:
    """The names that a formula mentions, what it sums over included, each once."""
    found: list[str] = []
    for part in walk(node):
        if isinstance(part, Name):
            found.append(part.name)
        elif isinstance(part, Aggregate):
            found.extend(x for x in part.over if isinstance(x, str) and x != EACH_DAY)
    return tuple(dict.fromkeys(found))
