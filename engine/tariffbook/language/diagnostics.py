"""The one kind of message, and the errors that carry it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from . import limits
from .source import Span

Severity = Literal["error", "warning", "note"]

# Control characters in a user's text must not drive the terminal that shows it.
_CONTROLS = dict.fromkeys((*range(32), *range(127, 160)), "�") | {9: " ", 10: "\n"}


@dataclass(frozen=True)
class Diagnostic:
    code: str
    message: str
    span: Span | None = None
    help: str | None = None
    severity: Severity = "error"
    details: tuple[str, ...] = ()  # a line each, under the message

    @property
    def in_one_line(self) -> str:
        return ". ".join(part.removesuffix(".") for part in (self.message, *self.details))

    def render(self) -> str:
        lines = [f"{self.severity}[{self.code}]: {self.message}", *(f"  {x}" for x in self.details)]
        if self.span:
            lines += _excerpt(self.span)
        if self.help:
            lines.append(f"help: {self.help}")
        return printable("\n".join(lines))

    def as_json(self) -> dict[str, Any]:
        line, column = self.span.source.position(self.span.start) if self.span else (None, None)
        return {
            "severity": self.severity,
            "code": self.code,
            "message": self.in_one_line if self.details else self.message,
            "file": self.span.source.path if self.span else None,
            "line": line,
            "column": column,
            "help": self.help,
        }


OVERFLOW = Diagnostic("too-large", "a figure is beyond 1e308, too large for a chart or a cell")


class TariffbookError(Exception):
    """Anything that tariffbook refuses. `diagnostics` holds every fault found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(diagnostic.render() for diagnostic in self.diagnostics)


class BookError(TariffbookError):
    """The rulebook is at fault."""


class InputError(TariffbookError):
    """The request is at fault: an unknown name, an unreadable figure, a broken assumption."""


class NoAnswer(TariffbookError):
    """The request is sound, but the book has no answer for that date."""


def refusal(
    code: str, message: str, span: Span | None = None, help: str | None = None
) -> InputError:
    """An error with one fault. Passes over a rulebook collect these and raise a BookError."""
    return InputError(Diagnostic(code, message, span, help))


class Faults:
    """Collects faults so that one run reports them all.

    Used as a context manager, it notes a refusal raised in the block and carries on after it.
    """

    def __init__(self) -> None:
        self.found: list[Diagnostic] = []

    def add(self, code: str, message: str, span: Span | None, help: str | None = None) -> None:
        self.found.append(Diagnostic(code, message, span, help))

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, TariffbookError):
            self.found.extend(error.diagnostics)
            return True
        return False


def in_file_order(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Sorted by place, each fault once."""
    return sorted(
        dict.fromkeys(diagnostics),
        key=lambda d: (d.span.source.path, d.span.start) if d.span else ("", 0),
    )


class Suggestion(str):
    """A hint that an editor can carry out, by putting one text in the place of another."""

    wrong: str
    right: str

    @classmethod
    def of(cls, wrong: str, right: str, words: str = "") -> Suggestion:
        hint = cls(words or f"did you mean {right}?")
        hint.wrong, hint.right = wrong, right
        return hint

    def followed_by(self, more: str) -> Suggestion:
        return self.of(self.wrong, self.right, f"{self} {more}")


def suggest(
    word: str, choices: Iterable[str], listing: str | None = None, cutoff: float = 0.7
) -> str | None:
    """A spelling suggestion, or else the choices after the words `listing`."""
    from difflib import get_close_matches

    by_fold = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(shorten(word).casefold(), by_fold, n=1, cutoff=cutoff)
    if close:
        return Suggestion.of(word, by_fold[close[0]])
    return f"{listing} {series(by_fold.values())}" if listing and by_fold else None


def series(words: Iterable[str], last: str = "and", most: int = 20) -> str:
    """Words joined as in a sentence.

    >>> series(["a", "b", "c"], "or")
    'a, b or c'
    """
    items = list(words)
    if len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def shorten(text: str) -> str:
    """A user's text on one line, cut to a length fit for a message."""
    most = limits.QUOTED_CHARACTERS
    line = " ".join(text[: 4 * most].split())
    return line if len(line) <= most else line[: most - 1] + "…"


def printable(text: str) -> str:
    return text.translate(_CONTROLS)


def _excerpt(span: Span) -> list[str]:
    line, column = span.source.position(span.start)
    text, start, most = span.source.line_text(line), column - 1, limits.QUOTED_CHARACTERS
    if len(text) > most and start > most * 3 // 4:
        cut = start - most // 4
        text, start = "…" + text[cut:], start - cut + 1
    if len(text) > most:
        text = text[:most] + "…"
    width = max(1, min(span.end - span.start, len(text) - start))
    margin = " " * len(str(line))
    return [
        f"{margin}--> {span}",
        f"{margin} |",
        f"{line} | {text}".rstrip(),
        f"{margin} | {' ' * start}{'^' * width}",
    ]
