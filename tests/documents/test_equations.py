"""Equations are compared by meaning, and never guessed at."""

from fractions import Fraction

import pytest

import tariffbook

RP = r"RP_i = \frac{Cost_i}{6 \cdot (1 + Winter_i)}"


@pytest.fixture
def verified(capacity, document):
    def verify(text, book=capacity):
        return tariffbook.load(book).on("2020-06-01").verify(document(text)).as_json()["equations"]

    return verify


@pytest.mark.parametrize(
    "latex",
    [
        RP,
        r"RP = \frac{Cost}{6 + 6 Winter}",
        r"\mathrm{RP}_{z} = \dfrac{1}{6} \times \frac{\text{Cost}_z}{1 + W_z},",
        r"RP = Cost / [6 (1 + W)] \tag{3}",
        r"\text{Reference price} = \frac{\text{Annual cost}}{6 \left(1 + W\right)}",
        r"RP_{North} = \frac{Cost_{North}}{6 (1 + W_{North})}",
        r"Paid = \max\left\{Floor, RP\right\}",
        r"Paid = \begin{cases} RP & \text{if } RP \geq Floor \\ Floor & \text{otherwise} \end{cases}",
        r"Paid = \frac{RP + Floor + |RP - Floor|}{2}",
        r"Revenue = Paid \cdot Size",
        r"Revenue = 1{,}000 \times Paid \times Size",
        r"Total = \sum_{i} Size_i",
        r"Total = Size_{North} + Size_{South}",
        r"\begin{aligned} Spread &= R \\ &- P \end{aligned}",
        "Spread = 𝑅 − 𝑃",
    ],
)
def test_the_same_meaning_is_the_same(verified, latex):
    assert [one["verdict"] for one in verified(f"$${latex}$$")] == ["same"]


@pytest.mark.parametrize(
    "latex",
    [
        RP.replace("+", "-"),
        RP.replace("6", "12"),
        RP.replace("6", "6.000001"),
        r"RP = \frac{Cost}{6} \cdot (1 + W)",
        r"RP = \frac{Cost_{North}}{6 (1 + W)}",
        r"Paid = \min(RP, Floor)",
        r"Paid = \begin{cases} RP & RP > Floor \\ Floor & RP < Floor \end{cases}",
        r"Revenue = 100 \cdot Paid \cdot Size",
        r"Total = \max_i Size_i",
        "Spread = P - R",
        "Spread = R - P + Adder",
    ],
)
def test_another_meaning_differs(verified, latex):
    (found,) = verified(f"$${latex}$$")
    assert found["verdict"] == "differs"
    assert found["witness"]["inputs"]


def test_the_inputs_shown_give_the_two_results_shown(verified, capacity):
    witness = verified(f"$${RP.replace('6', '12')}$$")[0]["witness"]
    edition = tariffbook.load(capacity).on("2020-06-01")
    value = edition.evaluate("RP", witness["for"], witness["inputs"]).value
    assert value != 0
    assert Fraction(witness["book"]) == pytest.approx(value)
    assert Fraction(witness["document"]) == pytest.approx(value / 2)


@pytest.mark.parametrize(
    ("latex", "reason"),
    [
        ("Spread = R / 2 P", "could divide or multiply"),
        ("Spread = R P", "one name or a product"),
        ("Spread = R(P)", "a function or a factor"),
        (r"Spread = 2 \frac{1}{2} R", "added or multiplied"),
        (r"Spread = \max(R, 1,000)", "one number or two"),
        (r"Spread = R^10", "needs braces"),
        (r"Spread = 2 \cdot {R - P}", "no brackets"),
        (r"Spread = \sqrt{R}", "a root"),
        (r"Spread = \frac{R}{P", "never closed"),
        (r"Spread = R - P = 3", "more than one ="),
        (r"R + Spread = P", "left side"),
        (r"RP_i = Cost_j / 6", "which member j"),
        (r"Total = \sum_{i=1}^{2} Size_i", "between limits"),
        ("Spread = " + "(" * 500 + "R" + ")" * 500, "nested"),
        ("Spread = R" + " + R" * 5000, "characters"),
    ],
    ids=lambda text: text[:40],
)
def test_what_has_two_readings_or_none_is_unread(verified, latex, reason):
    (found,) = verified(f"Some words.\n\n$${latex}$$")
    assert (found["verdict"], found["place"]) == ("unread", "line 3")
    assert reason in found["reason"]


def test_two_letters_are_one_name_though_each_is_a_name(verified):
    assert verified(r"$$Paid = \max(RP, Floor)$$")[0]["read_as"] == "max(RP, Floor)"


def test_a_rule_that_the_book_lacks_is_not_in_it(verified):
    found = verified("$$Bonus = 2 R$$\n\n$$Floor = 2 R$$")
    assert [(x["name"], x["verdict"]) for x in found] == [
        ("Bonus", "not-in-book"),
        ("Floor", "not-in-book"),
    ]


def test_a_step_that_only_the_document_names_is_put_in(verified):
    found = verified(r"$$RP = Cost / Months$$ and $$Months = 6 (1 + W)$$")
    assert [x["verdict"] for x in found] == ["same", "not-in-book"]


@pytest.mark.parametrize(
    "text",
    [
        "~~$$Spread = R + P$$~~ $$Spread = R - P$$",
        "<del>$$Spread = R + P$$</del> <ins>$$Spread = R - P$$</ins>",
        r"$$Spread = R \sout{+} \underline{-} P$$",
        "<!-- $$Spread = R + P$$ -->\n\\[ Spread = R - P \\]",
        "It costs $5 or $6, and $Spread = R - P$ for $i = 1$.",
        "```math\nSpread = R - P\n```",
    ],
)
def test_only_what_stands_is_read(verified, text):
    assert [one["verdict"] for one in verified(text)] == ["same"]


def test_a_misprint_that_an_erratum_records_is_named(verified, write_book):
    book = write_book("""
        input A
        input B
        rule F = A - B
        erratum sign "the sign is wrong" on F
          printed "A + B" formula = A + B
          instead "A - B" reason "The worked example subtracts."
    """)
    found = verified("$$F = B + A$$\n\n$$F = A B$$", book)
    assert [(x["verdict"], x["erratum"]) for x in found] == [("differs", "sign"), ("differs", None)]


def test_the_command_exits_1_only_for_a_difference(run, capacity, document):
    def verify(text, *more):
        return run("verify", document(text), "--book", capacity, "--on", "2020-06-01", *more)

    assert verify(f"$${RP}$$ $$X = 1 + R$$ $$Y = \\sqrt R$$").code == 0
    assert "Nothing was compared" in verify("Only words.").out
    memo = verify("$$Spread = R + P$$", "--markdown")
    assert memo.code == 1
    assert "#### Spread, line 1: differs" in memo.out
    assert "```diff\n- R - P\n+ R + P\n```" in memo.out


def test_a_period_with_two_wordings_is_refused(make_book, document):
    edition = make_book("rule F = 1", "rule F = 2").on("2020 to 2021")
    with pytest.raises(tariffbook.InputError, match="within this period"):
        edition.verify(document("$$F = 1$$"))


def test_the_result_is_a_table_in_a_notebook(capacity, document):
    result = (
        tariffbook.load(capacity).on("2020-06-01").verify(document("$$X = <b>$$ $$Spread = R$$"))
    )
    assert result.to_frame()["verdict"].to_list() == ["unread", "differs"]
    assert "&lt;b&gt;" in result._repr_html_()


@pytest.mark.parametrize(("day", "verdict"), [("2005-09-01", "same"), ("2023-05-01", "differs")])
def test_the_bundled_reference_point_changed_with_the_level_of_excess(
    nyiso, document, day, verdict
):
    winter = r"\frac{ZCPR_k - WSR_k}{ZCPR_k - 1}"
    text = rf"$$RP_k = \frac{{ARV_k \, AssmdCap}}{{6 (SDMNC + WDMNC \cdot {winter})}}$$"
    (found,) = nyiso.on(day).verify(document(text)).equations
    assert (found.name, found.verdict) == ("RP", verdict)
