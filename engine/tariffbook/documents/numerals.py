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
_SCALES |= dict(zip(("k", "m", "bn"), _SCALES.values(), strict=True))
_MONTH = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}\.?"
# Addresses, dates, times, section numbers and footnote marks have digits, but are not figures.
_NOT_FIGURES = re.compile(
    r"(?:https?://|www\.)\S+|(?<![\d.,])\d{1,4}([-/])\d\d?\1\d{1,4}(?![\d.,]*\d)"
    r"|(?<![\d.,])\d\d?:\d\d(?!\d)|\.{3,}|^\(\d\d?\)(?= [A-Za-z])"
    rf"|(?:(?<![\d.,])\b\d\d?(?:st|nd|rd|th)? )?\b{_MONTH},? (?:19|20)\d\d(?![.,]?\d)"
    rf"|\b{_MONTH} \d\d?(?:, \d{{4}}|st|nd|rd|th|(?![.,]?\d))"
    r"|(?i:\b(?:section|table|figure|slide|page)|§) ?\d[\d.]*|\^\d\d?\^?|_\{[^{}]{0,40}\}"
)
_LAYOUT = re.compile(r"\\(?:text\w*|math\w+)\b|\\(?=[$%])|\{(?=,\})|(?<=\{,)\}")
_PARTS = {"½": ".5", " 1/2": ".5", "¼": ".25", " 1/4": ".25", "¾": ".75", " 3/4": ".75"}
_NUMERAL = re.compile(
    r"""(?P<open>\(\s?)?(?P<dash>[-−–‑]\ ?)?(?P<dollar>(?:US)?[$€£]\ ?|USD\ ?)?(?P<late>[-−–‑(])?
    (?<![^\W$])(?<![\d][.,])(?P<digits>\.?\d(?:[.,'’\u00a0\u2009\u202f]?\d){0,40}+)
    (?:(?:[eE]|\ ?[×x]\ ?10\^)(?P<exponent>[-+−]?\d\d?)\^?)?(?![.,]?\d)
    (?P<close>\))?[\ \u00a0\u2009\u202f]?
    (?:(?P<percent>%|(?i:per\ ?cent)\b)|(?P<cents>¢|(?i:cents?)\b|c(?=/))
    |(?P<scale>(?i:thousand|million|billion)|(?(dollar)(?:k|M|bn)|(?!)))\b)?
    (?=(?P<unit>\ ?(?:/|per\ )?\ ?[$A-Za-z][$A-Za-z/-]{0,30})?)(?P<last>\))?""",
    re.VERBOSE,
)
_IN_WORDS = re.compile(
    rf"(?ai)(?<!ty-)\b(?:{'|'.join(_WORDS)})\b(?![ -](?:hundred|and|half|third|quarter))"
)
_DASH_CELL = re.compile(r"(?:^|\t) *\$? *[-–—] *(?=\t)|\t *\$? *[-–—] *$")
_PERCENT_HEADING = re.compile(r"(?i)(?<![\d\s)])\s?(?:%|\bper ?cent)|(?:^|\t)%")
_CENTS_HEADING = re.compile(r"(?i)(?<![\d\s])\s?(?:¢|\bcents\b)|(?:^|\t)¢")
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
    heading: str = ""  # % and ¢, if its row or the head of its table has them


def numerals(manual: Manual, units: Mapping[str, Unit]) -> Iterator[Numeral]:
    """One that may be negative, as (0.89) may, comes with each sign."""
    texts = [(_figures_only(passage), passage.place) for passage in manual.passages]
    commas, points = (
        sum(len(mark.findall(text)) for text, _ in texts) for mark in (_COMMA_MARK, _POINT_MARK)
    )
    mark, heading = "," if commas > max(points, 2) else ".", ""
    for text, place in texts:
        # The rows of a table follow its heading, and a page of a PDF is one passage.
        own = "%" * bool(_PERCENT_HEADING.search(text)) + "¢" * bool(_CENTS_HEADING.search(text))
        heading = own or heading * ("\t" in text)
        for match in _NUMERAL.finditer(text):
            cells = match["digits"].split(",") if _size(match["digits"], mark) is None else []
            for one in _NUMERAL.finditer("\t".join(cells)) if cells else [match]:
                yield from (replace(x, heading=heading) for x in _readings(one, place, units, mark))
        if _DASH_CELL.search(text):
            yield Numeral(Fraction(0), "-", place)


def _figures_only(passage: Passage) -> str:
    text = (
        re.sub(r"^[\d.]+ (?=[A-Z][a-z]|[A-Z]{4})", "", passage.text)
        if passage.kind == "heading"
        else passage.text
    )
    text = re.sub(r" ?(?:\\times|[×x]) ?10\^\{?([-+−]?\d\d?)\}?\^?", r"e\1", text)
    text = re.sub(r"\\[,;: ]|~", "\u2009", re.sub(r"\^\{(\d\d?)\}", r"^\1", text))
    text = re.sub(r"\\[A-Za-z]+|[{}]", " ", _LAYOUT.sub("", _NOT_FIGURES.sub(" ", text)))
    text = re.sub(rf"(?<=\d)(?:{'|'.join(_PARTS)})(?![\d/])", lambda m: _PARTS[m[0]], text)
    return _IN_WORDS.sub(lambda word: str(_WORDS[word[0].casefold()]), text)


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
        return (1, -1) if match["dollar"] or "." in match["digits"] else (1,)  # a dash or a minus
    bracketed = (match["open"] or match["late"] == "(") and (match["close"] or match["last"])
    in_prose = re.search(r"[^\W\d] $", match.string[max(0, match.start() - 2) : match.start()])
    return (1, -1) if bracketed and ("." in match["digits"] or not in_prose) else (1,)


def _readings(
    match: re.Match[str], place: str, units: Mapping[str, Unit], mark: str
) -> Iterator[Numeral]:
    size = _size(match["digits"], mark)
    if size is None:
        return
    size *= Fraction(10) ** int((match["exponent"] or "0").replace("−", "-"))
    size *= Fraction(
        _SCALES.get((match["scale"] or "").lower(), 1),
        100 if match["percent"] or match["cents"] else 1,
    )
    money = bool(match["dollar"] or match["cents"])
    after = (match["unit"] or "").strip().replace("per ", "/").rstrip("/-")
    unit = unit_in("$" * (money and after.startswith("/")) + after, units) if after else None
    text = " ".join((match[0] + (match["unit"] if unit else "")).split())
    if text.count("(") != text.count(")"):
        text = re.sub("[()]", "", text).strip()
    for sign in _signs(match):
        yield Numeral(sign * size, text, place, bool(match["percent"]), money, unit)
