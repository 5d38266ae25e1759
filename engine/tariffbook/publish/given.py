"""What the calculator takes as given since it cannot work it out, such as a value from another day."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..evaluate.assumptions import broken_assumptions
from ..evaluate.caveats import caveats_on
from ..evaluate.evaluation import Evaluation
from ..evaluate.ground_names import Unspelt, hidden_in, is_whole, step_of
from ..evaluate.step import Step, located
from ..evaluate.substitution import GUARD_PLACES, trimmed
from ..language import tree as t
from ..language.functions import REDUCTIONS
from ..language.numbers import ratio_text

Typed = Mapping[str, Sequence[tuple[t.Selection, int]]]  # the nodes of each name that can be set


def is_given(evaluation: Evaluation, name: t.Name) -> bool:
    """Not so a sum over a table, which has no value here whatever the reader types."""
    if not isinstance(name, Unspelt) or not name.node or not is_whole(evaluation, name):
        return False
    curve = isinstance(name.node, t.Aggregate) and REDUCTIONS[name.node.function].of_points
    return bool(curve or t.visited_in(name.node)) or step_of(evaluation, name).value is not None


def given_node(evaluation: Evaluation, name: t.Name, typed: Typed) -> dict[str, Any]:
    """Its outcome with posted figures and with formulas preferred, and the nodes that it rests on."""
    both = evaluation, Evaluation(evaluation.edition, recompute=True)
    steps = [(one, step_of(one, name)) for one in both]
    bases = {basis for one, step in steps for basis in _bases(one, name, step)}
    rests = {
        index
        for used, picked in bases
        for at, index in typed.get(used, ())
        if all(dict(picked).get(axis, member) == member for axis, member in at)
    }
    return {"given": [_outcome(*pair) for pair in steps], "rests": sorted(rests)}


def _outcome(evaluation: Evaluation, step: Step) -> dict[str, Any]:
    trace, past = step.trace(), dict[str, bool]()
    for one in (one for one in trace if one.quantity.name in evaluation.wording.recursive):
        known = one.value is not None or bool(one.entry and one.entry.value)
        past[one.quantity.name] = past.get(one.quantity.name, False) or known
    days = [link.days for link in step.uses if link.days]
    outcome: dict[str, Any] = {
        "days": [str(min(d.first for d in days)), str(max(d.last for d in days))] if days else None,
        "fault": step.fault and step.fault.message,
        "caveats": caveats_on(evaluation, [step]),
        "broken": [fault.message for fault in broken_assumptions(evaluation, [step], below=True)],
        "supposed": (step.supposed & -step.supposed).bit_length(),
        "past": past,
    }
    if isinstance(step.value, Fraction):
        link = step.uses[-1] if step.uses else step
        same = link.value == step.value and link.quantity.unit == step.quantity.unit
        text = trimmed(link if same else step, GUARD_PLACES)
        outcome |= {"value": ratio_text(step.value), "text": text}
    return {key: value for key, value in outcome.items() if value}


def _bases(evaluation: Evaluation, name: t.Name, step: Step) -> Iterator[tuple[str, t.Selection]]:
    """Each name and members that could change a step, or its assumptions, if they were set."""
    names = hidden_in(evaluation, name) if step.fault or step.lacks else set()
    for home, one in located(evaluation, step.uses):
        used = one.quantity.name
        if one.basis != "supposed":
            yield used, one.at
        if one.basis == "posted" or (one.worked and (one.fault or one.lacks)):
            names |= home.upstream(used)  # the trace stops short of these
        for assumption, _ in home.wording.mentions.get(used, ()) if home is not evaluation else ():
            if t.names_in(condition := assumption.condition.lowered) != (used,):
                names |= home.wording.under([condition])
    yield from ((used, ()) for used in names)
