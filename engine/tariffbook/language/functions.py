"""Every function of the language: its signature, its units, its meaning and how it is written.

A back end works out a call's arguments, and then the kernel formula that `in_kernel` gives.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeVar

from . import tree as t
from .forms import DATE, TIME
from .frozen import frozen
from .kernel import Term, added, branch, floor, greatest, least

T = TypeVar("T")


def _alike(count: int) -> tuple[str, str]:
    return "A" * count, "A"


@frozen()
class Function:
    """A call has no value unless every argument has one."""

    usage: str
    fewest: int
    most: int | None
    meaning: Callable[..., Term]  # of the arguments, in the kernel
    # For a number of arguments: a letter for the unit of each, and the letters whose product is
    # the unit of the result. Arguments with the same letter are converted to the same unit.
    units: Callable[[int], tuple[str, str]] = _alike
    unit_advice: str | None = None  # for arguments whose units do not agree
    above_zero: Mapping[int, str] = field(default_factory=dict)  # such arguments, and their names
    # For a number of arguments: the positions of those that must be in order, and the sign for it.
    ordered: Callable[[int], tuple[range, str]] | None = None
    disorder: str = ""  # the fault if they are not
    # For a number of arguments: the text before each, and after the last, if not just commas.
    joints: Callable[[int], list[str]] | None = None
    # Of the values of many arguments: the positions of the few that decide the result.
    deciding: Callable[[Sequence[Fraction]], list[int]] | None = None
    # Of the values of all arguments but the first: the first and the result, wherever it turns.
    corners: (
        Callable[[Sequence[Fraction]], tuple[Sequence[Fraction], Sequence[Fraction]]] | None
    ) = None
    takes: tuple[str, ...] = (
        "",
    )  # numbers, dates or times. If numbers too, it gives what it takes
    fences: tuple[str, str] | None = None  # typeset around the arguments, in place of the name
    # Spellings for where the meaning, written out, would be hard to read. A test holds them to it.
    excel: str | None = None
    sympy: Callable[..., Any] | None = None  # of the sympy module and the arguments
    # What `excel` gives to ROUND. Its `{margin}` is the float noise of this, away from zero.
    rounds: Callable[..., Term] | None = None


def _round(value: Term, step: Term) -> Term:
    """Ties go away from zero. With no branch on the sign, a value at zero is in no doubt."""
    up, down = (floor(greatest(side, 0) / step + Fraction(1, 2)) for side in (value, -value))
    return (up - down) * step


def _to_step(usage: str, meaning: Callable[[Term, Term], Term], **spellings: Any) -> Function:
    advice = f"the step is an amount in the same unit, not a count of decimals: {usage}"
    return Function(
        usage, 2, 2, meaning, unit_advice=advice, above_zero={1: "a rounding step"}, **spellings
    )


def _interpolate(x: Term, *points: Term) -> Term:
    xs, ys = points[::2], points[1::2]

    def between(low: int, high: int) -> Term:
        """The pieces are halved, so that a long curve is not a deep formula."""
        if low == high:
            if low in (0, len(xs)):
                return ys[min(low, len(xs) - 1)]
            rise, run = ys[low] - ys[low - 1], xs[low] - xs[low - 1]
            return ys[low - 1] + rise * (x - xs[low - 1]) / run
        middle = low if high - low < 6 else (low + high) // 2
        return branch(x <= xs[middle], between(low, middle), between(middle + 1, high))

    return between(0, len(xs))


def _around(values: Sequence[Fraction]) -> list[int]:
    """The place at which a curve is read, and the points on either side of it."""
    xs = values[1::2]
    above = bisect_left(xs, values[0])
    points = (point for point in (above - 1, above) if 0 <= point < len(xs))
    return [0, *(2 * point + part for point in points for part in (1, 2))]


def _tiers(quantity: Term, *steps: Term) -> Term:
    reached = [*(least(quantity, limit) for limit in steps[1::2]), quantity]
    blocks = [reached[0], *(high - low for low, high in pairwise(reached))]
    return added([rate * block for rate, block in zip(steps[::2], blocks, strict=True)])


def _calendar(value: Term) -> tuple[Term, Term, Term]:
    """The year, month and day. Counted from a 1 March, a leap day is the last of its year."""
    days = floor(value) + 693_899
    century = floor((days * 4 + 3) / 146_097)
    days -= floor(century * 146_097 / 4)
    year = floor((days * 4 + 3) / 1_461)
    days -= floor(year * 1_461 / 4)
    month = floor((days * 5 + 2) / 153)
    new_year = floor(month / 10)
    day = days - floor((month * 153 + 2) / 5) + 1
    return century * 100 + year + new_year, month + 3 - new_year * 12, day


def _part_of(
    name: str, meaning: Callable[[Term], Term], ends: tuple[int, int], excel: str, *takes: str
) -> Function:
    """It is held to its ends, which changes no value and tells a proof where it lies."""
    return Function(
        *(f"{name}({' or '.join(takes).upper()})", 1, 1),
        meaning=lambda value: least(greatest(meaning(value), ends[0]), ends[1]),
        takes=takes,
        excel=excel,
    )


# A time in a spreadsheet is read to the nearest second, as it is shown: 18:00 may be held as 17:59:59.99.
_EXCEL_SECONDS = "ROUND({0}*86400,0)"
EXCEL_DAY = f"INT({_EXCEL_SECONDS}/86400)"


def _of_excel_day(call: str) -> str:
    """Excel's calendar is wrong before 1900-03-01, which is its day 61."""
    return f"IF({{0}}<61,#NUM!,{call.format(EXCEL_DAY)})"


FUNCTIONS = {
    "min": Function("min(A, B, …)", 2, None, least, takes=("", DATE)),
    "max": Function("max(A, B, …)", 2, None, greatest, takes=("", DATE)),
    "abs": Function(
        *("abs(A)", 1, 1, lambda value: greatest(value, -value)),
        fences=("|", "|"),
        excel="ABS({0})",
        sympy=lambda s, value: s.Abs(value),
    ),
    "round": _to_step(
        "round(A, STEP), such as round(Price, 0.01 [$])",
        _round,
        # Without the margin, 2.665 / 0.01 would fall short of its tie.
        excel="(ROUND({0}/{1}+{margin},0)*{1})",
        rounds=lambda value, step: value / step,
        sympy=lambda s, value, step: s.sign(value) * s.floor(abs(value) / step + s.S.Half) * step,
    ),
    "floor": _to_step(
        "floor(A, STEP), such as floor(Load, 0.1 [MW])",
        lambda value, step: floor(value / step) * step,
    ),
    "ceil": _to_step(
        "ceil(A, STEP), such as ceil(Load, 0.1 [MW])",
        lambda value, step: -floor(-value / step) * step,
        sympy=lambda s, value, step: s.ceiling(value / step) * step,
    ),
    "interpolate": Function(
        *("interpolate(X, (X1, Y1), (X2, Y2), …)", 3, None, _interpolate),
        units=lambda count: ("X" + "XY" * (count // 2), "Y"),
        ordered=lambda count: (range(1, count, 2), "<"),
        disorder="the x of each point must be above that of the one before",
        joints=lambda count: ["", ", (", *[", ", "), ("] * (count // 2 - 1), ", ", ")"],
        deciding=_around,
        corners=lambda points: (points[::2], points[1::2]),
    ),
    "tiers": Function(
        *("tiers(Q, RATE up to Q1, RATE up to Q2, …, RATE)", 4, None, _tiers),
        units=lambda count: ("QR" * (count // 2), "QR"),
        ordered=lambda count: (range(2, count, 2), "<="),
        disorder="each tier must end no lower than the one before",
        joints=lambda count: ["", *[", ", " up to "] * (count // 2 - 1), ", ", ""],
    ),
    "year": _part_of(
        "year", lambda x: _calendar(x)[0], (1, 9999), _of_excel_day("YEAR({0})"), DATE, TIME
    ),
    "month": _part_of(
        "month", lambda x: _calendar(x)[1], (1, 12), _of_excel_day("MONTH({0})"), DATE, TIME
    ),
    "day": _part_of(
        "day", lambda x: _calendar(x)[2], (1, 31), _of_excel_day("DAY({0})"), DATE, TIME
    ),
    "weekday": _part_of(
        "weekday",
        lambda x: floor(x) - 1 - floor((floor(x) - 2) / 7) * 7,
        *((1, 7), _of_excel_day("WEEKDAY({0},2)"), DATE, TIME),
    ),
    "hour": _part_of(
        "hour",
        lambda x: floor(x * 24) - floor(x) * 24,
        (0, 23),
        f"INT(MOD({_EXCEL_SECONDS},86400)/3600)",
        TIME,
    ),
    "minute": _part_of(
        "minute",
        lambda x: floor(x * 1_440) - floor(x * 24) * 60,
        (0, 59),
        f"INT(MOD({_EXCEL_SECONDS},3600)/60)",
        TIME,
    ),
}
LENGTHS = {"days": "day", "hours": "hour"}  # of a period, and the unit of each


@frozen()
class Reduction:
    """A function that goes over members, periods, days or rows. It has the unit of the terms."""

    joined_by: str  # "+", "*", "min", "max", or the function that takes the terms as its points
    empty: int | None = None  # its value with no terms, if it has one
    meaning: Callable[[Term, Term], Term] = lambda whole, count: whole  # of the terms joined
    operator: str | None = None  # typeset in place of the name

    @property
    def picks(self) -> bool:
        return self.joined_by in ("min", "max")

    @property
    def of_points(self) -> bool:
        return self.joined_by not in ("+", "*", "min", "max")


REDUCTIONS = {
    "sum": Reduction("+", 0, operator="∑"),
    "mean": Reduction("+", meaning=lambda total, count: total / count),
    "product": Reduction("*", 1, operator="∏"),
    "min": Reduction("min"),
    "max": Reduction("max"),
    "interpolate": Reduction("interpolate"),
}


def when_empty(node: t.Aggregate) -> int | None:
    """Its value if there are rows, but `where` leaves none of them."""
    return None if node.needs_a_term else REDUCTIONS[node.function].empty


def joints(call: t.Call) -> list[str]:
    """The text before each argument, and after the last."""
    function, count = FUNCTIONS.get(call.function), len(call.arguments)
    if function and function.joints and not isinstance(call, t.Listed):
        return function.joints(count)
    return ["", *[", "] * (count - 1), ""][: count + 1]


def parameters(call: t.Call | t.Aggregate, count: int) -> list[t.Name]:
    """Names that no rulebook can spell."""
    return [t.Name(call.span, f"argument {position + 1}") for position in range(count)]


def in_kernel(
    call: t.Call, values: Sequence[T], guarded: bool = True
) -> tuple[t.Expr, dict[t.Name, T]]:
    """A call's meaning in names for its arguments, and the value that each name stands for.

    Unless `guarded`, it is the meaning only where the arguments meet their `requirements`.
    """
    names = parameters(call, len(values))
    return _meaning(call, names, guarded), dict(zip(names, values, strict=True))


def written_out(call: t.Call) -> t.Expr:
    """The meaning in the arguments themselves, where they meet their `requirements`."""
    return _meaning(call, call.arguments, guarded=False)


def requirements(
    call: t.Call, arguments: Sequence[t.Expr] | None = None
) -> list[tuple[t.Expr, t.Nothing]]:
    """Each condition that the arguments might not meet, with the fault if they do not."""
    function, given = FUNCTIONS[call.function], arguments or call.arguments
    found: list[tuple[t.Expr, t.Nothing]] = [
        ((Term(given[position]) > 0).node, t.Nothing(written.span, f"{what} must be above zero"))
        for position, what in function.above_zero.items()
        if not (isinstance(written := call.arguments[position], t.Number) and written.value > 0)
    ]
    if function.ordered:
        positions, sign = function.ordered(len(given))
        links = [
            t.Compare(call.span, (given[low], given[high]), (sign,))
            for low, high in pairwise(positions)
            if not in_order(call.arguments[low], sign, call.arguments[high])
        ]
        if links:
            fault = t.Nothing(call.span, function.disorder, assumed=True)
            found.append((t.joined(call.span, "and", links), fault))
    return found


def in_order(low: t.Expr, sign: str, high: t.Expr) -> bool | None:
    """None unless both are plain numbers."""
    if isinstance(low, t.Number) and isinstance(high, t.Number):
        return low.value < high.value or (sign == "<=" and low.value == high.value)
    return None


def _meaning(call: t.Call, arguments: Sequence[t.Expr], guarded: bool) -> t.Expr:
    formula = FUNCTIONS[call.function].meaning(*map(Term, arguments)).node
    for condition, fault in requirements(call, arguments) if guarded else ():
        formula = t.If(call.span, condition, formula, fault)
    return formula
