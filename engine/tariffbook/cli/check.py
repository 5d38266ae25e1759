"""tariffbook check"""

from __future__ import annotations

from collections import Counter
from typing import Any

import click

from ..analysis.report import Report
from ..language.diagnostics import BookError, series
from .options import Shared, book_option, json_option
from .output import FAULTS_FOUND, columns, counted, show, show_json


@click.command("check", short_help="Check every edition, and prove its claims.")
@book_option
@json_option
def command(**options: Any) -> None:
    """Check names, units and cycles in every edition, run the examples, and prove the claims.

    Exits with 1 if it finds an error.

    \b
    Examples:
      tariffbook check
      tariffbook check --book my-tariff --json
    """
    shared = Shared(**options)
    try:
        report = shared.load().check()
    except BookError as error:
        report = Report(list(error.diagnostics))
    if shared.as_json:
        show_json(report.as_json())
    else:
        blocks = ["\n".join(_claim_lines(report)), *(f.render() for f in report.findings)]
        show("\n\n".join(filter(None, [*blocks, _summary(report)])))
    if not report.ok:
        click.get_current_context().exit(FAULTS_FOUND)


def _claim_lines(report: Report) -> list[str]:
    editions: dict[tuple[str, str, str, str], int] = Counter(
        (claim.verdict, claim.name, claim.stated_in or "", claim.label) for claim in report.claims
    )
    return columns(
        [verdict, name, revision, counted(count, "edition"), label]
        for (verdict, name, revision, label), count in editions.items()
    )


def _summary(report: Report) -> str:
    severities = Counter(finding.severity for finding in report.findings)
    found = f"{counted(severities['error'], 'error')}, {counted(severities['warning'], 'warning')}"
    if not report.editions:
        return f"{found}."
    counts = {
        "edition": report.editions,
        "example": report.examples,
        "posted figure": report.figures,
    }
    checked = series(counted(count, noun) for noun, count in counts.items() if count)
    return f"Checked {checked}: {found}."
