"""Check that an edition's auctions and their mitigation name things that fit their parts."""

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
    kinds = [*((x.block, x) for x in auctions), *((x.kind, x) for x in mitigations)]
    first = dict(reversed(kinds))
    for extra in (statement for kind, statement in kinds if first[kind] is not statement):
        faults.add("duplicate", "an edition can have only one of these", extra.span)
    names = [name for x in auctions for name in (x.price, x.supply, x.requirement) if name]
    names += [name for m in mitigations for name in (m.rule, m.price) if name]
    if any(name.name in scope.book.unreadable for name in names):
        return
    with faults:
        price, supply = _named(scope, auctions[0].price), _named(scope, auctions[0].supply)
        for auction in auctions:
            _check_one(scope, auction)
            # What is sold in one is carried into the next.
            _alike(_named(scope, auction.price), price, auction.price, price.axes, exactly=True)
            _alike(_named(scope, auction.supply), supply, auction.supply, price.axes)
        for mitigation in mitigations:
            _check_mitigation(scope, mitigation, price)


def _check_one(scope: Scope, auction: s.Auction) -> None:
    price, supply = _named(scope, auction.price), _named(scope, auction.supply)
    dimension = scope.book.dimensions.get(price.axes[0]) if len(price.axes) == 1 else None
    listed = dimension and not (dimension.open or dimension.of_calendar)
    if (
        (price.axes and not listed)
        or not (price.formula or auction.block)
        or supply.axes != price.axes
    ):
        what = "vary" if auction.block else "be a rule that varies"
        message = f"the price must {what} as the supply does: by one listed dimension, or none"
        raise refusal("dimension-mismatch", message, auction.price.span)
    if auction.block == "season" and not scope.book.calendar.seasons:
        raise refusal("bad-date", "this book declares no seasons", auction.span)
    if auction.requirement:
        _alike(_named(scope, auction.requirement), supply, auction.requirement, price.axes)
    if (step := auction.step) and (
        step.value <= 0
        or read_unit(step.unit or "1", scope.book.units, step.span).kind != supply.unit.kind
    ):
        message = f"the step must be above zero and measure the same as {supply.name}"
        raise refusal("unit-mismatch", message, step.span)


def _check_mitigation(scope: Scope, mitigation: s.Mitigation, price: Quantity) -> None:
    dimensions = scope.book.dimensions
    if mitigation.rule:
        rule = _named(scope, mitigation.rule)
        owners = [axis for axis in rule.axes if (d := dimensions.get(axis)) and d.open]
        _alike(rule, price, mitigation.rule, (*price.axes, *owners[:1]))
    if mitigation.price:
        _alike(_named(scope, mitigation.price), price, mitigation.price, price.axes)
    if region := mitigation.region:
        if not price.axes:
            message = f"{price.name} has no dimension, so there is no region to name"
            raise refusal("dimension-mismatch", message, region.span)
        dimensions[price.axes[0]].member(region.text, region.span)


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


def _alike(
    quantity: Quantity, other: Quantity, place: t.Name, axes: tuple[str, ...], exactly: bool = False
) -> None:
    if quantity.unit != other.unit:
        message = f"{quantity.name} must be in the same unit as {other.name}"
        raise refusal("unit-mismatch", message, place.span)
    if extra := [axis for axis in quantity.axes if axis not in axes]:
        raise refusal(
            "dimension-mismatch", f"{quantity.name} cannot vary by {extra[0]} here", place.span
        )
    if exactly and quantity.axes != axes:
        raise refusal("dimension-mismatch", f"{quantity.name} must vary by {axes[0]}", place.span)
