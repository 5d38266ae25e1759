"""The part of an edition that bears on some ground formulas: their rules and their assumptions."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from ...book.wording import Assumption
from ...evaluate.ground_names import Unspelt
from ...evaluate.grounding import MOST_HOPS, Grounding, definitions, goes_back, leaves
from ...evaluate.marks import is_supposed, under_a_supposition
from ...language import tree as t
from .general import GeneralGrounding
from .movement import Movement, Then
from .stand_ins import Opaque, Total
from .sums import Sums

MOST_NAMES = 3_000


@dataclass(frozen=True)
class Reach:
    """How much a problem takes in. Leaving something out can only make a proof harder."""

    depth: int = MOST_NAMES  # of the rules that are opened
    sums: bool = False  # what can be said of sums of any length
    wide: bool = False  # assumptions about other rules that rest on the same inputs
    supposed: bool = False  # those on a name that a formula sets, which hold only if it gets there


@dataclass(frozen=True)
class Problem:
    definitions: dict[t.Name, t.Expr | None]  # each after all that it uses. None for a variable
    facts: dict[t.Expr, Assumption | None] = field(default_factory=dict)
    closed: frozenset[t.Name] = frozenset()  # variables that stand for rules, and may have no value

    @property
    def variables(self) -> list[t.Name]:
        return [name for name, formula in self.definitions.items() if formula is None]

    @property
    def has_totals(self) -> bool:
        return any(isinstance(name, Total) for name in self.definitions)


def pose(
    grounding: Grounding,
    formulas: Iterable[t.Expr],
    reach: Reach,
    movement: Movement | None = None,
    known: Callable[[t.Name], object] = lambda name: False,
    over: Iterable[str] = (),
) -> Problem:
    """A rule that moves is a variable, as if it had been set.

    So is a name that is `known`, and its assumptions are left out: the caller says what it is.
    `over` names the tables and dimensions that the formulas summed before they were ground.
    """
    return _Posing(grounding, reach, movement, known).around(formulas, over)


def written_out(grounding: Grounding, name: t.Name, movement: Movement | None) -> t.Expr | None:
    """The formula that gives a name its value, before or after a move. What moves has none."""
    if movement and movement.touches(name):
        return None
    if movement and isinstance(name, Then):
        formula = grounding.define(name.before)
        return formula and movement.then(formula)
    return grounding.define(name)


class _Posing:
    def __init__(
        self,
        grounding: Grounding,
        reach: Reach,
        movement: Movement | None,
        known: Callable[[t.Name], object],
    ) -> None:
        self.grounding, self.reach, self.movement, self.known = grounding, reach, movement, known
        self.sums = Sums(grounding, self._open) if isinstance(grounding, GeneralGrounding) else None
        self.distances: dict[t.Name, int] = {}
        self.pending: deque[t.Name] = deque()
        self.closed: set[t.Name] = set()
        self.hops: dict[t.Name, int] = {}

    def around(self, formulas: Iterable[t.Expr], over: Iterable[str]) -> Problem:
        further = self.grounding.roster.assumptions_over(over) if self.reach.wide else ()
        facts: dict[t.Expr, Assumption | None] = {
            self.grounding.fact(a, at): a for a, at in further
        }
        opened: dict[t.Name, t.Expr] = {}
        for formula in (*formulas, *facts):
            self._meet(formula, 0, 0)
        while self.pending:
            if self.known(name := self.pending.popleft()):
                continue
            # A sum is part of the formula that holds it, and so is no further off.
            distance = self.distances[name] + (not isinstance(name, Total))
            if definition := self._define(name):
                opened[name] = definition
                self._meet(definition, distance, self.hops[name])
            for fact, assumption in self._facts(name) if len(self.distances) < MOST_NAMES else ():
                if fact not in facts:
                    facts[fact] = assumption
                    self._meet(fact, distance, self.hops[name] + bool(assumption))
        return Problem(definitions(self.distances, opened.get), facts, frozenset(self.closed))

    def _meet(self, formula: t.Expr, distance: int, hops: int) -> None:
        for name in leaves(formula):
            if name not in self.distances:
                self.distances[name], self.hops[name] = distance, hops
                self.pending.append(name)

    def _define(self, name: t.Name) -> t.Expr | None:
        room, movement = len(self.distances) < MOST_NAMES, self.movement
        if isinstance(name, Total):
            if name == name.size:
                return None
            if self.sums and room and not self.sums.spent:
                return self.sums.any_term(name)
        elif isinstance(name, Opaque):
            pass
        elif isinstance(name, Unspelt) or self.grounding.roster.is_absent(name):
            return t.Nothing(name.span)
        elif is_supposed(name) and room:
            return self._open(name)
        elif self._is_variable(name) or (movement and movement.covers(name)):
            return None
        elif room and self.distances[name] < self.reach.depth and (formula := self._open(name)):
            return formula
        self.closed.add(name)
        return None

    def _is_variable(self, name: t.Name) -> bool:
        plain = name.before if isinstance(name, Then) else name
        is_rule = name.name in self.grounding.evaluation.formulas or is_supposed(name)
        return not is_rule or self.grounding.is_given(plain)

    def _open(self, name: t.Name) -> t.Expr | None:
        return None if self.known(name) else written_out(self.grounding, name, self.movement)

    def _facts(self, name: t.Name) -> Iterator[tuple[t.Expr, Assumption | None]]:
        roster, movement = self.grounding.roster, self.movement
        if isinstance(name, Total):
            if self.sums and self.reach.sums:
                yield from ((lemma, None) for lemma in self.sums.lemmas(name))
            return
        if isinstance(name, Unspelt | Opaque) or roster.is_absent(name):
            return
        after = movement if isinstance(name, Then) else None
        if after and isinstance(name, Then) and (link := after.fact(name)):
            yield link, None
        if after and after.sign != "<":  # only a trend asks that the assumptions still hold
            return
        if self.hops[name] >= MOST_HOPS and goes_back(self.grounding.wording, name):
            return
        if under_a_supposition(name.selection) and not self.reach.supposed:
            return
        for assumption, at in self.grounding.assumptions_on(name, self.reach.wide):
            fact = self.grounding.fact(assumption, at)
            fact = self.sums.guarded(fact, at) if self.sums else fact
            yield after.then(fact) if after else fact, assumption
