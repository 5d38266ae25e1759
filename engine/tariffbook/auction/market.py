"""The auction that a rulebook declares, on one day: its regions, units and mitigation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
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
from ..evaluate.question import Question, read_question
from ..evaluate.step import Step
from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import Diagnostic, NoAnswer, refusal, series, shorten
from ..language.periods import Days
from ..language.units import Unit

WHOLE = "All"


class Market:
    def __init__(self, edition: DayEdition, question: Question, block: str = "") -> None:
        """`block` picks the auction of bids by season or by month, and not the one on a curve."""
        self.edition, self.question, wording = edition, question, edition.wording
        self.evaluation = Evaluation(edition, read_question(question, edition), question.recompute)
        declared = next((x for x in wording.each(s.Auction) if x.block == block), None)
        if declared is None:
            kind = f" of bids by {block}" if block else " on a curve" * any(wording.each(s.Auction))
            message = f"this book has no auction{kind} in force on {edition.day}"
            raise NoAnswer(Diagnostic("not-yet-in-force", message))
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
            raise NoAnswer(Diagnostic("not-yet-in-force", f"{top} is not cleared on {edition.day}"))
        self.mitigations = {m.kind: m for m in wording.each(s.Mitigation)}
        self.answers: list[Answer] = []  # that the result rests on

    @property
    def units(self) -> dict[str, str]:
        units = {"price": self.price.unit, "quantity": self.supply.unit, "money": self.money_unit}
        return {kind: str(unit) for kind, unit in units.items()}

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

    def reach(self, kind: str) -> str | None:
        """The region that some mitigation in force names."""
        found = next((m for m in self.mitigations.values() if m.kind == kind), None)
        return self.dimension.member(found.region.text) if found and found.region else None

    def is_within(self, region: str, outer: str | None) -> bool:
        return outer in self.dimension.around(region)

    def remarks(self, kinds: Iterable[str]) -> tuple[str, list[str]]:
        """The grade of a result that used some kinds of mitigation, and what the book says of it."""
        used = [self.declared, *(m for kind, m in self.mitigations.items() if kind in kinds)]
        today = self.edition.day, [self.edition.season]
        notes = [note for statement in used for note in statement.remarks.notes]
        notes += [x.text for one in used for x in one.remarks.caveats if x.holds(*today)]
        notes += [caveat for answer in self.answers for caveat in answer.caveats]
        if (top := self.evaluation.supplied.where.get(self.axis)) and self.dimension.around(top)[
            1:
        ]:
            notes.append(f"{top} is cleared alone. The region around it could raise its price.")
        grades = [
            *(x.remarks.grade for x in used),
            *filter(None, (a.evidence for a in self.answers)),
        ]
        return s.weakest(*grades), notes

    def offer_limit(self, region: str) -> Fraction | None:
        """The most that a mitigated offer there should ask, if the book limits it."""
        rule = limit.rule if (limit := self.mitigations.get("limits")) else None
        if rule and self.edition.wording.quantities[rule.name].applies_to(((self.axis, region),)):
            return self._value(rule, {self.axis: region}, region)
        return None

    def capped_price(self, region: str, owner: str | None, price: Fraction) -> Fraction | None:
        """What a mitigated owner there is paid, if the book caps it."""
        cap = self.mitigations.get("pays")
        if not (cap and cap.rule and cap.price):
            return None
        if cap.region and not self.is_within(region, self.reach("pays")):
            return None
        at = dict.fromkeys(self.edition.wording.quantities[cap.rule.name].axes, owner or "") | {
            self.axis: region
        }
        curve = Curve(self.evaluation, self._ground(cap.rule, at), self._ground(cap.price, at))
        try:
            return self._settled(*curve.at(price), owner or region)
        except NoAnswer as gap:
            if owner or not (others := [axis for axis in at if axis != self.axis]):
                raise
            hint = f"a mitigated offer names no {others[0]}: give it one in a column headed owner"
            raise NoAnswer(*(replace(one, help=hint) for one in gap.diagnostics)) from None

    def refused(self, gap: Gap, alone: bool = False) -> Gap:
        """With a hint for this command. `alone` says that another region may clear by itself."""
        if not gap.wants_figures:
            return gap
        other = f", or clear one region alone with --for {self.axis}=MEMBER" * alone
        return replace(gap, help=f"give what is missing with --set{other}")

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
