"""A revision that lapses, and figures with dates of their own, on the site and in each listing."""

import html
import json
import re
import shlex
from datetime import date

import pytest

import tariffbook
from sites import broken_links

FIRST = """
    input Cost
    input Big yes/no
    rule Price = 2 * Cost
    values by period
      | period | published by | Cost |
      | 2020   | 2019-11-01   | 10   |
      | 2021   | 2020-11-01   | 20   |
      | 2022   | 2021-11-01   | 30   |
"""
CAP = """# A cap
```rules
revision "cap" effective 2021-01-01 to 2021-06-30 published 2020-12-01 source "Order"
```
## Main {#main}
```rules
input Cost
input Big yes/no
rule Price = min(Cap, 2 * Cost)
```
## The cap {#cap}
```rules
input Cap
values from 2021-01-01
  Cap = 25
```"""


@pytest.fixture(scope="module")
def folder(write_book):
    front = (
        "season odd from 01-01 to 02-28 and from 07-01 to 12-31\nseason even from 03-01 to 06-30"
    )
    return write_book(FIRST, CAP, front=f'{front}\ntimezone "Europe/Oslo"')


@pytest.fixture(scope="module")
def site(folder, tmp_path_factory):
    return tariffbook.load(folder).build_docs(tmp_path_factory.mktemp("www") / "site").output


def text(site, page):
    source = (site / f"{page}.html").read_text(encoding="utf-8")
    article = source.partition("<article")[2].partition("</article")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", article)).split())


def test_the_site_has_the_edition_after_a_lapse(site):
    versions = json.loads((site / "versions.json").read_text())
    assert [(v["version"], v["effective"], v["until"], v["aliases"]) for v in versions] == [
        ("1", "2020-01-01", "2020-12-31", []),
        ("cap", "2021-01-01", "2021-06-30", []),
        ("after-cap", "2021-07-01", None, ["latest"]),
    ]
    assert "Stands again as in 1" in text(site, "editions/after-cap/index")
    changes = text(site, "editions/after-cap/changes")
    assert ("The cap lapsed" in changes, "Removed: Cap" in changes) == (True, True)
    assert "again, as in revision 1, once revision cap has lapsed" in text(site, "history/Price")
    assert "Lapsed with revision cap" in text(site, "history/Cap")
    assert broken_links(site) == []


def test_the_site_gives_own_dates_and_the_calendar(site):
    assert all("by 2021-11-01" in text(site, p) for p in ("history/Cost", "editions/1/notes"))
    glossary = text(site, "glossary")
    assert "1 January to the end of February and from 1 July to 31 December" in glossary
    assert ("Europe/Oslo" in glossary, "yes or no" in glossary) == (True, True)


def test_the_command_on_a_page_gives_the_pages_answer(site, folder, run):
    page = text(site, "editions/after-cap/rules/Price")
    command = re.search(r"tariffbook (explain .*?) --book DIR", page)[1]
    assert "Price=2⋅Cost=2⋅20=40" in page
    assert "2 * 20" in run(*shlex.split(command), "--book", folder).out


def test_a_claim_on_record_where_nothing_is_on_record(make_book, tmp_path):
    rules = "input Cost\nrule Price = 2 * Cost\nprove positive: Price > 0 on record"
    book = make_book(f"{rules}\nvalues for 2020\n  Cost = 1", rules)
    site = book.build_docs(tmp_path / "site").output
    assert "Proved: positive" in text(site, "editions/1/index")
    assert "No figures to test: positive" in text(site, "editions/2/index")


def test_history_shows_what_stands_again(folder):
    book = tariffbook.load(folder)
    price, cap = (
        [(v.revision, v.kind, str(v.effective), str(v.until)) for v in book.history(n).versions]
        for n in ("Price", "Cap")
    )
    assert price == [
        ("1", "rule", "2020-01-01", "2020-12-31"),
        ("cap", "rule", "2021-01-01", "2021-06-30"),
        ("1", "rule", "2021-07-01", "None"),
    ]
    assert cap == [
        ("cap", "input", "2021-01-01", "2021-06-30"),
        ("cap", "lapsed", "2021-07-01", "None"),
    ]


@pytest.mark.parametrize(("known_on", "count"), [("2019-11-01", 1), ("2021-10-31", 2)])
def test_history_goes_by_each_figures_own_date(folder, known_on, count):
    values = tariffbook.load(folder).history("Cost", known_on=known_on).values
    assert [value.published for value in values] == [date(2019, 11, 1), date(2020, 11, 1)][:count]


def test_listings(folder, run):
    names = tariffbook.load(folder).on("2021-06 to 2021-07").names()
    assert [name.revision for name in names if name.name == "Price"] == ["cap", "1"]
    assert re.search(r"Big +input +yes/no", run("list", "--book", folder, "--on", "2020").out)
    early = run("revisions", "--book", folder, "--known-on", "2019-12-01", "--json").json
    assert (early["revisions"], [file["id"] for file in early["known_by_figures"]]) == ([], ["1"])
    memo = run("diff", "cap", "2021-07-01", "--book", folder).out
    assert ("lapses after 2021-06-30" in memo, "The cap: lapsed" in memo) == (True, True)


def test_a_new_revision_copies_what_stands_and_can_lapse(write_book, run):
    folder = write_book(FIRST, CAP)

    def new(id, *days):
        more = ("--published", "2021-01-15", "--source", "Test", "--section", "Price")
        result = run("new", folder, "--revision", id, "--effective", *days, *more)
        return "min(Cap" in (folder / f"{id}.md").read_text(), "outlasts-lapse" in result.err

    assert new("after", "2021-07-01") == (False, False)
    assert new("during", "2021-03-01", "--until", "2021-03-31") == (True, False)
    assert "effective 2021-03-01 to 2021-03-31" in (folder / "during.md").read_text()
    assert new("outlasting", "2021-05-01") == (True, True)


def test_check_goes_by_each_figures_own_date(make_book):
    book = make_book("""
        input Cost
        input Index by month
        rule Price = Cost * Index[2020-03] / Index[2020-01]
        values from 2021-01-01 published 2020-06-01
          Cost = 2
        values from 2020-01-01 published 2020-07-01
          Cost = 1, Index[2020-01] = 200, Index[2020-02] = 202, Index[2020-03] = 204
        values from 2020-01-01 published 2020-08-01
          Index[2020-02] = 101, Index[2020-03] = 102
    """)
    assert {"displaced-value", "mixed-bases"} <= {one.code for one in book.check().findings}
