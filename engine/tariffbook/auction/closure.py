"""The heaviest set of pools that has, with each pool, all those that it leads to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

K = TypeVar("K")


def heaviest(weights: Mapping[K, Fraction | int], leads: Mapping[K, Sequence[K]]) -> set[K]:
    """The smallest such set, if there are several. It is empty if none weighs more than zero.

    Weight flows from the pools above zero to those below. The set is all that is left within its reach.
    """
    left = dict(weights)
    sent: dict[K, dict[K, Fraction | int]] = {pool: {} for pool in weights}  # to each, from whom
    while True:
        came: dict[K, tuple[K, bool] | None] = {pool: None for pool in left if left[pool] > 0}
        queue = list(came)
        for pool in queue:
            if left[pool] < 0:
                break
            back = ((other, False) for other, amount in sent[pool].items() if amount)
            for other, forward in (*((other, True) for other in leads.get(pool, ())), *back):
                if other not in came:
                    came[other] = pool, forward
                    queue.append(other)
        else:
            return set(came)
        end, path = pool, []
        while step := came[pool]:
            path.append((step[0], pool, step[1]))
            pool = step[0]
        amount = min(left[pool], -left[end], *(sent[a][b] for a, b, forward in path if not forward))
        left[pool], left[end] = left[pool] - amount, left[end] + amount
        for a, b, forward in path:
            if forward:
                sent[b][a] = sent[b].get(a, 0) + amount
            else:
                sent[a][b] -= amount
