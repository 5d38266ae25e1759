"""Dataclasses that are quick to declare and to make, for all that one answer imports.

`dataclass(frozen=True)` compiles six methods for each class, which was a fifth of the time of an
answer. Here it compiles one, and it is mypy that refuses an assignment to a field.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(*, eq: bool = True, slots: bool = False) -> Callable[[type[T]], type[T]]:
    """
    >>> @frozen()
    ... class Point:
    ...     x: int
    ...     label: str = field(default="", compare=False, repr=False)
    >>> {Point(1, "a"), Point(1, "b")}, Point(1) == Point(2)
    ({Point(x=1)}, False)
    """

    def declare(kind: Any) -> Any:
        kind.__doc__ = kind.__doc__ or kind.__name__  # or else one is made, slowly
        kind = dataclass(repr=False, eq=False, slots=slots)(kind)
        if "__repr__" not in vars(kind):
            kind.__repr__ = _repr
        if eq:
            key = attrgetter("__class__", *(one.name for one in fields(kind) if one.compare))

            def equals(self: object, other: object) -> Any:
                return key(self) == key(other) if type(other) is type(self) else NotImplemented

            if "__eq__" not in vars(kind):
                kind.__eq__ = equals
            if not vars(kind).get("__hash__"):
                kind.__hash__ = lambda self: hash(key(self))
        return kind

    return declare


def _repr(self: Any) -> str:
    shown = (f"{one.name}={getattr(self, one.name)!r}" for one in fields(self) if one.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
