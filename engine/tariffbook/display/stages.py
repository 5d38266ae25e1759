"""A formula on the way to its result: as written, and with the numbers put in."""

from __future__ import annotations

from collections.abc import Mapping

from ..language import tree as t
from ..language.frozen import frozen
from ..language.source import Span


@frozen()
class Test:
    """A condition that chose a branch."""

    condition: t.Expr
    numbers: t.Expr
    holds: bool

    @property
    def needs_no_working(self) -> bool:
        return all(
            isinstance(node, t.MemberTest | t.Logic | t.Not | t.Group)
            for node in t.walk(self.condition)
        )


Tests = Mapping[Span, Test]  # by the place of the condition


@frozen()
class Stages:
    written: t.Expr
    numbers: t.Expr  # of the branches taken alone, with any conversion as a factor
    tests: Tests


def branch_taken(node: t.Expr, tests: Tests) -> int | None:
    """Its place among the branches of a formula, if the tests get as far as one."""
    for position, (_, condition) in enumerate(t.branches(node)):
        test = condition and tests.get(condition.span)
        if condition is None or (test and test.holds):
            return position
        if not test:
            break
    return None
