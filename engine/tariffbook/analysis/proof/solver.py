"""Write a problem in SMT-LIB and put it to z3.

Variables are numbered as they are met, so the text holds nothing of the book's: two problems
are the same exactly when their texts are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from time import monotonic, thread_time
from typing import Any, Literal, cast

import z3

from ...book.memory import Memory

Formula = str  # in SMT-LIB: a number, a truth value, or the name of a variable or a definition
Outcome = Literal["sat", "unsat", "unknown"]
Model = Callable[[Formula], Fraction]  # the value of a variable

TRUE, FALSE = "true", "false"

# Effort is counted in z3's own steps, so that a verdict does not depend on the machine. The clock
# is only a backstop, because some of z3's work is not counted.
EFFORT = 2_000_000
BACKSTOP_MILLISECONDS = 5_000


def number(value: Fraction | int) -> Formula:
    size = f"{abs(value.numerator)}.0"
    size = size if value.denominator == 1 else f"(/ {size} {value.denominator}.0)"
    return f"(- {size})" if value < 0 else size


class Solver:
    def __init__(self) -> None:
        self.given: list[Formula] = []  # true by construction, such as what a floor obeys
        self.hard: list[
            Formula
        ] = []  # that a floor is a whole number, and a long curve piece by piece
        self._lines: list[str] = []
        self._defined: dict[str, Formula] = {}
        self._cut_short = False

    def variable(self, sort: str = "Real") -> Formula:
        name = f"v{len(self._lines)}"
        self._lines.append(f"(declare-const {name} {sort})")
        return name

    def real(self, operator: str, *operands: Formula) -> Formula:
        return self._define("Real", operator, operands)

    def test(self, sign: str, left: Formula, right: Formula) -> Formula:
        operator = {"==": "=", "!=": "distinct"}.get(sign, sign)
        return self._define("Bool", operator, (left, right))

    def choose(
        self, test: Formula, then: Formula, otherwise: Formula, sort: str = "Real"
    ) -> Formula:
        if test in (TRUE, FALSE) or then == otherwise:
            return otherwise if test == FALSE else then
        return self._define(sort, "ite", (test, then, otherwise))

    def negation(self, test: Formula) -> Formula:
        return {TRUE: FALSE, FALSE: TRUE}.get(test) or self._define("Bool", "not", (test,))

    def all(self, *tests: Formula) -> Formula:
        return self._joined("and", tests, TRUE, FALSE)

    def any(self, *tests: Formula) -> Formula:
        return self._joined("or", tests, FALSE, TRUE)

    def implies(self, condition: Formula, result: Formula) -> Formula:
        return TRUE if result in (TRUE, condition) else self.any(self.negation(condition), result)

    def text(self, conditions: Iterable[Formula], whole: bool = True) -> str:
        asserted = (*self.given, *(self.hard if whole else ()), *conditions)
        return "\n".join([*self._lines, *(f"(assert {one})" for one in asserted if one != TRUE)])

    def check(
        self, conditions: Iterable[Formula], effort: int = EFFORT
    ) -> tuple[Outcome, Model | None]:
        conditions = list(conditions)
        if FALSE in conditions:
            return "unsat", None
        if not self.hard:
            return self._check(self.text(conditions), ("qfnra-nlsat", "smt"), effort)
        # z3 is far stronger without those, and what cannot be met without them cannot be with them.
        relaxed = self.text(conditions, whole=False)
        if self._check(relaxed, ("qfnra-nlsat",), effort // 10)[0] == "unsat":
            return "unsat", None
        return self._check(self.text(conditions), ("smt",), effort)

    def outcome(self, conditions: list[Formula], effort: int, memory: Memory) -> Outcome:
        """One is reused only for the same text, and if this effort would have come to it."""
        key = sha256(
            f"{len(self.given)} {len(self.hard)} {self.text(conditions)}".encode()
        ).hexdigest()[:32]
        outcome, enough, too_little = memory.get(key) or ("unknown", 0, 0)
        if effort <= too_little:
            return "unknown"
        if outcome != "unknown" and effort >= enough:
            return cast(Outcome, outcome)
        if memory.stopped.get(key, 0) >= effort:
            memory.cut_short += 1
            return "unknown"
        apart = copy(self)  # so that a later model is the same, whether or not this was remembered
        vars(apart).pop("_context", None)
        apart._cut_short = False
        found = apart.check(conditions, effort)[0]
        if found != "unknown":
            memory.put(key, [found, effort, too_little])
        elif apart._cut_short:
            memory.stopped[key], memory.cut_short = effort, memory.cut_short + 1
        else:
            memory.put(key, [outcome, enough, effort])
        return found

    def _joined(
        self, operator: str, tests: Iterable[Formula], neutral: Formula, decisive: Formula
    ) -> Formula:
        kept = [test for test in dict.fromkeys(tests) if test != neutral]
        if decisive in kept or len(kept) < 2:
            return decisive if decisive in kept else kept[0] if kept else neutral
        return self._define("Bool", operator, kept)

    def _define(self, sort: str, operator: str, operands: Iterable[Formula]) -> Formula:
        body = f"({operator} {' '.join(operands)})"
        if body not in self._defined:
            self._defined[body] = f"d{len(self._lines)}"
            self._lines.append(f"(define-fun {self._defined[body]} () {sort} {body})")
        return self._defined[body]

    @cached_property
    def _context(self) -> Any:
        """A fresh one, so that no other problem can sway the answer to this one."""
        return z3.Context()

    def _check(
        self, text: str, tactics: Iterable[str], effort: int
    ) -> tuple[Outcome, Model | None]:
        context = self._context
        assertions = z3.parse_smt2_string(text, ctx=context)
        for tactic in tactics:
            solver = z3.Then(
                "simplify", "propagate-values", "solve-eqs", tactic, ctx=context
            ).solver()
            backstop = BACKSTOP_MILLISECONDS * max(effort, EFFORT // 10) // EFFORT
            solver.set(rlimit=effort, timeout=backstop, ctrl_c=False)  # or it would say "unknown"
            solver.add(assertions)
            started, worked = monotonic(), thread_time()
            try:
                result = solver.check()
            except z3.Z3Exception:
                result = z3.unknown
            allowed = backstop / 1_000
            starved = thread_time() - worked < 0.8 * allowed
            self._cut_short |= starved and monotonic() - started > 0.99 * allowed
            if result == z3.unsat:
                return "unsat", None
            if result == z3.sat:
                return "sat", self._values(solver.model())
        return "unknown", None

    def _values(self, model: Any) -> Model:
        return lambda variable: value_in(model, z3.Real(variable, self._context))


def value_in(model: Any, term: Any) -> Fraction:
    """An irrational value comes back as a near rational one."""
    value = model.eval(term, model_completion=True)
    value = value.approx(30) if z3.is_algebraic_value(value) else value
    return Fraction(value.as_fraction())
