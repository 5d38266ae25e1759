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


RETAIL = """
    input Usage [kWh]
    input Price [$/MWh]
    input Fixed [$]
    input Peak [MW]
    input Yearly [$/year]
    input Index by month
    input Cap per zone[North]
    input Flow per zone, fuel
    input Load per zone
    input A
    input B
    rule Fee [$] = Fixed + 5 [cent]
    rule Charge [$] = Usage * 0.05 [$/kWh]
    rule Energy [$] = Price * Usage
    rule Twice [$] = Price * Usage / 1000
    rule Billed [kW] = max(Peak, 5 [kW])
    rule Whole [MW] = floor(Peak, 1 [kW])
    rule Monthly [$/month] = Yearly / 12 [month/year]
    rule Lag by month = Index[month - 1]
    rule Burn per zone = sum(Flow over fuel)
    rule Share per zone = Load / sum(Load over zone)
    rule X = A * B
    rule Y = 125 * A
    rule Tier = if A <= 500 then A else B
    rule Seasonal = if season is summer then A else B
"""
FRONT = """
    dimension zone: North, South
    dimension fuel: Gas, Oil
    unit cent = 0.01 [$]
    season summer from 05-01 to 10-31
    season winter from 11-01 to 04-30
"""


@pytest.fixture(scope="module")
def retail(write_book):
    return write_book(RETAIL, front=FRONT)


@pytest.mark.parametrize(
    ("latex", "verdict"),
    [
        (r"Fee = Fixed + \$5", "differs"),
        (r"Fee = Fixed + \$0.05", "same"),
        (r"Charge = Usage \cdot \$0.05", "same"),
        (r"Charge = \$0.05/\text{kWh} \cdot Usage", "same"),
        (r"Energy = Price \cdot Usage / 1000", "same"),
        (r"Twice = Price \cdot Usage / 1000", "unread"),
        (r"Billed = \max(1000 \cdot Peak, 5 \text{ kW})", "same"),
        (r"Whole = \lfloor Peak \rfloor", "differs"),
        (r"Monthly = Yearly / 12 \text{ months}", "same"),
        (r"Monthly = Yearly / 12 \text{ days}", "unread"),
        (r"Monthly = Yearly / 12 \text{ years}", "unread"),
        (r"Monthly = \frac{Yearly}{1 2} \tag*{(1)}", "same"),
        (r"Lag_m = Index_{m-1}", "same"),
        (r"Lag_y = Index_{y-1}", "unread"),
        (r"Burn_z = \sum_f Flow_{zf}", "same"),
        (r"Burn_{fuel} = \sum_z Flow_{z,fuel}", "unread"),
        (r"Burn_f = \sum_z Flow_{z,f}", "unread"),
        (r"Share_z = Load_z / \sum_{z \in Z} Load_z", "same"),
        (r"Share_{South} = 2 \cdot Cap_{South}", "differs"),
        (r"X = A / (B - B)", "differs"),
        (r"X = A \cdot B^2 / B", "same"),
        (r"X = A {+B}", "unread"),
        (r"X = A \cdot B \qquad (1-0.05)", "differs"),
        (r"X = A \cdot B \quad \text{(Equation 4.1)}", "same"),
        (r"Y = 0{,}125 \cdot A", "unread"),
        (r"Tier = \begin{cases} A & \text{if $A \le 500$} \\ B & A > 500 \end{cases}", "same"),
        (r"Tier = \begin{cases} A & A \le 500 \\ B & A > 500 \\ 0 & A > 900 \end{cases}", "unread"),
        (r"Seasonal = \begin{cases} A & \text{in summer} \\ B & \text{winter} \end{cases}", "same"),
    ],
)
def test_units_indices_and_cases_are_taken_as_printed(verified, retail, latex, verdict):
    assert [one["verdict"] for one in verified(f"$${latex}$$", retail)] == [verdict]


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("\\[X = A \\cdot B\\]\n\n\\[+ A\\]", "differs"),
        (r"$X = A \cdot B$ <ins>$+ A$</ins>", "unread"),
        (r"So $X = A \cdot B$ × 1.05 now.", "unread"),
        (r"So $X = A \cdot B$ - the usual case.", "same"),
        (r"So $X = 1.5 \times A \times B$ now.", "differs"),
        (r"So $X = B$ now.", "differs"),
        (r"So X = $\frac{A}{B}$ now.", "differs"),
        (r"$ X = A \cdot B $", "same"),
        (r'<math display="block">X = A \cdot B</math>', "same"),
        ("```latex\nX = A \\cdot B\n```", "same"),
        ("> $$\n> X = A \\cdot B\n> $$", "same"),
        (r"\[X \le A\]", "unread"),
        ("<!-- formula-not-decoded -->", "unread"),
        (r"$$X = A \cdot B ~~+ A~~$$", "unread"),
        (r'\sout{$X = A + B$} <span class="deletion">$X = A / B$</span> $X = A \cdot B$', "same"),
    ],
)
def test_no_equation_is_dropped_or_cut_short(verified, retail, text, verdict):
    assert [one["verdict"] for one in verified(text, retail)] == [verdict]


def test_what_is_not_read_is_mentioned(retail, document):
    text = document("![](formula.png)\n\nX = A * B + 1")
    pictures, typed = tariffbook.load(retail).on("2020-06-01").verify(text).notes[:2]
    assert "1 picture" in pictures and "line 3" in typed


def test_an_amount_of_money_is_read_back(verified, run, write_book):
    book = write_book("input For [kWh]\nrule Bill [$] = 10 [$] + 0.125 [$/kWh] * For")
    latex = run("formula", "Bill", "--book", book, "--written", "--latex").out
    assert [one["verdict"] for one in verified(f"$${latex}$$", book)] == ["same"]
