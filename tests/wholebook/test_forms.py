"""The quick seeds use every form of the language between them, going by the text of their books."""

import re
from functools import cache

import pytest

from wholebook.generator import FIRST_WIDER, random_book
from wholebook.seeds import CI_SEEDS
from wholebook.writing import write_book

_TERM = r"\((?:[^()]|\([^()]*\))*?"  # from a bracket on, without leaving it
_GAP = r'no answer "[^"]*"'
NO_ANSWER_FORMS = {
    "no answer, then a value": rf"= if .* then {_GAP} else ",
    "a value, else no answer": rf"= if .* else {_GAP}\n",
    "no answer down a chain": rf" else if .*{_GAP}",
    "no answer in an inner if": rf" then \(if .*{_GAP}",
    **{f"no answer for a {x}": rf"rule \w+ {x}.*\n  = .*{_GAP}" for x in ("date", "yes/no")},
    "no answer in a posted rule": rf"\n  (Rule\d+)\b\S* = ~(?s:.*)rule \1\b.*\n  = .*{_GAP}",
    "a rule on one with no answer": rf"rule (\w+)\b.*\n  = .*{_GAP}.*\nrule .*\n  = .*\b\1\b",
    "no answer in a rule's own past": rf"rule (\w+) .*\n  = (?=.*{_GAP}).*\b\1\[month - ",
}
DAY_FORMS = {
    "a part of day": r"\b(?:weekday|day|month|year)\(day\).* over days from",
    "day after where": r"over days from .* where (?:day [<>=!]|weekday\(day\))",
    "on day": r"\(on day\)",
    "days up to day": r"\(day - \w+\) / 1 \[day\]",
    "day against a row's stamp": r"where Stamp \S+ day\b",
    "days from day": r"over days from day\b",
}
FORMS = {
    **NO_ANSWER_FORMS,
    **DAY_FORMS,
    **{f"{word} over": rf"\b{word}{_TERM} over " for word in ("sum", "mean", "min", "max")},
    "product over": r"\bproduct\(",
    "else in a sum": r" over Units(?: by \w+)?(?: where \w+)? else ",
    "an earlier month": r"\[month - \d\]",
    "an earlier year": r"\[year - \d\]",
    "previous months": r"over previous \d months",
    "a series on its own past": r"rule (\w+) .*\n  = .*\b\1\[month - ",
    "an opening figure": r"Rule\d+\[.*2019-12\] = ",
    "a value on its own past": r"rule (\w+)\b.*\n  = .*\b\1\(on .* earlier\)",
    "a supposition": r"\(Given\d+ = ",
    "a supposed rule": r"[(,] ?Rule\d+(\[\w+\])? = ",
    "a supposed member": r"[(,] ?\w+\[\w+\] = .*\)",
    "nested suppositions": r"rule (\w+)\b.*\n  = .*\(\w+ = (?s:.*)\b\1\(\w+ = ",
    "on month": r"\(on month\)",
    "on a row's stamp": r"\(on Stamp\)",
    "on a date": r"\(on Given\d+\)",
    "on a period": r'\(on "?2020-\d\d[ )]',
    "earlier": r"\(on \d \w+ earlier\)",
    **{f"an input {form}": rf"input \w+ {form}" for form in ("date", "time", "yes/no")},
    **{f"a rule {form}": rf"rule \w+ {form}" for form in ("date", "yes/no")},
    **{f"a column {form}": rf"column Stamp {form}" for form in ("date", "time")},
    **{part: rf"\b{part}\([A-Zm]" for part in ("year", "month", "day", "weekday")},
    **{part: rf"\b{part}\([A-Z]" for part in ("hour", "minute")},
    "a later date": r"[-+] \d+ \[day\]",
    "days between": r"\) / 1 \[day\]",
    "a sum over days": r"over days from",
    "days in a month": r"days\(month\)",
    "days in the book's year": r"year starts(?s:.*)days\(year\)",
    "hours on the book's clocks": r"timezone(?s:.*)hours\(",
    "a curve of points": r"interpolate\(.*, \(.*, .*\), \(",
    "a curve over members": r"interpolate\(\w+(\[.*?\])?, \w+, \w+(\[.*?\])? over ",
    "tiers": r"tiers\(.* up to ",
    "per season": r"input .* per season",
    "a season in pieces": r"season summer .* and from",
    "parent": r"\[parent\]",
    "a revision that lapses": r'revision "b" effective \S+ to ',
    "values for, with their own date": r"values for \S+ published ",
    "values by period": r"values by period",
    "rows by month": r"over Units by (\w+, )*month",
    "a rate": r"\[%/year\]",
    "on record": r"prove .* on record",
}


@cache
def _text(seed, folder):
    write_book(random_book(seed), folder / str(seed))
    paths = sorted((folder / str(seed)).iterdir(), key=lambda path: path.name != "book.md")
    return "\n".join(path.read_text() for path in paths)


def forms_of(seed, folder):
    return {form for form, pattern in FORMS.items() if re.search(pattern, _text(seed, folder))}


@pytest.mark.parametrize("back_end", ["eval", "fmt"])
def test_every_form_is_used(back_end, tmp_path_factory):
    folder = tmp_path_factory.getbasetemp() / "forms"
    used = set().union(*(forms_of(seed, folder) for seed in CI_SEEDS[back_end]))
    assert set(FORMS) - used == set()


@pytest.mark.parametrize("back_end", CI_SEEDS)
def test_each_back_end_meets_no_answer_and_day(back_end, tmp_path_factory):
    folder = tmp_path_factory.getbasetemp() / "forms"
    used = set().union(
        *(forms_of(seed, folder) for seed in CI_SEEDS[back_end] if seed >= FIRST_WIDER)
    )
    assert used & set(NO_ANSWER_FORMS)
    assert used & set(DAY_FORMS)
