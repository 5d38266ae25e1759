"""An answer with its working."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..display.blocks import Heading, subject
from ..display.text import screen_width
from ..evaluate.answer import Answer, workings_of
from ..evaluate.notes import status_of

if TYPE_CHECKING:
    from ..analysis.symbolic.sensitivity import Ranking
    from ..evaluate.explanation import Line


@dataclass(frozen=True)
class Explanation:
    """An answer and its working. `str()` lays the working out as the command does."""

    answer: Answer
    _working: Line | None

    def ranking(self) -> Ranking:
        """The inputs at the leaves of the working, by their effect on the formula's result."""
        from ..analysis.symbolic.sensitivity import rank

        return rank(self.answer)

    def as_json(self) -> dict[str, Any]:
        return self.answer.as_json() | {"working": self._working and self._working.as_json()}

    def __str__(self) -> str:
        from ..evaluate.explanation_text import working_text

        return working_text(self._working, screen_width()) if self._working else ""

    def _repr_html_(self) -> str:
        from ..display.html import html, notebook
        from ..evaluate.answers import said_of
        from ..evaluate.explanation_html import working_html

        answer = self.answer
        status = status_of(answer.basis, answer.evidence)
        title = f"{subject(answer.name, answer.where)}: {answer.text}" + f" ({status})" * bool(
            status
        )
        working = [working_html(self._working)] if self._working else []
        return notebook(html(Heading(title)), *map(html, said_of(answer)), *working)


def explained(answer: Answer, depth: int | None) -> Explanation:
    from ..evaluate.explanation import explain

    for working in workings_of(answer)[:1]:
        working.evaluation.edition.book.refuse_unwieldy(answer.name)
    return Explanation(answer, explain(answer, depth))
