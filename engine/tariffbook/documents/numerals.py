"""Every number that a document prints, with each value that it can stand for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from ..language.units import Unit
from ..tables.unit_words import unit_in
from .passages import Manual, Passage

_COUNTING = "zero one two three four five six seven eight nine ten eleven twelve"
_WORDS = {word: value for value, word in enumerate(_COUNTING.split())}
_SCALES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
_MONTH = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}\.?"
# Addresses, dates, times, section numbers and footnote marks have digits, but are not figures.
_NOT_FIGURES = re.compile(
    r"(?:https?://|www\.)\S+|(?<![\d.,])\d{1,4}([-/])\d\d?\1\d{1,4}(?![\d.,]*\d)"
    r"|(?<![\d.,])\d\d?:\d\d(?!\d)"
    rf"|\b{_MONTH} \d\d?(?:, \d{{4}}|st|nd|rd|th)\b"
    r"|(?:\b(?:Section|Table|Figure|Slide|Page)|§) ?\d[\d.]*|\^\d\d?\^?|_\{[^{}]{0,40}\}"
)
_LAYOUT = re.compile(r"\\(?:text\w*|math\w+|left|right)\b|\\(?=[$%])|[{}]")
_NUMERAL = re.compile(
    r"""(?P<open>\(\s?)?(?P<dash>[-−–‑]\ ?)?(?P<dollar>(?:US)?[$€£]\ ?|USD\ ?)?(?P<late>[-−–‑(])?
    (?<![^\W$])(?<![\d][.,])(?P<digits>\.?\d(?:[.,'’\u00a0\u2009\u202f]?\d){0,40}+)
    (?:(?:[eE]|\ ?[×x]\ ?10\^)(?P<exponent>[-+−]?\d\d?)\^?)?(?![.,]?\d)
    (?P<close>\))?[\ \u00a0\u2009\u202f]?
    (?:(?P<percent>%|per\ ?cent\b)|(?P<cents>¢|cents?\b|c(?=/))|(?P<scale>thousand|million|billion)\b)?
    (?=(?P<unit>\ ?(?:/|per\ )?\ ?[$A-Za-z][$A-Za-z/-]{0,30})?)(?P<last>\))?""",
    re.VERBOSE,
)
_IN_WORDS = re.compile(rf"(?i)\b(?:{'|'.join(_WORDS)})\b")
_DASH_CELL = re.compile(r"(?:^|\t) *\$? *[-–—] *(?=\t)|\t *\$? *[-–—] *$")
_PERCENT_HEADING = re.compile(r"(?i)(?<![\d\s)])\s?(?:%|\bper ?cent)|(?:^|\t)%")
_COMMA_MARK = re.compile(r"(?<![\d.,])\d[\d.]{0,20},(?:\d\d?|\d{4,9})(?![.,]?\d)")
_POINT_MARK = re.compile(r"(?<![\d.,])\d[\d,]{0,20}\.(?:\d\d?|\d{4,9})(?![.,]?\d)")


@dataclass(frozen=True)
class Numeral:
    value: Fraction  # a percentage as its share of one, and cents as dollars
    text: str
    place: str
    percent: bool = False
    money: bool = False
    unit: Unit | None = None
    under_percent: bool = False  # its row, or a heading of its table, has the sign


def numerals(manual: Manual, units: Mapping[str, Unit]) -> Iterator[Numeral]:
    """One that may be negative, as (0.89) may, comes with each sign."""
    texts = [(_figures_only(passage), passage.place) for passage in manual.passages]
    commas, points = (
        sum(len(mark.findall(text)) for text, _ in texts) for mark in (_COMMA_MARK, _POINT_MARK)
    )
    headed = False
    for text, place in texts:
        # The rows of a table follow its heading, and a page of a PDF is one passage.
        headed = bool(_PERCENT_HEADING.search(text)) or (headed and "\t" in text)
        for match in _NUMERAL.finditer(text):
            for one in _readings(match, place, units, "," if commas > points else "."):
                yield replace(one, under_percent=headed)
        for word in _IN_WORDS.findall(text):
            yield Numeral(Fraction(_WORDS[word.lower()]), word, place)
        if _DASH_CELL.search(text):
            yield Numeral(Fraction(0), "-", place)


def _figures_only(passage: Passage) -> str:
    text = re.sub(r"(?:\\times|[×x]) ?10\^\{?([-+−]?\d\d?)\}?\^?", r"e\1", passage.text)
    text = re.sub(r"(?<=\d) (?=e[-+−]?\d)", "", text)
    text = re.sub(r"\\[,;: ]|~", "\u2009", re.sub(r"\^\{(\d\d?)\}", r"^\1", text))
    return _LAYOUT.sub("", _NOT_FIGURES.sub(" ", text))


def _size(digits: str, mark: str) -> Fraction | None:
    """With the document's usual decimal mark, unless only the other makes a number of it."""
    for point in (mark, ",."[mark == ","]):
        whole, _, places = digits.partition(point)
        grouped = re.fullmatch(r"\d*|[1-9]\d{0,2}(\D)\d{3}(?:\1\d{3})*", whole)
        if grouped and (places.isdigit() or point not in digits):
            return Fraction(int(re.sub(r"\D", "", whole + places)), 10 ** len(places))
    return None


def _signs(match: re.Match[str]) -> tuple[int, ...]:
    before = match.string[max(0, match.start() - 3) : match.start("dash")] if match["dash"] else ""
    if match["late"] and match["dollar"] and match["late"] != "(":
        return (-1,)
    if match["dash"]:
        if not match["open"] and re.search(r"[\w%)]$", before):
            return (1,)  # a range, or a word with a hyphen
        if not match["dash"].endswith(" ") or before.rstrip(" ").endswith(("\t", "=")):
            return (-1,)
        return (1, -1)  # a dash, a bullet or a minus
    bracketed = (match["open"] or match["late"] == "(") and (match["close"] or match["last"])
    return (1, -1) if bracketed else (1,)


def _readings(
    match: re.Match[str], place: str, units: Mapping[str, Unit], mark: str
) -> Iterator[Numeral]:
    size = _size(match["digits"], mark)
    if size is None:
        return
    size *= Fraction(10) ** int((match["exponent"] or "0").replace("−", "-"))
    size *= Fraction(
        _SCALES.get(match["scale"], 1), 100 if match["percent"] or match["cents"] else 1
    )
    money = bool(match["dollar"] or match["cents"])
    after = (match["unit"] or "").strip().replace("per ", "/").rstrip("/-")
    unit = unit_in("$" * (money and after.startswith("/")) + after, units) if after else None
    text = " ".join((match[0] + (match["unit"] if unit else "")).split())
    if text.count("(") != text.count(")"):
        text = re.sub("[()]", "", text).strip()
    for sign in _signs(match):
        yield Numeral(sign * size, text, place, bool(match["percent"]), money, unit)
