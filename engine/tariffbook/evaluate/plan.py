"""What stays the same when only the figures given for some names change from case to case."""

from __future__ import annotations

from collections.abc import Sequence, Set

from ..book.wording import Wording
from ..language import tree as t
from ..language.frozen import frozen
from ..language.statements import Assume
from .assumptions import broken_assumptions, set_steps
from .evaluation import Evaluation
from .ground_names import Unspelt, hidden_in, setting_of, step_of
from .grounding import Grounding, definitions, leaves
from .marks import frames_in
from .question import Setting
from .step import Step


@frozen()
class Plan:
    base: Evaluation  # with none of the varying settings
    tree: dict[t.Name, t.Expr | None]  # only a rule that they can move has its formula
    cells: dict[t.Name, int]  # which of them gives each name
    outputs: Sequence[t.Name]
    facts: list[t.Expr]  # every assumption that a case could meet, and perhaps a few more
    hiding: frozenset[t.Name]  # parts that are not spelt out, and that a case can move
    complete: bool  # False if a case could break an assumption in a way that `facts` cannot show

    def standing(self, name: t.Name) -> Step | None:
        """A name without the varying settings. None for one that is `hiding` them."""
        return None if name in self.hiding else step_of(self.base, name)


def make_plan(
    base: Evaluation, sample: Evaluation, varying: Sequence[Setting], outputs: Sequence[t.Name]
) -> Plan:
    """`sample` is `base` with the `varying` settings added, at any values."""
    # The settings can name periods that are not on record, and assumptions hold of those too.
    grounding, wording = Grounding(base, sample.roster), base.wording
    names = {setting.quantity.name for setting in varying}
    moving = wording.downstream(names, base.unestimated)
    positions = {id(setting): position for position, setting in enumerate(varying)}
    cells: dict[t.Name, int] = {}

    def define(name: t.Name) -> t.Expr | None:
        if base.roster.is_absent(name):
            return None
        setting = setting_of(sample, name)
        if id(setting) in positions:
            cells[name] = positions[id(setting)]
        moves = name.name in moving or frames_in(name.selection)
        return grounding.define(name) if moves and not setting else None

    def used(name: t.Name) -> t.Expr | None:
        return None if setting_of(sample, name) else grounding.define(name)

    given = (step.name for step in set_steps(sample))
    touched = [*definitions(outputs, used), *given]
    facts = list(dict.fromkeys(fact for name in touched for fact in grounding.facts_about(name)))
    tree = definitions([*outputs, *(name for fact in facts for name in leaves(fact))], define)
    unspelt = [name for name in dict.fromkeys([*tree, *touched]) if isinstance(name, Unspelt)]
    # One that only an assumption reads brings in no assumptions of its own.
    needed = set(touched)
    hiding = frozenset(
        name
        for name in unspelt
        if (name in needed or not names.isdisjoint(hidden_in(base, name)))
        and not _is_settled(base, name, names)
    )
    # Rules above such a part are opened too, so that a case that needs it is worked in full.
    if unseen := [name for name in hiding - tree.keys() if step_of(base, name).value is not None]:
        moving |= wording.downstream(set().union(*(hidden_in(base, name) for name in unseen)))
        tree = definitions([*outputs, *(name for fact in facts for name in leaves(fact))], define)
    assumed = definitions((name for fact in facts for name in leaves(fact)), define)
    seen = all(x not in hiding and names.isdisjoint(hidden_in(base, x)) for x in assumed)
    met = _are_all_met(wording, touched, sample.supplied.settings.keys())
    return Plan(base, tree, cells, outputs, facts, hiding, seen and met)


def _are_all_met(wording: Wording, touched: Sequence[t.Name], given: Set[str]) -> bool:
    """Whether each assumption that a supposition can break is about names that carry its mark.

    A name that the supposition does not move has none, and so brings in no fact for that place.
    """
    formulas = filter(None, map(wording.formulas.get, {name.name for name in touched}))
    sites = [x for one in formulas for x in t.walk(one) if isinstance(x, t.Supposing)]
    fixed = {*given, *(target.name for site in sites for target in site.targets)}
    for site in sites:
        targets, inside = {x.name for x in site.targets}, wording.under([site.body])
        moved = {x.name for x in site.targets if not x.selection}
        moved |= wording.downstream(targets, fixed)
        for one in wording.assumptions:
            unmarked = inside.intersection(one.names) - moved
            if unmarked and wording.under([one.condition.lowered]) & targets:
                return False
    return True


def _is_settled(base: Evaluation, name: Unspelt, varying: set[str]) -> bool:
    """Whether it has one value for all cases, and no case can break an assumption about its parts."""
    book, hidden = base.edition.book, hidden_in(base, name)
    assumptions = (a for file in book.files.values() for a in file.each(Assume))
    linked = (book.involved(t.names_in(assumption.condition)) for assumption in assumptions)
    if not varying.isdisjoint(hidden.union(*(some for some in linked if some & hidden))):
        return False
    step = step_of(base, name)
    return step.value is not None and not broken_assumptions(base, [step], below=True)
