"""Compare two versions of a formula by what they give, not by how they are written."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import islice, product
from typing import Any, Literal

from ...book.edition import DayEdition
from ...book.lowering import lower_condition
from ...book.model import Quantity
from ...book.wording import Wording
from ...language import tree as t
from ...language.diagnostics import Faults, series, shorten
from ...language.forms import TIME
from ...language.kernel import number, truth
from ...language.numbers import optional_text
from ...language.printer import formula_text
from ..proof.conflicts import contradiction
from ..proof.describing import Counterexample
from ..proof.goals import EquallyDefined, Goal
from ..proof.prover import Decision, Prover
from ..proof.verdicts import Tables
from .merging import earlier, merged, overlaid, regrouped

_MOST_CONDITIONS = 150


@dataclass(frozen=True)
class Meaning:
    verdict: Literal["equivalent", "changed", "undecided"]
    inputs: dict[str, str] | None = None  # on which the two differ, as --set takes them
    where: dict[str, str] = field(default_factory=dict)
    before: Fraction | None = None  # what each gives there, in the later unit
    after: Fraction | None = None
    inputs_text: str | None = None
    agree_when: str | None = None
    note: str | None = None
    on: date | None = None  # the day of the inputs
    tables: Tables = field(default_factory=dict)  # and the rows that they need
    gap: Counterexample | None = None  # where only one of two equivalent formulas has a value

    def witness(self, before: str = "before", after: str = "after") -> dict[str, Any] | None:
        """For JSON, with the two results under these keys."""
        if self.inputs is None:
            return None
        return {
            "inputs": self.inputs,
            "for": self.where,
            "on": self.on and self.on.isoformat(),
            "tables": self.tables,
            before: optional_text(self.before),
            after: optional_text(self.after),
        }


def compare_formulas(old: DayEdition, new: DayEdition, name: str) -> Meaning:
    """Both are taken on the later edition's other rules, so a change is laid where it was made."""
    for table in regrouped(old.wording, new.wording):
        if table in old.wording.quantities[name].uses:
            return Meaning("undecided", note=f"The table {table} has other dimensions now.")

    def made_up_for(prover: Prover) -> bool:
        """A rule can be rewritten to make up for a change in another that it uses."""
        upstream = {used for used in old.wording.upstream([name]) if used in old.wording.formulas}
        if all(
            old.wording.formulas[used] == new.wording.formulas.get(used)
            for used in upstream & new.wording.formulas.keys()
        ):
            return False
        apart = merged(old, new, [name, *upstream])
        return not apart.wordings.of(apart.stack).faults and _agree(prover, apart, name)

    used = (_used(old.wording, new.wording, name), _used(new.wording, old.wording, name))
    nearest = {n for n in (*used[0], *used[1]) if n in new.wording.formulas}
    return _compare(new, name, partial(merged, old, new, [name]), used, nearest, made_up_for)


def compare_with(edition: DayEdition, rival: Quantity, inputs: Sequence[Quantity]) -> Meaning:
    """Set a rule against a rival formula for it, which is `before` and can use some new inputs."""
    name, wording = rival.name, edition.wording
    blocks = [replace(rival, name=earlier(name)), *inputs]
    known = wording.quantities | {quantity.name: quantity for quantity in inputs}
    theirs, ours = (
        [n for n in rule.uses if n != name and _is_number(known.get(n))]
        for rule in (rival, known[name])
    )
    # A rule that one side writes out is not free to take any value on the other.
    nearest = {
        n
        for n in {*theirs, *ours} & wording.formulas.keys()
        if (n in theirs and n in ours) or wording.upstream([n]).isdisjoint({*theirs} ^ {*ours})
    }
    meaning = _compare(edition, name, partial(overlaid, edition, blocks), (theirs, ours), nearest)
    if meaning.gap and (gap := _never_both(overlaid(edition, blocks), name)):
        note = f"Only one of them has an answer {gap.inputs}."
        return Meaning("changed", gap.values, gap.where, note=note, on=gap.day, tables=gap.tables)
    if meaning.verdict == "equivalent" and not meaning.note and wording.assumptions:
        free = overlaid(edition, blocks, assuming=False)
        if not Prover().proves(free, _goal(free, name, None)):
            return replace(meaning, note="The proof takes the book's assumptions.")
    return meaning


def _never_both(edition: DayEdition, name: str) -> Counterexample | None:
    """For some member, inputs on which one version has a value, if the two never both have one."""
    prover, rule = Prover(), edition.wording.quantities[name]
    listed = [axis for axis in rule.axes if edition.members.get(axis)]
    for members in product(*(edition.members[axis] for axis in listed)):
        tests = [t.MemberTest(rule.span, *pair) for pair in zip(listed, members, strict=True)]
        goal = _goal(edition, name, t.joined(rule.span, "and", tests) if tests else None)
        if not _can_hold(prover, edition, goal):
            alike = prover.decide(edition, EquallyDefined(goal.subject, goal.when, goal.axes))
            if alike.counterexample:
                return alike.counterexample
    return None


def _compare(
    new: DayEdition,
    name: str,
    side_by_side: Callable[[Collection[str]], DayEdition],
    used: tuple[list[str], list[str]],
    nearest: set[str],
    made_up_for: Callable[[Prover], bool] | None = None,
) -> Meaning:
    """`side_by_side` gives an edition with both versions, in which some rules are inputs."""
    whole = side_by_side(())
    if whole.wordings.of(whole.stack).faults or new.wording.quantities[name].form == TIME:
        return Meaning("undecided", note="The two use names that cannot be put side by side.")
    prover, goal = Prover(), _goal(whole, name, None)
    decision = prover.confirmed(whole, goal, prover.decide(whole, goal))
    if decision.verdict == "proved":
        if decision.method != "algebra" and contradiction(prover, whole):
            return Meaning("undecided", note="The assumptions contradict each other.")
        alike = prover.decide(whole, EquallyDefined(goal.subject, goal.when, goal.axes))
        if gap := alike.counterexample:
            return Meaning("equivalent", note=f"But only one is defined {gap.inputs}.", gap=gap)
        carried = whole.wording.assumptions[len(new.wording.assumptions) :]
        if carried and decision.method != "algebra":
            texts = series(f"`{shorten(one.statement.span.text)}`" for one in carried)
            return Meaning("equivalent", note=f"Given the earlier {texts}.")
        return Meaning("equivalent")
    if made_up_for and made_up_for(prover):
        note = "Taken together with the changes to the rules that it uses."
        return Meaning("equivalent", note=note)

    # The nearest names make a shorter example than the inputs at the very bottom.
    near = side_by_side(nearest)
    if near.wordings.of(near.stack).faults:  # a name that a formula sets is out of its reach
        near, nearest = whole, set()
    if decision.verdict == "refuted" and nearest:
        shorter = prover.decide(near, _goal(near, name, None))
        decision = shorter if shorter.counterexample else decision
    if not (example := decision.counterexample):
        return Meaning(
            "undecided", note="No proof that they agree, and no inputs on which they differ."
        )
    before, after = example.sides
    return Meaning(
        "changed",
        *(example.values, example.where, before, after, decision.dated(whole) + example.inputs),
        agree_when=_agreement(prover, near, name, *used),
        on=example.day,
        tables=example.tables,
    )


def _is_number(quantity: Quantity | None) -> bool:
    return quantity is not None and quantity.kind in ("input", "rule") and not quantity.form


def _agree(prover: Prover, edition: DayEdition, name: str) -> bool:
    goal = _goal(edition, name, None)
    return (
        prover.proves(edition, goal)
        and not contradiction(prover, edition)
        and prover.confirmed(edition, goal, Decision("proved")).verdict == "proved"
    )


def _used(wording: Wording, other: Wording, name: str) -> list[str]:
    """The numbers that a rule uses, looking through rules that the other edition lacks."""
    found = list(wording.quantities[name].uses)
    for used in found:
        if used in wording.formulas and used not in other.quantities:
            found += [deeper for deeper in wording.quantities[used].uses if deeper not in found]
    numbers = (n for n in found if n != name and _is_number(wording.quantities.get(n)))
    return [n for n in numbers if n in other.quantities or n not in wording.formulas]


def _goal(edition: DayEdition, name: str, when: t.Expr | None) -> Goal:
    span, faults = edition.wording.quantities[name].span, Faults()
    # The later name comes first, so that the comparison is in its unit.
    sides = (t.Name(span, name), t.Name(span, earlier(name)))
    same = lower_condition(edition.wording.scope, t.Compare(span, sides, ("==",)), faults)
    assert isinstance(same.lowered, t.Compare)
    subject = t.Compare(span, same.lowered.operands[::-1], ("==",))
    if when is None:
        return Goal(subject, truth(True, span), same.axes)
    condition = lower_condition(edition.wording.scope, when, faults)
    lowered = truth(False, span) if faults.found else condition.lowered
    return Goal(subject, lowered, tuple(dict.fromkeys(same.axes + condition.axes)))


def _agreement(
    prover: Prover, edition: DayEdition, name: str, old: list[str], new: list[str]
) -> str | None:
    """Values of the names that only one version uses, at which the two are proved to agree."""
    gained, lost = [n for n in new if n not in old], [n for n in old if n not in new]
    for unknowns, others, formula in ((gained, lost, earlier(name)), (lost, gained, name)):
        options = [
            list(_neutral_values(edition.wording, unknown, others, formula)) for unknown in unknowns
        ]
        for tests in islice(product(*options), _MOST_CONDITIONS if unknowns else 0):
            when = t.joined(tests[0].span, "and", tests)
            goal = _goal(edition, name, when)
            if prover.proves(edition, goal) and _can_hold(prover, edition, goal):
                return formula_text(when).replace("==", "=")
    return None


def _can_hold(prover: Prover, edition: DayEdition, goal: Goal) -> bool:
    """A condition under which either version is undefined makes them agree only emptily."""
    defined = t.Logic(goal.when.span, (goal.when, goal.subject), ("and",))
    return prover.possible(edition, defined, goal.axes)


def _neutral_values(
    wording: Wording, name: str, others: list[str], counterpart: str
) -> Iterator[t.Compare]:
    """Zero or one, a name that it may have replaced, or a number that it may have replaced."""
    quantity, formula = wording.quantities[name], wording.quantities[counterpart].formula
    span = quantity.span
    values: list[t.Expr] = [
        number(value, span) for value in ((0,) if quantity.unit.kind else (1, 0))
    ]
    values += [
        t.Name(span, n) for n in others if wording.quantities[n].unit.kind == quantity.unit.kind
    ]
    literals = (node for node in t.walk(formula) if isinstance(node, t.Number)) if formula else ()
    values += [literal for literal in literals if bool(literal.unit) == bool(quantity.unit.kind)]
    return (
        t.Compare(span, (t.Name(span, name), value), ("==",)) for value in dict.fromkeys(values)
    )
