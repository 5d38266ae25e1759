"""What a reader finds on the pages of a small book, in Chromium."""

import csv
import random
import re
import subprocess
import sys
from datetime import datetime

import pytest
import yaml
from playwright.sync_api import expect

import tariffbook
from sites import broken_links, clipped, contents
from tariffbook.display.mathml import Typesetter
from tariffbook.language.parser import parse_formula
from tariffbook.language.printer import formula_text

HEAD = '# Year {0}\n```rules\nrevision "{0}" effective {0}-01-01 published 2019-01-01 source "Filing {0}"\n```\n'
SECTION = """## Rates {{#rates}}

The rate is **set** by {who}.

```rules
input Rate [$/kWh] per zone "=Energy rate" symbol "r"
input Use [kWh]
rule Bill [$] per zone = if Use > {free} [kWh] then Rate * Use else 0
assume Use >= 0 [kWh]
prove pays "A bill is never negative": Bill >= 0
prove idle: Bill == 0 when Use < 0 [kWh]
chart "Rates": Rate over time
chart "The bill": Bill against Use from 0 to 200 [kWh]
values from {year}-01-01 to {year}-12-31
  Rate[North] = {rate}
  Rate[South] = 0.5
  Use = 100
```"""


@pytest.fixture(scope="module")
def folder(write_book):
    years = (
        (2020, "the board", 10, 0.25),
        (2021, "the board", 20, 0.3),
        (2023, "the council", 20, 0.35),
    )
    return write_book(
        *(
            HEAD.format(y) + SECTION.format(year=y, who=who, free=free, rate=rate)
            for y, who, free, rate in years
        )
    )


@pytest.fixture(scope="module")
def site(folder, tmp_path_factory):
    return tariffbook.load(folder).build_docs(tmp_path_factory.mktemp("www") / "site").output


def rows(table):
    return [" ".join(text.split()) for text in table.locator("tr").all_inner_texts()]


def test_the_front_page_leads_with_the_latest_figures_and_curves(page, site):
    page.goto(f"{site.as_uri()}/index.html")
    assert (
        rows(page.locator("article table").first)[1]
        == "=Energy rate Rate, $/kWh 2023-01 to 2023-12 0.35 0.5"
    )
    expect(page.locator("article svg[role=img]")).to_have_count(2)
    expect(page.locator("article")).to_contain_text("2020-01-01 to 2023-12-31, with gaps")


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        ("2019-12-31", ["Still to come"] * 3),
        ("2020-12-31", ["In force today", "Still to come", "Still to come"]),
        ("2021-01-01", ["A past edition", "In force today", "Still to come"]),
        ("2030-01-01", ["A past edition", "A past edition", "In force today"]),
    ],
)
def test_an_editions_standing_follows_the_readers_date(page, site, today, expected):
    page.clock.set_fixed_time(datetime.fromisoformat(f"{today}T12:00"))
    for year, words in zip((2020, 2021, 2023), expected, strict=True):
        page.goto(f"{site.as_uri()}/editions/{year}/rules/Bill.html")
        expect(page.locator(".tb-status strong")).to_have_text(f"{words}.")


def test_the_side_bar_lists_the_editions_sections_and_rules(page, site):
    page.goto(f"{site.as_uri()}/editions/2021/changes.html")
    side = page.locator(".md-sidebar--primary .tb-contents a")
    expect(side).to_have_text(["Rates", "Bill"])
    side.last.click()
    page.wait_for_url("**/2021/rules/Bill.html")


def test_the_worked_example_is_typeset_with_its_branch_marked(page, site):
    page.goto(f"{site.as_uri()}/editions/2021/rules/Bill.html")
    working = page.locator("div.tb-working math").first
    expect(working).to_contain_text("=0.3⋅100=$30.00")
    expect(working.locator(".tb-taken")).to_contain_text("r⋅Use")
    expect(page.locator(".tb-rule")).to_contain_text("r is Rate")
    working.locator("a", has_text="r").first.click()
    page.wait_for_url("**/2021/index.html#name.Rate")


def test_a_history_leads_with_a_chart_and_a_table_that_can_be_downloaded(page, site):
    page.goto(f"{site.as_uri()}/history/Bill.html")
    expect(page.locator(".tb-lead svg")).to_be_visible()
    assert [row.replace(" computed", "") for row in rows(page.locator(".tb-tall"))] == [
        "Period North South",
        "2023-01 to 2023-12 35.00 50.00",
        "2021-01 to 2021-12 30.00 50.00",
        "2020-01 to 2020-12 25.00 50.00",
    ]
    file = site / "history" / page.locator("a[download]").get_attribute("href")
    table = list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))
    assert [(row["from"], row["North"], row["unit"]) for row in table] == [
        ("2020-01-01", "25", "$"),
        ("2021-01-01", "30", "$"),
        ("2023-01-01", "35", "$"),
    ]


def test_the_redline_between_any_two_editions(page, site):
    page.goto(f"{site.as_uri()}/editions/2021/index.html")
    page.locator("article").get_by_text("Compare editions").click()
    shown = page.locator("[data-pair]:visible")
    expect(shown.locator("ins")).to_contain_text(["Use>20"])
    page.select_option("[name=from]", "2023")
    page.select_option("[name=to]", "2020")
    page.goto(page.url)
    expect(shown.locator("del")).to_contain_text(["council.", "Use>20"])
    expect(shown.locator("ins")).to_contain_text(["board.", "Use>10"])
    expect(shown).to_contain_text("The rate is set by")
    page.select_option("[name=to]", "2023")
    expect(shown).to_contain_text("the same in both")


def test_pages_say_all_that_diff_and_check_do(page, site, folder, run):
    def text(path):
        page.goto(f"{site.as_uri()}/editions/2021/{path}.html")
        return " ".join(page.locator("article").text_content().split())

    memo = run("diff", "2020-12-31", "2021", "--book", folder, "--markdown").out.replace("\\", "")
    sentences = re.findall(r"(?m)^(?:- )?([A-Z].*\.)$", memo)
    assert len(sentences) >= 3
    changes = text("changes")
    assert [x for x in sentences if x not in changes and not x.startswith("Rate:")] == []
    assert "Downstream: Bill" in changes

    findings = [
        x for x in tariffbook.load(folder).check().findings if x.span.source.path.endswith("r2.md")
    ]
    assert {finding.code for finding in findings} == {"refuted", "empty-claim"}
    manual = text("index")
    assert [x.message for x in findings if x.message not in manual] == []


def test_an_edition_prints_with_its_date_and_sources_and_no_controls(page, site):
    page.goto(f"{site.as_uri()}/editions/2021/index.html")
    page.emulate_media(media="print")
    printed = " ".join(page.locator("body").inner_text().split())
    assert "Effective 2021-01-01 to 2022-12-31. Published 2019-01-01" in printed
    assert printed.endswith("Sources Filing 2021")
    assert ("0.3" in printed, "Compare editions" in printed) == (True, False)
    expect(page.locator("select:visible, .md-sidebar:visible")).to_have_count(0)


def long_formula(chance, depth):
    def part():
        return long_formula(chance, depth - 1)

    if not depth:
        return chance.choice(["WinterMaximum", "x", "12.5", "Demand_kW"])
    forms = [
        lambda: " + ".join(part() for _ in range(4)),
        lambda: f"({part()}) * ({part()}) * ({part()})",
        lambda: f"({part()}) / ({part()})",
        lambda: f"max({part()}, {part()}, {part()})",
        lambda: f"(if {part()} > {part()} and x > 1 then {part()} else {part()})",
    ]
    return chance.choice(forms)()


def test_long_formulas_are_broken_to_fit_and_lose_nothing(page, make_book, tmp_path):
    formulas = [long_formula(random.Random(seed), 3) for seed in range(30)]
    rules = "".join(f"rule Result{n} = {text}\n" for n, text in enumerate(formulas))
    book = make_book(f"input WinterMaximum\ninput x\ninput Demand_kW\n{rules}")
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto(f"{book.build_docs(tmp_path / 'site').output.as_uri()}/editions/1/index.html")
    assert clipped(page) == []
    for tree in map(parse_formula, formulas):
        flat, broken = Typesetter({}).of(tree).markup, Typesetter({}).inline(tree)
        assert broken.striptags() == flat.striptags(), formula_text(tree)

    page.set_viewport_size({"width": 360, "height": 700})
    assert len(clipped(page)) > 20
    expect(page.locator(".tb-math.tb-scrolls")).to_have_count(len(clipped(page)))
    hint = "box => getComputedStyle(box, '::before').content"
    assert "Scroll" in page.locator(".tb-scrolls").first.evaluate(hint)


def test_the_markdown_and_its_config_build_the_same_pages(run, folder, site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("docs", "build", "--book", folder, "--markdown", "-o", "pages", "--json").json
    assert (result["config"].endswith("mkdocs.yml"), result["index"]) == (True, None)
    assert yaml.safe_load((tmp_path / "pages/mkdocs.yml").read_text())["docs_dir"] == "docs"
    command = [sys.executable, "-m", "mkdocs", "build", "-q", "-f", "pages/mkdocs.yml"]
    subprocess.run(command, check=True, capture_output=True)
    again, direct = contents(tmp_path / "pages/site"), contents(site)
    pages = [name for name in direct if name.endswith(".html")]
    assert [name for name in pages if again[name] != direct[name]] == []


def test_a_site_can_carry_more_books(run, folder, small_business, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mkdocs.yml").write_text(
        yaml.dump({"extra": {"rulebooks": [str(small_business), str(folder)]}})
    )
    assert run("docs", "build", "--book", folder, "--json").json["editions"] == 3 + 2
    assert broken_links(tmp_path / "build/site") == []
    page.goto((tmp_path / "build/site/small-business/editions/1.10/rules/Demand.html").as_uri())
    page.select_option(".tb-switch", "1.9")
    page.wait_for_url("**/small-business/editions/1.9/rules/Demand.html")


def test_a_curve_whose_input_is_not_on_record_is_worked_at_a_point_of_its_chart(
    make_book, tmp_path, page
):
    book = make_book(
        'input Supply\nrule Price = if Supply > 50 then 100 - Supply else 50\nchart "Curve": Price against Supply from 40 to 100'
    )
    page.goto((book.build_docs(tmp_path / "site").output / "editions/1/rules/Price.html").as_uri())
    expect(page.locator("article")).to_contain_text("an invented Supply of 70")
    expect(page.locator("div.tb-working")).to_contain_text("=100−70=30")
    expect(page.locator("article pre")).to_contain_text("--set Supply=70")
