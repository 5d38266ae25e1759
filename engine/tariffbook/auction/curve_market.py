"""The auction on a demand curve, on one day."""

from __future__ import annotations

from fractions import Fraction

from ..book.edition import DayEdition
from ..evaluate.curves import Curve
from ..evaluate.gaps import Gap, gap_in
from ..evaluate.ground_names import step_of
from ..evaluate.question import Question
from ..language.diagnostics import refusal, series
from ..language.numbers import readable
from ..language.units import read_unit
from .market import Market


class CurveMarket(Market):
    def __init__(self, edition: DayEdition, question: Question) -> None:
        super().__init__(edition, question)
        step, requirement = self.declared.step, self.declared.requirement
        assert step and requirement
        unit, self._requirement = read_unit(step.unit or "1", edition.book.units), requirement
        self.step = step.value * unit.scale / self.supply.unit.scale
        self._prices: dict[str, dict[Fraction, Fraction]] = {region: {} for region in self.around}

    def known_from(self, region: str) -> Fraction | Gap:
        """The supply from which a region's curve has a price, or why it has none.

        A market that meets its requirement can clear without the top of its curve.
        """
        curve, name = self._curve(region), self._ground(self._requirement, {self.axis: region})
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
                message = f"{self.price.name} for {region} rises between {places}"
                raise refusal("rising-curve", message, self.price.span)
            known[supply] = price
        return known[supply]

    def requirement(self, region: str) -> Fraction:
        return self._value(self._requirement, {self.axis: region}, region)

    def _curve(self, region: str) -> Curve:
        names = (self.declared.price, self.declared.supply)
        price, supply = (self._ground(name, {self.axis: region}) for name in names)
        return Curve(self.evaluation, price, supply)
