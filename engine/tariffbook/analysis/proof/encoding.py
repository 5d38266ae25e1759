"""Put ground formulas to z3, as real arithmetic.

z3 gives x / 0 some value, so every term comes with the condition under which it is defined.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import count
from typing import Any, Literal

import z3

from ...evaluate.arithmetic import ARITHMETIC, COMPARISONS
from ...evaluate.grounding import constant, leaves
from ...language import tree as t
from ...language.printer import formula_text

Term = Any  # z3 ships no types
Outcome = Literal["sat", "unsat", "unknown"]

# Effort is counted in z3's own steps, so that a verdict does not depend on the machine. The clock
# is only a backstop, because some of z3's work is not counted.
EFFORT = 2_000_000
BACKSTOP_MILLISECONDS = 5_000
_MOST_EXPONENT = 30
_MOST_DEGREE = 100  # z3 does not count the steps that it takes to multiply out


@dataclass(frozen=True)
class Encoded:
    value: Term
    defined: Term
    degree: float = 1  # as a polynomial. A number counts a little, as its digits also multiply


class Solver:
    """A fresh z3 context, so that no earlier question can sway the answer to this one."""

    def __init__(self) -> None:
        self.context = z3.Context()
        self.true = z3.BoolVal(True, self.context)
        self.given: list[Term] = []  # true by construction, such as what a rounded value obeys
        self.integral: list[Term] = []  # that each count of rounding steps is a whole number
        self.roundings: dict[t.Call, list[tuple[Term, Term, Term]]] = {}
        self._serial = count()

    def number(self, value: Fraction | int) -> Term:
        return z3.RealVal(str(value), self.context)

    def fresh(self, kind: Any = z3.Real) -> Term:
        return kind(f"v{next(self._serial)}", self.context)

    def all(self, terms: Iterable[Term]) -> Term:
        kept = [term for term in terms if term is not self.true]
        return z3.And(kept) if len(kept) > 1 else kept[0] if kept else self.true

    def implies(self, condition: Term, result: Term) -> Term:
        return (
            result
            if result is self.true or condition is self.true
            else z3.Implies(condition, result)
        )

    def check(self, terms: Iterable[Term], effort: int = EFFORT) -> tuple[Outcome, Any]:
        assertions = [*self.given, *terms]
        if not self.integral:
            return self._check(assertions, ("qfnra-nlsat", "smt"), effort)
        # z3 is far stronger without whole numbers, and what no reals satisfy no whole numbers do.
        if self._check(assertions, ("qfnra-nlsat",), effort // 10)[0] == "unsat":
            return "unsat", None
        return self._check([*assertions, *self.integral], ("smt",), effort)

    def _check(
        self, assertions: list[Term], tactics: Iterable[str], effort: int
    ) -> tuple[Outcome, Any]:
        for tactic in tactics:
            steps = z3.Then("simplify", "propagate-values", "solve-eqs", tactic, ctx=self.context)
            solver = steps.solver()
            solver.set(
                rlimit=effort, timeout=BACKSTOP_MILLISECONDS * max(effort, EFFORT // 10) // EFFORT
            )
            solver.add(*assertions)
            try:
                result = solver.check()
            except z3.Z3Exception:
                continue
            if result != z3.unknown:
                return ("sat", solver.model()) if result == z3.sat else ("unsat", None)
        return "unknown", None


def value_in(model: Any, term: Term) -> Fraction:
    """An irrational value comes back as a near rational one."""
    value = model.eval(term, model_completion=True)
    value = value.approx(30) if z3.is_algebraic_value(value) else value
    return Fraction(value.as_fraction())


class Encoding:
    """Terms for a set of definitions. A second encoding can share the first one's variables.

    With `limits_in`, each test and rounding that depends on that name may go either way on its
    boundary. Its terms then range over every limit that the true ones approach.
    """

    def __init__(
        self,
        solver: Solver,
        definitions: Mapping[t.Name, t.Expr | None],
        shared: Mapping[t.Name, Encoded] | None = None,
        limits_in: t.Name | None = None,
    ) -> None:
        self.solver, self.definitions = solver, definitions
        self.names: dict[t.Name, Encoded] = dict(shared or {})
        self._unknowns: dict[object, Term] = {}
        self._loose = downstream_of(definitions, limits_in) if limits_in else set()
        for name, formula in definitions.items():
            if name not in self.names:
                self.names[name] = (
                    self.encode(formula) if formula else Encoded(solver.fresh(), solver.true)
                )

    def moved(self, name: t.Name, value: Term, limits: bool = False) -> Encoding:
        """The same world with one variable at another value."""
        changed = downstream_of(self.definitions, name)
        shared = {other: term for other, term in self.names.items() if other not in changed}
        shared[name] = Encoded(value, self.solver.true)
        return Encoding(self.solver, self.definitions, shared, name if limits else None)

    def holds(self, condition: t.Expr) -> Term:
        encoded = self.encode(condition)
        return self.solver.all([encoded.defined, encoded.value])

    def encode(self, node: t.Expr) -> Encoded:
        solver = self.solver
        if isinstance(node, t.Name):
            return self.names[node]
        parts = [self.encode(child) for child in t.children(node)]
        values = [part.value for part in parts]
        needs = [part.defined for part in parts]
        match node:
            case t.Number():
                value = solver.number(node.value)
            case t.Negate():
                value = -values[0]
            case t.Not():
                value = z3.Not(values[0])
            case t.Sum() | t.Product():
                value = values[0]
                for sign, operand, term in zip(
                    node.operators, node.operands[1:], values[1:], strict=True
                ):
                    value = ARITHMETIC[sign](value, term)
                    if sign == "/" and not constant(operand):
                        needs.append(term != 0)
            case t.Power():
                value = self._power(node, values[0], values[1], needs)
            case t.Compare():
                pairs = zip(node.operators, values, values[1:], strict=False)
                tests = [self._test(node, *pair) for pair in pairs]
                value, needs = solver.all(tests), [needs[0], *self._in_turn(tests, needs[1:])]
            case t.Logic(operators=("and", *_)):
                value, needs = z3.And(values), self._in_turn(values, needs)
            case t.Logic():
                value, needs = z3.Or(values), self._in_turn([z3.Not(v) for v in values], needs)
            case t.If():
                value = z3.If(*values)
                needs[1:] = map(solver.implies, (values[0], z3.Not(values[0])), needs[1:])
            case t.Call(function="min" | "max"):
                beats = COMPARISONS["<=" if node.function == "min" else ">="]
                value = reduce(lambda a, b: z3.If(beats(a, b), a, b), values)
            case t.Call(function="abs"):
                value = z3.If(values[0] >= 0, values[0], -values[0])
            case t.Call():
                value = self._rounded(node, values[0], values[1])
                needs.append(solver.true if constant(node.arguments[1]) else values[1] > 0)
            case _:  # a test of a member that was left general
                value = self._unknown(formula_text(node), z3.Bool)
        degree = _degree(node, [part.degree for part in parts])
        if degree > _MOST_DEGREE:  # left general, which can cost a proof but cannot fake one
            return Encoded(self._unknown(node), solver.all(needs))
        return Encoded(value, solver.all(needs), degree)

    def _in_turn(self, go_on: list[Term], needs: list[Term]) -> list[Term]:
        """An operand need be defined only if those before it left the matter open."""
        solver = self.solver
        return [
            n if n is solver.true else solver.implies(solver.all(go_on[:i]), n)
            for i, n in enumerate(needs)
        ]

    def _unknown(self, key: object, kind: Any = z3.Real) -> Term:
        if key not in self._unknowns:
            self._unknowns[key] = self.solver.fresh(kind)
        return self._unknowns[key]

    def _is_loose(self, node: t.Expr) -> bool:
        return bool(self._loose) and not self._loose.isdisjoint(leaves(node))

    def _test(self, node: t.Compare, sign: str, left: Term, right: Term) -> Term:
        test = COMPARISONS[sign](left, right)
        return (
            z3.If(left == right, self.solver.fresh(z3.Bool), test) if self._is_loose(node) else test
        )

    def _power(self, node: t.Power, base: Term, exponent: Term, needs: list[Term]) -> Term:
        power = constant(node.exponent)
        if power is not None and power.denominator == 1 and abs(power) <= _MOST_EXPONENT:
            value = z3.Product([self.solver.number(1), *[base] * abs(int(power))])
            needs.append(base != 0 if power < 0 else self.solver.true)
            return 1 / value if power < 0 else value
        # Beyond real arithmetic. Knowing little of it can cost a proof, but cannot fake one.
        value = self._unknown(node)
        self.solver.given += [
            z3.Implies(base > 0, value > 0),
            z3.Implies(exponent == 0, value == 1),
        ]
        self.solver.given.append(z3.Implies(z3.And(base > 1, exponent > 0), value > 1))
        needs.append(z3.Or(base != 0, exponent >= 0))
        return value

    def _rounded(self, node: t.Call, value: Term, step: Term) -> Term:
        whole = self.solver.fresh()
        self.solver.integral.append(whole == z3.ToReal(self.solver.fresh(z3.Int)))
        result, error = whole * step, whole * step - value
        below = COMPARISONS["<=" if self._is_loose(node) else "<"]
        if node.function == "round":
            away = z3.If(value >= 0, error, -error)
            fact = z3.And(below(-step, 2 * away), 2 * away <= step)
        else:
            gap = error if node.function == "ceil" else -error
            fact = z3.And(gap >= 0, below(gap, step))
        self.solver.given.append(z3.Implies(step > 0, fact))
        if not self._is_loose(node):  # rounding keeps order
            earlier = self.solver.roundings.setdefault(node, [])
            for other, its_step, its_result in earlier[-1:]:
                up = z3.Implies(value >= other, result >= its_result)
                down = z3.Implies(value <= other, result <= its_result)
                self.solver.given.append(
                    z3.Implies(z3.And(step > 0, step == its_step), z3.And(up, down))
                )
            earlier.append((value, step, result))
        return result


def _degree(node: t.Expr, parts: list[float]) -> float:
    if isinstance(node, t.Power):
        return parts[0] * float(min(abs(constant(node.exponent) or 1), _MOST_EXPONENT))
    return sum(parts) if isinstance(node, t.Product) else max(parts, default=0.01)


def downstream_of(definitions: Mapping[t.Name, t.Expr | None], name: t.Name) -> set[t.Name]:
    """A name, and the definitions that depend on it."""
    found = {name}
    for other, formula in definitions.items():
        if formula and not found.isdisjoint(leaves(formula)):
            found.add(other)
    return found
