"""The value of one name for one choice of members, with where it came from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..book.model import Quantity, Recorded
from ..language import tree as t
from ..language.diagnostics import Diagnostic
from ..language.numbers import Figure
from ..language.periods import Days
from ..language.selections import target_text
from .question import Setting

if TYPE_CHECKING:
    from .columns.store import Cells
    from .evaluation import Evaluation

_NEAREST_PAST = 60

Key = tuple[str, tuple[str, ...]]


class Change(IntEnum):
    """How far a step departs from the book. A posted figure gives way to any greater change."""

    NONE = 0
    SCENARIO = 1
    USER = 2


@dataclass(slots=True, eq=False)
class Step:
    quantity: Quantity
    members: tuple[str, ...]
    basis: str  # recorded, posted, computed or set; supposed, by a formula; or taken from elsewhere
    value: Any = None  # a Fraction in the declared unit, a Window, or None for no answer
    change: Change = Change.NONE
    entry: Recorded | None = None  # for a computed step, the posted figure that gave way
    setting: Setting | None = None
    written: Figure | None = None  # the value as printed, when that is in the declared unit
    uses: Sequence[Step] = ()
    lacks: Sequence[str] = ()  # what is missing that is not a name
    gap: str | None = None  # why there is no value, if there is more to say than "not on record"
    declined: str = ""  # why, if its formula says `no answer`
    fault: Diagnostic | None = None
    fitted: bool = False  # the value is an unrounded one that fits a printed column
    # For what is supposed or taken from elsewhere: in which words, and whose steps its `uses` are.
    via: str = ""
    below: Evaluation | None = None
    days: Days | None = None  # if it is taken from other days
    supposed: int = 0  # a bit for each supposition that it rests on, the outermost first
    cells: Cells | None = None  # of a large table, for all of which this one stands

    @property
    def worked(self) -> bool:
        """Whether its value comes from a formula, and not from a figure."""
        return self.basis in ("computed", "supposed")

    @property
    def key(self) -> Key:
        return self.quantity.name, self.members

    @property
    def at(self) -> t.Selection:
        return tuple(zip(self.quantity.axes, self.members, strict=True))

    @property
    def name(self) -> t.Name:
        """As a ground formula has it."""
        return t.Name(self.quantity.span, self.quantity.name, self.at)

    @property
    def target(self) -> str:
        return target_text(self.quantity.name, self.at)

    @property
    def title(self) -> str:
        return f"{self.target}({self.via})" if self.basis == "elsewhere" else self.target

    def past(self) -> list[Step]:
        """The steps of the same name and members, at earlier times, that it rests on."""
        name, frequency = self.quantity.name, self.quantity.frequency
        members = {pair for pair in self.at if pair[0] != frequency}
        return [s for s in self.trace()[1:] if s.quantity.name == name and members <= set(s.at)]

    @property
    def reaches_before_its_start(self) -> bool:
        """Whether its nearest past has a step with no value, and no figure in all its own past."""

        def is_blank(step: Step) -> bool:
            return step.value is None and not (step.declined or (step.entry and step.entry.value))

        nearest = islice(filter(is_blank, self.past()), _NEAREST_PAST)
        return any(all(map(is_blank, step.past())) for step in nearest)

    def trace(self, abroad: bool = True) -> list[Step]:
        """This step and all that it rests on, each once, nearest first.

        Unless `abroad`, it stops at those of other days and other suppositions.
        """
        steps, seen = [self], {self}
        for step in steps:
            for used in step.uses if abroad or not step.below else ():
                if used not in seen:
                    seen.add(used)
                    steps.append(used)
        return steps


def located(evaluation: Evaluation, steps: Iterable[Step]) -> list[tuple[Evaluation, Step]]:
    """Some steps and all that they rest on, each with the evaluation that it belongs to."""
    found = [(evaluation, step) for step in dict.fromkeys(steps)]
    seen = set(found)
    for home, step in found:
        for used in step.uses:
            if (pair := (step.below or home, used)) not in seen:
                seen.add(pair)
                found.append(pair)
    return found


def shown(step: Step, extra_places: int = 0) -> str:
    """A step's value without its unit: as printed if it was, else to the declared precision."""
    if step.written:
        return step.written.text
    if isinstance(step.value, Fraction):
        return step.quantity.number(step.value, extra_places)
    return "?" if step.value is None else str(step.value)
