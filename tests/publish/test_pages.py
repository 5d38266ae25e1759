import json
import posixpath
from pathlib import Path
from urllib.parse import urlsplit

from tariffbook.book.fold import Folds
from tariffbook.book.loader import load_rulebook
from tariffbook.publish.addresses import slug
from tariffbook.publish.build import build_site
from tariffbook.publish.links import broken_links


def revision(id, year, body="", title="Title"):
    header = f'revision "{id}" effective {year}-01-01 published {year}-01-01 source "Filing {year}"'
    return f"# {title}\n\n```rules\n{header}\n  evidence second-hand\n```\n\n{body}"


def test_each_edition_is_the_manual_as_it_then_stood(write_book, publish, read):
    first = """
## Fees {#fees}

Opening words.

```rules
input Rate [$/kW-month] per zone "Demand rate"
rule Fee [$/month] per zone "The fee" = Rate * 5 [kW] cite "leaf 7"
assume Rate >= 0
example "Five kW" given Rate = 2 expect Fee[North] = 10
values from 2020-01-01 to 2021-12-31
  Rate = ~12.50
```

Closing words.

## Old {#old}

Soon gone.
"""
    second = """
## A correction

```rules
repeal "old"
values from 2021-01-01 to 2021-06-30
  Rate[South] = 14.25
```
"""
    site = publish(write_book(revision("1", 2020, first), revision("2", 2021, second)))
    one, two, latest = (read(site / f"editions/{id}/index.html") for id in ("1", "2", "latest"))

    order = ["Opening words", "Demand rate", "The fee", "leaf 7", "assume", "Five kW", "Closing"]
    assert sorted(order, key=one.text.index) == order
    assert "Effective 2020-01-01 Published 2020-01-01 Source Filing 2020 second-hand" in one.text
    assert "where Rate Demand rate $/kW-month" in one.text
    assert "#name.Rate" in one.links
    assert "Soon gone" in one.text and "14.25" not in one.text
    assert "Soon gone" not in two.text and "Repeals Old" in two.text
    assert "In force, 2020-01-01 to 2021-12-31 North Rate $/kW-month ≈12.50" in two.text
    assert "In force, 2021-01-01 to 2021-06-30 South Rate $/kW-month 14.25" in two.text
    assert latest.text == two.text
    versions = json.loads((site / "versions.json").read_text())
    assert [(v["version"], v["aliases"]) for v in versions] == [("2", ["latest"]), ("1", [])]


def test_a_book_with_no_revisions_is_all_on_its_front_page(write_book, publish, read):
    site = publish(write_book(front='input a "An input"\nrule b = 2 * a'))
    assert {"name.a", "name.b"} <= set(read(site / "index.html").ids)


def test_any_id_has_a_safe_folder_of_its_own():
    ids = ["a", "A", "a/b", "a-b", "a b", "..", ".", "latest", "con", "nul.1", "é", "è", "x.md"]
    ids += ["1.1", "1.10", "y" * 300, "y" * 301, slug("A")]
    slugs = [slug(id) for id in ids]
    assert len({text.casefold() for text in slugs}) == len(ids)
    assert not {"latest", "con", "nul.1", "x.md"} & set(slugs)
    assert all(text.isascii() and text[0].isalnum() and "/" not in text for text in slugs)
    assert max(map(len, slugs)) < 60


TEXT = "<script>alert(1)</script> <img src=x onerror=alert(1)> {{ 7*7 }} {% raw %} $a$ {: onclick=x } {++b++} :smile:"


def test_rulebook_text_stays_text(write_book, publish, read):
    Path("secret.txt").write_text("not for publication")
    Path("mkdocs.yml").write_text(
        "markdown_extensions: [md_in_html, pymdownx.snippets, pymdownx.arithmatex,"
        " pymdownx.critic, pymdownx.emoji, pymdownx.superfences]"
    )
    body = f"""
## Section {TEXT} {{#main}}

Prose {TEXT}

--8<-- "secret.txt"

[run](javascript:alert(1)) ![A picture](https://example.com/a.png) [lost](missing.md)

```mermaid
--8<-- "secret.txt"

  </div>
```

```rules
input a "Label {TEXT}" symbol "<script>_<img>" note "Note {TEXT}"
rule b = a
```
"""
    folder = write_book(revision("../<script>'", 2020, body, title=f"Title {TEXT}"))
    (folder / "book.md").write_text(f'---\ntemplate: none.html\n---\n# Book "{TEXT}\n')
    site = publish(folder)

    edition = read(site / "editions/latest/index.html")
    for place in ("Title", "Section", "Prose", "Label", "Note"):
        assert f"{place} {TEXT}" in edition.text
    assert "template: none.html" in read(site / "index.html").text
    for page in map(read, site.rglob("*.html")):
        assert "<script>alert" not in page.source and "not for publication" not in page.source
        assert not {"script", "img"} & {tag for tag, _ in page.in_article}
        for _, attributes in page.elements:
            assert not [name for name in attributes if name.startswith("on")]
            assert not attributes.get("href", "").startswith("javascript:")
            assert "mermaid" not in attributes.get("class", "")
    assert "<script" not in (site / "search/search_index.json").read_text()


def test_ordinary_markdown_renders_and_links_follow_the_book(write_book, publish, read):
    prose = (
        "## Main {#main}\n\n*Stress*, [out](https://example.com/), [here](#main), [on](r2.md#more)."
        "\n\n- item\n\n| a |\n|---|\n| 1 |\n\n```text\none\n  two\n```\n"
    )
    site = publish(write_book(revision("1", 2020, prose), revision("2", 2021, "## More {#more}")))
    page = read(site / "editions/1/index.html")
    assert {"em", "li", "table", "pre"} <= {tag for tag, _ in page.in_article}
    assert {"https://example.com/", "#main", "../2/index.html#more"} <= set(page.links)
    assert "one&#10;  two" in page.source


def test_a_broken_link_in_html_is_found(tmp_path):
    (tmp_path / "a.html").write_text('<p id="there">')
    text = '<a href="#there"> <a href="#lost"> <a href="b.html"> <a href="https://example.com">'
    assert [fault.message.split()[3] for fault in broken_links(tmp_path, [("a.html", text)])] == [
        "#lost,",
        "b.html,",
    ]


def test_the_bundled_book_is_whole_and_self_contained(nyiso, tmp_path, read):
    site = build_site(Folds(load_rulebook()), tmp_path / "out", draft=True)
    assert list(site.editions) == [file.id for file in nyiso.revisions]
    for address in (site.front, site.editions["2005"], site.editions["2023"]):
        page = read(site.output / address)
        assert len(page.ids) == len(set(page.ids))
        for tag, attributes in page.elements:
            url = attributes.get("src") or attributes.get("href") or ""
            if tag != "a" or not urlsplit(url).scheme:
                assert not urlsplit(url).netloc and not url.startswith("/")
                path = posixpath.join(posixpath.dirname(address), urlsplit(url).path)
                assert (site.output / path).exists()
    assert "RP $/kW-month ≈7.55 ≈10.93 ≈21.20 ≈13.08" in page.text
    assert (site.output / "search/search_index.js").is_file()
    assert "Open Font" in (site.output / "assets/tariffbook/stix-two-math.LICENSE.txt").read_text()
