"""Each route, with what it takes and gives. Requests are read, and described, from this one table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from . import answering
from .batches import batch
from .query import Parameter


@dataclass(frozen=True)
class Route:
    name: str
    summary: str
    work: answering.Work
    takes: tuple[Parameter, ...]
    gives: tuple[str, ...]  # the lists in its JSON
    formats: tuple[str, ...] = ("json",)
    slow: bool = False  # it can take a proof, or many rows
    has_body: bool = False

    @property
    def path(self) -> str:
        return f"/v1/{self.name}"

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        meaning = "json by default." + " value is one bare figure." * ("value" in self.formats)
        return *self.takes, Parameter("format", meaning, choices=self.formats)


_NAME = Parameter("name", "An input or a rule, by its name or its label.", required=True)
_NAMES = replace(_NAME, repeats=True)
_KNOWN_ON = Parameter("known_on", "Leave out revisions published after this day.")
_SCENARIO = Parameter("scenario", "The ID of one of the book's scenarios.")
_FOR = Parameter("for", "MEMBER or DIM=MEMBER, once for each dimension.", repeats=True)
_EDITION = (
    Parameter("on", "A day such as 2023-05-01, or a period such as 2023-07. Today by default."),
    Parameter("revision", "In place of on: this revision's first day, without later revisions."),
    _KNOWN_ON,
    _SCENARIO,
)
_QUESTION = (
    _FOR,
    Parameter("set", "NAME=VALUE or NAME[MEMBER]=VALUE, to override a name.", repeats=True),
    Parameter("recompute", "Prefer formulas to posted figures where inputs allow.", "boolean"),
    Parameter("fitted", "Start from unrounded inputs that give the posted figures.", "boolean"),
)
_SIDE = "A revision's ID, a date, or a scenario's ID with any @DATE."

ROUTES = (
    Route(
        "eval",
        "The value of inputs and rules, for every member unless `for` picks one.",
        answering.evaluate,
        (_NAMES, *_EDITION, *_QUESTION),
        ("results",),
        ("json", "csv", "value"),
    ),
    Route(
        "explain",
        "The working behind a value.",
        answering.explain,
        (
            *(_NAME, *_EDITION, *_QUESTION),
            Parameter("depth", "How many levels of formulas to give.", "integer"),
            Parameter("rank", "Also rank the inputs by their effect.", "boolean"),
        ),
        ("results",),
    ),
    Route(
        "formula",
        "A rule in symbolic form.",
        answering.formula,
        (
            *(_NAME, *_EDITION, *_QUESTION),
            Parameter("free", "Leave this name free, and fill in the rest.", repeats=True),
            Parameter("expand", "Write out the rules that it uses too.", "boolean"),
        ),
        ("formulas",),
        slow=True,
    ),
    Route(
        "solve",
        "Every value of a name at which a rule meets a target.",
        answering.solve,
        (_NAME, Parameter("target", "RULE=VALUE.", required=True), *_EDITION, *_QUESTION),
        ("results",),
        ("json", "csv", "value"),
        slow=True,
    ),
    Route("list", "The names in force.", answering.names, _EDITION, ("names",), ("json", "csv")),
    Route(
        "revisions",
        "The revisions and the scenarios.",
        answering.revisions,
        (_KNOWN_ON,),
        ("revisions", "scenarios"),
        ("json", "csv"),
    ),
    Route(
        "history",
        "Every version of a name, and every value on record.",
        answering.history,
        (_NAME, _FOR, _KNOWN_ON, _SCENARIO),
        ("versions", "values", "gaps"),
        ("json", "csv"),
        slow=True,
    ),
    Route(
        "diff",
        "What changed between two editions.",
        answering.diff,
        (
            Parameter("before", _SIDE, required=True),
            Parameter("after", _SIDE, required=True),
            Parameter("impact", "Split the move in this result among its causes."),
            *(_KNOWN_ON, _SCENARIO, *_QUESTION),
        ),
        ("changes", "impact"),
        slow=True,
    ),
    Route(
        "batch",
        "Results for each row of a table in the body, or of a sweep.",
        batch,
        (
            *(_NAMES, *_EDITION, *_QUESTION),
            Parameter(
                "sweep", "NAME=FIRST:LAST:STEP or NAME=A,B,C, in place of rows.", repeats=True
            ),
            Parameter("exact", "Work every row in exact arithmetic.", "boolean"),
            Parameter("evidence", "Add each result's basis and grade.", "boolean"),
            Parameter("column", "HEADING=NAME: what a column gives.", repeats=True),
            Parameter("sheet", "The worksheet to read, if several fit."),
            Parameter("encoding", "The encoding of CSV, if it is not detected."),
            Parameter("decimal", "The decimal mark, if unclear.", choices=("point", "comma")),
            Parameter("dates", "The order in 3/4/2022, if unclear.", choices=("mdy", "dmy")),
        ),
        ("results", "errors"),
        ("json", "csv"),
        slow=True,
        has_body=True,
    ),
)
