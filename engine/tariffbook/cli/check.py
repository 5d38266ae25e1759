"""tariffbook check"""

from __future__ import annotations

from collections import Counter
from typing import Any

import click

from ..analysis.check.report import Report
from ..display.blocks import counted
from ..display.text import columns
from ..language.diagnostics import BookError, Diagnostic, series
from .options import Shared, book_option, json_option
from .output import FAULTS_FOUND, show, show_json
from .progress import counting


@click.command("check", short_help="Check every edition, and prove its claims.")
@click.argument("folder", metavar="[DIR]", required=False)
@book_option
@json_option
@click.option(
    *("--format", "style"),
    type=click.Choice(["full", "line", "github"]),
    default="full",
    help="One line for each finding, for editors; or GitHub annotations.",
)
def command(folder: str | None, style: str, **options: Any) -> None:
    """Check names, units and cycles in every edition, run the examples, and prove the claims.

    DIR is the same as --book DIR. Exits with 1 if it finds an error.

    \b
    Examples:
      tariffbook check
      tariffbook check --book my-tariff --format github
    """
    if folder is not None and options["book"] not in (None, folder):
        raise click.UsageError("give DIR or --book, not both")
    options["book"] = options["book"] if folder is None else folder
    shared = Shared(**options)
    if shared.as_json and style != "full":
        raise click.UsageError("give --json or --format, not both")
    try:
        report = shared.load().check(counting("Checking"))
    except BookError as error:
        report = Report(list(error.diagnostics))
    if shared.as_json:
        show_json(report.as_json())
    elif style != "full":
        show(*map(_one_line if style == "line" else _annotation, report.findings), _summary(report))
    else:
        blocks = ["\n".join(_claim_lines(report)), *(f.render() for f in report.findings)]
        show("\n\n".join(filter(None, [*blocks, _summary(report)])))
    if not report.ok:
        click.get_current_context().exit(FAULTS_FOUND)


def _brief(finding: Diagnostic) -> str:
    return " ".join(f"{finding.message}{f' ({finding.help})' if finding.help else ''}".split())


def _one_line(finding: Diagnostic) -> str:
    place = " ".join(str(finding.span or "tariffbook").splitlines())
    return f"{place}: {finding.severity}[{finding.code}]: {_brief(finding)}"


def _annotation(finding: Diagnostic) -> str:
    found = finding.as_json()
    details = {"file": found["file"], "line": found["line"], "col": found["column"]}
    escapes = {ord(sign): f"%{ord(sign):02X}" for sign in "%\r\n:,"}
    listed = ",".join(
        f"{key}={str(value).translate(escapes)}"
        for key, value in (details | {"title": finding.code}).items()
        if value
    )
    level = "notice" if finding.severity == "note" else finding.severity
    return f"::{level} {listed}::{_brief(finding).replace('%', '%25')}"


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
