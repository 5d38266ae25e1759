"""Where a function of one variable meets a target: exactly if algebra can, else by bracketing."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, groupby, pairwise, product

import sympy

from ...evaluate.arithmetic import ARITHMETIC
from ...evaluate.grounding import constant
from ...language import tree as t
from ...language.functions import in_kernel
from ..symbolic.expressions import Symbolic, fraction, rational

# None where the function is undefined, or an assumption is broken.
Function = Callable[[Fraction], Fraction | None]

_MOST_PIECES, _MOST_TURNS, _MOST_DEGREE = 1_000, 20_000, 24
_FIELD, _X = sympy.field("x", sympy.QQ)
_HALVINGS = 200
_ODD_SHARES = (Fraction(3_819, 10_007), Fraction(77_813, 100_003))  # of the way between two points


@dataclass(frozen=True)
class Stretch:
    """Values of the variable from `low` to `high`. None is no bound. One point has both equal."""

    low: Fraction | None
    high: Fraction | None
    low_included: bool = True
    high_included: bool = True
    exact: bool = True  # False if an end is only a very near rational number

    @property
    def point(self) -> Fraction | None:
        return self.low if self.low == self.high else None


class BeyondAlgebra(Exception):
    """The function rounds, or has the variable in an exponent, or has too many pieces."""


class Pieces:
    """Each ratio of polynomials that a formula can be. It turns only at roots of `turning`."""

    def __init__(self, variable: t.Name, definitions: Mapping[t.Name, t.Expr | None]) -> None:
        self.turning: set[Symbolic] = set()
        self._names: dict[t.Name, set[Symbolic]] = {variable: {_X}}
        for name, formula in definitions.items():
            if formula:
                self._names[name] = self.of(formula)

    def of(self, node: t.Expr) -> set[Symbolic]:
        if isinstance(node, t.Name):
            return self._names.get(node, set())  # a name with no value gives no piece
        if isinstance(value := constant(node), Fraction):
            return {_FIELD(rational(value))}
        parts = [self.of(child) for child in t.children(node)]
        found: set[Symbolic] = set()
        match node:
            case t.Negate():
                found = {-piece for piece in parts[0]}
            case t.Sum() | t.Product():
                found = parts[0]
                for sign, part in zip(node.operators, parts[1:], strict=True):
                    if sign == "/":
                        self.turn_at(part)
                    pairs = product(found, (piece for piece in part if piece or sign != "/"))
                    found = _bounded({ARITHMETIC[sign](a, b) for a, b in pairs})
            case t.Power():
                power = constant(node.exponent)
                if power is None or power.denominator != 1 or abs(power) > _MOST_DEGREE:
                    raise BeyondAlgebra
                self.turn_at(parts[0] if power < 0 else ())
                found = {
                    piece ** int(power) if power else _FIELD(1)
                    for piece in parts[0]
                    if piece or power >= 0
                }
            case t.Compare():
                self.turn_at(
                    a - b for left, right in pairwise(parts) for a, b in product(left, right)
                )
            case t.If():
                found = parts[1] | parts[2]
            case t.Extreme():
                found = set().union(*parts)
                rivals = (pair for two in combinations(parts, 2) for pair in product(*two))
                self.turn_at(_bounded({a - b for a, b in rivals}, _MOST_TURNS))
            case t.Floor():
                raise BeyondAlgebra
            case t.Call():
                meaning, arguments = in_kernel(node, parts)
                self._names.update(arguments)
                found = self.of(meaning)
        return _bounded(found)

    def turn_at(self, pieces: Iterable[Symbolic]) -> None:
        self.turning.update(
            part.monic()
            for piece in pieces
            for part in (piece.numer, piece.denom)
            if not part.is_ground
        )


def _bounded(pieces: set[Symbolic], most: int = _MOST_PIECES) -> set[Symbolic]:
    degrees = (max(piece.numer.degree(), piece.denom.degree()) for piece in pieces)
    if len(pieces) > most or max(degrees, default=0) > _MOST_DEGREE:
        raise BeyondAlgebra
    return pieces


def by_algebra(
    pieces: Pieces, output: t.Expr, function: Function, target: Fraction
) -> tuple[list[Stretch], dict[Fraction, str]]:
    """All the solutions, and the closed form of any that is irrational.

    Between two turning points the function is one piece, so one trial there speaks for all.
    """
    pieces.turn_at([piece - _FIELD(rational(target)) for piece in pieces.of(output)])
    roots: set[Fraction] = set()
    forms: dict[Fraction, str] = {}
    for polynomial in pieces.turning:
        for root in sympy.Poly(polynomial.as_expr()).real_roots():
            near = fraction(root if root.is_Rational else sympy.Rational(root.evalf(50)))
            roots.add(near)
            if not root.is_Rational:
                forms[near] = "" if root.has(sympy.CRootOf) else str(root)

    def meets(x: Fraction) -> bool:
        value = function(x)
        slack = (1 + abs(target)) / 10**30 if x in forms else 0
        return value is not None and abs(value - target) <= slack

    cells: list[tuple[Stretch, bool]] = []
    for low, high in pairwise([None, *sorted(roots), None]):
        if low is not None:
            cells.append((Stretch(low, low, exact=low not in forms), meets(low)))
        inside = (low + high) / 2 if low is not None and high is not None else None
        if inside is None:
            inside = low + 1 if low is not None else high - 1 if high is not None else Fraction(0)
        cells.append(
            (Stretch(low, high, False, False, not {low, high} & forms.keys()), meets(inside))
        )
    runs = ([cell for cell, _ in run] for met, run in groupby(cells, lambda c: c[1]) if met)
    joined = [
        replace(
            run[0],
            high=run[-1].high,
            high_included=run[-1].high_included,
            exact=run[0].exact and run[-1].exact,
        )
        for run in runs
    ]
    return joined, forms


def by_bracketing(
    function: Function, target: Fraction, start: Fraction
) -> tuple[list[Stretch], list[Fraction]]:
    """The solutions found by a search around `start`, and the points where it jumps the target.

    A solution between two trial points on the same side of the target is missed.
    """
    scale = abs(start) or Fraction(1)
    steps = [m * Fraction(10) ** power for power in range(-6, 13) for m in (1, 2, 5)]
    trials = {Fraction(0), start, *map(Fraction, range(-2, 61))}
    trials |= {start + side * scale * step for step in steps for side in (1, -1)}
    trials |= {side * step for step in steps for side in (1, -1)}

    def side_of(x: Fraction) -> int | None:
        value = function(x)
        return None if value is None else (value > target) - (value < target)

    points = {x: side_of(x) for x in trials}
    edges: list[tuple[Fraction, Fraction]] = []
    pending = [(a, b, _HALVINGS) for a, b in pairwise(sorted(points)) if points[a] != points[b]]
    while pending and len(points) < 20 * _HALVINGS:
        low, high, left = pending.pop()
        if not left or high - low <= (1 + abs(low)) / 10**30:
            edges.append((low, high))
            continue
        middle = _simplest((2 * low + high) / 3, (low + 2 * high) / 3)
        points[middle] = side_of(middle)
        pending += [
            (a, b, left - 1) for a, b in ((low, middle), (middle, high)) if points[a] != points[b]
        ]

    # An edge that is rational is the simplest number in so narrow a gap.
    snapped = {end: _simplest(low, high) for low, high in edges for end in (low, high)}
    found, jumps, ordered = [], [], sorted(points)

    def fills(low: Fraction, high: Fraction) -> bool:
        """Trial points are round numbers, and a rounding can meet the target at those alone."""
        return all(side_of(low + (high - low) * share) == 0 for share in _ODD_SHARES)

    runs: list[list[Fraction]] = []
    for before, x in pairwise([None, *ordered]):
        if x is not None and points[x] == 0:
            if before is not None and points[before] == 0 and fills(before, x):
                runs[-1].append(x)
            else:
                runs.append([x])
    for run in runs:
        low, high = (snapped.get(x, x) for x in (run[0], run[-1]))
        below = run[0] == ordered[0] and fills(2 * low, low)
        above = run[-1] == ordered[-1] and fills(high, 2 * high)
        ends = (None if below else low, None if above else high)
        found.append(Stretch(*ends, side_of(low) == 0, side_of(high) == 0))
    for low, high in edges:
        if {points[low], points[high]} == {1, -1}:
            x = snapped[low]
            gap = abs((function(high) or Fraction(0)) - (function(low) or Fraction(0)))
            if side_of(x) == 0 or gap <= (1 + abs(target)) / 10**15:
                found.append(Stretch(x, x, exact=side_of(x) == 0))
            else:
                jumps.append(x)
    return sorted(
        found, key=lambda stretch: -math.inf if stretch.low is None else stretch.low
    ), jumps


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest denominator from `low` to `high`."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -_simplest(-high, -low)
    whole = math.floor(low)
    if whole == low or whole + 1 <= high:
        return Fraction(math.ceil(low))
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))
