"""Check that an edition's auction and its mitigation name things that fit their parts."""

from __future__ import annotations

from ..language import statements as s
from ..language import tree as t
from ..language.diagnostics import Faults, refusal, suggest
from ..language.units import read_unit
from .model import Quantity
from .scope import Scope


def check_auction(
    scope: Scope, auctions: list[s.Auction], mitigations: list[s.Mitigation], faults: Faults
) -> None:
    if not auctions:
        for mitigation in mitigations:
            faults.add("misplaced", "there is no auction to mitigate", mitigation.span)
        return
    payments, limits = ([m for m in mitigations if bool(m.price) is pays] for pays in (True, False))
    for extra in (*auctions[1:], *payments[1:], *limits[1:]):
        faults.add("duplicate", "an edition can have only one of these", extra.span)
    auction = auctions[0]
    names = [auction.price, auction.supply, auction.requirement]
    names += [name for m in mitigations for name in (m.rule, m.price) if name]
    if any(name.name in scope.book.unreadable for name in names):
        return
    with faults:
        price, supply, requirement = (_named(scope, name) for name in names[:3])
        dimension = scope.book.dimensions.get(price.axes[0]) if len(price.axes) == 1 else None
        listed = dimension and not (dimension.open or dimension.of_calendar)
        if (price.axes and not listed) or price.kind != "rule" or supply.axes != price.axes:
            message = "the price must be a rule that varies as the supply does: by one listed dimension, or none"
            raise refusal("dimension-mismatch", message, auction.price.span)
        _alike(requirement, supply, auction.requirement, price.axes)
        step = auction.step
        if (
            step.value <= 0
            or read_unit(step.unit or "1", scope.book.units, step.span).kind != supply.unit.kind
        ):
            message = f"the step must be above zero and measure the same as {supply.name}"
            raise refusal("unit-mismatch", message, step.span)
        for mitigation in mitigations:
            rule = _named(scope, mitigation.rule)
            owners = [
                axis for axis in rule.axes if (d := scope.book.dimensions.get(axis)) and d.open
            ]
            _alike(rule, price, mitigation.rule, (*price.axes, *owners[:1]))
            if mitigation.price:
                _alike(_named(scope, mitigation.price), price, mitigation.price, price.axes)
            if mitigation.region and not dimension:
                message = f"{price.name} has no dimension, so there is no region to name"
                raise refusal("dimension-mismatch", message, mitigation.region.span)
            if mitigation.region and dimension:
                dimension.member(mitigation.region.text, mitigation.region.span)


def _named(scope: Scope, name: t.Name) -> Quantity:
    quantity = scope.quantities.get(name.name)
    if (
        quantity is None
        or quantity.kind not in ("input", "rule")
        or name.selection
        or quantity.form
    ):
        hint = scope.absent(name.name) or suggest(name.name, scope.quantities)
        raise refusal("unknown-name", f"{name.name} is not an input or a rule", name.span, hint)
    return quantity


def _alike(quantity: Quantity, other: Quantity, place: t.Name, axes: tuple[str, ...]) -> None:
    if quantity.unit != other.unit:
        message = f"{quantity.name} must be in the same unit as {other.name}"
        raise refusal("unit-mismatch", message, place.span)
    if extra := [axis for axis in quantity.axes if axis not in axes]:
        raise refusal(
            "dimension-mismatch", f"{quantity.name} cannot vary by {extra[0]} here", place.span
        )
