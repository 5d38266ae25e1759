"""An exact value for each of many rows."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

import polars as pl

from ...language import limits
from ...language.frozen import frozen
from . import integers as z
from .integers import Integers

_MOST_SHARED = 10**24  # as a denominator for all rows, beyond which each keeps its own


@frozen(eq=False)
class Exact:
    """Ratios, which need not be in lowest terms. A condition is 1 or 0."""

    above: Integers
    below: Integers  # above zero
    unknown: pl.Series  # the rows with no value, whose ratios mean nothing

    @staticmethod
    def alike(value: Fraction | int | None, count: int) -> Exact:
        return Exact(*(value or 0).as_integer_ratio(), z.filled(value is None, count))

    @staticmethod
    def of(values: Sequence[Fraction | int | None]) -> Exact:
        ratios = [(value or 0).as_integer_ratio() for value in values]
        unknown = pl.Series([value is None for value in values], dtype=pl.Boolean)
        if shared := _shared([below for _, below in ratios]):
            return Exact(z.packed([a * (shared // b) for a, b in ratios]), shared, unknown)
        return Exact(z.packed([a for a, _ in ratios]), z.packed([b for _, b in ratios]), unknown)

    @staticmethod
    def truths(holds: pl.Series, unknown: pl.Series) -> Exact:
        return Exact(holds.cast(pl.Int8), 1, unknown)

    @staticmethod
    def joined(parts: Sequence[Exact]) -> Exact:
        parts = [part for part in parts if len(part)] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        if shared := _shared([part.below for part in parts]):
            parts = [part._over(shared) for part in parts]
        return Exact(
            z.joined([(part.above, len(part)) for part in parts]),
            z.joined([(part.below, len(part)) for part in parts]),
            pl.concat([part.unknown for part in parts], rechunk=True),
        )

    def __len__(self) -> int:
        return len(self.unknown)

    def __getitem__(self, position: int) -> Fraction:
        parts = self.above, self.below
        return Fraction(*(x if isinstance(x, int) else x[position] for x in parts))

    def fractions(self) -> list[Fraction]:
        return list(map(Fraction, z.each(self.above, len(self)), z.each(self.below, len(self))))

    def taken(self, positions: pl.Series) -> Exact:
        above, below = (z.taken(part, positions) for part in (self.above, self.below))
        if not self.unknown.any():
            return Exact(above, below, z.filled(False, len(positions)))
        return Exact(above, below, self.unknown.gather(positions))

    def only(self, mask: pl.Series) -> Exact:
        return self if mask.all() else self.taken(mask.arg_true())

    def spread(self, mask: pl.Series) -> Exact:
        """Back in the rows that `only` took. The others mean nothing."""
        if not len(self):
            return Exact.alike(0, len(mask))
        return self.taken(z.spreading(mask))

    def serials(self) -> pl.Series:
        """Of dates or times: each one's day. Null if it is not known, or far beyond the calendar."""
        whole = self.floor().above
        if not isinstance(whole, pl.Series):
            near = [day if abs(day) < 2**31 else None for day in z.each(whole, len(self))]
            whole = pl.Series(near, dtype=pl.Int32)
        return whole.cast(pl.Int32, strict=False).set(self.unknown, None)

    def without(self, mask: pl.Series) -> Exact:
        """With no value in these rows either."""
        return replace(self, unknown=self.unknown | mask)

    @property
    def bits(self) -> int:
        """The most that any row's ratio takes."""
        return z.size(self.above).bit_length() + z.size(self.below).bit_length()

    # ---- Row by row

    def against_zero(self, test: Callable[[Any, Any], Any]) -> pl.Series:
        """False where there is no value."""
        return z.against_zero(test, self.above, len(self)) & ~self.unknown

    @property
    def holds(self) -> pl.Series:
        return self.against_zero(operator.ne)

    @property
    def fails(self) -> pl.Series:
        return self.against_zero(operator.eq)

    def _over(self, below: int) -> Exact:
        assert isinstance(self.below, int)
        return Exact(z.times(self.above, below // self.below), below, self.unknown)

    def _beside(self, other: Exact) -> tuple[Integers, Integers, Integers]:
        """The numerators of both, and the denominator that they then share."""
        if isinstance(self.below, int) and isinstance(other.below, int):
            below = math.lcm(self.below, other.below)
            return self._over(below).above, other._over(below).above, below
        crossed = z.times(self.above, other.below), z.times(other.above, self.below)
        return *crossed, z.times(self.below, other.below)

    def __add__(self, other: Exact) -> Exact:
        mine, others, below = self._beside(other)
        return Exact(z.plus(mine, others), below, self.unknown | other.unknown)

    def __sub__(self, other: Exact) -> Exact:
        mine, others, below = self._beside(other)
        return Exact(z.minus(mine, others), below, self.unknown | other.unknown)

    def __neg__(self) -> Exact:
        return replace(self, above=z.minus(0, self.above))

    def __mul__(self, other: Exact) -> Exact:
        (a, d), (c, b) = _cancelled(self.above, other.below), _cancelled(other.above, self.below)
        return Exact(z.times(a, c), z.times(b, d), self.unknown | other.unknown)

    def __truediv__(self, other: Exact) -> Exact:
        """No value where the divisor is zero."""
        count, above, below = len(self), other.below, other.above
        if (zero := z.against_zero(operator.eq, below, count)).any():
            below = z.either(zero, 1, below)
        if (negative := z.against_zero(operator.lt, below, count)).any():
            signs = -1 if negative.all() else z.either(negative, -1, 1)
            above, below = z.times(above, signs), z.times(below, signs)
        return self * Exact(above, below, other.unknown | zero)

    def floor(self) -> Exact:
        return Exact(z.floored(self.above, self.below), 1, self.unknown)

    def where(self, mask: pl.Series, other: Exact) -> Exact:
        """This where the mask holds, and the other elsewhere."""
        if mask.all() or not mask.any():
            return self if mask.all() else other
        shared = _shared([self.below, other.below])
        a, b = (self._over(shared), other._over(shared)) if shared else (self, other)
        above, below = z.either(mask, a.above, b.above), z.either(mask, a.below, b.below)
        return Exact(above, below, a.unknown.zip_with(mask, b.unknown))

    def extreme(self, other: Exact, greatest: bool) -> Exact:
        gap = self - other
        mine = gap.against_zero(operator.ge if greatest else operator.le)
        return self.where(mine, other).without(gap.unknown)

    # ---- Of all the rows, which must have values

    def total(self) -> Fraction | None:
        """None if a running total might grow too long, which only adding in order can tell."""
        sums: dict[int, int] = defaultdict(int)
        if isinstance(self.below, int):
            sums[self.below] = z.total(self.above, len(self))
        else:
            parts = (z.each(part, len(self)) for part in (self.above, self.below))
            for above, below in zip(*parts, strict=True):
                sums[below] += above
        shared, room = 1, limits.RESULT_BITS - self.bits - len(self).bit_length()
        for below in sums:
            if 2 * (shared := math.lcm(shared, below)).bit_length() > room:
                return None
        return Fraction(sum(above * (shared // below) for below, above in sums.items()), shared)

    def running(self) -> Exact:
        """The total up to each row."""
        above, below = self.above, self.below
        if isinstance(above, pl.Series) and isinstance(below, int) and z.size(above) < 2**90:
            return replace(self, above=above.cast(pl.Int128).cum_sum())
        return Exact.of(list(accumulate(self.fractions())))

    def best(self, greatest: bool) -> int:
        """The position of the first row that is the greatest, or the least."""
        if isinstance(self.below, int) and isinstance(self.above, pl.Series):
            ends = self.above == (self.above.max() if greatest else self.above.min())
            return int(ends.arg_true()[0])
        left = self
        while len(left) > 1:
            half = z.positions((len(left) + 1) // 2)
            left = left.taken(half).extreme(left.taken(half + len(left) // 2), greatest)
        return int((self - Exact.alike(left[0], len(self))).fails.arg_true()[0])


def _shared(denominators: Sequence[Integers]) -> int | None:
    shared = 1
    for below in denominators:
        if not isinstance(below, int) or (shared := math.lcm(shared, below)) > _MOST_SHARED:
            return None
    return shared


def _cancelled(above: Integers, below: Integers) -> tuple[Integers, Integers]:
    if isinstance(above, int) and isinstance(below, int):
        return Fraction(above, below).as_integer_ratio()
    return above, below
