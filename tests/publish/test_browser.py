"""The site in real Chromium."""

import random
import re
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from playwright.sync_api import expect

import formulas
import tariffbook
from sites import broken_links, clipped, lay_in
from tariffbook.publish.calculator import calculator_data
from tariffbook.publish.serve import serving

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return (
        tariffbook.load()
        .build_docs(tmp_path_factory.mktemp("www") / "sub" / "path", ROOT / "mkdocs.yml")
        .output
    )


@pytest.fixture(scope="module", params=["from disk", "under a sub-path"])
def book(request, site):
    if request.param == "from disk":
        yield f"{site.as_uri()}/rulebook/"
        return
    with serving(site.parents[1], 0) as address:
        yield f"{address}sub/path/rulebook/"


def assert_typeset(page):
    page.wait_for_function(
        "document.fonts.check('1em \"STIX Two Math\"') && document.fonts.status == 'loaded'"
    )
    fraction = page.locator("mfrac").first
    above, below = (fraction.locator("xpath=./*").nth(n).bounding_box() for n in (0, 1))
    assert above["y"] + above["height"] <= below["y"] + 1


def search(page, words):
    page.locator(".md-search__input").click()
    ready = expect(page.locator(".md-search-result__meta"))
    ready.to_have_text("Type to start searching", timeout=30_000)
    page.keyboard.type(words)


def test_no_link_or_anchor_is_broken(site):
    assert broken_links(site) == []


def test_no_formula_of_either_book_is_cut_off(page, site):
    """On paper the width is that of A4 within the page's margins. Each piece of markup is tried once."""
    page.route("**/search/**", lambda route: route.fulfill(body=""))  # most of the time to load
    seen, frames, tried, cut = set(), {}, Counter(), []
    for file in sorted(site.rglob("*.html")):
        kind = file.stem if "editions" in file.parent.parts[-2:] else file.parent.name
        text = file.read_text(encoding="utf-8")
        markup = re.sub(r' href="[^"]*"', "", text)
        formulas = {(kind, x) for x in re.findall(r"<math.*?</math>", markup)}
        if not formulas <= seen:
            seen |= formulas
            tried[file.relative_to(site).parts[0]] += 1
            sidebars = tuple(re.findall(r'<div class="md-sidebar [^>]*>', text))
            frames.setdefault((kind, sidebars), []).append((file, text))
    for pages in frames.values():
        page.goto(pages[0][0].as_uri())
        for media, width in (("print", 672), ("screen", 1280)):
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(media=media)
            for file, text in pages:
                lay_in(page, text)
                cut += [(str(file.relative_to(site)), media, text) for text in clipped(page)]
    assert cut == []
    assert min(tried["rulebook"], tried["pjm-rpm"]) > 30


def test_the_switch_keeps_the_reader_on_the_rule_or_says_why_not(page, book):
    page.goto(f"{book}editions/latest/rules/RP.html")
    page.wait_for_url("**/2026/rules/RP.html")
    page.select_option(".tb-switch", "2005")
    page.wait_for_url("**/2005/rules/RP.html")
    assert_typeset(page)
    page.locator("math a", has_text="WSR").first.click()
    page.wait_for_url("**/2005/rules/WSR.html")
    assert_typeset(page)
    page.select_option(".tb-switch", "2003")
    expect(page.locator(".tb-notice")).to_have_text("WSR did not exist in this edition.")


def test_go_to_date(page, book):
    page.goto(f"{book}index.html")
    page.fill(".tb-goto input", "1999-01-01")
    page.click(".tb-goto button")
    expect(page.locator(".tb-notice")).to_contain_text("Nothing was in force")
    page.fill(".tb-goto input", "2023-06-30")
    page.click(".tb-goto button")
    page.wait_for_url("**/editions/2023/index.html")


def test_search_finds_a_rule_that_has_been_repealed(page, book):
    page.goto(f"{book}index.html")
    search(page, "MSPC")
    page.locator('.md-search-result__link[href*="rules/MSPC.html"]').first.click()
    page.wait_for_url("**/2005/rules/MSPC.html*")
    assert_typeset(page)


def test_the_calculator(page, book, nyiso):
    page.goto(f"{book}editions/2023/rules/RP.html")
    page.select_option("[name=for]", "NYC")
    result, curve = page.locator(".tb-result"), page.locator(".tb-now").first
    expect(result).to_contain_text("$21.20/kW-month posted")
    drawn = curve.get_attribute("d")

    page.get_by_text("or change what ARV is worked from").click()
    page.fill('[name="NetEAS[NYC]"]', "60")
    exact = nyiso.on("2023-05-01").evaluate("RP", {"locality": "NYC"}, {"NetEAS": 60}).value
    expect(result).to_contain_text("21.18 before your changes")
    assert curve.get_attribute("d") != drawn
    page.goto(page.url)
    assert Fraction(page.locator("output").get_attribute("data-exact")) == exact
    expect(page.locator(".tb-calculator")).to_contain_text("ARV = 212.81 - 60 = $152.81/kW-year")

    page.fill('[name="LOE[NYC]"]', "103.5")
    expect(result).to_contain_text("breaks the assumption 1 <= LOE < ZCPR")
    page.fill('[name="LOE[NYC]"]', "1,03")
    expect(result).to_contain_text("is not a figure")
    page.get_by_text("Reset", exact=True).click()
    expect(result).to_contain_text("$21.20/kW-month posted")


@pytest.mark.parametrize(
    "path",
    [
        "index",
        "record",
        "audit",
        "glossary",
        "history/RP",
        "compare",
        "sections/reference-point",
        "editions/2021/index",
        "editions/2023/changes",
        "editions/2023/notes",
        "editions/2025/rules/RP",
    ],
)
def test_no_page_is_wider_than_a_phone(page, site, path):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{site.as_uri()}/rulebook/{path}.html")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def in_the_browser(page, data, settings, recompute=False):
    """Each node's value, or "fault", and whether it is posted."""
    if not page.evaluate("Boolean(globalThis.tariffbook)"):
        for script in ("exact", "evaluate"):
            page.add_script_tag(path=ROOT / f"engine/tariffbook/publish/assets/{script}.js")
    script = """([data, given, recompute]) => {
        const settings = new Map(given.map(([index, text]) => [index, tariffbook.Ratio.of(text)]));
        const run = new tariffbook.Run(data, settings, recompute);
        const steps = data.nodes.map((_, index) => run.step(index));
        return steps.map((step) => [step.fault ? "fault" : step.value?.toString() ?? null, step.basis]);
    }"""
    given = [(index, f"{value.numerator}/{value.denominator}") for index, value in settings.items()]
    return page.evaluate(script, [data, given, recompute])


def test_the_calculator_agrees_with_python_on_every_bundled_rule(page, nyiso):
    chance, compared = random.Random(0), set()
    usual = {
        "GrossCONE": 200,
        "NetEAS": 50,
        "AssmdCap": 340,
        "SDMNC": 330,
        "WDMNC": 360,
        "WSR": "1.04",
        "LOE": "1.02",
        "ZCPR": "1.18",
    }
    usual |= {
        "EFORd": "0.05",
        "PeakLoad": 11000,
        "LCR": "0.8",
        "UCAP_Supply": 9000,
        "SupplyShare": "0.97",
        "CAF": "0.8",
        "PeakerDerate": "0.03",
    }
    usual |= {
        "Rn": "1.05",
        "R": "1.06",
        "ClearingPrice": 9,
        "GeneratorUCAP": 9000,
        "SCR": 400,
        "ListedWSR": 1,
    }
    usual |= {
        "HeatRate": 10,
        "HourFuelPrice": 4,
        "VariableCost": 5,
        "DAPrice": 80,
        "RTPrice": 40,
        "DAReservePrice": 6,
        "RTReservePrice": 5,
    }
    editions = [nyiso.revision(r.id) for r in nyiso.revisions] + [
        nyiso.on("2025-12-01"),
        nyiso.on("2021-06-01"),
        nyiso.on("2022-08-01", scenario="17-year"),
    ]
    for edition in editions:
        data, rules = (
            calculator_data(edition._first_day),
            [info.name for info in edition.names() if info.kind == "rule"],
        )
        targets = [
            f"{n['name']}[{', '.join(n['for'].values())}]" if "for" in n else n["name"]
            for n in data["nodes"]
        ]
        for share, recompute in ((0, False), (0, True), (0.2, False), (1, False)):
            chosen = {
                i: Fraction(usual[n["name"]])
                for i, n in enumerate(data["nodes"])
                if n["name"] in usual and "absent" not in n and chance.random() < share
            }
            values = dict(zip(targets, in_the_browser(page, data, chosen, recompute), strict=True))
            try:
                answers = edition.evaluate_all(
                    rules, set={targets[i]: v for i, v in chosen.items()}, recompute=recompute
                )
            except tariffbook.InputError:
                assert share == 0.2  # some made-up figures clash with those on record
                continue
            for answer in answers:
                key = (
                    f"{answer.name}[{', '.join(answer.where.values())}]"
                    if answer.where
                    else answer.name
                )
                value, basis = values[key]
                assert (value and Fraction(value), value and basis) == (
                    answer.value,
                    answer.basis,
                ), (edition, key)
                compared.update([answer.name] * bool(value))
    declared = nyiso._rulebook.declarations
    rules = {name for name, some in declared.items() if any(q.formula for q in some)}
    assert rules - compared == {"EstimatedRevenue", "EstimatedHours"}  # the page takes no table


def test_the_calculator_agrees_with_python_on_random_formulas(page, make_book):
    @settings(max_examples=120)
    @given(formulas.cases())
    def agrees(case):
        edition = make_book(formulas.rulebook(case)).on("2020-01-01")
        data = calculator_data(edition._first_day)
        chosen = {
            i: case.inputs[node["name"]]
            for i, node in enumerate(data["nodes"])
            if node["name"] != "F"
        }
        try:
            expected = edition.evaluate("F", set=case.inputs).as_json()["exact"]
        except tariffbook.InputError:
            expected = "fault"
        assert in_the_browser(page, data, chosen)[-1][0] == expected

    agrees()


def test_a_rulebooks_text_is_shown_and_never_run(page, write_book, tmp_path):
    text = "<img src=x onerror=alert(1)> {{ 7*7 }} $a$ {: onclick=alert(2)}"
    revision = f"""# {text}
```rules
revision "<i>1" effective 2020-01-01 published 2020-01-01 source "{text}"
```
## {text} {{#s}}

{text} <script>alert(3)</script> [link](javascript:alert(4)) ![image](https://example.org/a.png) **bold**

--8<-- "mkdocs.yml"

```rules
input x "{text}" symbol "<b>"
rule y "{text}" = x note "</script>{text}"
chart "{text}": y against x from 0 to 1 point "{text}" at 0.5
```"""
    book = write_book(revision)
    (book / "book.md").write_text(f"# {text}")
    (tmp_path / "mkdocs.yml").write_text(
        "markdown_extensions: [pymdownx.snippets, pymdownx.arithmatex, md_in_html]"
    )
    site = tariffbook.load(book).build_docs(tmp_path / "site", tmp_path / "mkdocs.yml").output
    for file in sorted(site.rglob("*.html")):
        if file.name != "404.html" and "latest" not in file.parts:
            page.goto(file.as_uri())
            assert (
                page.locator("img[src=x], article img, [onclick], a[href^=javascript]").count() == 0
            )
            assert text in page.title() + page.locator("body").inner_text()
    page.goto(next(site.glob("editions/i-1*/index.html")).as_uri())
    body = page.locator("article").inner_text()
    assert all(
        shown in body for shown in (f"{text} <script>alert(3)</script>", '--8<-- "mkdocs.yml"')
    )
    expect(page.locator("article strong", has_text="bold")).to_be_visible()
    search(page, "onerror")
    expect(page.locator(".md-search-result__link").first).to_be_visible()
    assert page.locator("img[src=x]").count() == 0
