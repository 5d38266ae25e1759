"""The back ends, and the seeds on which each is held to the reference in every run of the tests."""

from wholebook.backends.audit import hold_audit
from wholebook.backends.batch import hold_batch
from wholebook.backends.calculator import hold_calculator
from wholebook.backends.check import hold_check
from wholebook.backends.diff import hold_diff
from wholebook.backends.evaluation import hold_eval
from wholebook.backends.layout import hold_fmt
from wholebook.backends.memory import hold_memory
from wholebook.backends.repeats import hold_repeats
from wholebook.backends.solve import hold_solve
from wholebook.backends.workbook import hold_workbook

BACK_ENDS = {
    "eval": hold_eval,
    "repeats": hold_repeats,
    "check": hold_check,
    "memory": hold_memory,
    "diff": hold_diff,
    "audit": hold_audit,
    "solve": hold_solve,
    "batch": hold_batch,
    "workbook": hold_workbook,
    "calculator": hold_calculator,
    "fmt": hold_fmt,
}

# A slip that a back end could make, and seeds whose books show it. A change to the generator gives
# a seed another book: make the slip again, and let `search.py` find new seeds.
TELLING = {
    "a trend on a series moves no instance, or only one": {"check": (49, 83)},
    "an assumption about one member is used for all": {"check": (9, 69), "diff": (9, 59)},
    "a proof outlives a repealed assumption": {"check": (247, 327)},
    "members are skipped, since a picked name does not apply to them": {"check": (77, 354)},
    "the sums of two members are taken for one": {"check": (32, 54, 247)},
    "a divisor inside a sum is overlooked": {"check": (46, 77)},
    "only one season is looked at": {"check": (279, 368), "diff": (279, 368)},
    "an assumption is used where it has no value": {"check": (22, 99), "diff": (22, 99)},
    "an assumption that divides by zero passes": {"calculator": (27, 28, 31), "workbook": (143,)},
    "rounding hides that two formulas are equal": {"diff": (48,)},
    "an equation that any value solves is proved": {"check": (36,)},
    "a counterexample breaks an assumption about a rule downstream": {"check": (32, 36, 83)},
    "a group that `where` empties has a value": {
        "batch": (62,),
        "workbook": (3,),
        "calculator": (166,),
    },
    "an assumption is kept only for periods on record": {"batch": (203,), "calculator": (25,)},
    "a column does not name its member of an open dimension": {"batch": (3,)},
    "a column that only an assumption uses is not read": {"batch": (82,)},
    "a blank hides that a chain of comparisons is false": {"workbook": (116,)},
    "a posted figure outlasts a window that was set": {"workbook": (21,)},
    "an assumption about a name that is set does not bound a solution": {"solve": (18, 258)},
    "the value that is solved for must first meet the assumptions": {"solve": (32,)},
    "an assumption about a series stops a solution": {"solve": (51,)},
    "another day has today's formula": {"check": (1012,)},
    "another day has today's assumptions": {"check": (1784,)},
    "a month or a row has the season of the day asked": {"eval": (1008,)},
    "a posted figure outlasts a supposition": {"eval": (1008,)},
    "an opening figure gives way to a setting": {"eval": (1002,)},
    "`no answer` cuts the working short": {"eval": (2030,)},
    "a month with `no answer` is taken for the time before any figure": {"eval": (2111, 2122)},
}

# Besides those, each back end gets so many seeds from 0 up. `check` is too slow for more.
_MORE = {
    "eval": 5,
    "repeats": 5,
    "audit": 16,
    "solve": 4,
    "batch": 3,
    "workbook": 1,
    "calculator": 4,
}

# And these dated books. Those of `eval` and `fmt` use every form between them, and each back
# end has a book with `no answer` and `day`.
_EVERY_FORM = (1075, 2001, 2040, 2045, 2050, 2088, 2104, 2165, 2189, 2197)
_DATED = {
    "eval": _EVERY_FORM,
    "fmt": _EVERY_FORM,
    "repeats": (1000, 1001, 2068),
    "check": (2019,),
    "memory": (5, 1012, 2019),
    "diff": (1000, 1006, 2068),
    "audit": (1000, 1001, 1004, 2019, 2068),
    "solve": (1000, 1001, 2068),
    "batch": (1000, 1001, 2068),
    "workbook": (1000, 1001, 2068),
    "calculator": (1000, 1001, 2068),
}

CI_SEEDS = {
    name: sorted(
        {
            *range(_MORE.get(name, 0)),
            *_DATED[name],
            *(seed for one in TELLING.values() for seed in one.get(name, ())),
        }
    )
    for name in BACK_ENDS
}
