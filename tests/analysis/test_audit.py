from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

VALUES = "values from 2020-01-01 to 2020-12-31\n"
ERRATUM = 'erratum e "t" on a from 2020-01-01 finds {} printed "p" instead "i" reason "r"\n'


def code(formula, figures):
    return f"input x\ninput y\nrule a = {formula}\nrule both = x + y\n{VALUES} {figures}\n"


@pytest.mark.parametrize(
    ("formula", "figures", "verdict"),
    [
        ("x * y", "x = 2, y = 3, a = 6", "exact"),
        ("x / y", "x = 2, y = 3, a = ~0.67", "exact"),
        ("x / y", "x = 2, y = 3, a = 0.67", "contradicted"),
        ("x * y", "x = ~2.0, y = 3, a = ~6.14", "within-rounding"),
        ("x * y", "x = ~2.0, y = 3, a = 6.1", "within-rounding"),
        ("x * y", "x = ~2.0, y = 3, a = ~6.16", "contradicted"),
        ("x * y", "x = ~2.0, a = ~6.16", "unchecked"),
        # Both ends give less than 0.25: only a point between the corners reaches the peak.
        ("x * (0.6 - x) + y", "x = ~0, y = 0, a = ~0.090", "within-rounding"),
        ("x * (0.6 - x) + y", "x = ~0, y = 0, a = ~0.091", "contradicted"),
        # Plain interval arithmetic would allow anything from -1 to 1.
        ("x - x + y", "x = ~5, y = 0, a = ~0.3", "contradicted"),
        # The range spans the figure, but the formula jumps over it.
        ("if x > 5 then 10 else y", "x = ~5, y = 0, a = ~4", "contradicted"),
        ("if x > 5 then 10 else y", "x = ~5, y = 0, a = ~10", "within-rounding"),
        ("round(x, 0.25) + y", "x = ~5, y = 0, a = 5.25", "within-rounding"),
        ("y / x", "x = ~0, y = 1, a = ~1000", "within-rounding"),
        ("max(x, y)", "x = ~1.0, y = ~1, a = ~1.4", "within-rounding"),
    ],
)
def test_verdicts(make_book, formula, figures, verdict):
    book = make_book(code(formula, figures))
    (figure,) = book.audit().figures
    assert figure.verdict == verdict
    assert figure.missing == (["y"] if verdict == "unchecked" else [])
    if verdict == "within-rounding":
        shown = book.on("2020-01-01").evaluate("a", set=figure.witness).value
        assert abs(shown - figure.printed) <= F(1, 2) * F(10) ** -len(
            figures.rpartition("=")[2].partition(".")[2]
        )


@settings(max_examples=40)
@given(
    st.sampled_from(
        [
            "x * (y - x)",
            "x / (x + y + 9)",
            "abs(x - y) * x",
            "max(x, y) - x ^ 2",
            "(x - y) ^ 2",
            "if x > y then x else 2 * y",
        ]
    ),
    *[st.integers(-3, 3)] * 2,
    *[st.fractions(F(-1, 2), F(1, 2), max_denominator=20)] * 2,
)
def test_bounds_hold_everywhere_in_the_box(make_book, formula, x, y, dx, dy):
    book = make_book(code(formula, f"x = ~{x}, y = ~{y}, a = ~99"))
    (figure,) = book.audit().figures
    assert (
        book.on("2020-01-01").evaluate("a", set={"x": x + dx, "y": y + dy}).value in figure.bounds
    )


def test_bounds_are_tight(make_book):
    (figure,) = make_book(code("x * (0.6 - x) + y", "x = ~0, y = 0, a = ~1")).audit().figures
    assert figure.bounds.low == F("-0.55")
    assert F("0.09") <= figure.bounds.high < F("0.0900001")


@pytest.mark.parametrize(
    ("figures", "erratum", "findings"),
    [
        ("a = 7", "", ["contradicted"]),
        ("a = 7", "contradiction", []),
        ("a = 6", "contradiction", ["false-erratum"]),
        ("a = ~6.0\nalso printed from 2020-01-01\n a = ~6.1", "", ["disagreement"]),
        ("a = ~6.0\nalso printed from 2020-01-01\n a = ~6.1", "disagreement", []),
        ("a = ~6.0\nalso printed from 2020-01-01\n a = ~6.04", "disagreement", ["false-erratum"]),
        ("a = 6\nalso printed from 2020-01-01\n x = 2.5", "", ["disagreement"]),
    ],
)
def test_errata_and_faults_must_match(make_book, figures, erratum, findings):
    book = make_book(
        code("x * y", f"x = 2, y = 3, {figures}") + ERRATUM.format(erratum) * bool(erratum)
    )
    assert [finding.code for finding in book.check().findings] == findings
    assert (book.audit().figures[0].verdict == "contradicted") == ("7" in figures)


@pytest.mark.parametrize(("b", "verdict"), [("31.3", "within-rounding"), ("28.8", "contradicted")])
def test_figures_that_each_fit_may_not_fit_together(make_book, b, verdict):
    rules = 'input x\nrule a = 20 * x\nrule b = 30 * x\ntogether a, b "Table"\n'
    book = make_book(f"{rules}{VALUES} x = ~1.0, a = ~20.9, b = ~{b}")
    audit = book.audit()
    assert {figure.verdict for figure in audit.figures} == {"within-rounding"}
    assert [column.verdict for column in audit.columns] == [verdict]
    assert book.check().ok == (verdict != "contradicted")


def test_a_figure_is_audited_again_when_an_input_changes_under_it(make_book):
    later = """# Later
```rules
revision "2" effective 2020-07-01 published 2020-06-01 source "T"
values from 2020-07-01 to 2020-12-31
  x = 1
```"""
    book = make_book(code("x * y", "x = 2, y = 3, a = 6"), later)
    for audit in (book.audit(), book.on("2020").audit()):
        assert [(str(f.start), f.verdict) for f in audit.figures] == [
            ("2020-01-01", "exact"),
            ("2020-07-01", "contradicted"),
        ]
    assert not book.check().ok


def test_a_retroactive_value_that_cancels_a_later_one_is_pointed_out(make_book):
    rates = "input x\nrule y = x\nvalues from {}-01-01\n x = 1"
    retroactive = """# Retroactive
```rules
revision "r" effective 2020-07-01 published 2021-06-01 source "T"
values from 2020-07-01{}
  x = 3
```"""
    for end, codes in (("", ["displaced-value"]), (" to 2020-12-31", [])):
        book = make_book(rates.format(2020), rates.format(2021), retroactive.format(end))
        assert [finding.code for finding in book.check().findings] == codes


@pytest.mark.parametrize(("name", "verdict"), [("G", "contradicted"), ("Twice", "undecided")])
def test_one_printed_figure_has_one_value_on_all_its_days(name, verdict, make_book):
    code = f"""
        input G
        rule Twice = 2 * G
        rule Move = {name} - {name}(on 1 month earlier)
        values for 2021
          G = ~0.20
        values for 2021-06
          Move = ~0.008
    """
    assert [figure.verdict for figure in make_book(code).audit().figures] == [verdict]
