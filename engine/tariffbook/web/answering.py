"""The work of each route, which is done in a worker's process."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any

from ..api import Answer, Book, Edition, NoAnswer, TariffbookError, replies
from ..api.explanation import explained
from ..api.sides import editions
from ..evaluate.answer import decimal_of
from ..evaluate.ask import cautions
from ..language.diagnostics import OVERFLOW, refusal
from ..tables.file import TableWarning
from .query import Query, setting
from .reply import Reply, frame_in_csv, in_csv, in_json, refused

Work = Callable[[Book, Query], Reply]
# A spreadsheet shows no header, and would take the figure on record for the row's own.
_COLUMN_PASSED_OVER = ("near-miss", "unused-dates")


def answer(book: Book, work: Work, query: Query) -> Reply:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TableWarning)
        try:
            reply = work(book, query)
        except TariffbookError as error:
            reply = refused(404 if isinstance(error, NoAnswer) else 400, *error.diagnostics)
        except OverflowError:
            reply = refused(400, OVERFLOW)
    told = [one.message.args[0] for one in caught if isinstance(one.message, TableWarning)]
    if query["format"] == "csv" and (unseen := [x for x in told if x.code in _COLUMN_PASSED_OVER]):
        return refused(400, *(replace(one, severity="error") for one in unseen))
    return reply.warning(told)


def edition_for(book: Book, query: Query) -> Edition:
    if query["on"] and query["revision"]:
        raise refusal("usage", "give on or revision, not both")
    when = query["on"], query["revision"], query["known_on"], query["scenario"]
    return _edition(book, *when, date.today())


@lru_cache(maxsize=16)
def _edition(
    book: Book,
    on: str | None,
    revision: str | None,
    known_on: str | None,
    scenario: str | None,
    today: date,  # only so that the default day moves on at midnight
) -> Edition:
    if revision:
        return book.revision(revision, known_on, scenario)
    return book.on(on, known_on, scenario)


def evaluate(book: Book, query: Query) -> Reply:
    edition, question = edition_for(book, query), query.question
    if query["format"] != "csv" and len(settings := dict(question["set"])) == len(question["set"]):
        question["set"] = settings  # in this form, a question that comes again is compiled
    if query["format"] == "value":
        return _value(edition, query["name"], question)
    answers = edition.evaluate_all(query["name"], **question)
    if query["format"] != "csv" or replies.gaps(answers):
        return _answered(answers, replies.results(answers))
    from ..api.answer_files import as_text

    return frame_in_csv(as_text(answers)).warning(cautions(answers))


def _value(edition: Edition, names: Sequence[str], question: dict[str, Any]) -> Reply:
    name, *others = names
    if others:
        raise refusal("several-answers", "format=value takes one name")
    try:
        found = edition.evaluate(name, **question)
    except TariffbookError as error:
        if (fault := error.diagnostics[0]).code != "several-answers":
            raise
        hint = "format=value gives one: pick a member with `for`, and a day with `on`"
        raise refusal(fault.code, fault.message, None, hint) from None
    return Reply(str(found.decimal).encode(), "value")


def _answered(answers: Sequence[Answer], data: replies.Json) -> Reply:
    if gaps := replies.gaps(answers):
        return refused(404, *gaps, beside=data)
    return in_json(data).warning(cautions(answers))


def _rows(data: replies.Json, query: Query, key: str) -> Reply:
    return in_csv(data[key]) if query["format"] == "csv" else in_json(data)


def explain(book: Book, query: Query) -> Reply:
    answers = edition_for(book, query).evaluate_all(query["name"], **query.question)
    explanations = (explained(one, query["depth"]) for one in answers)
    return _answered(answers, replies.workings(explanations, bool(query["rank"])))


def formula(book: Book, query: Query) -> Reply:
    asked = edition_for(book, query), query["name"], query["free"], bool(query["expand"])
    return in_json(replies.written_out(replies.formulas(*asked, **query.question)))


def solve(book: Book, query: Query) -> Reply:
    rule, value = setting("target", "RULE=VALUE", query["target"])
    solutions = edition_for(book, query).solve(query["name"], rule, value, **query.question)
    data = replies.results(solutions)
    try:
        replies.require_solution(solutions)
    except NoAnswer as error:
        return refused(404, *error.diagnostics, beside=data)
    if query["format"] != "value":
        return _rows(data, query, "results")
    if solutions[1:] or solutions[0].value is None:
        message = "the solution is not one number" + ", but a range" * (len(solutions) == 1)
        raise refusal("several-answers", message, None, "pick a member, or ask for JSON or CSV")
    return Reply(data["results"][0]["value"].encode(), "value")


def names(book: Book, query: Query) -> Reply:
    edition = edition_for(book, query)
    return _rows(replies.listing(edition, replies.names_in_force(edition)), query, "names")


def revisions(book: Book, query: Query) -> Reply:
    data = replies.files(replies.published(book, replies.last_known(query["known_on"])))
    if query["format"] != "csv":
        return in_json(data)
    kinds = ("revision", "scenario")
    return in_csv([{"kind": kind} | file for kind in kinds for file in data[f"{kind}s"]])


def history(book: Book, query: Query) -> Reply:
    found = book.history(query["name"], query["for"], query["known_on"], query["scenario"])
    if query["format"] != "csv":
        return in_json(found.as_json())
    from ..api.answer_files import with_values

    values = [decimal_of(one.step.value, one.step) for one in found.answers]
    return frame_in_csv(with_values(found.to_frame(), values))


def diff(book: Book, query: Query) -> Reply:
    impact = query["impact"]
    if not impact and (query["set"] or query["recompute"] or query["fitted"]):
        raise refusal("usage", "set, recompute and fitted need impact")
    sides = query["before"], query["after"]
    old, new = editions(book, sides, query["known_on"], query["scenario"])
    found = old.diff(new, impact=impact, **query.question)
    try:
        replies.require_move(found, impact)
    except NoAnswer as error:
        return refused(404, *error.diagnostics, beside=found.as_json())
    return in_json(found.as_json())
