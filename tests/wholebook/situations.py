"""Values for every input, drawn to sit on edges and ties and then mended to meet the assumptions."""

from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction

from wholebook import books as b
from wholebook import tree as t
from wholebook.periods import DAY, Days, serial
from wholebook.reference import Reference

OWNERS = ("Ann", "Bob", "Cy")
DATES = (*(date(2020, 2, 28) + n * DAY for n in range(4)), date(2020, 3, 8))
_TIMES = ("01-31T23:59", "02-14T12:00", "02-29T23:30", "03-01T00:00", "03-08T03:15", "04-01T00:01")
_OPENING = "2019-12"
_PLAIN = [Fraction(text) for text in ("0", "0", "1", "-1", "2", "0.5", "-0.5", "40", "-40")]
_NUDGES = [Fraction(text) for text in ("0", "0", "0", "0", "1", "-1", "0.001", "-0.001")]


def thresholds(edition, *formulas):
    """The numbers that an edition and some more formulas mention, with powers in kW."""
    rules = [rule.formula for rule in edition.quantities("rule")]
    nodes = (node for one in (*formulas, *edition.assumptions, *rules) for node in t.walk(one))
    numbers = (node for node in nodes if isinstance(node, t.Number) and node.unit not in b.FORMS)
    return sorted({number.value * b.SCALES[number.unit] for number in numbers})


def draw_value(chance, quantity, edges):
    if quantity.kind == "flag" or quantity.unit == b.YES_NO:
        return chance.random() < 0.6
    if quantity.unit == b.DATE:
        return serial(chance.choice(DATES))
    if quantity.unit == b.TIME:
        return serial(datetime.fromisoformat(f"2020-{chance.choice(_TIMES)}"))
    if edges and chance.random() < 0.6:
        value = chance.choice(edges) * chance.choice((1, 1, 1, -1)) + chance.choice(_NUDGES)
    else:
        value = chance.choice(_PLAIN)
    return value / b.SCALES[quantity.unit]


def draw_months(chance, length=None):
    length = length or chance.randint(1, 3)
    start = chance.randint(0, len(b.MONTHS) - length)
    return b.MONTHS[start : start + length]


def draw(chance, edition, edges, kept=()):
    """Everything that a user could bring, bar settings of rules. `kept` is not drawn again."""
    given = dict(kept)
    reference = Reference(edition, given)
    for dimension in filter(b.is_open, edition.each(b.Dimension)):
        given.setdefault((dimension.name, ()), OWNERS[: chance.choice((1, 2, 2, 3))])
    for window in edition.each(b.Window):
        given.setdefault((window.name, ()), draw_months(chance, window.length))
    for table in edition.each(b.Table):
        rows = tuple(
            {axis: chance.choice(reference.members(axis)) for axis in table.dimensions}
            for _ in range(chance.choice((0, 1, 2, 3, 4, 4)))
        )
        given.setdefault((table.name, ()), rows)
    tied = chance.random() < 0.2
    for quantity in edition.quantities("input", "column", "flag"):
        same = draw_value(chance, quantity, edges)
        for cell in reference.cells(quantity):
            given.setdefault(cell, same if tied else draw_value(chance, quantity, edges))
    if edition.book.dated:
        _put_points_in_order(chance, reference, kept)
        _draw_other_days(chance, reference, edges)
    return given


def _put_points_in_order(chance, reference, kept):
    edition = reference.edition
    nodes = (node for rule in edition.quantities("rule") for node in t.walk(rule.formula))
    for place in dict.fromkeys(filter(None, (getattr(node, "place", None) for node in nodes))):
        if chance.random() < 0.9:
            cells = reference.cells(edition.declared[place.name])
            values = sorted(chance.sample(range(-3, 7), len(cells)))
            pairs = zip(cells, map(Fraction, values), strict=True)
            reference.given.update(pair for pair in pairs if pair[0] not in kept)


def _draw_other_days(chance, reference, edges):
    """Other values of some inputs up to some day, and a start for what rests on its own past."""
    edition, given = reference.edition, reference.given
    dated = {cell[0] for cell in given if b.days_of(cell)}
    for quantity in edition.quantities("input", "rule"):
        own = [n for n in t.walk(quantity.formula or t.ZERO) if quantity.name in t.mentioned(n)]
        if any(isinstance(node, t.OnDay) for node in own):
            last = date(2019, 12, 31)
        elif quantity.kind == "input" and chance.random() < 0.3:
            last = chance.choice((edition.day, edition.day.replace(day=1), DATES[2])) - DAY
        else:
            last = None
        for name, members in reference.cells(quantity):
            if own and b.MONTH in quantity.axes:
                cell = name, (*members[:-1], _OPENING)
            elif last and name not in dated:
                cell = name, (*members, Days(date(2019, 1, 1), last))
            else:
                break
            given.setdefault(cell, draw_value(chance, quantity, edges))


def mended(chance, edition, given, edges, kept=()):
    """`given`, with values changed until it meets every assumption. None if that fails."""
    for _ in range(8):
        broken = _broken(Reference(edition, given))
        if not broken:
            return given
        for day, instance in broken:
            given = _pushed(chance, day, given, edges, instance, _is_met, kept) or given
    return None


def _broken(reference):
    """Each with its edition: today's, or that of the last day of a dated setting."""
    edition = reference.edition
    ends = sorted({b.days_of(cell).last for cell in reference.dated})
    others = (Reference(replace(edition, day=day), reference.given) for day in ends)
    return [(one.edition, instance) for one in (reference, *others) for instance in one.broken()]


def draw_sound(chance, edition, edges, kept=()):
    for _ in range(4):
        given = mended(chance, edition, draw(chance, edition, edges, kept), edges, kept)
        if given is not None:
            return given
    return None


def strayed(chance, edition, given, edges):
    """`given`, pushed just outside one assumption: onto a zero divisor, if one has any."""
    instances = list(Reference(edition, given).assumptions())
    dividing = [one for one in instances if any(map(_is_quotient, t.walk(one[0])))]
    if dividing and chance.random() < 0.6:
        instance, wanted = chance.choice(dividing), lambda result: result.divides_by_zero
    elif instances:
        instance, wanted = chance.choice(instances), lambda result: result.value is False
    else:
        return given
    return _pushed(chance, edition, given, edges, instance, wanted) or given


def in_order(cell):
    return b.undated(cell), bool(b.days_of(cell))


def _is_quotient(node):
    return isinstance(node, t.Arithmetic) and node.sign == "/"


def _is_met(result):
    return result.value is not False and not result.fault


def _pushed(chance, edition, given, edges, instance, wanted, kept=()):
    """A random walk over the cells that an assumption reads, until its result is as wanted."""
    given = dict(given)
    for _ in range(30):
        result = Reference(edition, given).work(*instance)
        if wanted(result):
            return given
        keys = {place.setting(cell) for place, cell in result.reached} - {None, *kept}
        cells = sorted((key for key in keys if not isinstance(given[key], tuple)), key=in_order)
        if not cells:
            break
        cell = chance.choice(cells)
        given[cell] = draw_value(chance, edition.declared[cell[0]], edges)
    return None
