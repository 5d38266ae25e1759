"""Match a file's headings to what a command needs, whatever their case, spacing and units."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from unicodedata import normalize

from ..book.dimensions import spelling
from ..language.diagnostics import InputError, refusal, series, shorten, suggest
from ..language.units import Unit
from .cells import tidy
from .unit_words import speaks_of_a_unit

_QUALIFIED = re.compile(
    r"(?P<name>.*?\S)\s*(?:\((?P<round>[^()]*)\)|\[(?P<square>[^\[\]]*)\]|(?P<sign>%))"
)
_MOST_LISTED, _STEM = 40, 7


@dataclass(frozen=True)
class Heading:
    """A column that was recognised. `qualifier` is what followed its name, such as a unit."""

    index: int
    text: str
    name: str
    qualifier: str | None = None
    mapped: bool = False  # the user said what it gives
    above: str = ""  # what the file says above its header, or in a column of units


@dataclass(frozen=True)
class Vocabulary:
    """The names that a command looks for, each with the other ways to head its column."""

    names: Mapping[str, Sequence[str]]
    required: Sequence[str] = ()
    figures: Collection[str] = ()  # the names whose columns hold figures
    units: Mapping[str, Unit] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)  # the user's own: heading to name

    @cached_property
    def _meanings(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for name, others in self.names.items():
            for other in filter(None, others):
                found.setdefault(spelling(other), set()).add(name)
        # A name outranks another's label.
        found |= {spelling(name): set() for name in self.names}
        for name in self.names:
            found[spelling(name)].add(name)
        return found

    @cached_property
    def _mapped(self) -> dict[str, str]:
        return {spelling(_cleaned(heading)): name for heading, name in self.columns.items()}

    def recognises(self, text: str) -> bool:
        return bool(self.mapping(text) or self._own(text))

    def is_figure(self, text: str) -> bool:
        split = self._split(text)
        return bool(split and not self._meanings[spelling(split[0])].isdisjoint(self.figures))

    def is_unit(self, text: str) -> bool:
        return speaks_of_a_unit(text, self.units)

    def match(self, headings: Sequence[str], origin: str, above: str = "") -> list[Heading]:
        """A column that the user mapped outranks one that is merely headed with the same name."""
        self._refuse_stray_mappings(headings, origin)
        found = []
        for index, text in enumerate(headings):
            if split := self._split(text):
                written, qualifier = split
                meanings = self._meanings[spelling(written)]
                if written not in meanings and len(meanings) > 1:
                    either = series(sorted(meanings), "or")
                    message = f'{origin}: the heading "{shorten(text)}" could be {either}'
                    hint = f"say which, as with {column_option(text, min(meanings))}"
                    raise refusal("bad-heading", message, None, hint)
                name = written if written in meanings else next(iter(meanings))
                mapped = bool(self.mapping(text))
                found.append(Heading(index, text, name, qualifier, mapped, above))

        def gives(heading: Heading) -> tuple[str, str | None]:
            picks = heading.qualifier and not self.is_unit(heading.qualifier)
            return (
                heading.name,
                heading.qualifier if picks and heading.name in self.figures else None,
            )

        taken = {gives(heading) for heading in found if heading.mapped}
        return [heading for heading in found if heading.mapped or gives(heading) not in taken]

    def require(self, headings: Sequence[str], origin: str, above: str = "") -> dict[str, Heading]:
        """One column for each name that is required, and at most one for the others."""
        found: dict[str, Heading] = {}
        for heading in self.match(headings, origin, above):
            if (other := found.setdefault(heading.name, heading)) is not heading:
                raise repeated(origin, other, heading)
        if absent := [name for name in self.required if name not in found]:
            raise self.lacking(absent, headings, origin)
        return found

    def near_misses(
        self, absent: Iterable[str], headings: Sequence[str]
    ) -> Iterator[tuple[str, str]]:
        """Each heading that is not read, though it holds the stem of a name that has no column."""
        spare = [text for text in headings if not self.recognises(text)]
        for name in absent:
            stem = spelling(name)[:_STEM]
            yield from (
                (text, name)
                for text in spare
                if stem in spelling(text) or _likeness(text, [name]) >= 0.8
            )

    def lacking(self, absent: Sequence[str], headings: Sequence[str], origin: str) -> InputError:
        spare = [text for text in headings if text.strip() and not self.recognises(text)]
        options = []
        for name in absent:
            likeness = {text: _likeness(text, (name, *self.names[name])) for text in spare}
            best = max(likeness.values(), default=0)
            likely = [text for text in spare if likeness[text] == best >= 0.7]
            options.append(column_option(likely[0] if len(likely) == 1 else "HEADING", name))
        wanted = f"no column for {series(absent)}" if absent else "no heading that is known"
        some = f"{column_option('HEADING', 'NAME')}, for one of {series(self.names, 'or', most=12)}"
        hint = f"say which column gives what, as with {' '.join(options) or some}"
        return refusal("bad-heading", f"{origin} has {wanted}; {listed(headings)}", None, hint)

    def _refuse_stray_mappings(self, headings: Sequence[str], origin: str) -> None:
        for heading, name in self.columns.items():
            option, alone = column_option(heading, name), Vocabulary({}, columns={heading: name})
            if not any(map(alone.recognises, headings)):
                message = f"{option} fits no column of {origin}; {listed(headings)}"
                raise refusal("bad-heading", message, None, suggest(heading, map(tidy, headings)))
            if not self._own(name):
                message = f"in {option}, {shorten(name)} is nothing that {origin} can give"
                raise refusal(
                    "unknown-name", message, None, suggest(name, self.names, "it can give")
                )

    def mapping(self, text: str) -> str | None:
        """A heading can be mapped with or without what follows it in brackets."""
        forms = (_cleaned(text), qualified(text)[0]) if self._mapped else ()
        return next(filter(None, (self._mapped.get(spelling(form)) for form in forms)), None)

    def _split(self, text: str) -> tuple[str, str | None] | None:
        if (name := self.mapping(text)) is None:
            return self._own(text)
        split = self._own(name)
        return split and (split[0], qualified(text)[1] if split[1] is None else split[1])

    def _own(self, text: str) -> tuple[str, str | None] | None:
        if spelling(whole := _cleaned(text)) in self._meanings:
            return whole, None
        name, qualifier = qualified(text)
        return (name, qualifier) if spelling(name) in self._meanings else None


def qualified(text: str) -> tuple[str, str | None]:
    """A heading, and apart from it what follows in brackets."""
    text = _cleaned(text)
    match = _QUALIFIED.fullmatch(text) if len(text) < 200 else None
    if not match:
        return text, None
    return match["name"], match["round"] or match["square"] or match["sign"] or ""


def _cleaned(text: str) -> str:
    return tidy(normalize("NFKC", text)).rstrip(":*")


def _likeness(heading: str, spellings: Iterable[str]) -> float:
    """1 if the heading holds one of the spellings."""
    stem = spelling(qualified(heading)[0])
    forms = map(spelling, filter(None, spellings))
    return max(1 if form in stem else SequenceMatcher(None, form, stem).ratio() for form in forms)


def column_option(heading: str, name: str) -> str:
    quote = "'" if re.search(r'[$"`!]', heading + name) else '"'
    return f"--column {quote}{tidy(heading)[:200]}={name}{quote}"


def listed(headings: Sequence[str]) -> str:
    texts = [f'"{shorten(text)}"' for text in headings if text.strip()]
    return f"its heading{' is' if len(texts) == 1 else 's are'} {series(texts, most=_MOST_LISTED)}"


def repeated(origin: str, first: Heading, second: Heading) -> InputError:
    both = series(f'column {h.index + 1} ("{shorten(h.text)}")' for h in (first, second))
    return refusal(
        "bad-heading", f"{origin}: {both} both give {first.name}", None, "remove or rename one"
    )
