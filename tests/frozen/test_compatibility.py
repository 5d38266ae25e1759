"""What a release gave, later ones must give. Add to these files, but never edit them."""

import json
import re
import shlex
from pathlib import Path

import pytest

import tariffbook
from tariffbook.language.parser import STATEMENTS

HERE = Path(__file__).parent
OUTPUTS = json.loads((HERE / "format-1.json").read_text(encoding="utf-8"))
PROSE = {"message", "help", "notes", "reason"}


def assert_kept(old, new, path):
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), path
        for key in old.keys() - PROSE:
            assert_kept(old[key], new[key], f"{path}.{key}")
    elif isinstance(old, list):
        assert len(old) == len(new), path
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{path}[{index}]")
    else:
        assert old == new, path


@pytest.mark.parametrize("command", OUTPUTS)
def test_json_keeps_its_keys_and_values(command, run, monkeypatch):
    monkeypatch.chdir(HERE)
    result = run(*shlex.split(command), "--book", "format-1", "--json")
    assert result.code == 0
    assert_kept(OUTPUTS[command], result.json, "")


def test_the_frozen_book_gives_what_arithmetic_does():
    book = tariffbook.load(HERE / "format-1")
    assert book.on("2021-06-01").evaluate("Reference", {"zone": "City"}).value == 180 * 11 / 120
    fee = book.on("2020-06-01").evaluate("Fee", tables={"Units": HERE / "units.csv"})
    assert fee.value == 10_000 * 3 / 100


def test_the_frozen_book_of_time_gives_what_arithmetic_does():
    book = tariffbook.load(HERE / "time")
    names = ["Charge", "Cost", "Prorated", "Daily", "Evening", "Half", "Ratio"]
    answers = book.on("2020-07-15").evaluate_all(names, {"month": "2020-07"})
    assert [str(a.value) for a in answers] == ["47", "40", "39", "1/100", "1", "4/25", "2"]
    assert [a.text for a in book.on("2020-08 to 2020-10").evaluate_all("Rate")] == [
        f"$0.{cents}/kWh" for cents in (20, 30, 20)
    ]


def test_the_frozen_books_use_every_statement():
    text = "".join(file.read_text(encoding="utf-8") for file in HERE.glob("*/*.md"))
    assert set(STATEMENTS) <= set(re.findall(r"(?m)^\w+", text))


def test_a_later_format_is_refused_by_name_and_alone(write_book):
    with pytest.raises(tariffbook.BookError) as caught:
        tariffbook.load(write_book("law X = 1", front="format 2\ngalaxy zone"))
    (fault,) = caught.value.diagnostics
    assert (fault.code, "format 2" in fault.message) == ("later-format", True)


def test_verify_keeps_its_verdicts_and_keys(run):
    options = ("--book", HERE / "format-1", "--on", "2020-06-01", "--json")
    result = run("verify", HERE / "manual.txt", "--source", "Invented", *options)
    assert result.code == 1
    assert [(one["name"], one["verdict"]) for one in result.json["equations"]] == [
        ("Reference", "same"),
        ("Price", "differs"),
        ("Other", "not-in-book"),
        ("Price", "unread"),
    ]
    assert {"name", "for", "printed", "found"} <= result.json["figures"][0].keys()
