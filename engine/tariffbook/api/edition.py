"""The manual on a day or over a period, and what can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

from ..book.edition import DayEdition
from ..book.model import Rulebook
from ..evaluate.answer import Answer, gap_of
from ..evaluate.answers import Answers
from ..evaluate.ask import ask
from ..evaluate.evaluation import Evaluation
from ..evaluate.question import Question, dated_settings, read_question, read_where
from ..evaluate.step import Change
from ..evaluate.stretches import stretches
from ..language.diagnostics import NoAnswer, refusal, series
from ..language.periods import Days
from ..language.selections import read_target
from ..tables.file import TableFile
from .explanation import Explanation, explained
from .files import answers_destination, batch_to_file, paths
from .listings import NameInfo, name_info
from .options import File, Settings, Tables, Value, Where, read_options
from .typed import members_for, name_for, names_for

if TYPE_CHECKING:
    from ..analysis.audit.audit import Audit
    from ..analysis.audit.printings import Printing
    from ..analysis.changes.diff import Diff
    from ..analysis.solve.solve import Solution
    from ..analysis.symbolic.formula import Formula
    from ..auction.result import AuctionResult
    from ..documents.verification import Verification
    from ..evaluate.repeats import Repeats
    from ..tables.batch.evaluator import Evaluator
    from ..tables.batch.running import BatchSummary
    from ..tables.sheet import Sheet

Frame = TypeVar("Frame")
One = TypeVar("One", Answer, "Formula")


class Edition:
    """Get one from `Book.on` or `Book.revision`.

    In every method, `where` picks members, `set` overrides inputs or rules (keys may pick members,
    as in "WSR[NYC]"), `tables` names a file for each table, `recompute` prefers formulas to
    posted figures wherever their inputs are on record, and `fitted` starts from unrounded inputs
    that give the posted figures.
    """

    def __init__(self, first_day: DayEdition, days: Days, dated: bool = True) -> None:
        self._first_day, self._days, self._book = first_day, days, first_day.book
        self._dated = dated  # False if the day is today only because none was given

    @property
    def start(self) -> date:
        return self._days.first

    @property
    def end(self) -> date:
        return self._days.last

    @property
    def revision(self) -> str | None:
        """The last revision in force on the first day."""
        return self._first_day.wording.id

    def names(self) -> list[NameInfo]:
        """Everything in force, in the manual's order. For a period, each version of it."""
        wordings = [self._first_day.on(day).wording for day in self._wording_starts()]
        infos = (
            name_info(wording, quantity)
            for wording in wordings
            for quantity in wording.quantities.values()
        )
        return list(dict.fromkeys(infos))

    def evaluate(
        self,
        name: str,
        where: Where | None = None,
        set: Settings | None = None,
        *,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
    ) -> Answer:
        """The one answer. Raises NoAnswer if there is none, and InputError if there are several."""
        name, where = name_for(self._book, name), members_for(self._book, where)
        settings = dict(set) if type(set) is dict or isinstance(set, Mapping) else set

        def in_full() -> list[Answer]:
            question = read_options(
                self._first_day, where, settings, tables, recompute, fitted, name
            )
            answer = self._one_answer(name, question, "evaluate_all")
            if gap := gap_of(answer):
                raise NoAnswer(gap.diagnostic(["/".join(answer.where.values())]))
            return [answer]

        return self._again(name, where, settings, in_full, not (tables or recompute or fitted))[0]

    def evaluate_all(
        self,
        names: str | Sequence[str],
        where: Where | None = None,
        set: Settings | None = None,
        *,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
        output: str | os.PathLike[str] | None = None,
    ) -> Answers:
        """An answer for each name, member and part of the period. Some may have no value.

        If any has one, they are written to `output`: a table, or a chart over time.
        """
        target = None if output is None else answers_destination(output, tables)
        names = names_for(self._book, names)
        asked, where = tuple(names), members_for(self._book, where)
        settings = dict(set) if isinstance(set, Mapping) else set

        def in_full() -> list[Answer]:
            options = where, settings, tables, recompute, fitted, asked
            return ask(self._first_day, self._days, asked, read_options(self._first_day, *options))

        plain = not (tables or recompute or fitted)
        answers = Answers(self._again(asked, where, settings, in_full, plain))
        if target and any(answer.value is not None for answer in answers):
            from .answer_files import write_answers

            write_answers(answers, target)
        return answers

    def explain(
        self,
        name: str,
        where: Where | None = None,
        set: Settings | None = None,
        *,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
        depth: int | None = None,
    ) -> Explanation:
        """The working of the one answer, down to `depth` levels of rules."""
        name = name_for(self._book, name)
        question = read_options(self._first_day, where, set, tables, recompute, fitted, name)
        return explained(self._one_answer(name, question, "explain for each"), depth)

    def formula(
        self,
        name: str,
        where: Where | None = None,
        set: Settings | None = None,
        *,
        free: str | Sequence[str] = (),
        expand: bool = False,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
    ) -> Formula:
        """A rule as a sympy expression, in the names that it mentions.

        With `free`, it is in those names alone and the rest are filled in. With `expand`, the
        rules that it uses are written out too.
        """
        name = name_for(self._book, name)
        question = read_options(self._first_day, where, set, tables, recompute, fitted, name)
        return _only(formulas_of(self, name, question, free, expand), "formula for each")

    def solve(
        self,
        name: str,
        target: str,
        value: Value,
        where: Where | None = None,
        set: Settings | None = None,
        *,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
    ) -> list[Solution]:
        """Every value of `name` at which the rule `target` comes to `value`, for each member."""
        from ..analysis.solve.solve import solve

        name, target = names_for(self._book, [name, target])
        rule = read_target(target)[0]
        goal = value if isinstance(value, Fraction) else str(value)
        question = read_options(self._first_day, where, set, tables, recompute, fitted, rule)
        return solve(self._one_day(question, rule), name, target, goal, question)

    def audit(self, names: str | Sequence[str] = (), where: Where | None = None) -> Audit:
        """Compare the posted figures that stand then with their formulas."""
        from ..analysis.audit.printings import Printings

        printings = Printings(self._first_day.wordings).during(self._first_day, self._days)
        return audited(self._book, printings, names, where)

    def diff(
        self,
        other: Edition,
        where: Where | None = None,
        set: Settings | None = None,
        *,
        impact: str | None = None,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
    ) -> Diff:
        """What changed from this edition's first day to the other's, which can be of another book.

        With `impact`, also split the move in that name among its causes.
        """
        from ..analysis.changes.diff import diff
        from ..analysis.changes.impact import impacts

        self._book.refuse_unwieldy()
        other._book.refuse_unwieldy()
        question = read_options(other._first_day, where, set, tables, recompute, fitted)
        impact = impact and name_for(self._book, name_for(other._book, impact))
        moves = impacts(self._first_day, other._first_day, impact, question) if impact else []
        result = diff(
            self._first_day,
            other._first_day,
            read_where(other._first_day.book, question.where, other._first_day.dimensions),
        )
        result.impact = moves
        return result

    def verify(self, document: str | os.PathLike[str], source: str | None = None) -> Verification:
        """Compare a document's equations with the rules, and look in it for a source's figures."""
        from ..documents.verification import verify

        if len({self._first_day.on(day).stack for day in self._wording_starts()}) > 1:
            message = "another revision takes effect within this period"
            raise refusal("several-answers", message, None, "pick a day")
        return verify(self._first_day, Path(document), source)

    def batch(
        self,
        frame: Frame,
        names: str | Sequence[str],
        where: Where | None = None,
        set: Settings | None = None,
        *,
        exact: bool = False,
        dates: Literal["mdy", "dmy"] | None = None,
        columns: Mapping[str, str] | None = None,
        evidence: bool = False,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
    ) -> Frame:
        """A Polars or pandas frame with a column added for each name, and `error`.

        Its columns are names to set, dimensions, and `on` for a row's own date. `columns` maps
        other headings to those, and `evidence` adds each result's basis and grade.
        """
        from ..tables.batch.columns import vocabulary
        from ..tables.batch.frames import to_frame

        names = names_for(self._book, names)
        question = read_options(self._first_day, where, set, tables, recompute, fitted, names)
        evaluator = self._evaluator(names, question, exact, graded=evidence)
        file = TableFile("the frame", dates=dates, columns=columns or {})
        result: Frame = to_frame(frame, vocabulary(self._book), file, evaluator, evidence)
        return result

    def batch_file(
        self,
        rows: File | Mapping[str, str | Sequence[Value]],
        names: str | Sequence[str],
        output: str | os.PathLike[str],
        where: Where | None = None,
        set: Settings | None = None,
        *,
        exact: bool = False,
        evidence: bool = False,
        progress: Callable[[int, int], None] | None = None,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
    ) -> BatchSummary:
        """As `batch`, streamed from a file to a file. A mapping of names to values is a sweep."""
        names = names_for(self._book, names)
        question = read_options(self._first_day, where, set, tables, recompute, fitted, names)
        evaluator = self._evaluator(names, question, exact, graded=True)
        return batch_to_file(self._book, rows, evaluator, output, tables, evidence, progress)

    def export(
        self,
        output: str | os.PathLike[str],
        where: Where | None = None,
        set: Settings | None = None,
        *,
        tables: Tables | None = None,
        recompute: bool = False,
    ) -> None:
        """Write the edition as an xlsx workbook with live formulas."""
        from ..tables.destination import destination
        from ..tables.workbook.export import export

        target = destination(output, paths(tables), [".xlsx"])
        question = read_options(self._first_day, where, set, tables, recompute, False)
        export(self._one_day(question), question, target)

    def auction(
        self,
        offers: File,
        where: Where | None = None,
        set: Settings | None = None,
        *,
        certified: Mapping[str, Value] | None = None,
        buyers: File | None = None,
        mitigate: bool = False,
        bids: File | None = None,
        carry: File | None = None,
        positions: str | os.PathLike[str] | None = None,
        output: str | os.PathLike[str] | None = None,
        chart: str | os.PathLike[str] | None = None,
        tables: Tables | None = None,
        recompute: bool = False,
        fitted: bool = False,
    ) -> AuctionResult:
        """Clear a file of offers on the curves in force, or against `bids`.

        `where` clears one region alone. An auction of bids writes `positions` for the next to `carry`.
        """
        from ..auction.curve_market import CurveMarket
        from .auctions import of_bids, on_curves, outputs

        if bids and (certified or buyers or mitigate):
            message = "certified capacity, buyers and mitigating belong to the auction on a curve"
            raise refusal("usage", message, None, "leave them out, or leave out the bids")
        if positions and not bids:
            raise refusal("usage", "only an auction of bids writes positions")
        to = outputs(paths(tables, offers, buyers, bids, carry), output, chart, positions)
        question = read_options(self._first_day, where, set, tables, recompute, fitted)
        if bids:
            return of_bids(self._first_day, self._days, question, offers, bids, carry, to)
        market = CurveMarket(self._one_day(question), question)
        return on_curves(market, self._days, offers, buyers, carry, certified or {}, mitigate, to)

    @cached_property
    def _repeats(self) -> Repeats:
        from ..evaluate.repeats import Repeats

        return Repeats()

    def _wording_starts(self) -> list[date]:
        edges = {day for file in self._first_day.known for day in file.header.effective.edges}
        return [self.start, *sorted(day for day in edges if day in self._days)]

    def _again(
        self,
        asked: object,
        where: dict[str, str],
        settings: Settings | None,
        in_full: Callable[[], list[Answer]],
        plain: bool,
    ) -> list[Answer]:
        if not (plain and isinstance(settings, dict)) or self.start != self.end:
            return in_full()
        return self._repeats.answers((asked, *where.items(), *settings), settings, in_full)

    def _one_answer(self, name: str, question: Question, alternative: str) -> Answer:
        answers = ask(self._first_day, self._days, [name], question, by_notes=False)
        return _only(answers, alternative)

    def _one_day(self, question: Question, *names: str) -> DayEdition:
        """The first day, if it can stand for the whole period."""
        self._book.refuse_unwieldy(*names)
        first_day = self._first_day if names else self._first_day.throughout(self._days)
        dated = dated_settings(question, first_day.book)
        parts = stretches(first_day, names or first_day.book.declarations, self._days, dated)
        if parts[1:] or _would_stand_in(first_day, question):
            message = "the rules or figures may change within this period"
            raise refusal("several-answers", message, None, "pick a day")
        return first_day

    def _evaluator(
        self, names: list[str], question: Question, exact: bool, graded: bool
    ) -> Callable[[Sheet], Evaluator]:
        from ..tables.batch.evaluator import Evaluator

        return lambda sheet: Evaluator(
            self._one_day(question, *names), sheet, names, question, exact, self._dated, graded
        )

    def __repr__(self) -> str:
        return f"<Edition of {self._book.title}, {self._days}>"


def _would_stand_in(edition: DayEdition, question: Question) -> bool:
    """Whether a formula would take the place of posted figures that are left out of a period."""
    if not (rules := edition.without & edition.wording.formulas.keys()):
        return False
    evaluation = Evaluation(edition, read_question(question, edition), question.recompute)
    steps = (
        evaluation.step(name, members)
        for name in rules
        for members in evaluation.roster.combinations(edition.wording.quantities[name], {})
    )
    return any(step.value is not None and step.change != Change.USER for step in steps)


def audited(
    book: Rulebook, printings: Iterable[Printing], names: str | Sequence[str], where: Where | None
) -> Audit:
    from ..analysis.audit.audit import audit

    names = names_for(book, names)
    book.refuse_unwieldy(*names)
    wanted = {book.versions(name)[0].name for name in names}
    return audit(printings, wanted, read_where(book, members_for(book, where)))


def formulas_of(
    edition: Edition, name: str, question: Question, free: str | Sequence[str], expand: bool
) -> list[Formula]:
    from ..analysis.symbolic.formula import formulas

    edition._book.refuse_unwieldy(name)
    names = names_for(edition._book, free)
    return formulas(edition._first_day, edition._days, name, question, names, expand)


def _only(results: list[One], alternative: str) -> One:
    first, *others = results
    if not others:
        return first
    axes = [
        axis for axis in first.where if any(r.where.get(axis) != first.where[axis] for r in others)
    ]
    if axes:
        message, hint = f"{first.name} varies by {series(axes)}", f"pick with where={first.where}"
    else:
        message, hint = f"{first.name} changes within this period", "pick a day"
    raise refusal("several-answers", message, None, f"{hint}, or call {alternative}")
