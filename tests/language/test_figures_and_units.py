from fractions import Fraction as F

import pytest

from tariffbook import InputError
from tariffbook.language.numbers import decimal_text, fixed, read_figure
from tariffbook.language.units import BUILT_IN, read_unit


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "6.9%": "0.069",
        "11,964": "11964",
        "−0.89": "-0.89",
        "-$1,234.5": "-1234.5",
        "$-2": "-2",
        ".5": "0.5",
        "1.5E3": "1500",
        "+7": "7",
        "1e-2%": "0.0001",
    }.items(),
)
def test_figures_are_exact(text, value):
    assert read_figure(text).value == F(value)


@pytest.mark.parametrize(
    "text",
    [
        "",
        ".",
        "12,5",
        "0,123",
        "1,23,456",
        "1.234,5",
        "1 234",
        "--1",
        "nan",
        "inf",
        "1_0",
        "1/3",
        "٣",
        "1e101",
        "9" * 101,
    ],
)
def test_what_is_not_a_figure_is_refused(text):
    with pytest.raises(InputError):
        read_figure(text)


def test_a_rounded_figure_stands_for_half_its_last_digit():
    figure = read_figure("~100.9%")
    assert [figure.admits(F(x)) for x in ("1.0084", "1.0085", "1.0095", "1.0096")] == [0, 1, 1, 0]
    assert not read_figure("100.9%").admits(F("1.0091"))


@pytest.mark.parametrize(
    ("value", "text"),
    {
        "2.665": "2.67",
        "-2.665": "-2.67",
        "1.005": "1.01",
        "-0.004": "0.00",
        "1234.5": "1,234.50",
    }.items(),
)
def test_cents(value, text):
    assert fixed(F(value), 2) == text


def test_decimal_text_keeps_small_and_large_values():
    assert decimal_text(F(10**30 + 1)) == "1" + "0" * 29 + "1"
    assert decimal_text(F(1, 3 * 10**9)).startswith("0." + "0" * 9 + "3" * 15)


@pytest.mark.parametrize(
    ("left", "right", "factor"),
    [
        ("MW", "kW", 1000),
        ("$/MW-month", "$/kW-month", F(1, 1000)),
        ("$ / kW / month", "$/(kW–month)", 1),
        ("MWh", "kW-hour", 1000),
        ("MW^2", "kW-kW", 10**6),
        ("year", "month", None),
        ("day", "hour", None),
        ("kWh", "kW", None),
    ],
)
def test_conversion(left, right, factor):
    assert read_unit(left, BUILT_IN).factor_to(read_unit(right, BUILT_IN)) == factor


@pytest.mark.parametrize("text", ["", "%", "mW", "kW month", "$/", "kW^0", "1000 kW"])
def test_what_is_not_a_unit_is_refused(text):
    with pytest.raises(InputError):
        read_unit(text, BUILT_IN)
