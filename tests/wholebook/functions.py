"""What each sign, function and reduction does with values that are all known."""

import math
import operator
from fractions import Fraction
from itertools import pairwise

from wholebook.periods import moment_of


class Senseless(ArithmeticError):
    """Points or days are out of order, or a value changes within its period. `eval` refuses."""


def interpolate(x, *coordinates):
    points = list(zip(coordinates[::2], coordinates[1::2], strict=True))
    if any(after <= before for before, after in pairwise(coordinates[::2])):
        raise Senseless
    for (x1, y1), (x2, y2) in pairwise(points):
        if x1 <= x <= x2:
            return y1 + (y2 - y1) * (x - x1) / (x2 - x1)
    return points[0][1] if x < points[0][0] else points[-1][1]


def tiers(amount, *terms):
    rates, limits = terms[::2], terms[1::2]
    if any(after < before for before, after in pairwise(limits)):
        raise Senseless
    total, start = 0, 0
    for rate, limit in zip(rates, limits, strict=False):
        if amount <= limit:
            return total + rate * (amount - start)
        total, start = total + rate * (limit - start), limit
    return total + rates[-1] * (amount - start)


def _part(name):
    return lambda number: Fraction(getattr(moment_of(number), name))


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
    "interpolate": interpolate,
    "tiers": tiers,
    **{name: _part(name) for name in ("year", "month", "day", "hour", "minute")},
    "weekday": lambda number: Fraction(moment_of(number).isoweekday()),
}
REDUCTIONS = {
    "sum": sum,
    "mean": lambda terms: sum(terms) / len(terms),
    "min": min,
    "max": max,
    "product": math.prod,
}
OF_NOTHING = {"sum": Fraction(0), "product": Fraction(1)}
