"""Spell a formula out for particular members, for the back ends that know only arithmetic.

In a ground formula every name carries its members, sums and means are written term by term, and
tests of members are decided. A name that is worked with another set carries that in its marks. What
cannot be spelt out, such as a sum over a table that nobody brought or a value from another day,
becomes a name of its own: its text.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any

from ..book.model import Quantity
from ..book.wording import Assumption, Wording
from ..language import tree as t
from ..language.frozen import frozen
from ..language.kernel import number, truth
from ..language.printer import formula_text
from .arithmetic import compile_ground
from .context import Members, Undefined
from .evaluation import Evaluation
from .ground_names import Unspelt, members_of
from .marks import MARK, SUPPOSED, Frame, frames_in, is_supposed, label_of, marks, own_selection
from .places import settings_text
from .roster import Roster
from .spelling import Part, reduced, where_reached
from .step import Step

MOST_ROWS = 20_000  # of a table, whose sum is written term by term
MOST_HOPS = 2  # from one assumption to the next, where they could lead back in time without end


def leaves(formula: t.Expr) -> list[t.Name]:
    return list(dict.fromkeys(node for node in t.walk(formula) if isinstance(node, t.Name)))


def constant(formula: t.Expr) -> Any:
    """The value of a ground formula that mentions no name; otherwise None."""
    open_ended = t.Name | t.MemberTest | t.InSeason | t.Length | t.Aggregate | t.OnDay
    if any(isinstance(node, open_ended) for node in t.walk(formula)):
        return None
    try:
        return compile_ground(formula)(lambda name: None)
    except Undefined:
        return None


def rewrite(formula: t.Expr, change: Callable[[t.Expr], t.Expr | None]) -> t.Expr:
    """Replace the nodes for which `change` has an answer, and take the branches that it decides."""
    if (changed := change(formula)) is not None:
        return changed
    if isinstance(formula, t.If):
        condition = rewrite(formula.condition, change)
        if (holds := constant(condition)) is not None:
            return rewrite(formula.then if holds else formula.otherwise, change)
        branches = (rewrite(branch, change) for branch in (formula.then, formula.otherwise))
        return t.If(formula.span, condition, *branches)
    return t.with_children(formula, [rewrite(child, change) for child in t.children(formula)])


class Grounding:
    """The ground formulas of an edition's rules, each worked out once."""

    posted = True  # whether posted figures bind

    def __init__(
        self, evaluation: Evaluation, roster: Roster | None = None, held: Container[str] = ()
    ) -> None:
        """`held` are names that the caller will give values to, as if they were set."""
        self.evaluation, self.wording, self.held = evaluation, evaluation.wording, held
        self.roster, self.asker = roster or evaluation.roster, _Asker(evaluation)
        self._defined: dict[t.Name, t.Expr | None] = {}
        self._facts: dict[object, t.Expr] = {}

    def ground(self, formula: t.Expr, at: Members) -> t.Expr:
        """An axis that `at` leaves out stays general."""

        def change(node: t.Expr) -> t.Expr | None:
            try:
                return self.spelt(node, at)
            except Undefined as error:
                return t.Nothing(node.span, error.message, assumed=True)

        return rewrite(formula, change)

    def spelt(self, node: t.Expr, at: Members) -> t.Expr | None:
        """None for a node that stays as it is, but for its children."""
        asker = self.asker
        match node:
            case t.Name():
                return self._name(node, at)
            case t.MemberTest() | t.InSeason():
                holds = self.roster.holds(node, at, asker)
                return None if holds is None else truth(holds, node.span)
            case t.Length():
                length = self.roster.length(node, at, asker)
                return self.unspelt(node, at) if length is None else number(length, node.span)
            case t.Supposing():
                axes = sorted(self.wording.scope.supposed_axes(node) & at.keys())
                label = label_of(self.wording, node, settings_text(node))
                return self.ground(
                    node.body, within(at, Frame(label, tuple((a, at[a]) for a in axes)))
                )
            case t.OnDay():
                return self.unspelt(node, at)
            case t.Aggregate():
                return self._spelt_out(node, at) or self.unspelt(node, at)
        return None

    def define(self, name: t.Name) -> t.Expr | None:
        """The formula of a ground name, if it is a rule that applies to those members."""
        if name not in self._defined:
            self._defined[name] = None if self.roster.is_absent(name) else self.formula_of(name)
        return self._defined[name]

    def formula_of(self, name: t.Name) -> t.Expr | None:
        own, frames = dict(own_selection(name)), frames_in(name.selection)
        if is_supposed(name):
            target, value = self._supposition(name.name, own, frames[-1]) or (name, name)
            each = {axis: m for axis, m in own.items() if axis not in dict(target.selection)}
            return self.ground(
                value, {**dict(frames[-1].members), **each, **dict(marks(frames[:-1]))}
            )
        formula = self.evaluation.formulas.get(name.name)
        if formula is None:
            return None
        rule = self.wording.quantities[name.name]
        if len(own) == len(rule.axes) and self.roster.is_before_the_record(rule, members_of(name)):
            return t.Nothing(name.span)
        step = self.posted and self.posted_step(name)
        if step and self.evaluation.opens(self.evaluation.by_formula(step)):
            return None
        ground = self.ground(formula, dict(name.selection))
        if step and frames:  # the posted figure stands wherever nothing that is set is reached
            plain = self.ground(t.Name(name.span, name.name), {**own, **dict(marks(frames[:-1]))})
            reached = where_reached(ground, lambda used: self._reaches(used, len(frames)))
            always = constant(reached)
            return (
                t.If(name.span, reached, ground, plain)
                if always is None
                else ground
                if always
                else plain
            )
        return ground

    def is_given(self, name: t.Name) -> bool:
        """Whether a rule is taken as an input here, since what it came from is not followed."""
        return False

    def fact(self, assumption: Assumption, at: Members) -> t.Expr:
        key = assumption, *at.items()
        if key not in self._facts:
            self._facts[key] = self.ground(assumption.condition.lowered, at)
        return self._facts[key]

    def assumptions_on(
        self, name: t.Name, wide: bool = False
    ) -> Iterator[tuple[Assumption, Members]]:
        """Those to which an answer is held if it uses a ground name, and where each is to hold.

        With `wide`, also those that reach it only through rules.
        """
        there = dict(marks(frames_in(name.selection)))
        about = self.roster.assumptions_resting_on if wide else self.roster.assumptions_on
        for assumption, at in about(name.name, own_selection(name)):
            yield assumption, {**at, **there}

    def facts_about(self, name: t.Name) -> list[t.Expr]:
        return [self.fact(*one) for one in self.assumptions_on(name)]

    def part(self, node: t.Aggregate, term: Members) -> Part:
        condition = node.where and self.ground(node.where, term)
        kept = constant(condition) if condition else True
        if kept is False:
            return Part(None)
        place = node.place and self.ground(node.place, term)
        return Part(self.ground(node.body, term), None if kept else condition, place=place)

    def unspelt(self, node: t.Expr, at: Members) -> Unspelt:
        axes = self.wording.scope.free_axes(node)
        members = tuple(sorted(pair for pair in at.items() if pair[0] in axes))
        text = (
            formula_text(node)
            if isinstance(node, t.Aggregate)
            else " ".join(node.span.text.split())
        )
        return Unspelt(
            node.span, text, members + marks(self._bearing(at, self.wording.under([node]))), node
        )

    def terms(self, node: t.Aggregate, at: Members) -> list[Members] | None:
        """None if they are not known, or cannot be told by the table alone, or are too many."""
        tables = [x for x in node.over if isinstance(x, str) and x in self.roster.supplied.tables]
        many = any(len(self.roster.supplied.tables[table].members) > MOST_ROWS for table in tables)
        if many or t.EACH_DAY in node.over:
            return None
        return self.roster.terms(node, at, self.asker)

    def _spelt_out(self, node: t.Aggregate, at: Members) -> t.Expr | None:
        terms = self.terms(node, at) if all(axis in at for axis in node.by) else None
        if terms is None:
            return None
        argument, otherwise = (x and self.ground(x, at) for x in (node.argument, node.otherwise))
        parts = [self.part(node, term) for term in terms]
        return self.joined(node, at, parts, argument, otherwise)

    def joined(
        self,
        node: t.Aggregate,
        at: Members,
        parts: list[Part],
        argument: t.Expr | None,
        otherwise: t.Expr | None,
    ) -> t.Expr | None:
        return reduced(node, parts, argument, otherwise)

    def _name(self, node: t.Name, at: Members) -> t.Expr:
        members = {**at, **dict(node.selection)}
        for move in node.moves if isinstance(node, t.Relative) else ():
            if {move.axis if move.offset is None else move.clock} - {t.TODAY, *filter(at.get, at)}:
                return self.unspelt(node, at)
            if (member := self.roster.member(move, at, self.asker, node.span)) is None:
                return t.Nothing(node.span)
            members[move.axis] = member
        quantity = self.wording.quantities[node.name]
        own = {axis: members[axis] for axis in quantity.axes if axis in members}
        frames = frames_in(at)
        for depth, frame in reversed(list(enumerate(frames, 1))):
            if self._supposition(node.name, own, frame):
                return t.Name(
                    node.span, node.name, (*own.items(), *marks(frames[:depth]), SUPPOSED)
                )
        if frames:
            frames = self._bearing(
                at, () if self._is_set(quantity, own) else self.wording.upstream([node.name])
            )
        return t.Name(node.span, node.name, (*own.items(), *marks(frames)))

    def _is_set(self, quantity: Quantity, own: Members) -> bool:
        whole = len(own) == len(quantity.axes)
        members = tuple(own.values())
        return quantity.name in self.held or bool(
            whole and self.roster.supplied.setting(quantity.name, quantity.axes, members)
        )

    def _supposition(self, name: str, own: Members, frame: Frame) -> tuple[t.Name, t.Expr] | None:
        site = self.wording.sites[frame.label]
        pairs = zip(site.targets, site.values, strict=True) if isinstance(site, t.Supposing) else ()
        fitting = (p for p in pairs if p[0].name == name and set(p[0].selection) <= own.items())
        return max(fitting, key=lambda pair: len(pair[0].selection), default=None)

    def _bears(self, frame: Frame, names: Container[str]) -> bool:
        site = self.wording.sites[frame.label]
        return not isinstance(site, t.Supposing) or any(x.name in names for x in site.targets)

    def _bearing(self, at: Members, names: Container[str]) -> list[Frame]:
        frames = frames_in(at)
        while frames and not self._bears(frames[-1], names):
            frames.pop()
        return frames

    def posted_step(self, name: t.Name) -> Step | None:
        """Only where it can matter: under a supposition, or at the start of a rule's own past."""
        quantity, own = self.wording.quantities[name.name], own_selection(name)
        matters = own != name.selection or name.name in self.wording.recursive
        if (
            not matters
            or len(own) < len(quantity.axes)
            or name.name not in self.wording.book.recorded
        ):
            return None
        step = self.evaluation.step(name.name, members_of(name))
        return step if step.basis == "posted" and step.value is not None else None

    def _reaches(self, name: t.Name, depth: int) -> t.Expr:
        """When a ground name rests on something that the frame at a depth sets."""
        if len(frames := frames_in(name.selection)) < depth:
            return truth(False, name.span)
        formula = None if is_supposed(name) and len(frames) == depth else self.define(name)
        if formula is None:
            return truth(is_supposed(name) or isinstance(name, Unspelt), name.span)
        return where_reached(formula, lambda used: self._reaches(used, depth))


@frozen()
class _Asker:
    """Gives the roster the windows and the days of rows, and leaves no trace."""

    evaluation: Evaluation

    def value(self, name: str, members: tuple[str, ...]) -> Any:
        return self.evaluation.step(name, members).value

    def lacks(self, what: str) -> None:
        return None


def goes_back(wording: Wording, name: t.Name) -> bool:
    """Whether the assumptions on a name could lead to an earlier or a supposed one, without end."""
    if frames_in(name.selection) and any(
        isinstance(node, t.Supposing)
        for assumption in wording.assumptions
        for node in t.walk(assumption.condition.lowered)
    ):
        return True
    timed = any(not isinstance(node, t.InSeason | t.Length) for node in wording.timed)
    return timed and any(
        a.startswith(MARK) or wording.scope.is_series(a) for a, _ in name.selection
    )


def within(at: Members, frame: Frame) -> Members:
    return {**at, **dict(marks([*frames_in(at), frame]))}


def definitions(
    roots: Iterable[t.Name], define: Callable[[t.Name], t.Expr | None]
) -> dict[t.Name, t.Expr | None]:
    """Everything under some names, each after all that it uses. None marks a leaf."""
    found: dict[t.Name, t.Expr | None] = {}
    stack: list[tuple[t.Name | None, t.Expr | None, Iterator[t.Name]]] = [(None, None, iter(roots))]
    while stack:
        name, formula, pending = stack[-1]
        below = next((used for used in pending if used not in found), None)
        if below:
            defined = define(below)
            stack.append((below, defined, iter(leaves(defined) if defined else ())))
        else:
            stack.pop()
            if name:
                found[name] = formula
    return found
