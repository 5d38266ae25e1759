"""The auction that a rulebook declares, on one day: its regions, curves and mitigation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ..book.dimensions import Dimension, Member
from ..book.edition import DayEdition
from ..book.values import read_amount
from ..evaluate.answer import Answer, Working
from ..evaluate.curves import Curve
from ..evaluate.evaluation import Evaluation
from ..evaluate.faults import checked
from ..evaluate.gaps import Gap, gap_in
from ..evaluate.ground_names import step_of
from ..evaluate.question import Question, read_question
from ..evaluate.step import Step
from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import Diagnostic, NoAnswer, refusal, series, shorten
from ..language.numbers import readable
from ..language.periods import Days
from ..language.units import Unit, read_unit

WHOLE = "All"


class Market:
    def __init__(self, edition: DayEdition, question: Question) -> None:
        self.edition, self.question, wording = edition, question, edition.wording
        self.evaluation = Evaluation(edition, read_question(question, edition), question.recompute)
        declared = next(wording.each(s.Auction), None)
        if declared is None:
            raise NoAnswer(
                Diagnostic(
                    "not-yet-in-force", f"this book has no auction in force on {edition.day}"
                )
            )
        self.declared = declared
        self.price, self.supply = (
            wording.quantities[name.name] for name in (declared.price, declared.supply)
        )
        if (
            self.supply.name in self.evaluation.supplied.settings
            or self.price.name in self.evaluation.supplied.settings
        ):
            message = (
                f"the auction finds {self.supply.name} and {self.price.name}, so they cannot be set"
            )
            raise refusal(
                "usage", message, None, "give capacity that is already sold with --certified"
            )
        checked(self.evaluation, [])
        step_unit = read_unit(declared.step.unit or "1", edition.book.units)
        self.step = declared.step.value * step_unit.scale / self.supply.unit.scale
        money = self.price.unit * self.supply.unit
        self.money_scale, self.money_unit = money.scale, Unit(money.kind, money.kind)

        # A curve with no dimension has one region, which no file or option need name.
        self.axis = self.price.axes[0] if self.price.axes else ""
        self.dimension = edition.dimensions.get(self.axis) or Dimension("", {WHOLE: Member(WHOLE)})
        members = [
            m
            for m in edition.members.get(self.axis, [WHOLE])
            if self.price.applies_to(((self.axis, m),))
        ]
        top = self.evaluation.supplied.where.get(self.axis)
        chains = {
            m: [outer for outer in self.dimension.around(m) if outer in members] for m in members
        }
        # Each region that is cleared, then those around it.
        self.around = {
            m: c[: c.index(top) + 1] if top else c for m, c in chains.items() if not top or top in c
        }
        if not self.around:
            raise NoAnswer(Diagnostic("not-yet-in-force", f"{top} has no curve on {edition.day}"))
        self.mitigations = {bool(m.price): m for m in wording.each(s.Mitigation)}
        self.answers: list[Answer] = []  # that the result rests on
        self._prices: dict[str, dict[Fraction, Fraction]] = {region: {} for region in self.around}

    def region(self, text: str) -> str:
        if not self.axis and not self.dimension.find(text):
            message = f'the auction has no regions, so "{shorten(text)}" is not one'
            raise refusal("unknown-member", message, None, "leave the region out")
        if text == WHOLE and not self.dimension.find(text):
            raise refusal("usage", f"say in which {self.axis}, as in {next(iter(self.around))}=…")
        member = self.dimension.member(text)
        if member not in self.around:
            message = f"{member} is not cleared on {self.edition.day}: the regions are {series(self.around)}"
            raise refusal("unknown-member", message)
        return member

    def certified(self, given: Mapping[str, object]) -> dict[str, Fraction]:
        found: dict[str, Fraction] = {}
        for text, written in given.items():
            region = self.region(text)
            amount = written if isinstance(written, Fraction) else str(written)
            value = read_amount(amount, self.supply, self.edition.book.units)
            if region in found or value < 0:
                raise refusal(
                    "usage",
                    f"the capacity certified in {region} is {'negative' if value < 0 else 'given twice'}",
                )
            found[region] = value
        return found

    def known_from(self, region: str) -> Fraction | Gap:
        """The supply from which a region's curve has a price, or why it has none.

        A market that meets its requirement can clear without the top of its curve.
        """
        curve, name = (
            self._curve(region),
            self._ground(self.declared.requirement, {self.axis: region}),
        )
        for supply in (Fraction(0), step_of(self.evaluation, name).value):
            if supply is not None:
                evaluation, step = curve.at(supply)
                if step.value is not None or step.fault:
                    return supply
        return gap_in(step, evaluation)

    def curve(self, region: str, supply: Fraction) -> Fraction:
        known = self._prices[region]
        if supply not in known:
            evaluation, step = self._curve(region).at(supply)
            short = f"{region} falls short of its requirement, so it needs the top of its curve."
            price = self._settled(evaluation, step, region, noted=not known, why=short)
            # Clearing searches by halves, which finds the crossing only on a curve that never rises.
            if wrong := [other for other, p in known.items() if (other - supply) * (p - price) > 0]:
                places = series(readable(place) for place in sorted([wrong[0], supply]))
                raise refusal(
                    "rising-curve",
                    f"{self.price.name} for {region} rises between {places}",
                    self.price.span,
                )
            known[supply] = price
        return known[supply]

    def requirement(self, region: str) -> Fraction:
        return self._value(self.declared.requirement, {self.axis: region}, region)

    def offer_limit(self, region: str) -> Fraction | None:
        """The most that a mitigated offer there should ask, if the book limits it."""
        limit = self.mitigations.get(False)
        if limit and self.edition.wording.quantities[limit.rule.name].applies_to(
            ((self.axis, region),)
        ):
            return self._value(limit.rule, {self.axis: region}, region)
        return None

    def capped_price(self, region: str, owner: str | None, price: Fraction) -> Fraction | None:
        """What a mitigated owner there is paid, if the book caps it."""
        cap = self.mitigations.get(True)
        if not cap or not cap.price:
            return None
        if cap.region and self.dimension.member(cap.region.text) not in self.dimension.around(
            region
        ):
            return None
        at = dict.fromkeys(self.edition.wording.quantities[cap.rule.name].axes, owner or "") | {
            self.axis: region
        }
        curve = Curve(self.evaluation, self._ground(cap.rule, at), self._ground(cap.price, at))
        return self._settled(*curve.at(price), owner or region)

    def refused(self, gap: Gap, alone: bool = False) -> Gap:
        """With a hint for this command. `alone` says that another region may clear by itself."""
        if not gap.wants_figures:
            return gap
        other = f", or clear one region alone with --for {self.axis}=MEMBER" * alone
        return replace(gap, help=f"give what is missing with --set{other}")

    def _curve(self, region: str) -> Curve:
        at = {self.axis: region}
        return Curve(
            self.evaluation,
            self._ground(self.declared.price, at),
            self._ground(self.declared.supply, at),
        )

    def _ground(self, name: t.Name, at: Mapping[str, str]) -> t.Name:
        return t.Name(
            name.span,
            name.name,
            tuple((a, at[a]) for a in self.edition.wording.quantities[name.name].axes),
        )

    def _value(self, name: t.Name, at: Mapping[str, str], subject: str) -> Fraction:
        members = tuple(member for _, member in self._ground(name, at).selection)
        return self._settled(self.evaluation, self.evaluation.step(name.name, members), subject)

    def _settled(
        self, evaluation: Evaluation, step: Step, subject: str, noted: bool = True, why: str = ""
    ) -> Fraction:
        checked(evaluation, [step])
        if step.value is None:
            gap = gap_in(step, evaluation)
            gap = replace(gap, details=(*filter(None, [why]), *gap.details))
            raise NoAnswer(self.refused(gap).diagnostic([subject] * (subject != WHOLE)))
        if noted:
            day = Days(self.edition.day, self.edition.day)
            self.answers.append(
                Answer(Working(evaluation, self.question, step.quantity, step, day))
            )
        value: Fraction = step.value
        return value
