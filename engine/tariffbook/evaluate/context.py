"""What a compiled formula asks of the evaluation that runs it, and how it fails."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from ..language import limits
from ..language import tree as t
from ..language.periods import Days
from ..language.source import Span

Members = Mapping[str, str]
Point = tuple[Fraction | None, Fraction, Members]  # a term's place on a curve, value and members


class Gathered(NamedTuple):
    """The terms that `where` keeps. Of many rows, a few points can stand for all."""

    points: list[Point] | None  # None if any has no value
    kept: int
    beyond: tuple[bool, bool] = (False, False)  # whether there are more before those, and after


class Context(Protocol):
    """Each method gives None for what is not on record, having noted what it lacks."""

    def value(self, name: str, members: tuple[str, ...]) -> Any: ...
    def member(self, move: t.Move, at: Members, span: Span) -> str | None: ...
    def holds(self, node: t.MemberTest | t.InSeason, at: Members) -> bool | None: ...
    def length(self, node: t.Length, at: Members) -> Fraction | None: ...
    def terms(
        self, node: t.Aggregate, at: Members, days: Days | None = None
    ) -> Sequence[Members] | None: ...
    def by_column(
        self,
        node: t.Aggregate,
        at: Members,
        x: Fraction | None,
        plainly: Callable[[Members], list[Point] | None],
    ) -> Gathered | None: ...
    def visits(
        self, node: t.OnDay, at: Members, days: Days | None
    ) -> Sequence[tuple[Days, Context]] | None: ...
    def supposing(self, node: t.Supposing, at: Members) -> Context: ...
    def shown(self, node: t.Expr, value: Fraction) -> str: ...
    def lacks(self, what: str) -> None: ...


Compiled = Callable[[Context, Members], Any]


class Undefined(Exception):
    """The formula has no value at these inputs."""

    def __init__(
        self, code: str, message: str, span: Span, at: Members, help: str | None = None
    ) -> None:
        super().__init__(message)
        self.code, self.message, self.span, self.at, self.help = code, message, span, at, help


def bounded(value: Fraction, node: t.Expr, at: Members) -> Fraction:
    numerator, denominator = value.as_integer_ratio()
    if numerator.bit_length() + denominator.bit_length() > limits.RESULT_BITS:
        raise too_large(node, at)
    return value


def too_large(node: t.Expr, at: Members) -> Undefined:
    message = f"the exact result needs more than {limits.RESULT_BITS * 3 // 10:,} digits"
    return Undefined("too-large", message, node.span, at)


def explore(part: Compiled, context: Context, at: Members) -> Any:
    """Work out a part that may not be needed at all, for the sake of what it would use."""
    with suppress(Undefined):
        return part(context, at)
    return None
