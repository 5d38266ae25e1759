"""The kernel as real arithmetic for the solver.

z3 gives every formula a value, even x / 0. So each comes with conditions: that it has a value, and
that working it out meets no fault. Where both hold, the evaluator gives that very value.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from itertools import pairwise, product

from ...evaluate.arithmetic import COMPARISONS
from ...evaluate.grounding import constant
from ...evaluate.marks import frames_in
from ...language import tree as t
from ...language.functions import FUNCTIONS, in_kernel
from .faults import can_fault
from .movement import has_moved
from .problem import Problem
from .solver import FALSE, TRUE, Formula, Solver, number
from .stand_ins import Opaque, Total

_MOST_EXPONENT = 30
_MOST_DEGREE = 100  # z3 does not count the steps that it takes to multiply out
_FEWEST_OUTLINED = 16  # arguments of a curve
_MOST_RIVALS = 16  # earlier floors, powers or curves, with which each new one is compared
_ZERO, _ONE = number(0), number(1)


@dataclass(frozen=True)
class Encoded:
    value: Formula
    defined: Formula = TRUE  # holds wherever the evaluator gives a value
    safe: Formula = TRUE  # fails wherever the evaluator meets a fault, such as a zero divisor
    refused: Formula = FALSE  # holds only where the formula itself, and no rule under it, meets one
    degree: float = 1  # as a polynomial. A number counts a little, as its digits also multiply
    loose: bool = False  # it is a limit, so a test or a floor of it can go either way on its edge


def _is_trusted(name: t.Name, faultless: Container[str]) -> bool:
    """What is known of a rule today says nothing of it on another day, or with a name set."""
    if frames_in(name.selection):
        return False
    if isinstance(name, Opaque) and name.node:
        return not can_fault(name.node) and all(rule in faultless for rule in name.rules)
    return name.name in faultless


class Encoding:
    """`faultless` are rules known to meet no fault. With `limits`, whatever has moved is a limit."""

    def __init__(
        self, problem: Problem, faultless: Container[str] = (), limits: bool = False
    ) -> None:
        self.solver, self.problem = Solver(), problem
        self.names: dict[t.Name, Encoded] = {}
        self._general: dict[Formula, Formula] = {}
        self._floors: dict[Formula, Formula] = {}
        self._powers: dict[tuple[Formula, Formula], Formula] = {}
        self.hints: list[list[Formula]] = []  # places to look first for a counterexample
        self._curves: dict[object, list[tuple[Formula, Formula]]] = {}
        for name, formula in problem.definitions.items():
            if formula and not isinstance(name, Total):
                self.names[name] = replace(self.encode(formula), refused=FALSE)
                continue
            leaf = Encoded(self.solver.variable(), loose=limits and has_moved(name))
            if formula:  # a term of the sum, which stands for any that has no value or a fault
                term = self.encode(formula)
                leaf = replace(leaf, defined=term.defined, safe=term.safe, refused=term.refused)
            elif name in problem.closed:
                defined = self.solver.variable("Bool")
                leaf = replace(
                    leaf, defined=defined, safe=TRUE if _is_trusted(name, faultless) else defined
                )
            self.names[name] = leaf

    def holds(self, condition: t.Expr) -> Formula:
        encoded = self.encode(condition)
        return self.solver.all(encoded.defined, encoded.value)

    def allows(self, fact: t.Expr) -> Formula:
        """A fact that cannot be decided is not broken, but an assumption that divides by zero is."""
        solver, encoded = self.solver, self.encode(fact)
        allowed = solver.implies(solver.all(encoded.safe, encoded.defined), encoded.value)
        return (
            solver.all(allowed, solver.negation(encoded.refused))
            if self.problem.facts.get(fact)
            else allowed
        )

    def premises(self) -> list[Formula]:
        return [self.allows(fact) for fact in self.problem.facts]

    def encode(self, node: t.Expr) -> Encoded:
        if isinstance(node, t.Name):
            return self.names[node]
        parts = [self.encode(child) for child in t.children(node)]
        match node:
            case t.Number():
                return Encoded(number(node.value), degree=0.01)
            case t.Nothing():
                fails = node.fault and not node.assumed
                return Encoded(_ZERO, FALSE, *((FALSE, TRUE) if fails else (TRUE, FALSE)), 0.01)
            case t.Negate():
                return replace(parts[0], value=self.solver.real("-", parts[0].value))
            case t.Not():
                return replace(parts[0], value=self.solver.negation(parts[0].value))
            case t.Sum() | t.Product():
                return self._chain(node, parts)
            case t.Power():
                return self._power(node, *parts)
            case t.Compare():
                return self._in_turn(self._links(node, parts), go_on=True)
            case t.Logic():
                return self._in_turn(parts, go_on=node.operators[0] == "and")
            case t.If():
                return self._branch(*parts)
            case t.Extreme():
                return self._of(parts, self._extreme(node.greatest, parts))
            case t.Floor():
                return self._of(parts, self._floor(parts[0]))
            case t.Call():
                meaning, arguments = in_kernel(node, parts)
                self.names.update(
                    (n, replace(a, defined=TRUE, safe=TRUE, refused=FALSE))
                    for n, a in arguments.items()
                )
                result = self._outlined(node, parts[0], self.encode(meaning))
                return replace(self._of(parts, result.value, result), degree=result.degree)
        return Encoded(FALSE, FALSE)  # a test of a member that nobody picked

    def _outlined(self, call: t.Call, first: Encoded, result: Encoded) -> Encoded:
        """A long curve through given numbers is first tried by its range and its direction alone."""
        corners, solver = FUNCTIONS[call.function].corners, self.solver
        numbers = tuple(map(constant, call.arguments[1:])) if corners else ()
        if not corners or len(numbers) < _FEWEST_OUTLINED or None in numbers or first.loose:
            return result
        (places, heights), value, test = corners(numbers), solver.variable(), solver.test
        solver.hard.append(test("==", value, result.value))
        solver.given += [
            test(">=", value, number(min(heights))),
            test("<=", value, number(max(heights))),
        ]
        signs = [
            s for s in ("<=", ">=") if all(COMPARISONS[s](*pair) for pair in pairwise(heights))
        ]
        others = self._curves.setdefault((call.function, numbers), [])
        for (place, other), sign in product(others[-_MOST_RIVALS:], signs):
            solver.given += [
                solver.implies(test("<=", place, first.value), test(sign, other, value)),
                solver.implies(test("<=", first.value, place), test(sign, value, other)),
            ]
        others.append((first.value, value))
        # A piece of each direction, and the highest and lowest corners.
        pieces = {(a < b, a > b): n for n, (a, b) in enumerate(pairwise(heights))}
        ends = (min(heights.index(pick(heights)), len(heights) - 2) for pick in (min, max))
        self.hints = [
            [
                test(sign, x, number(places[n + (sign == "<=")]))
                for x, _ in others
                for sign in (">=", "<=")
            ]
            for n in dict.fromkeys([*pieces.values(), *ends])
        ]
        return replace(result, value=value, degree=1)

    def _of(self, parts: Sequence[Encoded], value: Formula, *checks: Encoded) -> Encoded:
        """What needs all its parts to have values, and to pass some further `checks`."""
        solver = self.solver
        degree, loose = max(part.degree for part in parts), any(part.loose for part in parts)
        if not checks and all(part.defined == part.safe == TRUE for part in parts):
            return Encoded(value, degree=degree, loose=loose)
        given = solver.all(*(part.defined for part in parts), *(part.safe for part in parts))
        failed = solver.all(given, solver.any(*(check.refused for check in checks)))
        return Encoded(
            value,
            solver.all(*(part.defined for part in (*parts, *checks))),
            solver.all(*(part.safe for part in (*parts, *checks))),
            solver.any(*(part.refused for part in parts), failed),
            degree,
            loose,
        )

    def _not_zero(self, divisor: Encoded, unless: Formula = FALSE) -> Encoded:
        solver = self.solver
        test = solver.any(solver.test("!=", divisor.value, _ZERO), unless)
        return Encoded(TRUE, test, solver.implies(divisor.defined, test), solver.negation(test))

    def _bounded(self, encoded: Encoded, degree: float) -> Encoded:
        """Past a degree it is left general, which can cost a proof but cannot fake one."""
        if degree > _MOST_DEGREE:
            if encoded.value not in self._general:
                self._general[encoded.value] = self.solver.variable()
            return replace(encoded, value=self._general[encoded.value], degree=1)
        return replace(encoded, degree=degree)

    def _chain(self, node: t.Sum | t.Product, parts: list[Encoded]) -> Encoded:
        value, checks = parts[0].value, []
        for sign, operand, part in zip(node.operators, node.operands[1:], parts[1:], strict=True):
            value = self.solver.real(sign, value, part.value)
            if sign == "/" and not constant(operand):
                checks.append(self._not_zero(part))
        result = self._of(parts, value, *checks)
        if isinstance(node, t.Sum):
            return result
        return self._bounded(result, sum(part.degree for part in parts))

    def _links(self, node: t.Compare, parts: list[Encoded]) -> list[Encoded]:
        solver, links = self.solver, []
        for sign, sides, pair in zip(
            node.operators, pairwise(node.operands), pairwise(parts), strict=True
        ):
            left, right = (part.value for part in pair)
            if isinstance(sides[0], t.Number) and isinstance(sides[1], t.Number):
                test = TRUE if COMPARISONS[sign](sides[0].value, sides[1].value) else FALSE
            else:
                test = solver.test(sign, left, right)
            if any(part.loose for part in pair):
                edge = solver.test("==", left, right)
                test = solver.choose(edge, solver.variable("Bool"), test, "Bool")
            links.append(self._of(pair, test))
        return links

    def _in_turn(self, tests: list[Encoded], go_on: bool) -> Encoded:
        """`and` goes on while its parts are true, and `or` while they are false.

        One part that decides the matter does so even if another has no value.
        """
        if len(tests) == 1:
            return tests[0]
        solver, decided, reached = self.solver, FALSE, TRUE
        safe, refused = [], []
        for test in tests:
            safe.append(solver.any(decided, test.safe))
            refused.append(solver.all(reached, test.refused))
            decisive = solver.negation(test.value) if go_on else test.value
            decided = solver.any(decided, solver.all(test.defined, decisive))
            reached = solver.all(reached, test.safe, test.defined, solver.negation(decisive))
        return Encoded(
            solver.negation(decided) if go_on else decided,
            solver.any(decided, solver.all(*(test.defined for test in tests))),
            solver.all(*safe),
            solver.any(*refused),
            loose=any(test.loose for test in tests),
        )

    def _branch(self, test: Encoded, then: Encoded, otherwise: Encoded) -> Encoded:
        solver = self.solver
        taken = solver.choose(test.value, then.safe, otherwise.safe, "Bool")
        refused = solver.choose(test.value, then.refused, otherwise.refused, "Bool")
        # With no value for the test, the evaluator looks into both branches.
        safe = solver.choose(test.defined, taken, solver.all(then.safe, otherwise.safe), "Bool")
        return Encoded(
            solver.choose(test.value, then.value, otherwise.value),
            solver.all(
                test.defined, solver.choose(test.value, then.defined, otherwise.defined, "Bool")
            ),
            solver.all(test.safe, safe),
            solver.any(test.refused, solver.all(test.safe, test.defined, refused)),
            max(then.degree, otherwise.degree),
            test.loose or then.loose or otherwise.loose,
        )

    def _extreme(self, greatest: bool, parts: list[Encoded]) -> Formula:
        solver, sign = self.solver, ">=" if greatest else "<="
        values = (part.value for part in parts)
        return reduce(lambda a, b: solver.choose(solver.test(sign, a, b), a, b), values)

    def _floor(self, operand: Encoded) -> Formula:
        solver, value = self.solver, operand.value
        if value in self._floors and not operand.loose:
            return self._floors[value]
        whole = solver.variable()
        solver.hard.append(solver.test("==", whole, solver.real("to_real", solver.variable("Int"))))
        below = solver.test("<=" if operand.loose else "<", value, solver.real("+", whole, _ONE))
        solver.given += [solver.test("<=", whole, value), below]
        if operand.loose:
            return whole
        # It keeps order, so equal operands have equal floors. Zero's own is zero.
        solver.given.append(
            solver.implies(solver.test("<", value, _ONE), solver.test("<=", whole, _ZERO))
        )
        for other, its_floor in [(_ZERO, _ZERO), *list(self._floors.items())[-_MOST_RIVALS:]]:
            solver.given += [
                solver.implies(solver.test(sign, value, other), solver.test(sign, whole, its_floor))
                for sign in ("<=", ">=")
            ]
        self._floors[value] = whole
        return whole

    def _power(self, node: t.Power, base: Encoded, exponent: Encoded) -> Encoded:
        solver, parts = self.solver, (base, exponent)
        power: Fraction | None = constant(node.exponent)
        if power is not None and power.denominator == 1 and abs(power) <= _MOST_EXPONENT:
            value = solver.real("*", _ONE, _ONE, *[base.value] * abs(int(power)))
            if power < 0:
                result = self._of(parts, solver.real("/", _ONE, value), self._not_zero(base))
            else:
                result = self._of(parts, value)
            return self._bounded(result, base.degree * float(abs(power)))
        checks = [self._not_zero(base, unless=solver.test(">=", exponent.value, _ZERO))]
        if power is None or power.denominator != 1:
            whole = self._floor(replace(exponent, loose=False))
            checks.append(Encoded(TRUE, solver.test("==", exponent.value, whole)))
        result = self._of(parts, self._any_power(base.value, exponent.value), *checks)
        return replace(result, degree=1)

    def _any_power(self, base: Formula, exponent: Formula) -> Formula:
        """Beyond real arithmetic. Knowing little of it can cost a proof, but cannot fake one."""
        if (base, exponent) in self._powers:
            return self._powers[base, exponent]
        solver, test = self.solver, self.solver.test
        value = solver.variable()
        above_zero, growth = test(">", base, _ZERO), solver.real("-", base, _ONE)
        solver.given += [
            solver.implies(above_zero, test(">", value, _ZERO)),
            solver.implies(test("==", base, _ONE), test("==", value, _ONE)),
            solver.implies(test("==", exponent, _ONE), test("==", value, base)),
            solver.implies(test("==", exponent, _ZERO), test("==", value, _ONE)),
        ]
        for one, other in product("<>", repeat=2):  # which side of 1 it is on
            signs = solver.all(above_zero, test(one, growth, _ZERO), test(other, exponent, _ZERO))
            solver.given.append(solver.implies(signs, test("><"[one != other], value, _ONE)))
        for (its_base, its_exponent), its_value in list(self._powers.items())[-_MOST_RIVALS:]:
            same = solver.all(test("==", base, its_base), test("==", exponent, its_exponent))
            solver.given.append(solver.implies(same, test("==", value, its_value)))
        self._powers[base, exponent] = value
        return value
