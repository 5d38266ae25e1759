"""What stays the same when only the figures given for some names change from case to case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..language import tree as t
from .assumptions import instances, mentions, set_steps
from .grounding import Rules, definitions, leaves, members_of
from .question import Setting
from .run import Run, Step


@dataclass(frozen=True)
class Plan:
    base: Run  # with none of the varying settings
    tree: dict[t.Name, t.Expr | None]  # only a rule that they can move has its formula
    cells: dict[t.Name, int]  # which of them gives each name
    outputs: Sequence[t.Name]
    facts: list[t.Expr]  # every assumption that a case could meet, and perhaps a few more

    def standing(self, name: t.Name) -> Step | None:
        """A name without the varying settings. None for a sum that cannot be spelt out."""
        known = name.name in self.base.fold.quantities
        return self.base.step(name.name, members_of(name)) if known else None


def make_plan(
    base: Run, sample: Run, varying: Sequence[Setting], outputs: Sequence[t.Name]
) -> Plan:
    """`sample` is `base` with the `varying` settings added, at any values."""
    rules, fold = Rules(base), base.fold
    moving = fold.downstream(setting.quantity.name for setting in varying)
    positions = {id(setting): position for position, setting in enumerate(varying)}
    cells: dict[t.Name, int] = {}

    def define(name: t.Name) -> t.Expr | None:
        quantity = fold.quantities.get(name.name)
        if quantity is None:
            return None
        step = base.step(name.name, members_of(name))
        if step.gap and not step.entry:  # it does not apply to these members, set or not
            return None
        setting = sample.givens.setting(name.name, quantity.axes, members_of(name))
        if id(setting) in positions:
            cells[name] = positions[id(setting)]
        return rules.define(name) if name.name in moving and not setting else None

    def used(name: t.Name) -> t.Expr | None:
        quantity = fold.quantities.get(name.name)
        overridden = quantity and sample.givens.setting(name.name, quantity.axes, members_of(name))
        return None if overridden else rules.define(name)

    given = (t.Name(step.quantity.span, step.quantity.name, step.at) for step in set_steps(sample))
    touched = [*definitions(outputs, used), *given]
    facts = list(dict.fromkeys(fact for name in touched for fact in _facts(rules, name)))
    tree = definitions([*outputs, *(name for fact in facts for name in leaves(fact))], define)
    return Plan(base, tree, cells, outputs, facts)


def _facts(rules: Rules, name: t.Name) -> Iterator[t.Expr]:
    for assumption, picked in mentions(rules.run.fold).get(name.name, ()):
        condition = assumption.condition
        fixed = {axis: member for axis, member in name.selection if (axis, member) not in picked}
        for at in instances(rules.run, condition.axes, fixed, condition.lowered):
            yield rules.ground(condition.lowered, at)
