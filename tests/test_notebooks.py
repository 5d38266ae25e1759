"""Results as a notebook shows them, and as frames."""

import re
from datetime import date

HOSTILE = "<img src=x onerror=alert(1)> $a$"


def words(result):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", result._repr_html_()).split())


def test_answers(nyiso):
    answers = nyiso.on("2006/07").evaluate_all("RP")
    assert answers.to_frame().select("locality", "from", "value", "basis").rows() == [
        (place, date(2006, 5, 1), value, "posted")
        for place, value in (("NYCA", 7.09), ("NYC", 14.34), ("LI", 13.12))
    ]
    assert "RP, NYC 2006-05-01 to 2007-04-30 $14.34/kW-month posted" in words(answers)
    assert answers[1].to_frame()["value"].to_list() == [14.34]
    assert "<table>" in answers[1]._repr_html_()


def test_a_working_is_typeset_with_its_branch_marked(nyiso):
    working = nyiso.on("2022-06-01").explain("UCAP_Price", "NYC", {"UCAP_Supply": 9000})
    taken = re.search(r'<mtr class="tb-taken">(.*?)taken<', working._repr_html_())[1]
    assert (">max<" in taken, ">min<" in taken, "<mfrac>" in taken) == (True, False, True)
    assert "23.54 ⋅ ( 10109 − 9000 )" in words(working)


def test_a_formula_is_latex(nyiso):
    latex = nyiso.on("2022-06-01").formula("UCAP_Price")._repr_latex_()
    assert r"\mathrm{UCAP\_Price} = \begin{cases}" in latex
    assert len(re.findall(r"(?<!\\)\$", latex)) == 2


def test_a_history(nyiso):
    history = nyiso.history("RP", "LI")
    assert history.to_frame().select("from", "to", "value").rows()[:2] == [
        (date(2005, 5, 1), date(2006, 4, 30), 12.74),
        (date(2006, 5, 1), date(2007, 4, 30), 13.12),
    ]
    assert history._repr_html_().count("<math") == sum(bool(x.formula) for x in history.versions)


def test_a_diff_and_its_impact(make_book):
    rules = "input Rate\ninput Use\nrule Bill = {}\nvalues from {}\n Rate = {}\n Use = 10"
    book = make_book(
        rules.format("Rate * Use", "2020-01-01", 2), rules.format("Rate * Use / 2", "2021-01-01", 3)
    )
    old, new = book.revision("1"), book.revision("2")
    assert old.diff(new).to_frame().rows() == [("Rate", 2, 3, 1, "", "2", "3")]
    assert "Before Bill = Rate ⋅ Use After Bill = Rate ⋅ Use 2" in words(old.diff(new))
    causes = old.diff(new, impact="Bill").to_frame()
    assert dict(causes.select("cause", "amount").rows()) == {"formula of Bill": -12.5, "Rate": 7.5}


def test_other_tables(nyiso, tmp_path):
    edition = nyiso.on("2022-06-01")
    assert edition.audit("RP", "NYC").to_frame().select("printed", "verdict").rows() == [
        (22.77, "within-rounding")
    ]
    ranking = edition.explain("UCAP_RP", "NYC", {"RP": 20, "EFORd": "20%"}).ranking().to_frame()
    assert dict(ranking.select("name", "derivative").rows()) == {"RP": 1.25, "EFORd": 31.25}
    (tmp_path / "offers.csv").write_text("id,locality,mw,price\nPlant,NYC,100,0\n")
    result = edition.auction(tmp_path / "offers.csv", "NYC", certified={"NYC": 8467})
    assert result.to_frame().select("id", "mw", "price_paid").rows() == [("Plant", 100, 23.54)]
    assert result.to_frame("regions")["supply"].to_list() == [8567]


def test_a_books_text_stays_text(make_book):
    rule = f'rule Bill "{HOSTILE}" = 2 caveat "{HOSTILE}"'
    book = make_book(rule, f'{rule}\nrule More "{HOSTILE}" = 3')
    edition = book.revision("1")
    results = [
        edition.evaluate("Bill"),
        edition.explain("Bill"),
        book.history("Bill"),
        edition.diff(book.revision("2")),
    ]
    for html in (result._repr_html_() for result in results):
        assert ("<img" in html, "&lt;img" in html, "mathjax_ignore" in html) == (False, True, True)
