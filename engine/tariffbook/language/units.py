"""Units of measure. Scales within one kind convert exactly; spans of time never do."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from .diagnostics import Suggestion, refusal, shorten, suggest
from .frozen import frozen
from .source import Span

Powers = tuple[tuple[str, int], ...]

_FACTOR = re.compile(r"([^\W\d]\w*|[$€£¢])(?:\^([1-9]))?")


@frozen(slots=True)
class Unit:
    """`symbols` as written, which is `scale` times the base units in `kind`."""

    symbols: Powers = ()
    kind: Powers = ()
    scale: Fraction = Fraction(1)

    def __mul__(self, other: Unit) -> Unit:
        kind = tuple(sorted(_merge(self.kind, other.kind)))
        return Unit(_merge(self.symbols, other.symbols), kind, self.scale * other.scale)

    def __pow__(self, power: int) -> Unit:
        if power == 0:
            return PURE
        symbols, kind = (tuple((s, n * power) for s, n in p) for p in (self.symbols, self.kind))
        return Unit(symbols, kind, self.scale**power)

    def __truediv__(self, other: Unit) -> Unit:
        return self * other**-1

    def __str__(self) -> str:
        above, below = (
            "-".join(s + f"^{abs(n)}" * (abs(n) > 1) for s, n in self.symbols if n * sign > 0)
            for sign in (1, -1)
        )
        return f"{above or 1}/{below}" if below else above

    @property
    def money(self) -> bool:
        return ("$", 1) in self.symbols

    @property
    def percent(self) -> bool:
        """As a rate in %/year is."""
        return ("%", 1) in self.symbols

    @property
    def described(self) -> str:
        """To follow a subject: "is in kW" or "has no unit"."""
        return f"is in {self}" if self.kind else "has no unit"

    def factor_to(self, other: Unit) -> Fraction | None:
        """What a figure in this unit is multiplied by to be in the other, if they convert."""
        return self.scale / other.scale if self.kind == other.kind else None

    def attach(self, number: str) -> str:
        """A written number with this unit, as an analyst would put it: -$0.89/kW-month."""
        unit = str(self)
        if unit == "$" or unit.startswith("$/"):
            return f"{'-' * number.startswith('-')}${number.lstrip('-')}{unit[1:]}"
        return number + unit if unit.startswith("%") else f"{number} {unit}".rstrip()


PURE = Unit()
PERCENT = Unit((("%", 1),), (), Fraction(1, 100))  # only ever as a rate, such as %/year


def _merge(left: Powers, right: Powers) -> Powers:
    powers = Counter(dict(left))
    powers.update(dict(right))
    return tuple((symbol, power) for symbol, power in powers.items() if power)


def base_unit(symbol: str) -> Unit:
    return Unit(((symbol, 1),), ((symbol, 1),))


def scaled_unit(symbol: str, size: Fraction, of: Unit) -> Unit:
    return Unit(((symbol, 1),), of.kind, size * of.scale)


def _built_in() -> dict[str, Unit]:
    units = {symbol: base_unit(symbol) for symbol in ("$", "kW", "hour", "day", "month", "year")}
    for prefix, size in (("", Fraction(1, 1000)), ("k", 1), ("M", 10**3), ("G", 10**6)):
        power, energy = f"{prefix}W", f"{prefix}Wh"
        units[power] = scaled_unit(power, Fraction(size), units["kW"])
        units[energy] = scaled_unit(energy, Fraction(size), units["kW"] * units["hour"])
    return units


BUILT_IN: Mapping[str, Unit] = _built_in()


def symbols_in(text: str) -> set[str]:
    return {match[1] for match in _FACTOR.finditer(text)}


def read_unit(text: str, known: Mapping[str, Unit], span: Span | None = None) -> Unit:
    """Read a unit. A hyphen multiplies, and everything after a slash divides.

    >>> str(read_unit("$/kW-month", BUILT_IN) * read_unit("kW", BUILT_IN))
    '$/month'
    """
    compact = re.sub(r"\s*([-/^])\s*", r"\1", re.sub("[−–‑·]", "-", text.strip()))
    if compact == "%":
        hint = "leave the unit out, write figures like 6.9%, and add `show 0.1%` to print them so"
        raise refusal("unknown-unit", "a percentage is a pure number, not a unit", span, hint)
    unit = PURE
    for position, part in enumerate(compact.split("/")):
        if part.startswith("(") and part.endswith(")"):
            part = part[1:-1]
        if position == 0 and part in ("1", "%"):
            unit = PERCENT if part == "%" else unit
            continue
        for factor in part.split("-"):
            match = _FACTOR.fullmatch(factor)
            if not match:
                hint = "join units with - and /, as in [$/kW-month]"
                raise refusal("unknown-unit", f"[{shorten(text)}] is not a unit", span, hint)
            symbol = match[1]
            if symbol not in known:
                hint = f"declare it in book.md with `unit {shorten(symbol)}`"
                if isinstance(close := suggest(symbol, known), Suggestion):
                    hint = close.followed_by(f"If not, {hint}")
                raise refusal("unknown-unit", f"{shorten(symbol)} is not a known unit", span, hint)
            unit *= known[symbol] ** (int(match[2] or 1) * (-1 if position else 1))
    return unit
