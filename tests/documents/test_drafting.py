"""A draft loads and evaluates as it stands, and says what is still to be decided."""

import shutil
from fractions import Fraction

import pytest

import tariffbook

MANUAL = r"""
# 1 Welcome

No formulas here.

# 2 The reference price

$$WP_i = RP_i \cdot \frac{ZCPR_i - WSR_i}{ZCPR_i - 1}$$

$$RP_i = \frac{ARV_i \cdot AssmdCap}{6 \left(SDMNC + WDMNC \cdot \frac{ZCPR_i - WSR_i}{ZCPR_i - 1}\right)}$$

where:

$ARV_i$ = the plant's "yearly" value in place $i$;

SDMNC is its summer rating; and

WDMNC is its winter rating.

# 3 <script>Losses</script> {#x}

$$Loss = \sqrt{RP_i}$$
"""
DATES = ("--effective", "2021-01-01", "--published", "2020-12-01", "--source", "Redline")


def to_decide(run, folder):
    result = run("check", "--book", folder, "--json")
    assert result.code == 0, result.out
    return " ".join(x["message"] for x in result.json["findings"] if x["code"] == "to-decide")


@pytest.fixture
def revised(run, capacity, document, tmp_path):
    """The small book with a drafted revision, and that revision's text."""
    folder = shutil.copytree(capacity, tmp_path / "book")

    def draft(text, options=DATES):
        result = run("new", folder, "--revision", "2", "--from", document(text), *options)
        assert result.code == 0, result.err
        assert run("fmt", "--check", folder / "2.md").code == 0
        return folder, (folder / "2.md").read_text()

    return draft


@pytest.mark.parametrize(
    "options", [(), ("--revision", "1", *DATES), ("--effective", "2021-01-01")]
)
def test_a_new_book_gives_the_bundled_books_price(run, document, nyiso, tmp_path, options):
    assert run("new", tmp_path / "new", "--from", document(MANUAL), *options).code == 0
    inputs = {"ARV": 130, "AssmdCap": 96, "SDMNC": 83.7, "WDMNC": 97.7, "WSR": 1.063, "ZCPR": 1.18}
    drafted = tariffbook.load(tmp_path / "new").on("2021-06-01")
    for name in ("RP", "WP"):
        expected = nyiso.on("2005-09-01").evaluate(name, {"locality": "NYC"}, inputs).value
        assert drafted.evaluate(name, set=inputs).value == expected
    labels = {info.name: info.label for info in drafted.names()}
    assert labels["ARV"] == 'Plant\'s "yearly" value in place i'
    assert (labels["SDMNC"], labels["WDMNC"]) == ("Its summer rating", "Its winter rating")
    text = "".join(file.read_text() for file in (tmp_path / "new").iterdir())
    assert 'cite "2 The reference price, line 14"' in text
    assert "Welcome" not in text and "<script>" not in text
    listed = to_decide(run, tmp_path / "new")
    assert (
        "The units of ZCPR" in listed and "Loss at line 22 is not drafted: it has a root" in listed
    )
    assert [x.verdict for x in drafted.verify(document(MANUAL)).equations] == [
        "same",
        "same",
        "unread",
    ]


def test_a_revision_keeps_units_and_dimensions_and_gives_them_to_new_names(run, revised):
    folder, text = revised(
        r"""
        $$RP_i = \frac{Cost_i + Tax_i}{12}$$ $$Spread = R - P$$
        $$Tax_i = Levy_i \cdot Cost_i$$ $$Paid = \max(RP, Floor) + Adder$$
    """.replace("        ", "")
    )
    assert 'rule RP [$/kW-month] per zone "Reference price"' in text
    assert "rule Tax [$/kW-year] per zone" in text and "input Adder [$/kW-month]" in text
    inputs = {"Cost": 120, "Levy": "10%", "Floor": 1, "Adder": 2, "Winter": 1}
    book = tariffbook.load(folder)
    assert book.on("2021-01-01").evaluate("Paid", {"zone": "North"}, inputs).value == 13
    assert (
        book.on("2020-12-31").evaluate("RP", {"zone": "North"}, {"Cost": 120, "Winter": 1}).value
        == 10
    )
    changed = book.revision("1").diff(book.revision("2")).changes
    assert {x.name for x in changed} == {"RP", "Paid", "Tax", "Levy", "Adder"}
    assert "only what the formulas need" in to_decide(run, folder)


def test_what_is_the_same_is_not_restated(revised):
    assert "##" not in revised("$$Spread = -P + R$$")[1]


@pytest.mark.parametrize(
    ("latex", "revenue"),
    [
        (r"0.9 \cdot Paid \cdot Size", 9_000),
        (r"0.9 \cdot Paid \cdot Size \cdot 1000", 9_000),
        (r"Paid \cdot Size \cdot (1 + 1\%)", 10_100),
        (r"Paid \cdot \min(Size, 1000) + 100", 10_100),
    ],
)
def test_megawatts_are_converted_once(run, revised, latex, revenue):
    folder, _ = revised(f"$$Revenue = {latex}$$")
    edition = tariffbook.load(folder).revision("2")
    assert edition.evaluate("Revenue", {"zone": "North"}, {"Paid": 5, "Size": 2}).value == revenue
    assert "convert" in to_decide(run, folder)


def test_an_equation_for_one_member_leaves_the_others(revised):
    edition = tariffbook.load(revised(r"$$RP_{South} = Cost_{South} / 4$$")[0]).revision("2")
    answers = edition.evaluate_all("RP", set={"Cost": 12, "Winter": 2})
    assert [answer.value for answer in answers] == [Fraction(2, 3), 3]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("$$Spread = R$$\n\n$$Spread = P$$", "another for Spread, at line 3"),
        ("$$R = Spread + 1$$", "R at line 1 is not drafted"),
        ("$$Up = Down + 1$$\n\n$$Down = Up - 2$$", "is not drafted"),
        ("$$Tally = Tally + 1$$", "by Tally itself"),
        ("$$Revenue = 900 \\cdot Paid \\cdot Size$$", "to convert units, or may not"),
        ("For example, $$R = 500$$", "only an example"),
        ("$$Floor = RP$$", "Floor at line 1 is not drafted"),
    ],
)
def test_what_cannot_stand_is_marked_and_the_rest_loads(run, revised, text, why):
    folder, _ = revised(text + "\n\n$$Twice = 2 P$$")
    assert why in to_decide(run, folder)
    assert tariffbook.load(folder).revision("2").evaluate("Twice", set={"P": 4}).value == 8


def test_a_date_that_is_not_given_is_marked_and_goes_with_every_answer(run, revised):
    folder, _ = revised("$$Spread = R + P$$", ())
    assert "The effective date" in to_decide(run, folder)
    book, inputs = tariffbook.load(folder), {"R": 3, "P": 1}
    assert book.on("2021-06-01").evaluate("Spread", set=inputs).value == 2
    answer = run(
        "eval", "Spread", "--book", folder, "--revision", "2", "--set", "R=3", "--set", "P=1"
    )
    assert "This is a draft" in answer.out


def test_nothing_is_written_over(run, revised, document):
    folder, text = revised("$$Spread = R + P$$")
    for options in ((), ("--revision", "2")):
        assert run("new", folder, "--from", document("$$Spread = R$$"), *options).code == 2
    assert (folder / "2.md").read_text() == text


def test_a_document_with_no_equation_starts_no_book(run, document, tmp_path):
    assert "no-equations" in run("new", tmp_path / "new", "--from", document("Words.")).err
    assert not (tmp_path / "new").exists()


def test_an_equation_that_differs_only_after_the_draft_is_restated(run, write_book, document):
    folder = write_book("input Use\nrule Energy = 2 * Use\nrule Bill = 10 + 2 * Use")
    text = document(
        r"$$Energy = 3 \cdot Use$$ $$Bill = 10 + Energy$$ $$Bill = 10 + 3 \cdot 5 = 25$$"
    )
    assert run("new", folder, "--revision", "2", "--from", text, *DATES).code == 0
    assert tariffbook.load(folder).revision("2").evaluate("Bill", set={"Use": 5}).value == 25


def test_a_new_step_keeps_its_index(revised):
    folder, text = revised(
        r"$$Paid_z = RP_z \cdot K_z$$ $$K_z = 1 + L_z$$ $$L_z = 2 M_z$$ $$All = \sum_z K_z$$"
    )
    assert "input M per zone" in text
    inputs = {"M[North]": 1, "M[South]": 2}
    assert tariffbook.load(folder).revision("2").evaluate("All", set=inputs).value == 3 + 5


def test_one_symbol_is_one_name(run, document, tmp_path):
    run(
        "new",
        tmp_path / "new",
        "--from",
        document(r"$$Cost_i = P_i \cdot Q_i$$ $$Bill = Cost_i + \$1$$"),
    )
    edition = tariffbook.load(tmp_path / "new").on()
    assert edition.evaluate("Bill", set={"P": 2, "Q": 3}).value == 7
    assert [one.verdict for one in edition.verify(tmp_path / "manual.md").equations] == ["same"] * 2
