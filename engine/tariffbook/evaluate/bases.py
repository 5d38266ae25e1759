"""Notice a series that was restated on another base, as an index is, and answers that mix the two."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from operator import attrgetter

from ..book.model import Recorded, Revision, Rulebook
from ..language.frozen import frozen
from ..language.numbers import Figure, fixed
from ..language.periods import FREQUENCIES
from ..language.tree import Selection
from .step import Step

# An ordinary revision moves a few periods a little. A new base moves them all, and alike.
_LEAST_SHIFT = Fraction(2, 100)
_SPREAD = Fraction(1, 3)  # of the shift, within which a period moves alike


@frozen()
class Release:
    """The figures of one file that were published on one day."""

    file: Revision
    published: date

    @property
    def id(self) -> str:
        return self.file.id

    @property
    def rank(self) -> tuple[bool, date]:
        return self.file.header.scenario, self.published

    @property
    def described(self) -> str:
        own = self.published != self.file.published
        return self.file.described + f" (as published {self.published})" * own


def release_of(book: Rulebook, entry: Recorded) -> Release:
    return Release(book.files[entry.revision], book.published(entry))


@frozen()
class Rebasing:
    name: str
    members: Selection
    earlier: Release
    later: Release
    factor: Fraction

    def __str__(self) -> str:
        times = f"{fixed(self.factor, 3)} times its figures in {self.earlier.described}"
        return f"{self.later.described} restates {self.name} at about {times}"

    def is_new(self, release: Release) -> bool:
        return release.rank >= self.later.rank


@lru_cache(maxsize=64)
def rebasings(book: Rulebook, name: str) -> list[Rebasing]:
    given: dict[Selection, dict[Release, dict[Selection, Fraction]]] = {}
    for entry in book.recorded.get(name, ()):
        members = tuple(pair for pair in entry.at if pair[0] not in FREQUENCIES)
        if isinstance(entry.value, Figure) and members != entry.at:
            figures = given.setdefault(members, {}).setdefault(release_of(book, entry), {})
            figures[entry.at] = entry.value.value * entry.unit.scale
    return [
        Rebasing(name, members, earlier, later, factor)
        for members, files in given.items()
        for earlier, later in combinations(sorted(files, key=attrgetter("rank")), 2)
        if (factor := _factor(files[earlier], files[later]))
    ]


def mixed_bases(book: Rulebook, steps: Iterable[Step]) -> Iterator[tuple[Rebasing, Step, Step]]:
    """Each restatement that some steps straddle, with a figure from each side."""
    figures: dict[str, list[tuple[Release, Step]]] = {}
    for step in steps:
        if step.entry and step.quantity.frequency and step.basis != "computed" and step.value:
            figures.setdefault(step.quantity.name, []).append((release_of(book, step.entry), step))
    for name, found in figures.items():
        for rebasing in rebasings(book, name) if len({file for file, _ in found}) > 1 else ():
            own = [(file, step) for file, step in found if set(rebasing.members) <= set(step.at)]
            old, new = ([s for f, s in own if rebasing.is_new(f) is side] for side in (False, True))
            if old and new:
                yield rebasing, old[0], new[0]
                break


def _factor(old: dict[Selection, Fraction], new: dict[Selection, Fraction]) -> Fraction | None:
    """One period that is given again, and nothing else, is a correction."""
    ratios = [new[at] / old[at] for at in old.keys() & new.keys() if old[at]]
    if not ratios or len(new) < 2:
        return None
    from statistics import median  # slow to import, and seldom needed

    factor = median(ratios)
    shift = abs(factor - 1)
    alike = sum(abs(ratio - factor) <= min(shift, factor) * _SPREAD for ratio in ratios)
    least = _LEAST_SHIFT * (1 if ratios[1:] else 3)
    return factor if shift >= least and 10 * alike >= 9 * len(ratios) else None
