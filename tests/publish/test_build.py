import json
import re
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest

import tariffbook
from sites import broken_links, contents
from tariffbook.display.mathml import Typesetter
from tariffbook.language.parser import parse_formula
from tariffbook.publish import build
from tariffbook.publish.build import Plan
from tariffbook.publish.preview import Preview


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def docs(run, small_business):
    return lambda *arguments: run("docs", "build", "--book", small_business, *arguments)


def test_each_revision_has_an_edition_and_a_second_build_is_identical(docs, small_business):
    assert docs("--json").json["editions"] == 2
    site = Path("build/site")
    versions = json.loads((site / "versions.json").read_text())
    assert [(v["version"], v["aliases"]) for v in versions] == [("1.9", []), ("1.10", ["latest"])]
    old, new = (
        (site / v["path"] / "rules/Demand.html").read_text(encoding="utf-8") for v in versions
    )
    assert (">Discount</a>" in old, ">Discount</a>" in new, "<math" in old) == (False, True, True)
    assert broken_links(site) == []
    again = [
        sys.executable,
        "-m",
        "tariffbook",
        "docs",
        "build",
        "--book",
        small_business,
        "-o",
        "again",
    ]
    assert subprocess.run(again, capture_output=True, text=True, check=True).stderr == ""
    assert contents(site) == contents(Path("again"))


def test_a_folder_that_it_did_not_make_is_left_alone(docs):
    Path("mine").mkdir()
    Path("mine/thesis.txt").write_text("years of work")
    assert [docs("-o", output).code for output in ("mine", "mine/thesis.txt", ".", "..")] == [2] * 4
    assert contents(Path("mine")) == {"thesis.txt": b"years of work"}


def test_a_rebuild_keeps_added_files_and_a_failed_one_keeps_the_site(
    docs, run, write_book, monkeypatch
):
    docs("-o", "public")
    Path("public/CNAME").write_text("example.org")
    run("docs", "build", "--book", write_book("input x\nrule y = x"), "-o", "public")
    last = contents(Path("public"))
    assert ("CNAME" in last, "editions/1.9/index.html" in last) == (True, False)

    assert run("docs", "build", "--book", write_book("rule y = z"), "-o", "public").code == 2

    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(build, "_run_mkdocs", interrupted)
    assert docs("-o", "public").code == 130
    assert (contents(Path("public")), [path.name for path in Path().iterdir()]) == (
        last,
        ["public"],
    )


@pytest.mark.parametrize("theme", ["material", "readthedocs"])
def test_a_folders_own_name_theme_and_pages_are_used(docs, theme):
    Path("docs").mkdir()
    Path("docs/index.md").write_text("# Welcome\n\n[The book](rulebook/index.md)")
    Path("mkdocs.yml").write_text(f"site_name: Our tariffs\ntheme: {theme}")
    assert docs().code == 0
    page = Path("build/site/rulebook/editions/1.10/index.html").read_text(encoding="utf-8")
    assert ("Our tariffs" in page, "md-header" in page) == (True, theme == "material")

    Path("docs/index.md").write_text("[Gone](absent.md)")
    assert "absent.md" in docs().err
    assert "overlaps" in docs("-o", "docs/site").err


def test_ids_and_names_that_are_not_file_names(run, write_book):
    header = (
        '# R\n```rules\nrevision "{}" effective 202{}-01-01 published 2020-01-0{} source "T"\n```\n'
    )
    section = "## S {#s}\n```rules\ninput x\nrule rate = x\nrule Rate = x\nrule index = x\n```"
    files = (
        header.format(id, n, n) + section for n, id in enumerate(["../up", "latest", "A", "a"], 1)
    )
    assert run("docs", "build", "--book", write_book(*files), "-o", "site").code == 0
    paths = [name.casefold() for name in contents(Path("site"))]
    assert len(paths) == len(set(paths))
    assert sum(bool(re.fullmatch(r"editions/[^/]+/rules/.*", path)) for path in paths) == 5 * 3
    assert broken_links(Path("site")) == []


@pytest.mark.parametrize(
    ("formula", "shape"),
    [
        ("a - (b - c)", "a − ( b − c )"),
        ("a / (b * c)", "frac[ a b ⋅ c ]"),
        ("a / b / (1 - c)", "frac[ a b ⋅ ( 1 − c ) ]"),
        ("a / b * c", "frac[ a b ] ⋅ c"),
        ("(-2) ^ 2", "sup[ ( − 2 ) 2 ]"),
        ("-2 ^ 2", "− sup[ 2 2 ]"),
        ("1 - (a - 1)", "1 − ( a − 1 )"),
    ],
)
def test_formulas_are_typeset_as_written(formula, shape):
    markup = str(Typesetter({}).of(parse_formula(formula)).markup)
    markup = re.sub(r"</m(frac|sup)>", " ] ", re.sub(r"<m(frac|sup)>", r" \1[ ", markup))
    assert " ".join(re.sub(r"<[^>]*>", " ", markup).split()) == shape


def test_serve_rebuilds_and_outlives_a_broken_book(write_book):
    book = write_book('input x "First label"\nrule y = x')
    file, command = (
        book / "r1.md",
        [sys.executable, "-m", "tariffbook", "docs", "serve", "--port", "0"],
    )
    with subprocess.Popen(
        [*command, "--book", book], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

            def page():
                return direct.open(f"{address}editions/1/").read().decode()

            def edit(old, new):
                time.sleep(0.02)  # so that the file's time differs
                file.write_text(file.read_text().replace(old, new))
                return server.stderr.readline()

            assert "First label" in page()
            assert (edit("First", "Second").startswith("Rebuilt"), "Second label" in page()) == (
                True,
                True,
            )
            assert ("unknown-name" in edit("= x", "= z"), "Second label" in page()) == (True, True)
        finally:
            server.terminate()
            server.wait(30)
    assert server.returncode == 130


def test_a_preview_gives_the_page_that_the_whole_build_will(write_book, tmp_path):
    rules = (
        "input x\nrule y = 2 * x\nassume x > 0\nprove up: y > 0\nvalues from 2020-01-01\n  x = 3"
    )
    folder = write_book(rules)

    def preview():
        book = tariffbook.load(folder)
        return Preview(Plan(book._wordings, None, book._options, patient=False))

    assert b"Being checked" in preview().file("editions/1/rules/y.html")
    site, later = tariffbook.load(folder).build_docs(tmp_path / "site").output, preview()
    paths = (file.relative_to(site).as_posix() for file in site.rglob("*") if file.is_file())
    made = [path for path in paths if later.has_say_on(path)]
    assert {"index.html", "history/x.csv", "editions/1/data-2020-01-01.js"} < {*made}
    assert [path for path in made if later.file(path) != (site / path).read_bytes()] == []
    assert later.has_say_on("history/gone.html") and later.file("history/gone.html") is None
    (folder / "r1.md").write_text((folder / "r1.md").read_text().replace("2 * x", "-x"))
    assert b"Proved" not in preview().file("editions/1/rules/y.html")


def test_serve_watches_every_file_that_the_site_is_made_from(write_book, tmp_path, monkeypatch):
    from tariffbook.cli.docs import _watched
    from tariffbook.cli.options import Shared

    first, second = write_book("input x"), write_book("input y")
    (first / "RATES.CSV").write_text("x\n1\n")
    (tmp_path / "mkdocs.yml").write_text(f"extra:\n  rulebooks: ['{second}']\n")
    monkeypatch.chdir(tmp_path)
    assert {first / "RATES.CSV", second / "r1.md"} < set(_watched(Shared(book=str(first))))


@pytest.mark.parametrize("setting", ["extra: rulebooks", "theme: [material]"])
def test_a_setting_of_the_wrong_kind_is_refused_by_name(make_book, tmp_path, setting):
    (tmp_path / "mkdocs.yml").write_text(setting)
    with pytest.raises(tariffbook.InputError, match=setting[:5]):
        make_book("input x").build_docs(tmp_path / "out", tmp_path / "mkdocs.yml")
