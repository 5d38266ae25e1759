from xml.etree import ElementTree

import pytest

from tariffbook.book.loader import load_rulebook
from tariffbook.publish.mathml import Term, display, symbol


def shape(markup):
    """MathML on one line, with its two-dimensional parts as tag[child|child]."""

    def text(element):
        parts = [text(child) for child in element]
        if element.tag in ("mfrac", "msup", "msub", "msubsup", "munder", "mtable", "mtr"):
            return f"{element.tag}[{'|'.join(parts)}]"
        return (element.text or "") + "".join(parts)

    xml = str(markup).replace("<wbr>", "").replace("&nbsp;", " ").replace("\xa0", " ")
    return text(ElementTree.fromstring(f"<all>{xml}</all>"))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a - (b - c)", "a−(b−c)"),
        ("a / (b * c)", "mfrac[a|(b×c)]"),
        ("a / b * c", "mfrac[a|b]×c"),
        ("a * b / c", "mfrac[a×b|c]"),
        ("a / b / c", "mfrac[mfrac[a|b]|c]"),
        ("a / b * c / a", "mfrac[a|b]×mfrac[c|a]"),
        ("(-2)^2", "msup[(−2)|2]"),
        ("-2^2", "−msup[2|2]"),
        ("5 [kW]^2 / 1 [kW^2]", "mfrac[msup[(5 kW)|2]|1 kW^2]"),
        ("min(a, 6.90%) + abs(b)", "min(a,6.90%)+|b|"),
        ("z[North]", "msub[z|North]"),
        ("sum(z + 1 over zone) * a", "munder[∑|zone](z+1)×a"),
        (
            "if 0 <= a < 1 then b else if not a == 2 or b != 1 then c else 0",
            "{mtable[mtr[b|if 0≤a<1]|mtr[c|if not a=2 or b≠1]|mtr[0|otherwise]]",
        ),
    ],
)
def test_a_formula_is_typeset_as_written(write_book, formula, expected):
    folder = write_book(f"input a\ninput b\ninput c\ninput z per zone\nrule x = {formula}")
    (rule,) = load_rulebook(folder).declarations["x"]
    assert shape(display(rule.formula, Term, "x")) == f"x={expected}"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (None, "My_name"),
        ("R_n", "msub[R|n]"),
        ("x_{i,j}^2", "msubsup[x|i,j|2]"),
        (r"\lambda^*", "msup[λ|*]"),
        ("<b>_{", "<b>_{"),
    ],
)
def test_symbols(written, expected):
    assert shape(symbol(Term("My_name", "#here", "A label", written))) == expected
