"""A figure is found however it is printed, and not where something else is."""

import pytest

import tariffbook


@pytest.fixture
def found(make_book, document):
    def look(declared, figure, text):
        book = make_book(f"input X {declared}\nvalues from 2020-01-01\n  X = {figure}")
        (one,) = book.on("2020-06-01").verify(document(text), "Test").figures
        return one.found

    return look


@pytest.mark.parametrize(
    ("declared", "figure", "text"),
    [
        ("[$/kW-month]", "14.34", r"NYC	\$14.34 @ 100%"),
        ("[$/kW-month]", "14.3", "**$14.30**/kW-month."),
        ("[$/kW-month]", "14.34", "Preis: 14,34 je kW"),
        ("[$/kW-month]", "14.34", "$14,340/MW-month"),
        ("[$/kW-month]", "-0.89", r"-\$0.89"),
        ("[$/kW-month]", "-0.89", "| LI | - $0.89 |"),
        ("[$/kW-month]", "-0.89", "$(0.89)"),
        ("[$/kW-month]", "-0.89", "−.89"),
        ("[$/kWh]", "0.125", "12.5¢ per kWh"),
        ("[$]", "24200000", "$24.2 million"),
        ("[MW]", "11964", "11,964 MW"),
        ("[MW]", "11,964", "11964MW"),
        ("[MW]", "11964", "11\u202f964"),
        ("[MW]", "11964", "11.964 GW"),
        ("[MW]", "11964", "$$L = 11{,}964$$"),
        ("[MW]", "1500", r"$$L = 1.5 \times 10^{3}$$"),
        ("[MW]", "0", "Gas\t-\t316"),
        ("[MW]", "12", "from 10–12"),
        ("", "6.9%", "0.069"),
        ("", "0.069", "6.9 percent"),
        ("", "6.9%", "Zone\tRate (%)\nNorth\t6.9"),
        ("[%/year]", "3", "by 3% a year"),
        ("", "6", "six months"),
        ("", "12", r"$$M = \frac{A}{12}$$"),
        ("", "5%", "five Percent"),
        ("", "1.5%", "1 1/2%"),
        ("[$]", "5000000", "$5M"),
        ("[$/kWh]", "0.125", "charge.......0.125"),
        ("[$/kWh]", "0.125", "| Energy (¢/kWh) | 12.5 |"),
        ("[$/kWh]", "14.25", "North,12.5,14.25"),
        ("[$]", "1234", "Per Notes 1,2 the fee is $1,234"),
    ],
)
def test_it_is_found(found, declared, figure, text):
    assert found(declared, figure, text)


@pytest.mark.parametrize(
    ("declared", "figure", "text"),
    [
        ("", "14.34", "14.43, 114.34, 14.345, 14.3 and 1,014.34"),
        ("", "14.34", "-14.34"),
        ("", "14.34", "~~14.34~~ 14.43"),
        ("", "14.34", "Section 14.34, and 5.14.34"),
        ("", "14.34", "https://example.org/14.34"),
        ("", "-12", "from 10-12"),
        ("", "964", "11,964"),
        ("", "11.964", "11,964 and 1.25"),
        ("", "2005", "5/1/2005"),
        ("", "1197", "WPU1197"),
        ("", "118%", "118 run hours"),
        ("[MW]", "118", "118% and $118"),
        ("[MW]", "118", "118 kW"),
        ("[$/kWh]", "12.5", "12.5 cents"),
        ("", "4.2", "## 4.2 Monthly bill\n\nSee section 4.2"),
        ("", "31", "December 31"),
        ("", "2024", "15 January 2024"),
        ("[$/kW-month]", "14.3", "$14.30/kW-year, and 14.3 MW"),
        ("[kW]", "500", "500 kWh"),
        ("[$]", "5", "$5 Million, or twenty-five"),
        ("[$]", "-5", "five dollars ($5)"),
        ("", "0", "| A | B |\n|-|-|\n| 1 | 2 |"),
        ("[$]", "10", r"\sout{\$10.00}"),
    ],
)
def test_it_is_not_found(found, declared, figure, text):
    assert not found(declared, figure, text)


BOOK = """
    input Rate per zone
    input Fee
    input Guess
    rule Twice = 2 * Fee
    values from 2020-01-01
      Rate[North] = 1.25, Rate[South] = 1.75
      Fee = 40 source "Other letter"
      Guess = 99 evidence reconstructed
    also printed from 2020-01-01
      Rate[North] = ~1.3
    example "Ours" given Fee = 4 expect Twice = 8
    example "Theirs" given Fee = 21 expect Twice = 42 cite "Page 2"
"""


def test_each_figure_cited_to_the_source_is_sought_whatever_the_day(run, write_book, document):
    text = document("1.25 or 1.3, and twice 21 is 42")
    command = ("verify", text, "--book", write_book(BOOK), "--on", "2019-01-01", "--source", "test")
    result = run(*command, "--json")
    assert result.code == 1
    assert [
        [x[key] for key in ("name", "for", "printed", "found")] for x in result.json["figures"]
    ] == [
        ["Rate", {"zone": "North"}, "1.25", True],
        ["Rate", {"zone": "South"}, "1.75", False],
        ["Rate", {"zone": "North"}, "1.3", True],
        ["Fee", {}, "21", True],
        ["Twice", {}, "42", True],
    ]
    words = " ".join(run(*command).out.split())
    assert "shows only that it is printed" in words
    assert "Not sought: 1 graded reconstructed." in words
    assert "Rate, South" in words and "Rate, North" not in words


@pytest.mark.parametrize("source", ["te", "Tset", ""])
def test_a_source_must_be_just_one_of_the_books(make_book, document, source):
    with pytest.raises(tariffbook.InputError, match='"Test" and "Other letter"'):
        make_book(BOOK).on("2020-06-01").verify(document("1"), source)
