"""What is shown as wrong in a book now, and the fixes for it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from lsprotocol import types

from ..language.diagnostics import BookError, Diagnostic, Suggestion
from ..language.source import Source, Span
from .books import OpenBook
from .snapshot import Snapshot

AS_TYPED, WHEN_SAVED = "tariffbook", "tariffbook check, when saved"
_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_TOP = types.Range(types.Position(0, 0), types.Position(0, 0))


def findings(book: OpenBook, snapshot: Snapshot | None) -> Iterator[tuple[Diagnostic, str]]:
    """Each with its origin. One from the last save follows its text, until that is edited."""
    typed = snapshot.faults if snapshot else book.unread
    yield from ((fault, AS_TYPED) for fault in typed)
    if not snapshot:
        return
    places = {(fault.code, fault.span) for fault in typed}
    for finding in book.saved:
        if not finding.span:
            if all(finding.message != fault.message for fault in typed):
                yield finding, WHEN_SAVED
        elif (name := book.name_of(finding.span.source)) in snapshot.folder.contents:
            with suppress(BookError):
                span = _moved(finding.span, snapshot.folder.source(name))
                if span and (finding.code, span) not in places:
                    yield replace(finding, span=span), WHEN_SAVED


def _moved(span: Span, source: Source) -> Span | None:
    old, new = span.source.text, source.text
    if new.startswith(old[: span.end + 1]):
        return Span(source, span.start, span.end)
    if new.endswith(old[max(span.start - 1, 0) :]):
        return Span(source, span.start + len(new) - len(old), span.end + len(new) - len(old))
    # Between two edits: it is still there if its lines are, just once.
    first, last = old.rfind("\n", 0, span.start), old.find("\n", span.end)
    lines = old[max(first, 0) : last + 1 or None]
    if old.count(lines) == new.count(lines) == 1:
        shift = new.index(lines) - max(first, 0)
        return Span(source, span.start + shift, span.end + shift)
    return None


def diagnostics(book: OpenBook, snapshot: Snapshot | None) -> dict[str, list[types.Diagnostic]]:
    """For each file's address. A finding with no place goes at the top of every open file."""
    own = _rule_files(book, snapshot)
    found: dict[str, list[types.Diagnostic]] = {book.uri(name): [] for name in own}
    for finding, origin in findings(book, snapshot):
        for name in [book.name_of(finding.span.source)] if finding.span else own:
            found.setdefault(book.uri(name), []).append(_shown(book, finding, origin))
    for uri in book.doubles if snapshot else ():
        message = "this file is also open by another path, and is checked there"
        found[uri] = [_shown(book, Diagnostic("duplicate", message, severity="warning"), AS_TYPED)]
    return found


def _rule_files(book: OpenBook, snapshot: Snapshot | None) -> list[str]:
    names = list(book.documents) if snapshot or book.unread else []
    with suppress(BookError):
        names = [name for name in names if not snapshot or name in snapshot.folder.rule_files()]
    return names


def _shown(book: OpenBook, finding: Diagnostic, origin: str) -> types.Diagnostic:
    lines = [finding.message, *finding.details, *[f"help: {finding.help}"] * bool(finding.help)]
    return types.Diagnostic(
        book.range(finding.span) if finding.span else _TOP,
        "\n".join(lines),
        _SEVERITIES[finding.severity],
        finding.code,
        source=origin,
    )


def fixes(book: OpenBook, snapshot: Snapshot, chosen: Span) -> Iterator[types.CodeAction]:
    """For the findings on the chosen lines, where it is plain which word a hint is about."""
    first, last = (chosen.source.position(end)[0] for end in (chosen.start, chosen.end))
    offered = set()
    for finding, origin in findings(book, snapshot):
        span, hint = finding.span, finding.help
        if not (span and span.source is chosen.source and isinstance(hint, Suggestion)):
            continue
        if span.line > last or span.source.position(span.end)[0] < first:
            continue
        words = list(re.finditer(rf"(?<!\w){re.escape(hint.wrong)}(?!\w)", span.text))
        run_together = finding.code == "syntax" and hint.wrong[:-1].startswith(hint.right)
        if len(words) != 1 or hint.wrong == hint.right or run_together:
            continue
        wrong = Span(span.source, span.start + words[0].start(), span.start + words[0].end())
        if (wrong, hint.right) not in offered:
            offered.add((wrong, hint.right))
            place = book.location(wrong)
            yield types.CodeAction(
                f"Change {hint.wrong} to {hint.right}",
                types.CodeActionKind.QuickFix,
                [_shown(book, finding, origin)],
                edit=types.WorkspaceEdit({place.uri: [types.TextEdit(place.range, hint.right)]}),
            )
