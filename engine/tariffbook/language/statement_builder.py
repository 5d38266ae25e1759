"""Build statements from Lark's parse."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from lark import Token, v_args
from lark.tree import Meta

from . import statements as s
from .diagnostics import refusal, series, shorten
from .forms import YES_NO
from .formula_builder import FormulaBuilder
from .grids import read_pipe_rows
from .numbers import read_figure
from .periods import FREQUENCIES, Days, read_date, read_days
from .source import Span
from .tree import Nothing

_RESERVED = ("if", "then", "else", "and", "or", "not", "assume")
_REPEATABLE = {
    "note",
    "caveat",
    "alias",
    "covers",
    "where",
    "given",
    "rows",
    "point",
    "expect",
    "item",
    "column",
    "piece",
}


class Clause(NamedTuple):
    """An optional part of a statement, under the name of its grammar rule."""

    name: str
    value: Any
    span: Span


class Clauses:
    def __init__(self, parts: list[Any]) -> None:
        self._found: dict[str, list[Any]] = {}
        for part in parts:
            if isinstance(part, Clause):
                if part.name in self._found and part.name not in _REPEATABLE:
                    word = part.span.text.split()[0]
                    raise refusal("syntax", f"`{word}` is given twice here", part.span)
                self._found.setdefault(part.name, []).append(part.value)

    def one(self, name: str) -> Any:
        return self._found.get(name, [None])[0]

    def each(self, name: str) -> tuple[Any, ...]:
        return tuple(self._found.get(name, ()))

    def joined(self, name: str) -> tuple[Any, ...]:
        return tuple(item for items in self.each(name) for item in items)

    @property
    def remarks(self) -> s.Remarks:
        single = map(self.one, ("source", "cite", "evidence", "confirmed"))
        source, cite, evidence, confirmed = single
        return s.Remarks(source, cite, evidence, confirmed, self.each("note"), self.each("caveat"))


def _unquote(token: Token | None) -> str:
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token else ""


@v_args(meta=True)
class StatementBuilder(FormulaBuilder):
    """One method for each statement rule of the grammar. A rule with none becomes a Clause."""

    def __default__(self, data: str, children: list[Any], meta: Meta) -> Clause:
        value = tuple(children) if data in _REPEATABLE - {"note"} else children[0]
        return Clause(str(data), value, self._at(meta))

    def _text(self, token: Token) -> s.Text:
        return s.Text(self._at(token), str(token))

    def _word(self, token: Token, choices: tuple[str, ...]) -> str:
        if token not in choices:
            message = f"expected {series(choices, 'or')}, not `{shorten(token)}`"
            raise refusal("syntax", message, self._at(token))
        return str(token)

    def _grade(self, token: Token | None) -> str | None:
        return self._word(token, s.GRADES[:-1]) if token else None

    def _new_name(self, token: Token) -> str:
        if token in _RESERVED:
            message = f"`{token}` is a word of the language and cannot be a name"
            raise refusal("syntax", message, self._at(token))
        return str(token)

    def _month_day(self, token: Token) -> str:
        try:
            return date.fromisoformat(f"2001-{token}").isoformat()[5:]
        except ValueError:
            message = f"{shorten(token)} is not a month and day that every year has"
            hint = "write MM-DD; 02-28 as a season's last day means the end of February"
            raise refusal("bad-date", message, self._at(token), hint) from None

    # ---- Parts

    def date(self, meta: Meta, parts: list[Any]) -> date:
        return read_date(parts[0], self._at(meta))

    def text(self, meta: Meta, parts: list[Any]) -> str:
        return " ".join(map(_unquote, parts))

    def days(self, meta: Meta, parts: list[Any]) -> Clause:
        span = self._at(meta)
        return Clause("days", read_days(parts[0], parts[1] or date.max, span), span)

    def effective(self, meta: Meta, parts: list[Any]) -> Clause:
        days = self.days(meta, parts)
        return Clause("effective", (days.value, self._grade(parts[2])), days.span)

    def published(self, meta: Meta, parts: list[Any]) -> Clause:
        by, day, grade = parts
        each = isinstance(day, Token)
        out = s.Publication(date.min if each else day, bool(by), self._grade(grade), each)
        return Clause("published", out, self._at(meta))

    def caveat(self, meta: Meta, parts: list[Any]) -> Clause:
        (text, season, until), span = parts, self._at(meta)
        return Clause(
            "caveat", s.Caveat(span, text, season and str(season), until or date.max), span
        )

    def nothing(self, meta: Meta, parts: list[Any]) -> Nothing:
        if not parts[1].strip():
            raise refusal("syntax", "say why there is no answer", self._at(meta))
        return Nothing(self._at(meta), why=parts[1])

    def spell(self, meta: Meta, parts: list[Any]) -> str:
        words = [part for part in parts if part]
        return _unquote(words[0]) if words[0].type == "STRING" else " ".join(words)

    def during(self, meta: Meta, parts: list[Any]) -> Clause:
        span = self._at(meta)
        return Clause("days", s.Text(span, " to ".join(filter(None, parts))), span)

    def by_row(self, meta: Meta, parts: list[Any]) -> Clause:
        return Clause("days", None, self._at(meta))

    def record(self, meta: Meta, parts: list[Any]) -> Clause:
        return Clause("record", True, self._at(meta))

    def evidence(self, meta: Meta, parts: list[Any]) -> Clause:
        return Clause("evidence", self._grade(parts[0]), self._at(meta))

    def finds(self, meta: Meta, parts: list[Any]) -> Clause:
        found = tuple(self._word(part, ("contradiction", "disagreement")) for part in parts)
        return Clause("finds", found, self._at(meta))

    def per(self, meta: Meta, parts: list[Any]) -> tuple[Any, ...]:
        return tuple(parts)

    targets = per

    # ---- Files, and what never changes

    def header(self, meta: Meta, parts: list[Any]) -> s.Header:
        kind, name, clauses = parts[0], _unquote(parts[1]), Clauses(parts)
        span = self._at(parts[1])
        if absent := [f"`{c}`" for c in ("effective", "published", "source") if not clauses.one(c)]:
            hint = f'write {kind} "ID" effective DATE published DATE source "the document"'
            raise refusal("bad-header", f"this {kind} has no {series(absent, 'or')}", span, hint)
        if not name.strip():
            raise refusal("bad-header", f"this {kind} has an empty ID", span)
        days, effective_grade = clauses.one("effective")
        out = clauses.one("published")
        day = days.first if out.on_first_day else out.day
        return s.Header(
            *(span, clauses.remarks, name, kind == "scenario", days),
            *(day, out.by, effective_grade, out.evidence),
        )

    def dimension(self, meta: Meta, parts: list[Any]) -> s.DimensionDecl:
        members = tuple(self._text(part) for part in parts[1:] if isinstance(part, Token))
        name = self._new_name(parts[0])
        return s.DimensionDecl(self._at(parts[0]), Clauses(parts).remarks, name, members)

    def member(self, meta: Meta, parts: list[Any]) -> s.MemberDecl:
        name, dimension, label = parts[:3]
        clauses = Clauses(parts)
        within = clauses.one("within")
        return s.MemberDecl(
            *(self._at(name), clauses.remarks, str(name), self._text(dimension), _unquote(label)),
            aliases=tuple(map(_unquote, clauses.joined("alias"))),
            within=within and self._text(within),
            days=clauses.one("days"),
            places=tuple(map(_unquote, clauses.joined("covers"))),
        )

    def format(self, meta: Meta, parts: list[Any]) -> s.Format:
        return s.Format(self._at(meta), s.Remarks(), int(parts[0]))

    def unit(self, meta: Meta, parts: list[Any]) -> s.UnitDecl:
        return s.UnitDecl(self._at(parts[0]), Clauses(parts).remarks, str(parts[0]), parts[1])

    def piece(self, meta: Meta, parts: list[Any]) -> Clause:
        return Clause("piece", tuple(map(self._month_day, parts)), self._at(meta))

    def season(self, meta: Meta, parts: list[Any]) -> s.SeasonDecl:
        clauses = Clauses(parts)
        return s.SeasonDecl(
            self._at(parts[0]), clauses.remarks, str(parts[0]), clauses.each("piece")
        )

    def timezone(self, meta: Meta, parts: list[Any]) -> s.TimeZoneDecl:
        return s.TimeZoneDecl(self._at(parts[0]), Clauses(parts).remarks, _unquote(parts[0]))

    def year(self, meta: Meta, parts: list[Any]) -> s.YearDecl:
        start, label = self._month_day(parts[0]), _unquote(parts[1])
        return s.YearDecl(self._at(parts[0]), Clauses(parts).remarks, start, label)

    def period(self, meta: Meta, parts: list[Any]) -> s.PeriodDecl:
        clauses = Clauses(parts)
        span, days = self._at(parts[0]), clauses.one("days")
        if days.last == date.max:
            raise refusal("bad-date", "a period needs a last day", span, "add `to DATE`")
        return s.PeriodDecl(span, clauses.remarks, _unquote(parts[0]), days)

    # ---- Quantities

    def _quantity(self, kind: Any, name: Token, label: Token, parts: list[Any]) -> s.QuantityDecl:
        clauses = Clauses(parts)
        show = clauses.one("show")
        step = show and read_figure(show, self._at(show))
        if step and step.value != step.step:
            hint = "give the last digit to show, such as 1, 0.01 or 0.1%"
            raise refusal("bad-figure", f"cannot show a value to {show}", self._at(show), hint)
        return s.QuantityDecl(
            *(self._at(name), clauses.remarks, kind, self._new_name(name), _unquote(label)),
            formula=clauses.one("formula"),
            estimate=clauses.one("estimate"),
            show=step,
            symbol=_unquote(clauses.one("symbol")) or None,
            aliases=tuple(map(_unquote, clauses.joined("alias"))),
        )

    def _measured(self, declared: s.QuantityDecl, token: Token | None) -> s.QuantityDecl:
        """With its unit, or with the word that stands in a unit's place."""
        if token and token.type != "BRACKET":
            if declared.show:
                raise refusal("syntax", f"a {token} has no digits to show", declared.span)
            return replace(declared, form=str(token))
        return replace(declared, unit=s.Text(self._at(token), token[1:-1]) if token else None)

    def estimate(self, meta: Meta, parts: list[Any]) -> Clause:
        return Clause("estimate", parts[1], self._at(meta))

    def input(self, meta: Meta, parts: list[Any]) -> s.QuantityDecl:
        name, unit, per, by, label = parts[:5]
        declared = self._measured(self._quantity("input", name, label, parts), unit)
        return replace(declared, per=per or (), frequency=by and self._word(by, tuple(FREQUENCIES)))

    def rule(self, meta: Meta, parts: list[Any]) -> s.QuantityDecl:
        return replace(self.input(meta, parts), kind="rule")

    def window(self, meta: Meta, parts: list[Any]) -> s.QuantityDecl:
        name, count, periods, label = parts[:4]
        frequency = self._word(periods.update(value=periods.removesuffix("s")), tuple(FREQUENCIES))
        declared = self._quantity("window", name, label, parts)
        return replace(declared, frequency=frequency, length=count and int(count))

    def key(self, meta: Meta, parts: list[Any]) -> Clause:
        return Clause("key", self._quantity("column", parts[0], parts[1], parts), self._at(meta))

    def column(self, meta: Meta, parts: list[Any]) -> Clause:
        name, unit, label = parts[:3]
        kind = "flag" if unit == YES_NO else "column"
        declared = self._measured(self._quantity(kind, name, label, parts), unit)
        nested = not Clauses(parts).one("unnested")
        return Clause("column", replace(declared, nested=nested), declared.span)

    def year_end(self, meta: Meta, parts: list[Any]) -> Clause:
        return Clause("year_end", self._month_day(parts[1]), self._at(meta))

    def table(self, meta: Meta, parts: list[Any]) -> s.TableDecl:
        clauses = Clauses(parts)
        name, label = self._new_name(parts[0]), _unquote(parts[1])
        layout = clauses.one("key"), clauses.each("column")
        return s.TableDecl(
            *(self._at(parts[0]), clauses.remarks, name, label, *layout),
            keeps_posted=bool(clauses.one("keeps")),
            hourly=bool(clauses.one("hourly")),
            year_end=clauses.one("year_end"),
        )

    # ---- Figures

    def entry(self, meta: Meta, parts: list[Any]) -> s.Entry:
        target, first, last, unit = parts
        span = Span(target.span.source, self._at(first).start, self._at(meta).end)
        text = f"{first} to {last}" if last else f"{first} {unit or ''}".strip()
        return s.Entry(self._at(meta), s.Remarks(), target, s.Text(span, text))

    def choice(self, meta: Meta, parts: list[Any]) -> s.Entry:
        return s.Entry(self._at(meta), s.Remarks(), parts[0], self._text(parts[1]))

    def grid(self, meta: Meta, parts: list[Any]) -> s.Grid:
        return s.Grid(self._at(meta), s.Remarks(), read_pipe_rows(self._at(meta)))

    def file(self, meta: Meta, parts: list[Any]) -> s.GridFile:
        return s.GridFile(self._at(parts[0]), s.Remarks(), _unquote(parts[0]))

    def item(self, meta: Meta, parts: list[Any]) -> Clause:
        return Clause("item", replace(parts[0], remarks=Clauses(parts).remarks), self._at(meta))

    def values(self, meta: Meta, parts: list[Any]) -> s.Values:
        clauses, span = Clauses(parts), parts[0].span
        if not clauses.each("item"):
            hint = "follow it with NAME = figure, or with a table"
            raise refusal("syntax", "this block holds no figure", span, hint)
        days, items = clauses.one("days"), clauses.each("item")
        return s.Values(span, clauses.remarks, days, items, True, clauses.one("published"))

    def reprint(self, meta: Meta, parts: list[Any]) -> s.Values:
        return replace(self.values(meta, parts), binding=False)

    def withdraw(self, meta: Meta, parts: list[Any]) -> s.Withdraw:
        return s.Withdraw(parts[0][0].span, Clauses(parts).remarks, parts[0], parts[1].value)

    def adopt(self, meta: Meta, parts: list[Any]) -> s.Adopt:
        days: Days = parts[1].value
        return s.Adopt(self._at(parts[0]), Clauses(parts).remarks, _unquote(parts[0]), days)

    def repeal(self, meta: Meta, parts: list[Any]) -> s.Repeal:
        section = _unquote(parts[0]).removeprefix("#")
        return s.Repeal(self._at(parts[0]), Clauses(parts).remarks, section)

    # ---- Checks

    def assume(self, meta: Meta, parts: list[Any]) -> s.Assume:
        return s.Assume(parts[0].span, Clauses(parts).remarks, parts[0])

    def prove(self, meta: Meta, parts: list[Any]) -> s.Prove:
        (name, label, claim, relation), clauses = parts[:4], Clauses(parts)
        stated = s.Prove(
            self._at(name),
            clauses.remarks,
            str(name),
            _unquote(label),
            claim,
            clauses.one("condition"),
        )
        return replace(stated, on_record=bool(clauses.one("record")), **relation or {})

    def trend(self, meta: Meta, parts: list[Any]) -> dict[str, Any]:
        return {"relation": " ".join(filter(None, parts[:2])), "other": parts[2]}

    def continuity(self, meta: Meta, parts: list[Any]) -> dict[str, Any]:
        return {"relation": "continuous", "other": parts[0]}

    def sameness(self, meta: Meta, parts: list[Any]) -> dict[str, Any]:
        return {"relation": "equals", "revision": _unquote(parts[0])}

    def solution(self, meta: Meta, parts: list[Any]) -> dict[str, Any]:
        return {"relation": "solves", "other": parts[0]}

    def together(self, meta: Meta, parts: list[Any]) -> s.Together:
        return s.Together(self._at(parts[1]), Clauses(parts).remarks, parts[0], _unquote(parts[1]))

    def example(self, meta: Meta, parts: list[Any]) -> s.Example:
        clauses, span = Clauses(parts), self._at(parts[0])
        where, given, expect = map(clauses.joined, ("where", "given", "expect"))
        if not expect:
            message = "this example expects nothing, so it cannot fail"
            raise refusal("empty-example", message, span, "add `expect NAME = figure`")
        label = _unquote(parts[0])
        on, rows = clauses.one("on"), clauses.each("rows")
        return s.Example(span, clauses.remarks, label, on, where, given, expect, rows)

    def curve(self, meta: Meta, parts: list[Any]) -> s.Chart:
        title, plotted, against, first, last = parts[:5]
        clauses = Clauses(parts)
        points = tuple((_unquote(label), place) for label, place in clauses.each("point"))
        details = (_unquote(title), (plotted,), against, (first, last), points)
        return s.Chart(self._at(title), clauses.remarks, *details)

    def timeline(self, meta: Meta, parts: list[Any]) -> s.Chart:
        return s.Chart(self._at(parts[0]), Clauses(parts).remarks, _unquote(parts[0]), parts[1])

    def auction(self, meta: Meta, parts: list[Any]) -> s.Auction:
        return s.Auction(
            self._at(parts[0]), Clauses(parts).remarks, _unquote(parts[0]), *parts[1:5]
        )

    def bid_auction(self, meta: Meta, parts: list[Any]) -> s.Auction:
        block = self._word(parts[3], ("season", "month"))
        return replace(self.auction(meta, [*parts[:3], None, None, *parts[4:]]), block=block)

    def _mitigation(self, kind: Any, parts: list[Any], **details: Any) -> s.Mitigation:
        label, remarks = _unquote(parts[0]), Clauses(parts).remarks
        return s.Mitigation(self._at(parts[0]), remarks, label, kind, **details)

    def offer_limit(self, meta: Meta, parts: list[Any]) -> s.Mitigation:
        return self._mitigation("limits", parts, rule=parts[1])

    def payment_cap(self, meta: Meta, parts: list[Any]) -> s.Mitigation:
        region = parts[3] and self._text(parts[3])
        return self._mitigation("pays", parts, rule=parts[1], price=parts[2], region=region)

    def confinement(self, meta: Meta, parts: list[Any]) -> s.Mitigation:
        return self._mitigation("confines", parts, region=self._text(parts[1]))

    def obligation(self, meta: Meta, parts: list[Any]) -> s.Mitigation:
        return self._mitigation("requires", parts, region=self._text(parts[1]))

    def erratum(self, meta: Meta, parts: list[Any]) -> s.Erratum:
        clauses, span = Clauses(parts), self._at(parts[0])
        account = {part: clauses.one(part) for part in ("printed", "instead", "reason")}
        if absent := [f"`{part}`" for part, text in account.items() if not text]:
            hint = "an erratum says what is printed, what the book does instead, and the reason"
            raise refusal("syntax", f"this erratum has no {series(absent, 'or')}", span, hint)
        return s.Erratum(
            *(span, clauses.remarks, str(parts[0]), _unquote(parts[1]), parts[2]),
            days=clauses.one("days"),
            formula=clauses.one("misprint"),
            finds=clauses.one("finds") or (),
            wording_only=bool(clauses.one("wording")),
            **account,
        )
