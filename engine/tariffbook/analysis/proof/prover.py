"""Decide a goal in an edition. A result is remembered under all that it rests on."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise
from typing import Any, TypeVar

from ...book.cycles import reach
from ...book.edition import DayEdition
from ...book.grounds import recall
from ...evaluate.grounding import constant
from ...language import tree as t
from ...language.kernel import Term, truth
from ..symbolic.identities import identical
from .case import Case, Cases, Posed, moves_a_day
from .counterexamples import by_sampling, find_breach, trials
from .describing import Counterexample, describe
from .faults import applies, can_fault
from .goals import Defined, Goal
from .problem import Reach
from .record import Record
from .solver import EFFORT, Outcome
from .stand_ins import picked_members
from .termwise import by_term
from .verdicts import Verdict

T = TypeVar("T")

# Rules are opened gradually, since a small problem is quick and usually enough.
_NEAR = (Reach(0), Reach(1), Reach(2), Reach(2, sums=True))
_FAR = (*(Reach(depth, sums=True) for depth in (4, 8, 32)), Reach(sums=True))
_ALL, _WIDE = (Reach(sums=True),), (Reach(sums=True, wide=True),)
_KEPT_EDITIONS = 3


class ProverFault(RuntimeWarning):
    """The evaluator broke something that the prover had passed."""


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    method: str = "z3"
    counterexample: Counterexample | None = None
    wide: bool = False  # the proof needed assumptions about other rules

    def dated(self, edition: DayEdition) -> str:
        """Words for a counterexample that needs another day than the edition's first."""
        example = self.counterexample
        return f"on {example.day}, " if example and example.day != edition.day else ""


class Prover:
    def __init__(self, record: Record | None = None) -> None:
        self._record = record
        self._editions: dict[DayEdition, tuple[Cases, dict[str, bool]]] = {}

    def cases(self, edition: DayEdition, goal: Goal) -> Iterator[Case]:
        return self._about(edition)[0].of(goal)

    def decide(self, edition: DayEdition, goal: Goal, search: bool = True) -> Decision:
        """Proved only if it is proved for every member, in every season.

        Without `search`, it gives up at the first case that it cannot prove.
        """
        found: list[Decision] = []

        def work() -> list[Any]:
            found.append(decision := self._decided(edition, goal, search))
            return [decision.verdict, decision.method, decision.wide]

        # A search starts from the figures on record, which a proof does not rest on.
        verdict, method, wide = self._recall(
            edition, ("decide", search), goal, work, lambda kept: kept[0] == "proved" or not search
        )
        return found[0] if found else Decision(verdict, method, wide=wide)

    def _recall(
        self,
        edition: DayEdition,
        asked: object,
        goal: Goal,
        work: Callable[[], T],
        keep: Callable[[T], bool] = lambda result: True,
    ) -> T:
        formulas, record = [*goal.formulas, *filter(None, [goal.moving])], self._record
        if record:  # of the rules that rest on what moves, only those under the goal count
            record = replace(record, affected=record.affected & edition.wording.under(formulas))
        # Any rule at all can have a say in these.
        how = picked_members(edition.wording, formulas), moves_a_day(goal, edition.wording)
        return recall(edition, (asked, goal, record, how), formulas, work, bool(record), keep)

    def _decided(self, edition: DayEdition, goal: Goal, search: bool) -> Decision:
        decisions = []
        for case in self.cases(edition, goal):
            faultless = self._trusted(edition, case) if isinstance(goal, Defined) else ()
            decisions.append(self._decide(case, faultless, search))
            if decisions[-1].verdict == ("refuted" if search else "unknown"):
                return decisions[-1]
        if any(decision.verdict == "unknown" for decision in decisions):
            return Decision("unknown")
        method = "algebra" if {decision.method for decision in decisions} == {"algebra"} else "z3"
        return Decision("proved", method, wide=any(decision.wide for decision in decisions))

    def confirmed(self, edition: DayEdition, goal: Goal, decision: Decision) -> Decision:
        """Try to break what was proved, with the evaluator alone."""
        breaches: list[Counterexample] = []

        def stands() -> bool:
            found = filter(None, map(by_sampling, self.cases(edition, goal)))
            breaches.extend(map(describe, islice(found, 1)))
            return not breaches

        if decision.verdict != "proved" or self._recall(edition, "stands", goal, stands, bool):
            return decision
        warnings.warn(ProverFault(f"a proof fails {breaches[0].text}"), stacklevel=2)
        return Decision("refuted", "sampling", breaches[0])

    def proves(self, edition: DayEdition, goal: Goal) -> bool:
        """For a guess that is most likely false: no time goes on a counterexample."""

        def work() -> bool:
            return all(
                is_identity(case) or self._shows(case, (*_NEAR, *_ALL), EFFORT // 10)
                for case in self.cases(edition, goal)
            )

        return self._recall(edition, "proves", goal, work)

    def possible(
        self, edition: DayEdition, condition: t.Expr, axes: tuple[str, ...], wide: bool = False
    ) -> bool:
        """False only if it is proved that no inputs meet a condition and the assumptions."""
        return not self.rules_out(
            edition, Goal(truth(False, condition.span), condition, axes), wide
        )

    def rules_out(self, edition: DayEdition, goal: Goal, wide: bool) -> bool:
        """Whether a goal that says that something cannot happen is quickly proved."""
        reaches = _WIDE if wide else (Reach(0), Reach(2), Reach(32, sums=True))

        def work() -> bool:
            return all(self._shows(x, reaches, EFFORT // 20) for x in self.cases(edition, goal))

        return self._recall(edition, ("rules out", wide), goal, work)

    def has_value(self, edition: DayEdition, goal: Goal, number: bool) -> bool:
        """False only if it is proved that the subject, a `number` or a condition, never has one."""
        work = partial(self._has_value, edition, goal, number)
        return self._recall(edition, ("has a value", number), goal, work)

    def _has_value(self, edition: DayEdition, goal: Goal, number: bool) -> bool:
        wording, subject = edition.wording, Term(goal.subject)
        known = subject.equals(subject) if number else subject | ~subject
        rules = wording.under([goal.subject]) & wording.formulas.keys()
        if any(t.declines(wording.formulas[name]) for name in rules):
            return self.possible(edition, (Term(goal.when) & known).node, goal.axes)
        # A trial does not ask whether a name that a formula sets meets its assumptions.
        for case in () if goal.travels(edition.wording) else self.cases(edition, goal):
            for trial in trials(case):
                if trial.result(goal.subject, case.at_in(trial.sample)) is not None:
                    return True
        return self.possible(edition, known.node, goal.axes)

    def faultless(self, edition: DayEdition, name: str) -> bool:
        """Whether it is proved that no rule from this one down can divide by zero, or the like."""
        if self._record:
            return False  # a posted figure need not be one that its formula could give
        known, wording = self._about(edition)[1], edition.wording

        def rules_in(name: str) -> list[str]:
            return [other for other in wording.quantities[name].uses if other in wording.formulas]

        def is_safe(name: str) -> bool:
            rule, formula = wording.quantities[name], wording.formulas[name]
            goal = Defined(formula, applies(rule), rule.axes)

            def work() -> bool:
                return all(
                    self._shows(case, _NEAR, EFFORT // 10, rules_in(name))
                    or (
                        name in wording.travelling
                        and self._shows(case, _ALL, EFFORT // 10, rules_in(name))
                    )
                    for case in self.cases(edition, goal)
                )

            risky = can_fault(formula) or rule.visits
            return not risky or self._recall(edition, ("safe", name), goal, work)

        pending = [name]
        while pending:
            # Rules that rest on each other's past stand or fall together, by induction.
            knot = [top := pending[-1]]
            if top in wording.recursive:
                knot = sorted(n for n in reach([top], rules_in) if top in reach([n], rules_in))
            used = [other for one in knot for other in rules_in(one) if other not in knot]
            if waiting := [other for other in used if other not in known]:
                pending += waiting
            elif pending.pop() not in known:
                safe = all(known[other] for other in used) and all(map(is_safe, knot))
                known.update(dict.fromkeys(knot, safe))
        return known[name]

    def _about(self, edition: DayEdition) -> tuple[Cases, dict[str, bool]]:
        if edition not in self._editions:
            if len(self._editions) >= _KEPT_EDITIONS:
                del self._editions[next(iter(self._editions))]
            self._editions[edition] = Cases(edition, self._record), {}
        return self._editions[edition]

    def _trusted(self, edition: DayEdition, case: Case) -> set[str]:
        """A rule that moves is set to any value, so nothing is known of those that depend on it."""
        rules = case.under & edition.wording.formulas.keys()
        if case.movement and case.movement.name.name in rules:
            rules -= case.movement.affected
        return {name for name in sorted(rules) if self.faultless(edition, name)}

    def _decide(self, case: Case, faultless: Container[str], search: bool) -> Decision:
        if is_identity(case):
            return Decision("proved", "algebra")
        if self._shows_by_term(case):
            return Decision("proved")
        if self._shows(case, _NEAR, EFFORT, faultless):
            return Decision("proved")
        whole = self._tried(case, _ALL, EFFORT // 10, faultless)
        # With no sign of a counterexample, a harder try at a proof comes before the search for one.
        if whole == "unsat" or (
            whole == "unknown" and self._shows(case, _FAR[:1], EFFORT, faultless)
        ):
            return Decision("proved")
        if self._shows(case, _WIDE, EFFORT // 10, faultless):
            return Decision("proved", wide=True)
        if search and (breach := find_breach(case, partial(_check, case))):
            return Decision("refuted", counterexample=describe(breach))
        if self._shows(case, _FAR, EFFORT, faultless):
            return Decision("proved")
        if self._shows(case, _WIDE, EFFORT, faultless):
            return Decision("proved", wide=True)
        return Decision("unknown")

    def _shows_by_term(self, case: Case) -> bool:
        """No term moves the wrong way, and one moves as the whole is said to."""

        def shown(strict: bool) -> Iterator[bool]:
            return (
                self._shows(one, (*_NEAR, *_ALL), EFFORT // 10) for one in by_term(case, strict)
            )

        return all(shown(strict=False)) and any(shown(strict=True))

    def _shows(
        self, case: Case, reaches: Iterable[Reach], effort: int, faultless: Container[str] = ()
    ) -> bool:
        return self._tried(case, reaches, effort, faultless) == "unsat"

    def _tried(
        self, case: Case, reaches: Iterable[Reach], effort: int, faultless: Container[str]
    ) -> Outcome:
        for extent in () if case.moves_a_day else reaches:
            posed = case.in_general(extent, faultless)
            case.edition.wordings.memory.widened += extent.wide
            outcome, problem = _check(case, posed, effort), posed.problem
            if outcome != "sat" or not (problem.closed or (problem.has_totals and not extent.sums)):
                return outcome
        return "sat"


def _check(case: Case, posed: Posed, effort: int) -> Outcome:
    return posed.terms.solver.outcome(posed.conditions, effort, case.edition.wordings.memory)


def is_identity(case: Case) -> bool:
    """Whether the goal is an equation that algebra alone proves."""
    if type(case.goal) is not Goal:
        return False
    claim, when = case.formulas
    if not isinstance(claim, t.Compare) or set(claim.operators) != {"=="} or not constant(when):
        return False
    return all(identical(a, b, case.setup.general) for a, b in pairwise(claim.operands))
