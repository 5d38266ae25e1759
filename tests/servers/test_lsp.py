"""The language server as a process, through a client of the protocol."""

import random
import re
import shutil
from pathlib import Path

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

import tariffbook
from editor import Editor, path_of

NYISO = Path(__file__).parents[2] / "rules/nyiso-icap"
FIRST = """
input Rate [$/kWh] per zone "Energy *rate* <b>"
input Usage [kWh] "Usage"
rule Bill [$] per zone "The bill 🙂 × 🙂" = Rate × Usage
table Meters
  column zone
  column Reading [kWh]
rule Metered [kWh] = sum(Reading over Meters)

assume Usage >= 0 [kWh]
values from 2020-01-01
  | zone  | Rate |
  | North | 0.10 |
  | South | 0.20 |
values from 2020-07-01 published 2020-06-01 file "rates.csv"

example "By hand" for zone = North given Usage = 100 expect Bill = 10.00
example "Metered"
  rows Meters
  | zone  | Reading |
  | North | 5       |
  expect Metered = 5
prove grows: Bill never falls with Usage when Rate >= 0 [$/kWh]
"""
SECOND = """
input Rate [$/kWh] per zone "Energy rate"
input Usage [kWh] "Usage"
rule Bill [$] per zone "The bill, with a fee" = Rate * Usage + 5 [$]  # Rate stays

values from 2021-01-01
  |  zone | North | South |
  | Rate  | 0.30  | 0.40  |
"""
FORMAT = types.FormattingOptions(2, True)
EVERY = types.ReferenceContext(True)


@pytest.fixture
def book(write_book):
    return write_book(FIRST, SECOND, rates='zone,"Rate"\nNorth,0.11\nSouth,0.21\n')


@pytest.fixture(scope="module")
def shared():
    with Editor() as editor:
        yield editor


@pytest.fixture
def editor(shared):
    yield shared
    for path in list(shared.texts):
        shared.close(path)


def fixes(editor, path):
    editor.diagnostics(path)
    (fault, *_), context = editor.heard[path].diagnostics, types.CodeActionContext([])
    return editor.about("codeAction", path, range=fault.range, context=context)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_unsaved_text_is_marked_at_the_right_place_after_wide_signs(book, encoding, newline):
    with Editor(encoding=encoding, progress=False) as editor:
        text = (book / "r1.md").read_text(encoding="utf-8").replace("# R1", "# R1 \f\u2028")
        first = editor.open(book / "r1.md", text.replace("\n", newline))
        assert editor.diagnostics(first) == []
        found = editor.at("hover", first, "× Us^age")
        assert editor.within(first, found.range) == "Usage"
        editor.replace(first, "× Usage", "× Usgae")
        assert editor.diagnostics(first) == [("unknown-name", "Usgae")]
        (fix,) = fixes(editor, first)
        assert editor.edited(first, fix.edit.changes[first.as_uri()]) == text.replace("\n", newline)


def test_a_fault_shows_in_the_file_that_has_it_and_goes_when_the_editor_lets_go(editor, book):
    front, rates = editor.open(book / "book.md"), book / "rates.csv"
    editor.replace(front, "South", "Coast")
    assert editor.diagnostics(front) == []
    assert editor.diagnostics(rates) == [("unknown-member", "South")]
    editor.close(front)
    editor.until(lambda: not editor.heard[rates].diagnostics)


def test_a_file_that_is_not_yet_saved_is_part_of_the_book(editor, book):
    text = (book / "r2.md").read_text(encoding="utf-8")
    assert ("duplicate", '"2"') in editor.diagnostics(editor.open(book / "r3.md", text))


def test_it_is_silent_in_other_markdown(editor, book, tmp_path):
    (tmp_path / "novel").mkdir()
    others = [tmp_path / "notes.md", tmp_path / "novel/book.md", book / "README.md"]
    for path in others:
        path.write_text("# Notes\n\nrule Bill = Usage\n", encoding="utf-8")
        editor.open(path)
        editor.type(path, "# Notes\n\ninput Bill [Usage\n\n\n")
        assert editor.at("hover", path, "B^ill") is None
        assert editor.at("completion", path, "[^") is None
        assert editor.about("documentSymbol", path) is None
        assert editor.about("formatting", path, options=FORMAT) is None
    assert editor.diagnostics(editor.open(book / "r1.md")) == []
    assert editor.heard.keys().isdisjoint(others)


def test_proofs_come_on_saving_and_follow_their_text_until_it_changes(editor, book):
    first = editor.open(book / "r1.md")
    editor.replace(first, "never falls", "never rises")
    assert editor.diagnostics(first) == []
    editor.save(first)
    editor.until(lambda: editor.heard[first].diagnostics and editor.progress[-1:] == ["end"])
    assert editor.diagnostics(first) == [("refuted", "grows")]
    (expected,) = tariffbook.load(book).check().findings
    assert editor.heard[first].diagnostics[0].message.startswith(expected.message)

    editor.type(first, "\n\n" + editor.text(first) + "\nMore.\n")
    assert editor.diagnostics(first) == [("refuted", "grows")]
    editor.replace(first, "grows: Bill never rises", "holds: Bill never falls")
    assert editor.diagnostics(first) == []


def test_hover_gives_the_formula_and_the_figures_of_that_file_and_day(editor, book):
    first, second = editor.open(book / "r1.md"), editor.open(book / "r2.md")

    def said(path, marked):
        return editor.at("hover", path, marked).contents.value

    assert "rule Bill [$] per zone\n  = Rate * Usage\n```\n\nThe bill 🙂" in said(
        first, "expect B^ill"
    )
    assert "  = Rate * Usage + 5 [$]\n" in said(second, "rule ^Bill")
    assert r"Energy \*rate\* \<b\>" in said(first, "= R^ate")
    assert "North: $0.10/kWh" in said(first, "= R^ate")
    assert "South: $0.40/kWh" in said(second, "| Rate^ ")
    assert "No value is on record on 2020-01-01" in said(first, "assume ^Usage")
    assert "North and South" in said(first, "per z^one")
    assert "column Reading [kWh]" in said(first, "over M^eters")
    assert editor.at("hover", second, "# R^ate stays") is None

    editor.replace(second, "0.30", "0.35")
    assert "$0.35/kWh" in said(second, "= R^ate")
    editor.replace(second, "0.35", "0.3x")
    assert "0.40" not in said(second, "= R^ate")


def test_a_definition_is_that_of_the_files_own_edition(editor, book):
    more = 'revision "3" effective 2020-06-01 published 2020-06-01 source "Test"'
    more = f"# R3\n```rules\n{more}\n```\n## More {{#more}}\n```rules\nrule Twice [kWh] = 2 * Usage\n```\n"
    third, second = editor.open(book / "r3.md", more), editor.open(book / "r2.md")
    for path, marked, home in (
        (third, "* U^sage", "r1.md"),
        (second, "* U^sage", "r2.md"),
        (second, "per ^zone", "book.md"),
    ):
        found = editor.at("definition", path, marked)
        assert path_of(found.uri) == book / home
        assert editor.within(book / home, found.range) == marked.split()[1].replace("^", "")


def test_references_are_in_formulas_checks_and_headings_but_not_in_comments_or_members(
    editor, book
):
    second = editor.open(book / "r2.md")
    found = editor.at("references", second, "= R^ate", context=EVERY)
    assert {editor.within(path_of(one.uri), one.range) for one in found} == {"Rate"}
    assert [path_of(one.uri).name for one in found] == [*["r1.md"] * 4, *["r2.md"] * 3, "rates.csv"]
    assert (
        len(editor.at("references", second, "= R^ate", context=types.ReferenceContext(False))) == 6
    )


@pytest.mark.parametrize(
    ("typed", "offered", "not_offered"),
    [
        ("rule X [$] = Ra", {"Rate", "Bill", "max"}, {"North", "Metered"}),
        ("rule X [$] = Rate[", {"North", "South"}, {"Rate", "kWh"}),
        ("rule X [$/k", {"kWh", "MW"}, {"North", "Rate"}),
        ("rule X [$] = 5 [", {"$"}, {"North"}),
        ("rule X per zone = if zone is N", {"North"}, {"Rate"}),
        ("rule X [$] per zone = Ra", {"Rate"}, {"North"}),
        ("input X per zone by ", {"month"}, {"zone"}),
        ("input X estimated by ", {"Bill"}, {"zone", "Rate"}),
        ("window X of ", {"months"}, {"zone"}),
        ("input X per ", {"zone"}, {"Rate"}),
        ("ru", {"rule", "Rate"}, {"max"}),
        ('input X "The Ra', set(), {"Rate"}),
        ("# Ra", set(), {"Rate"}),
        ("```\n\nRa", set(), {"Rate"}),
    ],
)
def test_completion_in_a_half_typed_line(editor, book, typed, offered, not_offered):
    second = editor.open(book / "r2.md")
    editor.replace(second, "\nvalues from", f"\n{typed}\nvalues from")
    labels = {one.label for one in editor.at("completion", second, f"{typed}^\nvalues")}
    assert (offered - labels, not_offered & labels) == (set(), set())


def test_the_outline(editor, book):
    (section,) = editor.about("documentSymbol", editor.open(book / "r1.md"))
    assert (section.name, section.detail) == ("Main", "#main")
    assert [one.name for one in section.children] == [
        *("Rate", "Usage", "Bill", "Meters", "Metered"),
        *("values from 2020-01-01", "values from 2020-07-01", "By hand", "Metered", "grows"),
    ]
    assert editor.within(book / "r1.md", section.children[2].range).endswith("Rate × Usage")


def test_formatting_is_that_of_fmt_and_leaves_a_faulty_file_alone(editor, book, run):
    first = editor.open(
        book / "r1.md", (book / "r1.md").read_text(encoding="utf-8").replace("\n", "\r\n")
    )
    formatted = editor.edited(first, editor.about("formatting", first, options=FORMAT))
    assert run("fmt", book).code == 0
    assert (
        formatted == first.read_text(encoding="utf-8").replace("\n", "\r\n") != editor.text(first)
    )
    editor.replace(first, "× Usage", "×")
    assert editor.about("formatting", first, options=FORMAT) is None


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("Usage [kWh]", "Usage [kwh]"),
        ("| South | 0.20", "| Soutj | 0.20"),
        ('"rates.csv"', '"ratess.csv"'),
        ("assume Usage", "asume Usage"),
        ("sum(Reading", "summ(Reading"),
        ("over Meters", "over Meter"),
        ("falls with Usage", "falls with Usages"),
        ("expect Bill", "expect Bil"),
        ('per zone "The', 'per zones "The'),
    ],
)
def test_a_hint_becomes_a_fix(editor, book, right, wrong):
    first = editor.open(book / "r1.md")
    original = editor.text(first)
    editor.replace(first, right, wrong)
    assert editor.edited(first, fixes(editor, first)[0].edit.changes[first.as_uri()]) == original


@pytest.mark.parametrize(
    ("marked", "count"), [("= R^ate", 8), ("sum(R^eading", 3), ("table ^Meters", 3)]
)
def test_a_rename_reaches_every_revision_and_heading(editor, book, marked, count):
    change = editor.at("rename", editor.open(book / "r1.md"), marked, new_name="Näme")
    assert sum(map(len, change.changes.values())) == count
    editor.apply(change)
    renamed = tariffbook.load(book)
    assert renamed.check().ok
    assert renamed.on("2020-08-01").evaluate("Bill", "South", {"Usage": 100}).value == 21
    assert "# Rate stays" in editor.text(book / "r2.md")


def test_a_name_that_is_also_a_member_or_a_function_is_renamed_alone(editor, write_book):
    text = "input North\ninput max\ninput x per zone\nrule y = max(North, x[North], max)\n"
    text += "values from 2020-01-01\n  | zone | North | South |\n  | x | 1 | 2 |\n  North = 3\n  max = 4"
    first = editor.open(write_book(text) / "r1.md")
    editor.apply(editor.at("rename", first, "input ^North", new_name="a"))
    editor.apply(editor.at("rename", first, "input ^max", new_name="b"))
    assert "max(a, x[North], b)" in editor.text(first)
    assert "| zone | North | South |\n  | x | 1 | 2 |\n  a = 3\n  b = 4" in editor.text(first)


@pytest.mark.parametrize(
    ("marked", "new", "cause"),
    [
        ("= R^ate", "Metered", "Metered is already declared, at .*r1.md"),  # in another edition
        ("= R^ate", "zone", "zone is already declared"),
        ("= R^ate", "day", "a meaning of its own"),  # which a sum over days would capture
        ("= R^ate", "Net rate", "not a name"),
        ("= R^ate", "then", "would not read the same"),
        ("= R^ate", "North", "would not read the same"),  # which turns a table on its side
        ("per z^one", "area", "only an input"),
    ],
)
def test_a_rename_is_refused(editor, book, marked, new, cause):
    with pytest.raises(JsonRpcException, match=cause):
        editor.at("rename", editor.open(book / "r2.md"), marked, new_name=new)


def test_nothing_is_renamed_while_a_mention_could_be_hidden(editor, book):
    first, second = editor.open(book / "r1.md"), editor.open(book / "r2.md")
    editor.replace(second, "Rate * Usage", "Rate * * Usage")
    with pytest.raises(JsonRpcException, match="mend this first"):
        editor.at("prepareRename", first, "= R^ate")


def test_the_reference_point_is_renamed_throughout_the_bundled_book(editor, nyiso, tmp_path):
    book = shutil.copytree(NYISO, tmp_path / "a copy")
    path = book / "2023-annual-update.md"  # not opened, which would start every proof
    for marked, home in (("| ^RP ", path), ("input ^Deflator", book / "2021-reset.md")):
        editor.apply(
            editor.at("rename", home, marked, new_name=f"New{marked.split('^')[1].strip()}")
        )
    renamed = tariffbook.load(book)
    assert "NewDeflator" in editor.text(book / "2023-deflator.csv")
    for day in ("2006-06-01", "2023-05-01", "2025-12-01"):
        before = nyiso.on(day).evaluate_all("RP", recompute=True)
        after = renamed.on(day).evaluate_all("NewRP", recompute=True)
        assert [one.value for one in after] == [one.value for one in before] != [None] * len(before)


def test_an_amendment_is_read_over_its_book(book, tmp_path):
    text = (
        (book / "r2.md").read_text(encoding="utf-8").replace('"2"', '"3"').replace("2021", "2022")
    )
    (tmp_path / "r3.md").write_text(text, encoding="utf-8")
    with Editor("--book", book, "--amendment", tmp_path) as editor:
        third = editor.open(tmp_path / "r3.md")
        assert editor.diagnostics(third) == []
        assert path_of(editor.at("definition", third, "per ^zone").uri) == book / "book.md"
        with pytest.raises(JsonRpcException, match="under this amendment"):
            editor.at("rename", third, "= R^ate", new_name="Price")

        front = editor.open(book / "book.md")
        with pytest.raises(JsonRpcException, match="under this amendment"):
            editor.at("rename", editor.open(book / "r2.md"), "= R^ate", new_name="Price")
        editor.replace(front, "South", "Coast")
        editor.until(lambda: editor.heard[third].diagnostics)
        assert editor.diagnostics(third) == [("unknown-member", "South")]


@pytest.mark.parametrize(
    ("form", "cause"),
    [("utf-16-le", "no byte-order mark"), ("\r\r\n", "carriage return"), ("link", "is a link")],
)
def test_nothing_is_renamed_in_a_file_where_an_editor_would_count_otherwise(
    editor, book, form, cause
):
    text = (rates := book / "rates.csv").read_text(encoding="utf-8")
    if form == "link":
        rates.symlink_to(rates.rename(book / "other.csv"))
    else:
        rates.write_bytes(text.encode(form) if "utf" in form else text.replace("\n", form).encode())
    assert tariffbook.load(book).on("2020-08-01").evaluate("Rate", "North").text == "$0.11/kWh"
    with pytest.raises(JsonRpcException, match=f"rates.csv, which .*{cause}"):
        editor.at("rename", editor.open(book / "r2.md"), "= R^ate", new_name="Price")


def test_a_column_does_not_take_anothers_alias(editor, write_book):
    first = editor.open(write_book('table T\n  column a\n  column b alias "Net Load"') / "r1.md")
    with pytest.raises(JsonRpcException, match="already means the column b"):
        editor.at("rename", first, "column ^a", new_name="NetLoad")


def test_a_book_reached_by_two_ways_is_one(editor, book, tmp_path):
    (tmp_path / "link").symlink_to(book)
    first, second = editor.open(book / "r1.md"), editor.open(tmp_path / "link/r2.md")
    editor.type(second, "\n\n\n" + editor.text(second))
    editor.apply(editor.at("rename", first, "= R^ate", new_name="Price"))
    assert "= Price * Usage" in editor.text(second)
    assert tariffbook.load(book).check().ok
    editor.open(tmp_path / "link/r1.md")
    editor.until(lambda: any("another path" in x.message for x in editor.heard[first].diagnostics))


def test_hover_on_figures_is_of_the_version_and_the_day_that_they_are_for(editor, write_book):
    first = """
        input Rate [$/kW] "Old rate"
        window Base of months
        rule Odd = if Tax > 0 then no answer "too big" else 1
        values from 2019-07-01 to 2019-12-31  Rate = 5
        values from 2020-01-01  Base = 2019-01 to 2019-03
        values by period
          | period  | Rate |
          | 2020-03 | 6    |
    """
    second = """
        input Rate [$/MW] "New rate"
        values from 2020-07-01  Rate = 7000
        values for 2020  Tax = 9%
    """
    book = write_book(first, second, front="input Tax\nvalues from 2020-01-01  Tax = 5%")
    for name, marked, expected in (
        ("r1.md", "^Rate = 5", "Old rate"),
        ("r2.md", "^Rate = 7000", "New rate"),
        ("r1.md", "| ^Rate |", "on 2020-03-01, as known to this file:\n\n```text\n$6/kW"),
        ("r1.md", "window ^Base", "2019-01 to 2019-03"),
        ("r1.md", "rule ^Odd", "too big"),
        ("book.md", "^Tax = 5%", "\n5%"),
    ):
        assert expected in editor.at("hover", book / name, marked).contents.value
        assert path_of(editor.at("definition", book / name, marked).uri) == book / name


def test_check_is_of_the_saved_files_and_runs_when_any_is_opened(editor, book):
    first, second = editor.open(book / "r1.md"), book / "r2.md"
    editor.replace(first, "Bill = 10.00", "Bill = 11.00")
    wrong = 'example "e" for zone = North given Usage = 0 expect Bill = 6\nvalues from'
    second.write_text(editor.text(second).replace("values from", wrong), encoding="utf-8")
    editor.open(second)
    editor.until(lambda: second in editor.heard and editor.heard[second].diagnostics)
    assert [code for code, _ in editor.diagnostics(second)] == ["example-failed"]
    assert editor.diagnostics(first) == []


def test_an_encoding_that_the_editor_hides_is_reported(editor, book):
    text = editor.text(second := book / "r2.md") + "Café\n"
    second.write_bytes(text.encode("cp1252"))
    assert editor.diagnostics(editor.open(second, text)) == [("bad-encoding", "")]


def test_a_heading_has_its_fix_and_words_run_together_have_none(editor, book):
    rates = editor.open(book / "rates.csv", "zone,Rates\nNorth,0.11\n")
    change = fixes(editor, rates)[0].edit.changes[rates.as_uri()]
    assert editor.edited(rates, change) == "zone,Rate\nNorth,0.11\n"
    editor.replace(first := editor.open(book / "r1.md"), "input Rate", "inputRa")
    assert not fixes(editor, first)


def test_no_half_typed_file_stops_it(editor, book):
    chance, paths = random.Random(0), [editor.open(book / name) for name in ("book.md", "r1.md")]
    originals = {path: editor.text(path) for path in paths}
    for _ in range(80):
        path = chance.choice([*paths, paths[1]])
        text, cut = originals[path], chance.randrange(len(originals[path]))
        junk = chance.choice(
            ["", "[", '"', "🙂", "\n```\n", "|", "\n## ", "(", "\nformat 9\n", "\0"]
        )
        editor.type(path, text[:cut] + junk + chance.choice(["", text[cut:], text[cut + 9 :]]))
        line = min(text.count("\n", 0, cut), editor.text(path).count("\n"))
        position = types.Position(line, chance.randrange(40))
        for method in ("hover", "definition", "completion"):
            editor.about(method, path, position=position)
        editor.about("references", path, position=position, context=EVERY)
        editor.about("documentSymbol", path)
        editor.about("formatting", path, options=FORMAT)
        editor.type(path, text)
    assert editor.diagnostics(paths[1]) == []


def test_it_runs_from_the_wheel(installed, book):
    with Editor(env=installed) as editor:
        first = editor.open(book / "r1.md")
        editor.replace(first, "Bill = 10.00", "Bill = 10.01")
        editor.save(first)
        editor.until(lambda: first in editor.heard and editor.heard[first].diagnostics)
        assert [code for code, _ in editor.diagnostics(first)] == ["example-failed"]
        assert re.search(r"10\.01", editor.heard[first].diagnostics[0].message)
