"""Exact figures: reading them as printed, rounding them and writing them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache

from . import limits
from .diagnostics import refusal, shorten
from .frozen import frozen
from .source import Span

_FIGURE = re.compile(
    r"""(?P<rounded>~)?\s*(?P<sign>[-+−–])?\s*(?P<dollar>\$)?\s*(?P<late_sign>[-−–])?
    (?P<whole>[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.(?P<places>\d*))?
    (?:[eE](?P<exponent>[-+]?\d+))?\s*(?P<percent>%)?""",
    re.VERBOSE | re.ASCII,
)


@frozen(slots=True)
class Figure:
    """A number as printed. `step` is the worth of its last digit."""

    value: Fraction
    text: str
    step: Fraction
    rounded: bool = False

    @property
    def percent(self) -> bool:
        return self.text.endswith("%")

    @property
    def slack(self) -> Fraction:
        """How far the true value can lie from the printed one."""
        return self.step / 2 if self.rounded else Fraction(0)

    def admits(self, value: Fraction) -> bool:
        """Whether a true value could have been printed as this figure."""
        return abs(value - self.value) <= self.slack

    def like(self, value: Fraction, extra_places: int = 0) -> str:
        """Another value, written to this figure's precision."""
        scale = 100 if self.percent else 1
        places = (exact_places(self.step * scale) or 0) + extra_places
        return fixed(value * scale, places) + "%" * self.percent


def read_figure(text: str, span: Span | None = None, money: bool = True) -> Figure:
    """Read a figure. `money` says whether a dollar sign may stand before it.

    >>> read_figure("~100.9%").value, read_figure("11,964").value
    (Fraction(1009, 1000), Fraction(11964, 1))
    """
    quoted = shorten(text)
    if len(text) > limits.DIGITS:
        raise refusal("too-large", f"{quoted} has more than {limits.DIGITS} digits", span)
    match = _FIGURE.fullmatch(" ".join(text.split()))
    if (
        not match
        or not (match["whole"] or match["places"])
        or (match["sign"] and match["late_sign"])
    ):
        hint = "write figures like 1234.5, 1,234.5, -0.89 or 6.9%"
        raise refusal("bad-figure", f'"{quoted}" is not a figure', span, hint)
    if match["dollar"] and not money:
        message = f"{quoted} is in dollars, but this is not declared in dollars"
        raise refusal(
            "unit-mismatch", message, span, "drop the $, or write the whole unit after it"
        )
    exponent = int(match["exponent"] or 0)
    if abs(exponent) > limits.DECIMAL_EXPONENT:
        message = f"the exponent of {quoted} is beyond ±{limits.DECIMAL_EXPONENT}"
        raise refusal("too-large", message, span)
    places = match["places"] or ""
    step = Fraction(10) ** (exponent - len(places) - (2 if match["percent"] else 0))
    value = int(match["whole"].replace(",", "") + places) * step
    if match["late_sign"] or match["sign"] not in (None, "+"):
        value = -value
    written = match.string[match.start("whole") :].replace(" ", "")
    return Figure(value, "-" * (value < 0) + written, step, bool(match["rounded"]))


def split_ratio(text: str) -> tuple[str, int] | None:
    """A fraction as its numerator, with any unit, and its denominator.

    >>> split_ratio("14/31 kW")
    ('14 kW', 31)
    """
    ratio = "/" in text and re.fullmatch(r"(-?[0-9]+)/([1-9][0-9]{0,99})( .+|)", text)
    return (ratio[1] + ratio[3], int(ratio[2])) if ratio else None


def round_half_away(value: Fraction) -> int:
    return _nearest(value.numerator, value.denominator)


def _nearest(numerator: int, denominator: int) -> int:
    whole = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -whole if numerator < 0 else whole


def exact_places(value: Fraction, most: int = limits.DIGITS) -> int | None:
    """The decimal places that write a value exactly, if `most` are enough."""
    places = _places_for(value.denominator)
    return places if places is not None and places <= most else None


@lru_cache(maxsize=1_024)
def _places_for(denominator: int) -> int | None:
    if 10**limits.DIGITS % denominator:
        return None
    return next(places for places in range(limits.DIGITS + 1) if 10**places % denominator == 0)


def fixed(value: Fraction, places: int, grouped: bool = True) -> str:
    """Rounded half away from zero, and never a negative zero.

    >>> fixed(Fraction("-2.665"), 2), fixed(Fraction("-0.004"), 2)
    ('-2.67', '0.00')
    """
    sign, digits, _ = Decimal(_nearest(value.numerator * 10**places, value.denominator)).as_tuple()
    return format(Decimal((sign, digits, -places)), ",f" if grouped else "f")


def decimal_text(value: Fraction, digits: int = 20) -> str:
    """For machines: exact where the decimals end, else to `digits` significant digits or more."""
    places = exact_places(value)
    if places is None:
        places = max(digits - 1 - _magnitude(value), 6)
    return fixed(value, places, grouped=False)


def optional_text(value: Fraction | None) -> str | None:
    """As `decimal_text`, for a value that may be missing."""
    return None if value is None else decimal_text(value)


def ratio_text(value: Fraction) -> str:
    # Decimal has no cap on the digits it will print; int has.
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"


def exact_text(value: Fraction) -> str:
    """As `--set` takes it: in decimals if they end, and otherwise as a ratio."""
    return ratio_text(value) if exact_places(value) is None else decimal_text(value)


def readable(value: Fraction, least_places: int = 0) -> str:
    """For people: exact when that is short, else six significant digits and at least cents."""
    places = exact_places(value, 6)
    if places is None:
        places = max(2, 5 - _magnitude(value))
    return fixed(value, max(places, least_places))


def adding_up(amounts: list[Fraction]) -> list[str]:
    """Rounded so that they add up as shown, and then their total.

    One that would be rounded to nothing has places of its own.

    >>> adding_up([Fraction(2, 21) - Fraction(1, 11)]), adding_up([Fraction(5), Fraction(1, 300)])
    (['+0.0043', '+0.0043'], ['+5.00', '+0.0033', '+5.00'])
    """
    total, magnitude = sum(amounts, Fraction(0)), _magnitude(max(map(abs, amounts)) or Fraction(1))
    exactly = [exact_places(amount, max(2, 3 - magnitude)) for amount in amounts]
    places = max(2, 1 - magnitude) if None in exactly else max(2, *filter(None, exactly), 0)
    scaled = [amount * 10**places for amount in amounts]
    whole, rounded = [math.floor(amount) for amount in scaled], round_half_away(total * 10**places)
    by_remainder = sorted(range(len(whole)), key=lambda index: whole[index] - scaled[index])
    for index in by_remainder[: rounded - sum(whole)]:
        whole[index] += 1

    def text(amount: Fraction, shown: int) -> str:
        if amount and not shown:
            own = 1 - _magnitude(amount)
            return "+" * (amount > 0) + fixed(amount, exact_places(amount, own) or own)
        return "+" * (shown > 0) + fixed(Fraction(shown, 10**places), places)

    return list(map(text, (*amounts, total), (*whole, rounded)))


def told_apart(
    before: Fraction, after: Fraction, text: Callable[[Fraction, int], str] = readable
) -> tuple[str, str]:
    """With as many more places as it takes for two different values to look different.

    >>> told_apart(Fraction("1.00000001"), Fraction("1.00000002"))
    ('1.00000001', '1.00000002')
    >>> told_apart(Fraction("12000.001"), Fraction("12000.0010001"))
    ('12,000.0010000', '12,000.0010001')
    """
    for places in range(limits.DIGITS):
        texts = text(before, places), text(after, places)
        # One that is exact can have more places than the other, and so seem to lie past it.
        plain = [re.fullmatch(r"-?[0-9,.]+", one) for one in texts]
        shown = [Decimal(one[0].replace(",", "")) for one in plain if one]
        misleads = shown[1:] and (shown[0] == shown[1] or (shown[0] < shown[1]) != (before < after))
        if before == after or (texts[0] != texts[1] and not misleads):
            break
    return texts


def _magnitude(value: Fraction) -> int:
    """The power of ten of the leading digit."""
    context = Context(prec=30, rounding=ROUND_HALF_UP)
    return context.divide(Decimal(value.numerator), Decimal(value.denominator)).adjusted()
