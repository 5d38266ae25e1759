"""A rulebook as Markdown."""

from datetime import UTC, date
from decimal import Decimal
from itertools import groupby
from zoneinfo import ZoneInfo

from wholebook import books as b
from wholebook import tree as t
from wholebook.periods import SEASONS, moment_of


def write_book(book, folder):
    folder.mkdir(parents=True, exist_ok=True)
    front = ["format 1", *_calendar(book.calendar), *map(_dimension, book.dimensions)]
    front += map(_member, book.members)
    (folder / "book.md").write_text(f"# A random book\n\n{_fence(front)}")
    for revision in book.files:
        (folder / f"{revision.id}.md").write_text(_revision(book, revision))


def decimal(value):
    return f"{Decimal(value.numerator) / value.denominator:f}"


def written(value, unit, timezone=None):
    """A figure. Where there is a time zone, a time with odd minutes is given in universal time."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if unit == b.DATE:
        return moment_of(value).date().isoformat()
    if unit != b.TIME:
        return decimal(value)
    moment = moment_of(value)
    if timezone and moment.minute % 2:
        return f"{moment.replace(tzinfo=ZoneInfo(timezone)).astimezone(UTC):%Y-%m-%dT%H:%M}Z"
    return f"{moment:%Y-%m-%dT%H:%M}"


def target(name, members):
    return f"{name}[{', '.join(members)}]" if members else name


def months(periods):
    return f"{periods[0]} to {periods[-1]}"


def text(node):
    match node:
        case t.Number(value, b.DATE | b.YES_NO as unit):
            return written(value, unit)
        case t.Number(value, unit):
            return f"{decimal(value)} [{unit}]" if unit else decimal(value)
        case t.Name(name, picks):
            return target(name, [_pick(*pick) for pick in picks])
        case t.Arithmetic(sign, left, right):
            chained = isinstance(left, t.Arithmetic) and (sign in "+-" or left.sign in "*/")
            return f"{text(left) if chained else _operand(left)} {sign} {_operand(right)}"
        case t.Negate(operand):
            return f"-{_operand(operand)}"
        case t.Power(base, exponent):
            return f"{_operand(base)} ^ {exponent}"
        case t.Call("interpolate", (x, *rest)):
            points = (f"({text(a)}, {text(c)})" for a, c in zip(rest[::2], rest[1::2], strict=True))
            return f"interpolate({text(x)}, {', '.join(points)})"
        case t.Call("tiers", (amount, *rest, last)):
            pairs = zip(rest[::2], rest[1::2], strict=True)
            blocks = (f"{_operand(rate)} up to {_operand(limit)}" for rate, limit in pairs)
            return f"tiers({text(amount)}, {', '.join(blocks)}, {text(last)})"
        case t.Call(function, arguments):
            return f"{function}({', '.join(map(_operand, arguments))})"
        case t.If(condition, then, otherwise):
            chained = isinstance(otherwise, t.If) and t.declines(otherwise)
            rest = text(otherwise) if chained else _operand(otherwise)
            return f"if {text(condition)} then {_operand(then)} else {rest}"
        case t.NoAnswer(why):
            return f'no answer "{why}"'
        case t.Day():
            return "day"
        case t.Total(function, body, over, by, where, otherwise, argument, place):
            terms = ", ".join(map(_operand, filter(None, (argument, place, body))))
            groups = f" by {', '.join(by)}" if by else ""
            kept = f" where {text(where)}" if where else ""
            kept += f" else {text(otherwise)}" if otherwise else ""
            return f"{function}({terms} over {', '.join(map(_time, over))}{groups}{kept})"
        case t.OnDay(subject, when):
            spell = isinstance(when, tuple) and (f'"{months(when)}"' if when[1:] else when[0])
            return f"{text(subject)}(on {spell or _time(when)})"
        case t.Supposed(subject, settings):
            return f"{text(subject)}({', '.join(map(text, settings))})"
        case t.Setting(name, value):
            return f"{text(name)} = {text(value)}"
        case t.Length(unit, period):
            return f"{unit}s({period}) / 1 [{unit}]"
        case t.Later(day, count):
            return f"{text(day)} {'-' if count < 0 else '+'} {abs(count)} [day]"
        case t.Elapsed(start, end):
            return f"({text(end)} - {_operand(start)}) / 1 [day]"
        case t.Compare(signs, (first, *rest)):
            links = (f" {sign} {_operand(one)}" for sign, one in zip(signs, rest, strict=True))
            return _operand(first) + "".join(links)
        case t.Logic(word, left, right):
            return f"{_operand(left)} {word} {_operand(right)}"
        case t.Not(operand):
            return f"not {_operand(operand)}"
        case t.MemberTest(axis, word, member):
            return f"{axis} {word} {member}"
        case t.InSeason(season):
            return f"season is {season}"
    raise TypeError(node)


def _pick(axis, member):
    return f"{axis} - {member.count}" if isinstance(member, t.Back) else member


def _time(item):
    """What follows `over` or `on`."""
    match item:
        case t.Previous(count, frequency):
            return f"previous {count} {frequency}{'s' * (count > 1)}"
        case t.Earlier(count, unit):
            return f"{count} {unit}{'s' * (count > 1)} earlier"
        case t.EachDay(first, last):
            return f"days from {text(first)} to {text(last)}"
        case t.Formula():
            return text(item)
    return item if isinstance(item, str) else months(item)


def claim_text(claim):
    match claim.says:
        case b.Holds(condition):
            says = text(condition)
        case b.Trend(subject, way, moving):
            says = f"{_operand(subject)} {way} with {text(moving)}"
        case b.Continuous(subject, moving):
            says = f"{_operand(subject)} varies continuously with {text(moving)}"
        case b.Solves(rule, equation):
            says = f"{text(rule)} solves {text(equation)}"
    when = f" when {text(claim.when)}" if claim.when else ""
    return f'{claim.name} "{claim.label}": {says}{when}' + " on record" * claim.on_record


def _operand(node):
    bare = isinstance(node, t.Name | t.Call | t.Total | t.OnDay | t.Supposed | t.Day | t.NoAnswer)
    return (
        text(node)
        if bare or (isinstance(node, t.Number) and node.value >= 0)
        else f"({text(node)})"
    )


def _fence(lines):
    return "\n".join(["```rules", *lines, "```\n"])


def _calendar(calendar):
    afterwards = (*calendar.summer[1:], calendar.summer[0])
    gaps = zip(calendar.summer, afterwards, strict=True)
    winter = [(last % 12 + 1, (first - 2) % 12 + 1) for (_, last), (first, _) in gaps]
    for season, pieces in zip(SEASONS, (calendar.summer, winter), strict=True):
        ends = ((first, calendar.days_of(f"2021-{last:02}").last) for first, last in pieces)
        spans = (f"from {first:02}-01 to {last:%m-%d}" for first, last in ends)
        yield f"season {season} {' and '.join(spans)}"
    if calendar.year_starts != 1:
        yield f"year starts {calendar.year_starts:02}-01"
    if calendar.timezone:
        yield f'timezone "{calendar.timezone}"'


def _dimension(dimension):
    members = f": {', '.join(dimension.founders)}" if dimension.founders else " open"
    return f"dimension {dimension.name}{members}"


def _days(first, last):
    return f"from {first}" + (f" to {last}" if last != date.max else "")


def _member(member):
    within = f" within {member.within}" if member.within else ""
    days = f" {_days(member.first, member.last)}" if member.first != date.min else ""
    return f"member {member.name} of {member.axis}{within}{days}"


def _revision(book, revision):
    kind, end = ("scenario", f" to {revision.last}") if revision.last else ("revision", "")
    end += f" to {revision.lapses}" * (revision.lapses != date.max)
    dates = f"effective {revision.effective}{end} published {revision.published}"
    lines = [f'{kind} "{revision.id}" {dates} source "Generated"']
    lines += [f'repeal "{section}"' for section in revision.repeals]
    lines += map(_member, revision.members)
    for _, figures in groupby(revision.figures, _block):
        lines += _values(book, list(figures))
    sections = (
        f"\n## {section.id.title()} {{#{section.id}}}\n\n{_fence(_statements(section.statements))}"
        for section in revision.sections
    )
    return f"# {revision.id}\n\n{_fence(lines)}{''.join(sections)}"


def _block(figure):
    if figure.style == "by period":
        return figure.name, figure.members
    return figure.first, figure.last, figure.published, figure.style


def _values(book, figures):
    first = figures[0]
    if first.style == "by period":
        yield "values by period"
        yield f"  | period | published | {target(first.name, first.members)} |"
        for one in figures:
            yield f"  | {_spell(one)} | {one.published or ''} | {_value(book, one)} |"
        return
    days = f"for {_spell(first)}" if first.style == "for" else _days(first.first, first.last)
    yield f"values {days}" + (f" published {first.published}" if first.published else "")
    yield from (f"  {target(one.name, one.members)} = {_value(book, one)}" for one in figures)


def _spell(figure):
    """It must last for whole months."""
    first, last = f"{figure.first:%Y-%m}", f"{figure.last:%Y-%m}"
    return first if first == last else months((first, last))


def _value(book, figure):
    match figure.value:
        case None:
            value = "NA"
        case tuple(periods):
            value = months(periods)
        case number if figure.places is not None:
            value = f"~{Decimal(decimal(number)):.{figure.places}f}"
        case number:
            statements = (x for f in book.files for part in f.sections for x in part.statements)
            quantity = next(x for x in statements if getattr(x, "name", "") == figure.name)
            value = written(number, quantity.unit, book.calendar.timezone)
    return value


def _statements(statements):
    for statement in statements:
        match statement:
            case b.Table(name, dimensions):
                yield f"table {name}"
                yield from (f"  column {axis}" for axis in dimensions)
                yield from (
                    f"  column {one.name}{' yes/no' if one.kind == 'flag' else _unit(one)}"
                    for one in statements
                    if isinstance(one, b.Quantity) and one.axes == (name,)
                )
            case b.Window(name, length):
                yield f"window {name} of {f'{length} ' if length else ''}months"
            case b.Quantity(kind="input"):
                yield _declaration(statement)
            case b.Quantity(kind="rule"):
                yield f"{_declaration(statement)}\n  = {text(statement.formula)}"
            case b.Assumption(condition):
                yield f"assume {text(condition)}"
            case b.Claim():
                yield f"prove {claim_text(statement)}"


def _unit(quantity):
    if quantity.unit in b.FORMS:
        return f" {quantity.unit}"
    return f" [{quantity.unit}]" if quantity.unit else ""


def _declaration(quantity):
    axes = [axis for axis in quantity.axes if axis not in (b.MONTH, b.YEAR)]
    if quantity.only:
        axes[0] = target(axes[0], quantity.only)
    series = "".join(f" by {axis}" for axis in quantity.axes if axis in (b.MONTH, b.YEAR))
    per = f" per {', '.join(axes)}" if axes else ""
    return f"{quantity.kind} {quantity.name}{_unit(quantity)}{per}{series}"
