"""What a claim means, and a search for inputs on which it fails."""

import random
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from wholebook import books as b
from wholebook import situations
from wholebook import tree as t
from wholebook.functions import SIGNS
from wholebook.reference import Reference, Unsettled

FALSE, UNDEFINED = "is false", "divides by zero"
TRIES, _DATED_TRIES = 30, 20
_ORDERS = {"rises": "<", "falls": ">", "never falls": "<=", "never rises": ">="}
_RISES = [Fraction(text) for text in ("0.001", "0.5", "1", "1", "3", "50")]
_NEAR = Fraction(1, 10**20)


@dataclass(frozen=True)
class Trial:
    """One case of a claim. A claim about change also has the inputs `after` it."""

    at: dict
    given: dict
    after: dict | None = None


def formulas_of(claim):
    parts = [part for part in vars(claim.says).values() if isinstance(part, t.Formula)]
    return [*parts, claim.when] if claim.when else parts


def moving_name(claim):
    match claim.says:
        case b.Trend(moving=name) | b.Continuous(moving=name) | b.Solves(rule=name):
            return name
    return None


def axes_of(edition, claim):
    """A name that moves adds only its listed dimensions. On its other axes it moves as a whole."""
    moving = moving_name(claim)
    if not isinstance(claim.says, b.Trend | b.Continuous):
        return b.free_axes(edition.declared, *formulas_of(claim))
    listed = [axis for axis in b.free_axes(edition.declared, moving) if axis in edition.members]
    others = b.free_axes(edition.declared, claim.says.subject, claim.when or t.ZERO)
    return tuple(dict.fromkeys([*others, *listed]))


def moves(edition, claim, at, cell):
    """Whether a cell is one of those that move, in one case of a claim."""
    name, alone = moving_name(claim), isinstance(claim.says, b.Solves)
    fixed = {axis: at[axis] for axis in at if alone or axis in edition.members} | dict(name.picks)
    return cell[0] == name.name and all(
        fixed.get(axis, member) == member
        for axis, member in zip(edition.declared[name.name].axes, b.undated(cell)[1], strict=True)
    )


def failure(edition, claim, trial):
    """FALSE, UNDEFINED or None. Whether the assumptions are met is for the caller to see."""

    def value(formula, given):
        reference = Reference(edition, given)
        if claim.when and reference.work(claim.when, trial.at).value is not True:
            return None
        result = reference.work(formula, trial.at)
        if ZeroDivisionError in result.undefined:
            raise ZeroDivisionError
        return result.value

    try:
        match claim.says:
            case b.Holds(condition):
                false = value(condition, trial.given) is False
            case b.Solves(_, equation):
                holds = value(equation, trial.given)
                false = holds is False or (holds and trial.after and value(equation, trial.after))
            case b.Trend(subject, way):
                ends = [value(subject, given) for given in (trial.given, trial.after)]
                false = None not in ends and not SIGNS[_ORDERS[way]](*ends)
            case b.Continuous(subject):
                points = (trial.given, trial.after, _nearer(trial))
                here, near, nearer = ends = [value(subject, given) for given in points]
                false = None not in ends and 2 * abs(nearer - here) > abs(near - here) > 0
    except ZeroDivisionError:
        return UNDEFINED
    return FALSE if false else None


def _nearer(trial):
    """A gap that does not close when the step shrinks by twenty digits is a jump."""
    return {
        cell: value if value == trial.after[cell] else value + (trial.after[cell] - value) * _NEAR
        for cell, value in trial.given.items()
    }


def beside(given, cells, side):
    return given | {cell: given[cell] + side * _NEAR for cell in cells}


def is_sound(edition, claim, trial):
    """Whether the assumptions are met today, and wherever else the claim and they lead."""
    for given in [trial.given, trial.after] if trial.after else [trial.given]:
        home = Reference(edition, given)
        results = [home.work(formula, trial.at) for formula in _worked(claim)]
        if edition.book.dated:
            results += [home.work(*instance) for instance in home.assumptions()]
        periods = home.periods_near(*results)
        places = {home, *(place for result in results for place, _ in result.reached)}
        if any(any(place.broken(periods)) for place in places):
            return False
    return True


def _worked(claim):
    return [one for one in formulas_of(claim) if one is not getattr(claim.says, "moving", None)]


def on_record(edition, claim):
    """The edition with all that is known today, and in `free` the inputs that are never recorded."""
    book, moving = edition.book, moving_name(claim)
    recorded = {figure.name for file in book.files for figure in file.figures}
    free = {name for name, one in edition.declared.items() if not getattr(one, "formula", None)}
    free -= recorded | {moving and moving.name}
    whole = b.edition_of(book, edition.day, None, edition.scenario)
    return replace(whole, free=frozenset(free)) if whole.stack == edition.stack else None


class Search:
    """Looks for failures in the editions of one book. Many of those pose the same problem."""

    def __init__(self, seed):
        self._chance, self._found = random.Random(seed), {}

    def is_consistent(self, edition):
        """Whether inputs were found that meet every assumption."""
        edition = b.without_figures(edition)
        key = _problem(edition)
        if key not in self._found:
            edges = situations.thresholds(edition)
            self._found[key] = situations.draw_sound(self._chance, edition, edges) is not None
        return self._found[key]

    def breach(self, days, claim, kinds=(FALSE, UNDEFINED)):
        """Words for how a claim fails on one of the days of an edition, or None."""
        if days[0].book.dated:
            return self._dated_breach(days, claim, kinds)
        for edition in days:
            whole = b.without_figures(edition)
            part = _part_about(whole, formulas_of(claim))
            key = claim, kinds, _problem(part, *formulas_of(claim))
            if key not in self._found:
                self._found[key] = self._failing_trial(part, claim, kinds)
            trial = self._found[key]
            # The part is only a short cut: what counts is a failure in the whole edition.
            full = trial and self._completed(whole, trial)
            if full and _fails(whole, claim, full, kinds):
                return _words(edition, claim, trial)
        return None

    def _dated_breach(self, days, claim, kinds):
        """There is no short cut, since another day can bring in any name."""
        for edition in self._chance.choices(days, k=_DATED_TRIES):
            edition = on_record(edition, claim) if claim.on_record else b.without_figures(edition)
            if edition is None:
                continue
            edges = situations.thresholds(edition, *formulas_of(claim))
            given = self._drawn(edition, edges)
            if given and claim.on_record:
                moving = moving_name(claim)
                free = edition.free | {moving and moving.name}
                given = {cell: value for cell, value in given.items() if cell[0] in free}
            with suppress(Unsettled):
                if trial := self._failing_case(edition, claim, given, edges, kinds):
                    return _words(edition, claim, trial)
        return None

    def _drawn(self, edition, edges):
        """Drawing is slow, so the claims of an edition share a few sets of inputs."""
        key = edition.stack, edition.day, self._chance.randrange(2)
        if key not in self._found:
            self._found[key] = situations.draw_sound(
                self._chance, b.without_figures(edition), edges
            )
        return self._found[key]

    def _failing_trial(self, edition, claim, kinds):
        edges = situations.thresholds(edition, *formulas_of(claim))
        for _ in range(TRIES):
            given = situations.draw_sound(self._chance, edition, edges)
            if trial := self._failing_case(edition, claim, given, edges, kinds):
                return trial
        return None

    def _failing_case(self, edition, claim, given, edges, kinds):
        axes = axes_of(edition, claim)
        for at in Reference(edition, given).cases(axes) if given is not None else ():
            for trial in self._trials(edition, claim, at, given, edges):
                if _fails(edition, claim, trial, kinds):
                    return trial
        return None

    def _trials(self, edition, claim, at, given, edges):
        if isinstance(claim.says, b.Holds):
            return [Trial(at, given)]
        chance, quantity = self._chance, edition.declared[moving_name(claim).name]
        reference = Reference(edition, given)
        cells = [*reference.cells(quantity), *reference.dated]
        cells = [cell for cell in cells if moves(edition, claim, at, cell)]
        drawn = {cell: situations.draw_value(chance, quantity, edges) for cell in cells}
        if isinstance(claim.says, b.Solves):
            own = {cell: Reference(edition, given).result(cell).value for cell in cells}
            return [Trial(at, given), *([Trial(at, given, given | drawn)] if drawn != own else [])]
        if not cells:  # with nothing to move, as in an empty table, a trend says nothing
            return []
        before = drawn | given
        if isinstance(claim.says, b.Continuous):
            return [Trial(at, before, beside(before, cells, side)) for side in (1, -1)]
        scale = b.SCALES[quantity.unit]
        risen = {cell: before[cell] + chance.choice(_RISES) / scale for cell in cells}
        return [Trial(at, before, before | risen)]

    def _completed(self, edition, trial):
        edges = situations.thresholds(edition)
        given = situations.draw_sound(self._chance, edition, edges, trial.given)
        return given and Trial(trial.at, given, trial.after and given | trial.after)


def _fails(edition, claim, trial, kinds):
    return failure(edition, claim, trial) in kinds and is_sound(edition, claim, trial)


def _words(edition, claim, trial):
    return f"{failure(edition, claim, trial) or FALSE} in {edition} for {trial.at} with {described(trial)}"


def _part_about(edition, formulas):
    """The names under some formulas, and the assumptions that are linked to those."""
    declared = edition.declared
    names, assumptions = b.reach(declared, *formulas), []
    others = {condition: b.reach(declared, condition) for condition in edition.assumptions}
    dimensions = {dimension.name for dimension in edition.each(b.Dimension)}
    while linked := [one for one, used in others.items() if (used & names) - dimensions]:
        assumptions += linked
        names = names.union(*map(others.pop, linked))
    kept = {name: one for name, one in declared.items() if name in names | dimensions}
    return replace(edition, declared=kept, assumptions=tuple(assumptions))


def _problem(edition, *formulas):
    rules = [rule.formula for rule in edition.quantities("rule")]
    nodes = (node for one in (*formulas, *edition.assumptions, *rules) for node in t.walk(one))
    season = any(isinstance(node, t.InSeason) for node in nodes) and edition.season
    return *edition.declared.values(), edition.assumptions, *edition.members.values(), season


def described(trial):
    moved = {c: v for c, v in (trial.after or {}).items() if v != trial.given.get(c)}
    return listed(trial.given) + (f", then {listed(moved)}" if moved else "")


def listed(given):
    return ", ".join(
        f"{name}{list(members) or ''} = {value}".replace("'", "")
        for (name, members), value in given.items()
    )
