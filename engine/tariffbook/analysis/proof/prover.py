"""Decide a goal in an edition. An outcome is reused only for the very same problem."""

from __future__ import annotations

import warnings
from collections.abc import Container, Hashable, Iterable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from itertools import pairwise

from ...book.cycles import reach
from ...book.edition import DayEdition
from ...evaluate.grounding import constant
from ...language import tree as t
from ...language.kernel import Term, truth
from ...language.selections import relative_period
from ...language.statements import Prove
from ..symbolic.identities import identical
from .case import Case, Cases, Posed
from .counterexamples import by_sampling, find_breach, trials
from .describing import Counterexample, describe
from .faults import applies, can_fault
from .goals import Defined, Goal
from .problem import Reach
from .record import Record
from .solver import EFFORT, Formula, Outcome, Solver
from .termwise import by_term
from .verdicts import Claim, Verdict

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
        self.proved: dict[Hashable, Claim] = {}  # by the logic of an edition, and the statement
        self._outcomes: dict[bytes, tuple[Outcome, int]] = {}
        self._editions: dict[DayEdition, tuple[Cases, dict[str, bool]]] = {}

    def on_record(self, record: Record) -> Prover:
        """One whose goals speak of the recorded figures, and not of all inputs."""
        other = Prover(record)
        other._outcomes = self._outcomes
        return other

    def cases(self, edition: DayEdition, goal: Goal) -> Iterator[Case]:
        return self._about(edition)[0].of(goal)

    def decide(self, edition: DayEdition, goal: Goal, search: bool = True) -> Decision:
        """Proved only if it is proved for every member, in every season.

        Without `search`, it gives up at the first case that it cannot prove.
        """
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
        for case in self.cases(edition, goal) if decision.verdict == "proved" else ():
            if breach := by_sampling(case):
                example = describe(breach)
                warnings.warn(ProverFault(f"a proof fails {example.text}"), stacklevel=2)
                return Decision("refuted", "sampling", example)
        return decision

    def proves(self, edition: DayEdition, goal: Goal) -> bool:
        """For a guess that is most likely false: no time goes on a counterexample."""
        return all(
            is_identity(case) or self._shows(case, (*_NEAR, *_ALL), EFFORT // 10)
            for case in self.cases(edition, goal)
        )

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
        return all(self._shows(case, reaches, EFFORT // 20) for case in self.cases(edition, goal))

    def has_value(self, edition: DayEdition, goal: Goal, number: bool) -> bool:
        """False only if it is proved that the subject, a `number` or a condition, never has one."""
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
            return not (can_fault(formula) or rule.visits) or all(
                self._shows(case, _NEAR, EFFORT // 10, rules_in(name))
                or (
                    name in wording.travelling
                    and self._shows(case, _ALL, EFFORT // 10, rules_in(name))
                )
                for case in self.cases(edition, goal)
            )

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

    def outcome(self, solver: Solver, conditions: list[Formula], effort: int) -> Outcome:
        key = sha256(solver.text(conditions).encode()).digest()
        outcome, spent = self._outcomes.get(key, ("unknown", 0))
        if outcome == "unknown" and effort > spent:
            outcome = solver.check(conditions, effort)[0]
            self._outcomes[key] = outcome, effort
        return outcome

    def _check(self, posed: Posed, effort: int) -> Outcome:
        return self.outcome(posed.terms.solver, posed.conditions, effort)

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
        if search and (breach := find_breach(case, self._check)):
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
            outcome, problem = self._check(posed, effort), posed.problem
            if outcome != "sat" or not (problem.closed or (problem.has_totals and not extent.sums)):
                return outcome
        return "sat"


def logic_of(edition: DayEdition) -> Hashable | None:
    """The same for editions that differ only in their figures, as after a yearly update.

    None if a formula goes by the calendar or by other days, and so by the edition's own dates.
    """
    wording = edition.wording
    stated = [claim for claim in wording.each(Prove) if not claim.on_record]
    written = (x for claim in stated for x in (claim.claim, claim.when, claim.other) if x)
    if (
        not edition.stack
        or any(not isinstance(node, t.InSeason) for node in wording.timed)
        or any(map(_may_go_by_the_calendar, (x for formula in written for x in t.walk(formula))))
    ):
        return None
    days = edition.distinct_days()
    members = frozenset((day.season, *map(tuple, day.members.values())) for day in days)
    return tuple(wording.sections.values()), members


def _may_go_by_the_calendar(written: t.Expr) -> bool:
    picks = written.selection if isinstance(written, t.Name) else ()
    relative = any(relative_period(text) for _, text in picks)
    return relative or isinstance(written, t.Length | t.OnDay | t.Aggregate)


def is_identity(case: Case) -> bool:
    """Whether the goal is an equation that algebra alone proves."""
    if type(case.goal) is not Goal:
        return False
    claim, when = case.formulas
    if not isinstance(claim, t.Compare) or set(claim.operators) != {"=="} or not constant(when):
        return False
    return all(identical(a, b, case.setup.general) for a, b in pairwise(claim.operands))
