"""Look for inputs that break a goal. Nothing counts until the exact evaluator has confirmed it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ...evaluate.grounding import leaves
from ...evaluate.step import Step
from ...language import tree as t
from .case import Case, Posed
from .movement import Then
from .narrowing import narrowed
from .samples import Sample, today
from .solver import EFFORT, Outcome, number
from .trials import Trial, given

_FEWEST_TRIALS, _MOST_TRIALS = 6, 45
_TRIAL_NAMES = 300  # trials, times the names that a goal rests on
_REDRAWS = 12

Check = Callable[[Posed, int], Outcome]  # of a case, within an effort


@dataclass(frozen=True)
class Breach:
    """Trials that break a goal, and the steps that lead there from it and from its assumptions."""

    case: Case
    trials: list[Trial]
    reached: list[tuple[Trial, Step]]  # each with the trial of its own day and suppositions

    @cached_property
    def steps(self) -> list[Step]:
        return [step for _, step in self.reached]

    @cached_property
    def figures(self) -> dict[t.Name, Fraction]:
        """The inputs, and a rule too if it is what moves. Earlier days are told apart if they differ."""
        first = self.trials[0]
        movement, found = self.case.goal.movement(first.sample, self.at), {}
        for home, step in self.reached:
            name = home.named(step)
            moves = (
                movement and movement.covers(name) and step.basis not in ("elsewhere", "supposed")
            )
            if (step.basis == "set" or moves) and step.quantity.kind != "window":
                value = first.figure(name)
                if value is None and moves:
                    value = first.step(*step.key).value if name == step.name else None
                if value is not None:
                    alike = all(one.figure(name) == one.figure(today(name)) for one in self.trials)
                    found[today(name) if alike else name] = value
        return found

    @cached_property
    def seconds(self) -> dict[t.Name, Fraction]:
        """Those that differ in the second trial, with their values there."""
        moved = {name: trial.figure(name) for trial in self.trials[1:2] for name in self.figures}
        return {n: v for n, v in moved.items() if v is not None and v != self.figures[n]}

    @property
    def at(self) -> Mapping[str, str]:
        return self.case.at_in(self.trials[0].sample)


def trials(case: Case, thorough: bool = False) -> Iterator[Trial]:
    """Seeded. Unless `thorough`, there are fewer for a goal that rests on many names."""
    affordable = max(_FEWEST_TRIALS, _TRIAL_NAMES // (len(case.under) or _TRIAL_NAMES))
    count = _MOST_TRIALS if thorough else min(_MOST_TRIALS, affordable)
    if case.setup.record and not any(map(leaves, case.formulas)):
        count = 1  # every figure is on record
    for seed in range(count):
        # Only the first shape keeps to the record, so it has the seeds that do.
        shapes = case.shapes
        yield case.setup.trial(
            shapes[0 if seed % 5 == 1 else (seed - seed // 5) % len(shapes)], seed
        )


def by_sampling(case: Case) -> Breach | None:
    """With the evaluator alone, which must also find all the linked assumptions to be met."""
    for trial in trials(case):
        if (breach := _confirmed(case, trial, {})) and (found := _widely(breach)):
            return breach if _needs_nothing_more(breach) else found
    return None


def _widely(breach: Breach) -> Breach | None:
    """With other figures drawn, so that the assumptions about other rules are met too."""
    sample, seconds = breach.trials[0].sample, breach.seconds
    others = (_trial(sample, breach.figures, seed) for seed in range(_REDRAWS))
    return next(
        filter(None, (_confirmed(breach.case, x, seconds, wide=True) for x in others)), None
    )


def find_breach(case: Case, check: Check) -> Breach | None:
    """Near the figures on record and with few digits, if z3 can find one. Otherwise by sampling."""
    for shape in case.shapes:
        sample = case.setup.sample(shape)
        if (near := _by_solver(case, sample, check)) is None:
            continue
        possible = _meets_other_assumptions(near, check)
        if possible and _needs_nothing_more(near):
            return near
        if whole := _by_solver(case, sample, check, near):
            return whole
        if possible:
            return near
    found = (_confirmed(case, trial, {}) for trial in trials(case, thorough=True))
    return next((b for b in found if b and _meets_other_assumptions(b, check)), None)


def _by_solver(
    case: Case, sample: Sample, check: Check, near: Breach | None = None
) -> Breach | None:
    """Given one that breaks an assumption about other rules, the nearest to it that does not."""
    wide = near is not None
    posed = case.in_sample(sample, wide)
    hinted = (replace(posed, conditions=[*posed.conditions, *hint]) for hint in posed.terms.hints)
    posed = next((one for one in hinted if check(one, EFFORT) == "sat"), posed)
    if posed.problem.closed or check(posed, EFFORT // 10) == "unsat":
        return None
    if (values := narrowed(posed, sample, near.figures if near else {})) is None:
        return None
    firsts = {name: value for name, value in values.items() if not isinstance(name, Then)}
    seconds = {name.before: value for name, value in values.items() if isinstance(name, Then)}
    return _confirmed(case, _trial(sample, firsts, 1), seconds, wide)


def _trial(sample: Sample, figures: Mapping[t.Name, Fraction], seed: int) -> Trial:
    return Trial(sample, given(figures, sample.drawn(seed)))


def _confirmed(
    case: Case, trial: Trial, seconds: Mapping[t.Name, Fraction], wide: bool = False
) -> Breach | None:
    at, steps = case.at_in(trial.sample), dict[tuple[Trial, Step], None]()
    broken = case.goal.broken_in(trial, at, seconds)
    for one in broken:
        if (reached := one.within_assumptions(case.goal.formulas, at, wide, case.under)) is None:
            return None
        steps.update(dict.fromkeys(reached))
    return Breach(case, broken, list(steps)) if broken else None


def _needs_nothing_more(breach: Breach) -> bool:
    """Whether its figures, with just the record, break no assumption about other rules.

    A member of an open dimension is there only if a figure names it, whatever is on record.
    """
    sample, figures = breach.trials[0].sample, breach.figures

    def recorded(name: t.Name) -> Fraction | None:
        is_input = sample.wording.quantities[name.name].kind == "input"
        return sample.recorded(name) if is_input else None

    whole = _confirmed(
        breach.case, Trial(sample, given(figures, recorded)), breach.seconds, wide=True
    )
    named = {pair for name in figures for pair in name.selection}
    axes = {axis for axis, _ in named if axis in sample.dimensions and not sample.is_listed(axis)}
    needed = (pair for step in whole.steps for pair in step.at) if whole else ()
    return whole is not None and all(pair in named for pair in needed if pair[0] in axes)


def _meets_other_assumptions(breach: Breach, check: Check) -> bool:
    """False if the assumptions about other rules are proved to rule these figures out."""
    day = breach.case.edition.day
    if any(home.edition.day != day for home, _ in breach.reached) and not _widely(breach):
        return False  # of other days' assumptions, the solver is told nothing
    posed = breach.case.in_sample(breach.trials[0].sample, wide=True)
    names, solver = posed.terms.names, posed.terms.solver
    figures = dict(breach.figures)
    if breach.case.goal.sign == "<":
        figures |= {Then(n.span, n.name, n.selection): v for n, v in breach.seconds.items()}
    pins = [solver.test("==", names[n].value, number(v)) for n, v in figures.items() if n in names]
    pinned = Posed(posed.problem, posed.terms, [*posed.terms.premises(), *pins], posed.formulas)
    return check(pinned, EFFORT // 10) != "unsat"
