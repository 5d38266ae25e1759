"""Answer a question quickly when it differs from an earlier one only in the figures set."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from .answer import Answer, workings_of
from .evaluation import Evaluation
from .plan import make_plan
from .shortcut import Pair, Shortcut, plain_pair

_MOST_SHAPES, _MOST_PARTS, _MOST_ROUTES = 256, 5_000, 16


class _Compiled:
    def __init__(self, answer: Answer, shortcut: Shortcut) -> None:
        self.pattern, self.shortcut = answer._pattern(), shortcut
        self._by_route: dict[object, dict[str, Any]] = {}

    def shared(self, slots: list[Pair]) -> dict[str, Any]:
        if (route := self.shortcut.route(slots)) not in self._by_route:
            if len(self._by_route) >= _MOST_ROUTES:
                self._by_route.clear()
            self._by_route[route] = {}
        return self._by_route[route]


class Repeats:
    """A shape is compiled the second time that it is met, so that a single question pays nothing."""

    def __init__(self) -> None:
        self._known: dict[object, _Compiled | None] = {}
        self._met: set[object] = set()
        self._parts = 0

    def answers(
        self, shape: object, figures: Mapping[str, Any], in_full: Callable[[], list[Answer]]
    ) -> list[Answer]:
        if known := self._known.get(shape):
            pairs: list[Any] = list(map(plain_pair, figures.values()))
            slots: list[Pair] = []
            if None not in pairs and (values := known.shortcut(pairs, slots)):
                return [known.pattern._with_value(values[0], in_full, lambda: known.shared(slots))]
        answers = in_full()
        if shape not in self._known and len(answers) == 1 and answers[0].value is not None:
            self._learn(shape, answers[0])
        return answers

    def _learn(self, shape: object, answer: Answer) -> None:
        again = shape in self._met
        if len(self._met) >= _MOST_SHAPES or (again and self._parts > _MOST_PARTS):
            self._known, self._met, self._parts = {}, set(), 0
        self._met.add(shape)
        if again:
            shortcut = _shortcut(answer)
            self._known[shape] = _Compiled(answer, shortcut) if shortcut else None
            self._parts += shortcut.size if shortcut else 0


def _shortcut(answer: Answer) -> Shortcut | None:
    (working,) = workings_of(answer)
    evaluation, step = working.evaluation, working.step
    varying = [settings[0] for settings in evaluation.supplied.settings.values()]
    # Two settings of one name must be compared with each other, case by case.
    plain = len(evaluation.supplied.settings) == len(working.question.settings)
    if (
        not step
        or step.basis != "computed"
        or not plain
        or any(s.quantity.kind == "window" or s.quantity.form or s.days for s in varying)
    ):
        return None
    base = Evaluation(evaluation.edition, replace(evaluation.supplied, settings={}))
    shortcut = Shortcut(make_plan(base, evaluation, varying, [step.name]), len(varying))
    return shortcut if shortcut.usable else None
