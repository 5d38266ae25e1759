"""Formulas. A condition is a formula whose value is true or false."""

from dataclasses import dataclass, fields, replace
from fractions import Fraction


class Formula:
    def __add__(self, other):
        return Arithmetic("+", self, other)

    def __sub__(self, other):
        return Arithmetic("-", self, other)

    def __mul__(self, other):
        return Arithmetic("*", self, other)

    def __truediv__(self, other):
        return Arithmetic("/", self, other)

    def __neg__(self):
        return Negate(self)


@dataclass(frozen=True)
class Number(Formula):
    value: Fraction
    unit: str = ""


@dataclass(frozen=True)
class Name(Formula):
    name: str
    picks: tuple = ()  # of (axis, member), where the member can be PARENT or a Back


PARENT = "parent"


@dataclass(frozen=True)
class Back:
    """So many periods before the one at hand."""

    count: int


@dataclass(frozen=True)
class Arithmetic(Formula):
    sign: str
    left: Formula
    right: Formula


@dataclass(frozen=True)
class Negate(Formula):
    operand: Formula


@dataclass(frozen=True)
class Power(Formula):
    base: Formula
    exponent: int


@dataclass(frozen=True)
class Call(Formula):
    function: str
    arguments: tuple


@dataclass(frozen=True)
class If(Formula):
    condition: Formula
    then: Formula
    otherwise: Formula


@dataclass(frozen=True)
class NoAnswer(Formula):
    """Only a whole branch in the outermost chain of ifs of a rule's own formula."""

    why: str


@dataclass(frozen=True)
class Total(Formula):
    """Each of `over` names a dimension, a table or a window, or is a tuple of months, a Previous or an EachDay."""

    function: str  # sum, mean, min, max, product or interpolate
    body: Formula
    over: tuple
    by: tuple = ()
    where: Formula | None = None
    otherwise: Formula | None = None
    argument: Formula | None = None  # where a curve is read
    place: Formula | None = None  # the x of each of its points


@dataclass(frozen=True)
class Previous:
    count: int
    frequency: str


@dataclass(frozen=True)
class EachDay(Formula):
    first: Formula
    last: Formula


@dataclass(frozen=True)
class Day(Formula):
    """The date that the nearest sum over days around it has come to."""


@dataclass(frozen=True)
class Earlier:
    count: int
    unit: str


@dataclass(frozen=True)
class OnDay(Formula):
    """`when` is a date or a time, "month" or "year", a tuple of months, or an Earlier."""

    subject: Name
    when: object


@dataclass(frozen=True)
class Setting(Formula):
    target: Name
    value: Formula


@dataclass(frozen=True)
class Supposed(Formula):
    subject: Name
    settings: tuple


@dataclass(frozen=True)
class Length(Formula):
    """The days or hours in the period at hand, as a pure number."""

    unit: str
    period: str


@dataclass(frozen=True)
class Later(Formula):
    day: Formula
    count: int


@dataclass(frozen=True)
class Elapsed(Formula):
    """The days from one date to another, as a pure number."""

    start: Formula
    end: Formula


@dataclass(frozen=True)
class Compare(Formula):
    signs: tuple
    operands: tuple


@dataclass(frozen=True)
class Logic(Formula):
    word: str
    left: Formula
    right: Formula


@dataclass(frozen=True)
class Not(Formula):
    operand: Formula


@dataclass(frozen=True)
class MemberTest(Formula):
    axis: str
    word: str  # is or within
    member: str


@dataclass(frozen=True)
class InSeason(Formula):
    season: str


ZERO, ONE = Number(Fraction(0)), Number(Fraction(1))


def compare(left, sign, right):
    return Compare((sign,), (left, right))


def call(function, *arguments):
    return Call(function, arguments)


def parts(node):
    for value in vars(node).values():
        for one in value if isinstance(value, tuple) else (value,):
            if isinstance(one, Formula):
                yield one


def walk(node):
    yield node
    for part in parts(node):
        yield from walk(part)


def substituted(node, change):
    """The formula with each node replaced for which `change` has an answer."""

    def inside(value):
        if isinstance(value, tuple):
            return tuple(map(inside, value))
        return substituted(value, change) if isinstance(value, Formula) else value

    return change(node) or replace(
        node, **{field.name: inside(getattr(node, field.name)) for field in fields(node)}
    )


def travels(node):
    """Whether it takes a value from another day."""
    over = getattr(node, "over", ())
    return isinstance(node, OnDay) or any(isinstance(item, EachDay) for item in over)


def declines(node):
    """Whether some branch of it says `no answer`."""
    return any(isinstance(one, NoAnswer) for one in walk(node))


def mentioned(node):
    """The quantities in a formula, and the windows, tables and dimensions that it goes over."""
    names = set()
    for one in walk(node):
        match one:
            case Name(name):
                names.add(name)
            case Total(over=over):
                names.update(item for item in over if isinstance(item, str))
    return names - {"season"}
