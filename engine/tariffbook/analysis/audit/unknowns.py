"""Whether figures could be right at all, when some of their inputs are not on record."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cache, partial

from ...book.grounds import recall
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import members_of
from ...evaluate.marks import frames_in
from ...language import tree as t
from ..proof.encoding import Encoding
from ..proof.general import GeneralGrounding
from ..proof.problem import Reach, pose
from ..proof.solver import EFFORT
from ..proof.stand_ins import OWN, StandIns, is_stand_in, picked_members
from .calculation import Interval, as_recorded
from .fitting import within


def is_impossible(
    evaluation: Evaluation, targets: Mapping[t.Name, Interval], opened: Collection[t.Name] = ()
) -> bool:
    """True only if it is proved that no values within the assumptions give these figures.

    What is missing can be any number, table or window. The rest keeps to its printed digits.
    """
    edition, names = evaluation.edition, [*targets, *opened]
    work = partial(_is_impossible, evaluation, targets, opened)
    question = "impossible", dict(targets), list(opened), picked_members(edition.wording, [])
    return recall(edition, question, names, work, figures=True)


def _is_impossible(
    evaluation: Evaluation, targets: Mapping[t.Name, Interval], opened: Collection[t.Name]
) -> bool:
    wording, memory = evaluation.wording, evaluation.edition.wordings.memory
    picked = picked_members(wording, [])
    grounding = GeneralGrounding(StandIns(evaluation.edition, picked, {}, recorded=True))
    # A figure for no particular member of an open dimension must do for any.
    outputs = {
        t.Name(name.span, name.name, tuple((a, m or OWN) for a, m in name.selection)): target
        for name, target in targets.items()
    }

    @cache
    def printed(name: t.Name) -> Interval | None:
        quantity = wording.quantities.get(name.name)
        if (
            not quantity
            or quantity.kind not in ("input", "rule")
            or name in outputs
            or name in opened
            or frames_in(name.selection)
        ):
            return None
        if any(
            is_stand_in(m) and evaluation.edition.on_record(name.name, a) for a, m in name.selection
        ):
            return None  # it could be a member that has a figure of its own
        step = evaluation.step(name.name, members_of(name))
        return None if step.basis == "computed" else as_recorded(step)

    for reach in (Reach(1), Reach(4, sums=True, wide=True)):
        memory.widened += reach.wide
        terms = Encoding(pose(grounding, outputs, reach, known=printed))
        solver, conditions = terms.solver, terms.premises()
        conditions += [terms.names[name].defined for name in outputs]
        for name in terms.problem.variables:
            if interval := printed(name):
                conditions += within(terms, name, interval)
        hits = [test for name, target in outputs.items() for test in within(terms, name, target)]
        if solver.outcome([*conditions, *hits], EFFORT // 20, memory) == "unsat":
            # If nothing at all could come out, the fault is in the inputs and not in this figure.
            return solver.outcome(conditions, EFFORT // 20, memory) == "sat"
    return False
