"""What the command and the HTTP API both say: the JSON of each request, and why it has no answer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from ..display.blocks import subject
from ..evaluate.answer import Answer, gap_of
from ..evaluate.gaps import together
from ..language.diagnostics import Diagnostic, NoAnswer
from .book import Book
from .edition import Edition, formulas_of
from .explanation import Explanation
from .listings import NameInfo, RevisionInfo
from .options import read_options
from .typed import day_for, name_for

if TYPE_CHECKING:
    from ..analysis.changes.diff import Diff
    from ..analysis.solve.solve import Solution
    from ..analysis.symbolic.formula import Formula

Json = dict[str, Any]


def results(found: Iterable[Answer | Solution]) -> Json:
    return {"results": [one.as_json() for one in found]}


def workings(explanations: Iterable[Explanation], ranked: bool) -> Json:
    def ranking(explanation: Explanation) -> Json:
        ranks = explanation.ranking()
        return {"ranking": [x.as_json() for x in ranks.effects], "ranking_notes": ranks.notes}

    return {"results": [one.as_json() | (ranking(one) if ranked else {}) for one in explanations]}


def gaps(answers: Sequence[Answer]) -> list[Diagnostic]:
    """Empty if any has a value."""
    if any(answer.value is not None for answer in answers):
        return []
    found = ((gap_of(answer), "/".join(answer.where.values())) for answer in answers)
    return list(together((gap, who) for gap, who in found if gap))


def require_solution(solutions: Sequence[Solution]) -> None:
    if all(solution.reason for solution in solutions):
        reasons = (f"{subject(one.name, one.where)}: {one.reason}" for one in solutions)
        raise NoAnswer(*(Diagnostic("no-solution", reason) for reason in reasons))


def require_move(diff: Diff, name: str | None) -> None:
    if diff.impact and all(None in (one.before, one.after) for one in diff.impact):
        raise NoAnswer(Diagnostic("not-on-record", f"the move in {name} cannot be worked out"))


def formulas(
    edition: Edition, name: str, free: Iterable[str], expand: bool, **question: Any
) -> list[Formula]:
    """One for each member and part of the period. Each of `free` can be a list with commas."""
    name = name_for(edition._book, name)
    names = [part.strip() for text in free for part in text.split(",") if part.strip()]
    asked = read_options(edition._first_day, **question, asked=name)
    return formulas_of(edition, name, asked, names, expand)


def written_out(found: Iterable[Formula]) -> Json:
    return {"formulas": [formula.as_json() for formula in found]}


def names_in_force(edition: Edition) -> list[NameInfo]:
    if names := edition.names():
        return names
    first = edition._book.revisions[:1]
    hint = f"the first revision is effective {first[0].effective}" if first else None
    message = f"nothing is in force on {edition.start}"
    raise NoAnswer(Diagnostic("not-yet-in-force", message, None, hint))


def listing(edition: Edition, names: Iterable[NameInfo]) -> Json:
    return {"edition": edition.revision, "names": [name.as_json() for name in names]}


def last_known(known_on: str | None) -> date:
    return date.max if known_on is None else day_for(known_on)


def published(book: Book, day: date) -> dict[str, list[RevisionInfo]]:
    """The last are still to come, but for some figures that have dates of their own."""
    return {
        "revisions": [file for file in book.revisions if file.published <= day],
        "scenarios": [file for file in book.scenarios if file.published <= day],
        "known_by_figures": [
            file
            for file in book.revisions
            if file.published > day >= min([file.published, *file.figures_published])
        ],
    }


def files(groups: dict[str, list[RevisionInfo]]) -> Json:
    return {kind: [file.as_json() for file in some] for kind, some in groups.items()}
