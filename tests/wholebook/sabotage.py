"""Ways to break the engine, each of which the generated books must notice.

`python tests/wholebook/sabotage.py` makes each slip in turn, and prints the first fault found.
The engine's own sampling is switched off, so that the reference alone must find it.
"""

import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])

from tariffbook.analysis.proof.case import Cases
from tariffbook.analysis.proof.encoding import Encoding
from tariffbook.analysis.proof.movement import Movement
from tariffbook.analysis.proof.other_days import OtherDays
from tariffbook.analysis.proof.prover import Prover
from tariffbook.analysis.proof.stand_ins import OWN, StandIns, is_stand_in
from tariffbook.analysis.proof.sums import Sums
from tariffbook.book.edition import DayEdition
from tariffbook.evaluate import evaluation as evaluation_module
from tariffbook.evaluate.evaluation import Evaluation
from tariffbook.evaluate.roster import Roster
from tariffbook.language.kernel import number
from tariffbook.language.tree import TODAY, names_in
from wholebook.backends.calculator import calculator_page
from wholebook.seeds import BACK_ENDS, TELLING


def _instead(owner, name):
    """Makes a slip of a function that takes the place of a method, and is given the real one."""

    def slip(function):
        real = getattr(owner, name)
        return partial(patch.object, owner, name, lambda *a, **k: function(real, *a, **k))

    return slip


@_instead(Movement, "twin")
def _windows_stand_still(real, movement, name):
    in_a_window = any(is_stand_in(member) and member != OWN for _, member in name.selection)
    return None if in_a_window else real(movement, name)


@_instead(Cases, "of")
def _one_member_for_all(real, cases, goal):
    return list({case.edition: case for case in reversed(list(real(cases, goal)))}.values())


@_instead(Prover, "decide")
def _shared_by_formulas(real, prover, edition, goal, search=True):
    used = {name for formula in goal.formulas for name in names_in(formula)}
    under = sorted(used | edition.wording.upstream(used))
    key = goal, *(edition.wording.quantities.get(name) for name in under)
    proved = vars(prover).setdefault("proved", {})
    decision = proved.get(key) or real(prover, edition, goal, search)
    return proved.setdefault(key, decision) if decision.verdict == "proved" else decision


@_instead(Cases, "of")
def _skip_members(real, cases, goal):
    quantities = cases.edition.wording.quantities
    named = [quantities[n] for f in goal.formulas for n in names_in(f) if n in quantities]
    return (c for c in real(cases, goal) if all(q.applies_to(c.at.items()) for q in named))


@_instead(StandIns, "terms")
def _one_sum_for_all_groups(real, roster, node, at, asker):
    return real(roster, replace(node, by=()), at, asker)


@_instead(Sums, "any_term")
def _no_term_divides(real, sums, total):
    return number(0, total.span)


@_instead(DayEdition, "distinct_days")
def _one_season(real, edition):
    return [day for day in real(edition) if day.season == edition.season]


@_instead(StandIns, "is_absent")
def _every_name_applies(real, roster, name):
    return False


@_instead(Encoding, "_floor")
def _floors_are_strangers(real, encoding, operand):
    encoding._floors.clear()
    return real(encoding, operand)


@_instead(OtherDays, "formulas")
def _todays_formula_on_any_day(real, others, name):
    return real(others, name) and [others._wording.formulas[name]]


@_instead(OtherDays, "lasts")
def _todays_assumptions_on_any_day(real, others, assumption, name):
    return True


@_instead(Roster, "days")
def _only_the_day_asked(real, roster, clock, at, asker):
    return real(roster, TODAY, at, asker)


@_instead(Evaluation, "opens")
def _posted_figures_outlast_suppositions(real, evaluation, computed):
    return bool(computed.supposed) or real(evaluation, computed)


@_instead(Evaluation, "opens")
def _nothing_opens(real, evaluation, computed):
    return False


@_instead(evaluation_module, "_lacks_window")
def _no_answer_cuts_short(real, step):
    return bool(step.declined) or real(step)


@contextmanager
def _assumptions_may_divide_by_zero():
    with calculator_page() as page:
        page.evaluate("""() => {
            const real = tariffbook.Run.prototype.broken;
            tariffbook.Run.prototype.broken = function (step) {
                return real.call(this, step).filter(({ fault }) => !fault);
            };
        }""")
        with patch.dict(BACK_ENDS, calculator=partial(BACK_ENDS["calculator"], page=page)):
            yield


# By the names that they have in TELLING.
SLIPS = {
    "a trend on a series moves no instance, or only one": _windows_stand_still,
    "an assumption about one member is used for all": _one_member_for_all,
    "a proof outlives a repealed assumption": _shared_by_formulas,
    "members are skipped, since a picked name does not apply to them": _skip_members,
    "the sums of two members are taken for one": _one_sum_for_all_groups,
    "a divisor inside a sum is overlooked": _no_term_divides,
    "only one season is looked at": _one_season,
    "an assumption is used where it has no value": _every_name_applies,
    "rounding hides that two formulas are equal": _floors_are_strangers,
    "an assumption that divides by zero passes": _assumptions_may_divide_by_zero,
    "another day has today's formula": _todays_formula_on_any_day,
    "another day has today's assumptions": _todays_assumptions_on_any_day,
    "a month or a row has the season of the day asked": _only_the_day_asked,
    "a posted figure outlasts a supposition": _posted_figures_outlast_suppositions,
    "an opening figure gives way to a setting": _nothing_opens,
    "`no answer` cuts the working short": _no_answer_cuts_short,
}


def noticed(slip, back_end, folder):
    """The first fault that the slip's seeds show in a back end, if they show any."""
    with ExitStack() as stack:
        stack.enter_context(patch("tariffbook.analysis.proof.prover.by_sampling", lambda _: None))
        stack.enter_context(SLIPS[slip]())
        for seed in TELLING[slip][back_end]:
            try:
                BACK_ENDS[back_end](seed, folder)
            except AssertionError as error:
                return str(error).partition("\n")[0]
    return None


def trials():
    """Each slip, with each back end that it affects."""
    return [(slip, name) for slip in SLIPS for name in TELLING[slip] if name != "workbook"]


if __name__ == "__main__":
    found = []
    for slip, name in trials():
        with TemporaryDirectory() as folder:
            found.append(noticed(slip, name, Path(folder)))
        print(f"{slip}\n  {name}: {(found[-1] or 'NOT NOTICED')[:160]}", flush=True)
    sys.exit(not all(found))
