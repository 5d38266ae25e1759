import os
import subprocess
import sys
from fractions import Fraction

import pytest

from tariffbook.cli.main import COMMANDS

NYC_2023 = ("--on", "2023-05-01", "--for", "locality=NYC")


@pytest.mark.parametrize(
    "words",
    [[c] for c in COMMANDS if c != "docs"] + [["docs", "build"], ["docs", "serve"]],
    ids=" ".join,
)
def test_help_has_examples_and_json(run, words):
    text = run(*words, "--help").out
    assert ("--json" in text) == (words != ["lsp"])  # which speaks a protocol of its own
    assert f"tariffbook {' '.join(words)}" in text.partition("Examples:")[2]


def test_eval_json(run):
    (result,) = run("eval", "RP", *NYC_2023, "--json").json["results"]
    wanted = {"name": "RP", "for": {"locality": "NYC"}, "value": "21.20", "exact": "106/5"}
    wanted |= {"unit": "$/kW-month", "basis": "posted", "revision": "2023", "evidence": "primary"}
    assert wanted.items() <= result.items()
    assert round(Fraction(result["computed"]), 2) == Fraction("21.18")


def test_a_member_with_no_answer_keeps_its_row(run):
    result = run("eval", "RP", "--on", "2008-06-01", "--json")
    assert result.code == 0
    assert [row["value"] for row in result.json["results"]] == [None, "13.36", None]
    assert "not on record" in result.json["results"][0]["reason"]


def test_no_answer_exits_3_with_what_is_missing_and_other_dates(run):
    result = run("eval", "RP", "--on", "2012-06-01")
    assert (result.code, result.out) == (3, "")
    for word in (
        "ARV",
        "AssmdCap",
        "SDMNC",
        "WDMNC",
        "WSR",
        "ZCPR",
        "2008-04-30",
        "2021-05-01",
    ):
        assert word in result.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("eval UCAP_RP --on 2022-06-01 --set EFORd=3.26", "write EFORd=3.26%"),
        ("eval RP --on 2022-06-01 --set EFORd=3.26", "write EFORd=3.26%"),
        ("eval RPP --on 2022-06-01", "did you mean RP?"),
        ("eval RP --on 2023-02-29", "not a day of the calendar"),
        ("eval RP --on 6/1/2022", "2023-05-01"),
        ("eval RP --on 2022-06-01 --on 2023-06-01", "given twice"),
        ("eval RP --on 2022-06-01 --revision 2022", "not both"),
        ("eval RP --revision 1999", '"2003"'),
        ("eval RP --on 2022-06-01 --scenario 18-year", '"17-year"'),
        ("eval RP --on 2022-06-01 --for locality=Albany", "NYCA, GJ, NYC and LI"),
        ("eval RP --on 2022-06-01 --for Harbor", "DIM=MEMBER"),
        ("eval RP --on 2022-06-01 --set WSR", "NAME=VALUE"),
        ("eval RP --on 2022-06-01 --set WSR=1.05 --set WSR=1.06", "both apply"),
        ("eval RP --on 2022-06-01 --set WSR=nan", "not a figure"),
        ("eval RP --on 2022-06-01 --set ARV=5MW", "$/kW-year"),
        ("eval RP --on 2022-06-01 --table Unit=x.csv", "did you mean Units?"),
        ("eval RP --on 2022-06-01 --table Units=absent.csv", "absent.csv"),
        ("eval RP --book absent", "does not exist"),
        ("formula LOE --on 2022-06-01", "no formula"),
        ("formula RP --on 2022-06-01 --free WRS", "WRS is not in this book"),
    ],
)
def test_bad_input_exits_2_and_says_why(run, arguments, words):
    result = run(*arguments.split())
    assert (result.code, result.out) == (2, "")
    assert words in result.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--on 2023-05-01 --set EFORd=5%", "does not depend on EFORd"),
        ("--on 2006-06-01 --set LOE=103%", "LOE is not in force"),
        ("--on 2006-06-01 --scenario 17-year", "changes nothing"),
    ],
)
def test_what_has_no_effect_is_pointed_out(run, arguments, words):
    result = run("eval", "RP", *arguments.split())
    assert result.code == 0
    assert words in result.err


def test_explain_json_has_the_formula_the_numbers_and_the_sources(run):
    (result,) = run("explain", "ARV", *NYC_2023, "--json").json["results"]
    working = result["working"]
    assert (working["formula"], working["substituted"]) == ("GrossCONE - NetEAS", "212.81 - 58.27")
    assert all("Annual Update" in leaf["source"] for leaf in working["uses"])


def test_a_shared_step_is_worked_once(run, write_book):
    book = write_book("input x\nrule a = x + 1\nrule b = a * 2\nrule c = a + b")
    text = run("explain", "c", "--book", book, "--on", "2020-01-01", "--set", "x=1").out
    assert (text.count("a = x + 1"), text.count("worked above")) == (1, 1)


def test_revisions_keep_their_ids_as_text(run, small_business):
    listed = run("revisions", "--book", small_business, "--json").json["revisions"]
    assert [(r["id"], r["effective"], r["published"]) for r in listed] == [
        ("1.9", "2020-01-01", "2019-11-15"),
        ("1.10", "2021-07-01", "2021-09-01"),
    ]


def test_list_follows_the_date(run):
    before, after = (
        {n["name"] for n in run("list", "--on", d, "--json").json["names"]}
        for d in ("2008-04-30", "2008-05-01")
    )
    assert "MSPC" in before - after
    assert "DefaultRefPrice" in after - before


def test_control_characters_in_a_book_do_not_reach_the_terminal(run, write_book):
    text = run("list", "--book", write_book('input x "a\x1b[2Jb"'), "--on", "2020-01-01").out
    assert "a\ufffd[2Jb" in text


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
def test_a_full_disk_and_a_closed_pipe_show_no_traceback():
    command = [sys.executable, "-m", "tariffbook", "list", "--on", "2023-05-01"]
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error[system]: No space left on device\n")
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.stderr == ""


def test_revisions_takes_a_day_as_the_other_commands_do(run):
    in_words = run("revisions", "--known-on", "1 May 2023")
    assert (in_words.code, in_words.out) == (0, run("revisions", "--known-on", "2023-05-01").out)
