"""Find assumptions that no inputs can meet together, from which anything could be proved."""

from __future__ import annotations

from ...book.edition import DayEdition
from ...book.grounds import recall
from ...book.memory import Memory
from ...book.wording import Assumption
from ...language import tree as t
from ...language.diagnostics import Diagnostic, series, shorten
from ...language.kernel import truth
from .encoding import Encoding
from .general import GeneralGrounding
from .goals import Goal
from .problem import Reach, pose
from .prover import Prover
from .solver import EFFORT, TRUE
from .stand_ins import picked_members

# Less is taken in only if z3 gives up.
_REACHES = (Reach(32, sums=True), Reach(2, sums=True), Reach(32), Reach(2), Reach(0))


def contradiction(prover: Prover, edition: DayEdition) -> Diagnostic | None:
    assumptions = edition.wording.assumptions

    def positions() -> list[int]:
        return sorted(map(assumptions.index, _conflict(prover, edition)))

    conditions = [assumption.condition.lowered for assumption in assumptions]
    question = "conflict", picked_members(edition.wording, [])
    if not (assumptions and (culprits := recall(edition, question, conditions, positions))):
        return None
    *others, last = (assumptions[position] for position in culprits)
    texts = series(f"`{shorten(culprit.statement.span.text)}`" for culprit in (*others, last))
    message = f"no inputs can meet {texts}{' together' * bool(others)}"
    hint = f"see also {series(str(other.statement.span) for other in others)}" if others else None
    return Diagnostic("contradictory-assumptions", message, last.statement.span, hint)


def _conflict(prover: Prover, edition: DayEdition) -> list[Assumption]:
    """With none to spare. A day has no conflict if some row of each table can meet them."""
    assumptions = edition.wording.assumptions
    axes = {axis for assumption in assumptions for axis in assumption.condition.axes}
    tables = tuple(table for table in edition.wording.tables if table in axes)
    anything = truth(True, assumptions[0].statement.span)
    found: dict[DayEdition, list[Assumption]] = {}
    for case in prover.cases(edition, Goal(anything, anything, tables)):
        if found.get(case.edition, True):
            found[case.edition] = _conflicting(edition.wordings.memory, case.setup.general)
    return next(filter(None, found.values()), [])


def _conflicting(memory: Memory, grounding: GeneralGrounding) -> list[Assumption]:
    stated: dict[t.Expr, Assumption | None] = {
        grounding.fact(assumption, at): assumption
        for one in grounding.wording.assumptions
        for assumption, at in grounding.roster.instances(one, {})
    }
    for reach in _REACHES:
        problem = pose(grounding, stated, reach)
        terms = Encoding(problem)
        # To divide by zero in an assumption is no way to meet it.
        facts = [
            (
                terms.solver.all(
                    terms.allows(fact), terms.encode(fact).safe if fact in stated else TRUE
                ),
                assumption,
            )
            for fact, assumption in (problem.facts | stated).items()
        ]
        outcome = terms.solver.outcome([test for test, _ in facts], EFFORT // 20, memory)
        if outcome == "unsat":
            for assumption in dict.fromkeys(assumption for _, assumption in facts):
                rest = [pair for pair in facts if pair[1] is not assumption]
                if (
                    terms.solver.outcome([test for test, _ in rest], EFFORT // 20, memory)
                    == "unsat"
                ):
                    facts = rest
            return list(dict.fromkeys(assumption for _, assumption in facts if assumption))
        if outcome == "sat":
            break
    return []
