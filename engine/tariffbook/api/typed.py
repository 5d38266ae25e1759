"""Take a name, a member or a date as people type it, when it can mean only one thing."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date

from ..book.calendar import Calendar
from ..book.dimensions import spelling
from ..book.model import Rulebook
from ..language.diagnostics import InputError, refusal, series, shorten, suggest
from ..language.periods import Days, frequency_of, read_date

Where = Mapping[str, str] | str | Sequence[str]


def name_for(book: Rulebook, text: str) -> str:
    """A name in any case, or its label. Members in brackets, or a day, can follow.

    What fits nothing is left for its user to refuse.
    """
    if text in book.declarations:
        return text
    for end in (len(text), *(found.start() for found in re.finditer(r"\[|\(\s*on\s", text))):
        if text[:end].strip() in book.declarations:
            return text.strip()
        if fitting := _names_like(book, text[:end]):
            if fitting[1:]:
                message = f'"{shorten(text[:end])}" could be {series(fitting, "or")}'
                raise refusal("unknown-name", message, None, "give one of those names")
            return fitting[0] + text[end:]
    if re.fullmatch(r"\w+( \w+)+", text) and (near := _labelled_with(book, text)):
        message, hint = f"{shorten(text)} is not in this book", series(near, "or", most=4)
        raise refusal("unknown-name", message, None, f"did you mean {hint}?")
    return text


def _labelled_with(book: Rulebook, words: str) -> list[str]:
    """The shortest label first."""
    labels = {name: versions[-1].label for name, versions in book.declarations.items()}
    names = (name for name, label in labels.items() if spelling(words) in spelling(label))
    return [f'{name} ("{labels[name]}")' for name in sorted(names, key=lambda x: len(labels[x]))]


def _names_like(book: Rulebook, text: str) -> list[str]:
    wanted = spelling(text)
    return [
        name
        for name, versions in book.declarations.items()
        if wanted and wanted in map(spelling, (name, *(version.label for version in versions)))
    ]


def names_for(book: Rulebook, names: str | Sequence[str]) -> list[str]:
    return [name_for(book, name) for name in ([names] if isinstance(names, str) else names)]


def members_for(book: Rulebook, where: Where | None) -> dict[str, str]:
    """By dimension. Each of some texts is `DIM=MEMBER`, or a member that only one dimension has."""
    if isinstance(where, Mapping):
        return {axis: str(member) for axis, member in where.items()}
    found: dict[str, str] = {}
    for text in [where] if isinstance(where, str) else where or ():
        axis, equals, member = (part.strip() for part in text.partition("="))
        if not equals:
            axis, member = _axis_with(book, axis), axis
        if found.setdefault(axis, member) != member:
            hint = "pick one member, or none to get them all"
            raise refusal("usage", f"{shorten(axis)} is picked twice", None, hint)
    return found


def _axis_with(book: Rulebook, member: str) -> str:
    """Never an open one, which would take any slip for a member."""
    listed = [dimension for dimension in book.dimensions.values() if not dimension.open]
    frequencies = {q.frequency for versions in book.declarations.values() for q in versions}
    fitting = [dimension.name for dimension in listed if dimension.find(member)]
    fitting += [x for x in frequencies - book.dimensions.keys() if x and x == frequency_of(member)]
    if len(fitting) == 1:
        return fitting[0]
    text = shorten(member)
    if fitting:
        message = f'"{text}" could be a member of {series(fitting, "or")}'
        raise refusal("unknown-member", message, None, f"write {fitting[0]}={text}")
    hint = suggest(member, (name for dimension in listed for name in dimension.members))
    message = f'"{text}" is not a member that this book lists'
    raise refusal(
        "unknown-member",
        message,
        None,
        f"{hint} If not, write DIM=MEMBER" if hint else "write DIM=MEMBER",
    )


def days_for(calendar: Calendar, text: str) -> Days:
    try:
        return calendar.read(text)
    except InputError:
        ends = [_in_figures(end) for end in re.split(r"\s+to\s+|\.\.", text)]
        if len(ends) > 2 or " to ".join(ends) == text:
            raise
    return calendar.read(" to ".join(ends))


def day_for(text: str) -> date:
    try:
        return read_date(text)
    except InputError:
        return read_date(day if len(day := _in_figures(text)) == len("2023-05-01") else text)


def _in_figures(text: str) -> str:
    """ "May 2023" as 2023-05, and "1 May 2023" as 2023-05-01. The year needs all four digits."""
    from ..tables.dates import period_key, read_day

    if not re.search(r"(?<![0-9])[0-9]{4}(?![0-9])", text) or ":" in text:
        return text
    try:
        return read_day(text, None).isoformat()
    except InputError as error:
        if (fault := error.diagnostics[0]).code == "ambiguous-cell":
            hint = "write dates as YYYY-MM-DD, such as 2023-05-01"
            raise refusal("bad-date", fault.message, None, hint) from None
    return period_key(text) or text


def pair(option: str, form: str, text: str) -> tuple[str, str]:
    """Split at the first = that is not inside the name's brackets."""
    start = text.find("]") + 1 if 0 <= text.find("[") < text.find("=") else 0
    rest, equals, value = text[start:].partition("=")
    name = (text[:start] + rest).strip()
    if not (name and equals and value.strip()):
        raise refusal("usage", f'{option} takes {form}, not "{shorten(text)}"')
    return name, value.strip()


def column_pair(option: str, form: str, text: str) -> tuple[str, str]:
    """A heading can hold anything, as in "Index (2017=100)", so the split is at the last =."""
    match = re.fullmatch(r"(?s)(.*\S)\s*=\s*([^=\[\]]+(?:\[[^\]]*\])?)", text.strip())
    return (match[1], match[2]) if match else pair(option, form, text)


def mapping(
    option: str,
    form: str,
    texts: Iterable[str],
    split: Callable[[str, str, str], tuple[str, str]] = pair,
) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in (split(option, form, text) for text in texts):
        if found.setdefault(name, value) != value:
            raise refusal("usage", f"{option} gives {shorten(name)} twice")
    return found
